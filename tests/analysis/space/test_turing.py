import numpy as np
import pytest
import sympy
from pytest import approx
from scipy.special import lambertw

import popwidgets as pw

# Its equilibrium is (a, b/a). Hopf lies at b = 1 + a^2, and Turing at b = (1 + a/sqrt(d))^2.
BRUSSELATOR = pw.Model(
    {"u": "a - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"},
    {"a": 2, "b": 3, "c": 1, "d": 8},
    diffusion={"u": "c", "v": "d"},
)
# A loop of three with a wave instability: stable when mixed, but not once the last one spreads.
WAVES = pw.Model(
    {"u": "0.6*(u - 1) - (v - 1) - 2*(w - 1)", "v": "(u - 1) - 0.2*(v - 1)", "w": "2*(u - w)"},
    {"d": 1, "e": 0.001},
    diffusion={"u": "e", "v": "e", "w": "d"},
)


def interior(model, near=0):
    points = [point for point in pw.equilibria(model) if point.interior]
    return min(points, key=lambda point: abs(point.state[model.variables[0]] - near))


@pytest.mark.reference("turing")
def test_reference_dispersion(case, model):
    result = pw.turing(interior(model, case["x"]))
    assert result.regime == case["regime"]
    assert result.dispersion(0).real == approx(case["growth_rate_k0"], rel=1e-8)
    if "k2_band" in case:
        assert np.square(result.band) == approx(np.array([case["k2_band"]]), rel=1e-8)
        assert result.wavenumber == approx(case["k_fastest"], rel=1e-5)
        assert result.wavelength == approx(case["wavelength"], rel=1e-5)
        assert result.growth == approx(case["growth_rate"], rel=1e-8)
    else:
        assert result.band == []
    for f, regime in case.get("regime_for_other_f", {}).items():
        assert pw.turing(interior(model.at(f=float(f)), 1e9)).regime == regime


@pytest.mark.reference("turing_thresholds")
def test_reference_thresholds(case, model):
    value = case["value"]
    found = pw.turing_thresholds(model, {case["parameter"]: sorted([0.3 * value, 4 * value])})
    assert [point.value for point in found] == approx([value], rel=1e-8)
    assert found[0].wavenumber == approx(case.get("wavenumber", found[0].wavenumber), rel=1e-6)


@pytest.mark.reference("turing_windows")
def test_reference_windows(case, model):
    """A window ends where its band closes, or where the uniform state is lost or turns unstable."""
    (low, high), name = case["window"], case["parameter"]
    values = [low + 1e-6, high - 1e-6, high + 1e-6, *([low - 1e-6] if low else [])]
    regimes = pw.turing_map(model, {name: values, "D2": [4]}).regime[:, 0]
    assert (regimes == "turing").tolist() == [True, True, False, False][: len(values)]


@pytest.mark.reference("turing_trends")
def test_reference_trends(case, model):
    rows = zip(case["values"], case["k2_widths"], case["critical_D1_over_D2"], strict=True)
    for value, width, ratio in rows:
        here = model.at({case["parameter"]: value})
        assert np.diff(np.square(pw.turing(interior(here)).band)).item() == approx(width, rel=1e-7)
        (point,) = pw.turing_thresholds(here.at(D2=1), {"D1": (1, 1000)})
        assert point.value == approx(ratio, rel=1e-7)


def test_thresholds_open_and_close():
    model = pw.Model(
        {"u": "2 - (5 - (p - 2)^2)*u + u^2*v", "v": "(4 - (p - 2)^2)*u - u^2*v"},
        {"p": 2},
        diffusion={"u": 1, "v": 16},
    )
    found = pw.turing_thresholds(model, {"p": (0.1, 3.9)})
    assert [point.value for point in found] == approx(2 + np.sqrt(1.75) * np.array([-1, 1]))
    assert [point.opens for point in found] == [True, False]
    assert "closes" in found._repr_html_()
    assert pw.turing_thresholds(model, {"p": (1, 3)}) == []


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_units_of_length_do_not_matter(scale):
    plain, scaled = (pw.turing(interior(BRUSSELATOR.at(c=s, d=8 * s))) for s in (1, scale))
    assert np.square(scaled.band) * scale == approx(np.array([[0.5, 1]]))
    assert scaled.wavenumber * scale**0.5 == approx(plain.wavenumber)
    assert scaled.growth == approx(plain.growth)


def test_an_immobile_activator_has_no_finest_scale():
    result = pw.turing(interior(BRUSSELATOR.at(c=0)))
    assert (result.regime, result.wavenumber) == ("turing", np.inf)
    assert result.band == [(approx(0.5), np.inf)]
    assert result.growth == approx(2)
    with pytest.raises(ValueError, match="however fine"):
        result.modes((10,))
    (point,) = pw.turing_thresholds(BRUSSELATOR.at(c=0), {"b": (0.5, 3)})
    assert (point.value, point.wavenumber) == (approx(1), np.inf)


def test_a_wave_instability_is_found_though_it_has_no_band_of_real_roots():
    result = pw.turing(interior(WAVES))
    assert result.equilibrium.stable and result.regime == "turing"
    assert result.band == [] and result.growth > 0 and result.frequency > 0.5
    regimes = pw.turing_map(WAVES, {"d": [0.001, 1], "e": [0.001]}).regime
    assert regimes[:, 0].tolist() == ["stable", "turing"]


