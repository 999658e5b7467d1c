import numpy as np
import pytest
import sympy
from scipy.special import lambertw

import popwidgets as pw


def states(points):
    return np.array([list(point.state.values()) for point in points])


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-6, abs=1e-9)


@pytest.mark.reference("equilibria")
def test_the_sources_equilibria(model, case):
    found = pw.equilibria(model)
    interior = [point for point in found if point.interior]
    assert len(interior) == case.get("interior", len(interior))
    assert len(found) == case.get("total", len(found))
    if "prey" in case:
        assert [point.state["x"] for point in interior] == close(case["prey"])
    for expected in case["points"]:
        if "state" in expected:
            (point,) = [p for p in found if states([p])[0] == close(expected["state"])]
        else:
            (point,) = interior
        roots = [complex(*root) for root in expected.get("roots", [])]
        assert point.roots[: len(roots)] == close(roots)
        measured = {
            "trace": point.roots.sum().real,
            "det": point.roots.prod().real,
            "growth": point.roots[0].real,
        }
        for key in measured.keys() & expected.keys():
            assert measured[key] == close(expected[key])
        assert point.kind == expected.get("kind", point.kind)
        assert point.stable == expected.get("stable", point.kind.startswith("stable"))


@pytest.mark.parametrize(
    "name", ["hunting_cooperation", "allee_cannibalism", "carry_over", "leslie_gower_refuge"]
)
def test_none_is_missed_that_exact_elimination_finds(name):
    base, random = getattr(pw.models, name), np.random.default_rng(3)
    x, y = base._system.state
    for _ in range(12):
        model = base.at({p: round(random.uniform(*base.ranges[p]), 3) + 0.001 for p in base.params})
        exact = dict(
            zip(
                base._system.params,
                map(sympy.Rational, map(str, model.params.values())),
                strict=True,
            )
        )
        rates = [g.subs(exact) for g in base._system.steady.per_capita]
        f, g = (sympy.numer(sympy.cancel(rate)) for rate in rates)
        xs, ys = (
            [r.evalf(30) for r in set(sympy.real_roots(sympy.resultant(f, g, other))) if r > 0]
            for other in (y, x)
        )
        pairs = [(a, b) for a in xs for b in ys]
        expected = [p for p in pairs if all(abs(r.subs({x: p[0], y: p[1]})) < 1e-20 for r in rates)]
        found = states(point for point in pw.equilibria(model) if point.interior)
        assert found == close(np.array(sorted(expected), dtype=float))


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*log(5/x)"}, [[5]]),
        ({"x": "8*x(t - 2)*exp(-x(t - 2)) - x"}, [[0], [np.log(8)]]),
        ({"x": "2*x(t - 2)/(1 + x(t - 2)^9.65) - x"}, [[0], [1]]),
        ({"x": "min(x, 1) - x/2"}, [[0], [2]]),
        ({"x": "(x - 1)*(x - 1.001)*(x - 1.002)"}, [[1], [1.001], [1.002]]),
        ({"x": "x^2 + 1"}, []),
        ({"x": "1e9*(y - x) + x*(1 - x)", "y": "1e9*(x - y)"}, [[0, 0], [1, 1]]),
        (
            {"x": "x*(1 - x) - sqrt(x)*y", "y": "sqrt(x)*y - 0.6*y"},
            [[0, 0], [0.36, 0.384], [1, 0]],
        ),
        ({"x": "x*(1 - x) - x*y/(x + y)", "y": "x*y/(x + y) - 0.6*y"}, [[0.6, 0.4], [1, 0]]),
        (
            {"x": "x - y*(1 - exp(-x))", "y": "y*(1 - exp(-x)) - y/2"},
            [[0, 0], [np.log(2), 2 * np.log(2)]],
        ),
    ],
)
def test_models_outside_the_catalogue(equations, expected):
    assert states(pw.equilibria(pw.Model(equations, {}))) == close(expected)


def test_every_community_of_five_competitors():
    names = "abcde"
    model = pw.Model({n: f"{n}*(1 - {n}/2 - ({' + '.join(names)})/2)" for n in names}, {})
    found = pw.equilibria(model)
    assert len(found) == 2**5
    assert states(p for p in found if p.stable) == close([[1 / 3] * 5])


def test_negative_states_only_on_request():
    lorenz = pw.Model({"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, {})
    c = np.sqrt(72)
    expected = [[-c, -c, 27], [0, 0, 0], [c, c, 27]]
    assert states(pw.equilibria(lorenz, domain="real")) == close(expected)
    assert states(pw.equilibria(lorenz)) == close(expected[1:])


@pytest.mark.parametrize("units", [(1e9, 1e9, 1), (1e-9, 1e-9, 1e9), (1e9, 1e-9, 1e-9)])
def test_units_change_nothing(units):
    model = pw.Model(
        {"x": "r*x*(1 - x/(3*X) - y/Y/(1 + x/X/2))", "y": "r*y*(0.6*x/X/(1 + x/X/2) - 0.4)"},
        {"X": 1, "Y": 1, "r": 1},
    )
    plain, scaled = (
        pw.equilibria(model),
        pw.equilibria(model.at(X=units[0], Y=units[1], r=units[2])),
    )
    assert states(scaled) / units[:2] == close(states(plain))
    for one, other in zip(plain, scaled, strict=True):
        assert other.kind == one.kind
        assert other.roots / units[2] == close(one.roots)


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        ({"x": "x*(1 - x) - 0.25"}, "zero root"),
        ({"x": "x^2 - 0.2*x + 0.01"}, "zero root"),
        ({"x": "-x^3"}, "zero root"),
        ({"x": "y", "y": "-x^2"}, "zero root"),
        ({"x": "0.3 - 0.7*y", "y": "x/3 - 1.1"}, "centre"),
        ({"x": "-x(t - pi/2)"}, "imaginary pair"),
    ],
)
def test_a_root_on_the_axis_is_said_plainly(equations, words):
    (point,) = pw.equilibria(pw.Model(equations, {}))
    assert point.kind.startswith("non-hyperbolic") and words in point.kind
    assert not point.stable


def test_a_slow_or_repeated_root_is_not_mistaken_for_zero():
    for equations in ({"x": "1e9*(1 - x)", "y": "1e-9*(x - y)"}, {"x": "y - x", "y": "-y"}):
        assert [p.kind for p in pw.equilibria(pw.Model(equations, {}))] == ["stable node"]


def test_a_line_of_equilibria_is_reported():
    with pytest.warns(UserWarning, match="line or surface"):
        assert pw.equilibria(pw.Model({"S": "-3*S*I", "I": "3*S*I - I"}, {})) == []


@pytest.mark.parametrize("tau", [0.0029, 0.2, 1, 30, 100])
def test_delayed_roots_are_the_branches_of_lambert_w(tau):
    (point,) = pw.equilibria(pw.Model({"x": "-x/2 - x(t - tau)"}, {"tau": tau}))
    exact = lambertw(-tau * np.exp(tau / 2), np.arange(-40, 40)) / tau - 0.5
    exact = exact[np.lexsort((-exact.imag, -exact.real.round(9)))]
    assert len(point.roots) >= max(6, (exact.real > 0).sum())
    assert point.roots == close(exact[: len(point.roots)])


def test_a_fast_oscillation_is_found_behind_a_long_delay():
    model = pw.Model({"x": "20*v - x/10 + x(t - 10)/2", "v": "-20*x - v/10"}, {})
    (point,) = pw.equilibria(model)
    assert point.kind == "unstable focus"
    assert point.roots[0].imag == pytest.approx(20, abs=0.4)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (pw.models.logistic.at(K=[1, 2]), {}, "batch over K"),
        (pw.Model({"x": "sin(t) - x"}, {}), {}, "contain t"),
        (pw.models.logistic, {"domain": "positive"}, "'non-negative' or 'real'"),
    ],
)
def test_bad_arguments_name_their_cause(model, options, message):
    with pytest.raises(ValueError, match=message):
        pw.equilibria(model, **options)