def test_a_saddle_is_unstable_and_its_band_starts_at_zero():
    model = pw.Model({"x": "x*(1 - x)"}, diffusion={"x": 4})
    empty, full = map(pw.turing, pw.equilibria(model))
    assert (empty.regime, empty.band, empty.wavenumber) == ("unstable", [(0, approx(0.5))], 0)
    assert (full.regime, full.growth, full.wavelength) == ("stable", approx(-1), np.inf)


def test_the_band_includes_pairs_of_positive_roots():
    model = pw.Model({"u": "u - v", "v": "u + v"}, diffusion={"u": 0.01, "v": 10})
    result = pw.turing(pw.equilibria(model)[0])
    k = np.linspace(0, 12, 2001)
    roots = np.linalg.eigvals([[1, -1], [1, 1]] - k[:, None, None] ** 2 * np.diag([0.01, 10]))
    expected = ((roots.imag == 0) & (roots.real > 0)).any(axis=1)
    assert (sum((low < k) & (k < high) for low, high in result.band) == expected).all()


@pytest.mark.parametrize("tau", [0.01, 1, 2, 40])
def test_delayed_dispersion_matches_lamberts_function(tau):
    model = pw.Model({"x": "x*(1 - x(t - tau))"}, {"tau": tau}, diffusion={"x": 0.1})
    result, k = pw.turing(interior(model)), np.linspace(0, 8, 150)
    exact = lambertw(-tau * np.exp(0.1 * k**2 * tau)) / tau - 0.1 * k**2
    assert result.dispersion(k) == approx(exact, rel=1e-7)
    assert result.regime == ("stable" if tau < np.pi / 2 else "hopf")


def test_a_delay_moves_the_growth_but_not_the_edges_of_the_band():
    model = pw.models.variable_capacity.at(beta=0.19)
    plain, delayed = (pw.turing(interior(model.at(tau1=t, tau2=t / 4))) for t in (0, 2))
    assert np.array(delayed.band) == approx(np.array(plain.band))
    inside = np.linspace(*delayed.band[0], 5)
    growth, before = (result.dispersion(inside).real for result in (delayed, plain))
    assert abs(growth[2] / before[2] - 1) > 0.01


def test_the_modes_of_a_box():
    result = pw.turing(interior(BRUSSELATOR))
    assert sorted(result.modes((10.5 * np.pi,)).indices[:, 0]) == [8, 9, 10]
    assert len(result.modes((2,))) == 0
    modes = result.modes((20, 13))
    inside = {(m, n) for m, n in np.ndindex(9, 9) if 0.5 < np.pi**2 * (m**2 / 400 + n**2 / 169) < 1}
    assert set(map(tuple, modes.indices.tolist())) == inside
    assert (np.diff(modes.roots.real) <= 0).all()


def test_the_map_matches_the_exact_regions():
    b, d = np.linspace(1.01, 10, 40), np.geomspace(0.5, 30, 30)
    result = pw.turing_map(BRUSSELATOR, {"b": b, "d": d})
    b, band = b[:, None], b[:, None] > (1 + 2 / np.sqrt(d)) ** 2
    cases = [b > 9, (b > 5) & band, b > 5, band]
    assert (
        result.regime == np.select(cases, ["unstable", "turing_hopf", "hopf", "turing"], "stable")
    ).all()
    assert list(result.axes) == ["b", "d"]


def test_the_map_agrees_with_turing_when_there_is_a_delay():
    model, axes = pw.models.variable_capacity.at(beta=0.1), {"tau2": [0, 3], "Dx": [0.002, 0.05]}
    regimes = pw.turing_map(model, axes).regime
    for i, j in np.ndindex(2, 2):
        here = model.at(tau2=axes["tau2"][i], Dx=axes["Dx"][j])
        assert regimes[i, j] == pw.turing(interior(here)).regime
    assert len(set(regimes.flat)) == 4


def test_the_map_marks_cells_with_no_answer():
    regimes = pw.turing_map(BRUSSELATOR, {"b": [-1, 3], "d": [-1, 8]}).regime
    assert regimes.tolist() == [["ill_posed", "none"], ["ill_posed", "turing"]]


def test_the_symbolic_conditions_give_the_threshold_with_cross_diffusion():
    model = pw.models.allee_cannibalism.at(alpha=0.55, dU=0.02, dP=0.4, d1=0.01)
    (point,) = pw.turing_thresholds(model, {"d2": (0, 0.2)})
    general = pw.derive.turing_conditions(model)
    assert general["slope"] == sympy.sympify("J11*dP + J22*dU - J21*d1 - J12*d2")
    there = pw.derive.turing_conditions(model, point.equilibrium)
    assert float(there["discriminant"]) == approx(0, abs=1e-10)
    assert float(there["critical"]) == approx(point.wavenumber**2)
    assert there["trace"] < 0 < min(there["determinant"], there["slope"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pw.turing(BRUSSELATOR), "needs one equilibrium"),
        (lambda: pw.turing(pw.equilibria(pw.models.logistic)[0]), "has no diffusion"),
        (lambda: pw.turing(interior(BRUSSELATOR.at(d=-1))), "ill-posed"),
        (lambda: pw.turing_thresholds(BRUSSELATOR, {"d": (-1, 9)}), "at d = -1.*ill-posed"),
        (lambda: pw.turing_thresholds(BRUSSELATOR, {"d": (9, 1)}), "low < high"),
        (lambda: pw.turing_thresholds(BRUSSELATOR, {"b": (-2, -1)}), "no interior"),
        (lambda: pw.turing_map(BRUSSELATOR, {"b": [1, 2]}), "2 parameters"),
        (lambda: pw.derive.turing_conditions(WAVES), "two species"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
