"""What must hold for any model, tried on seeded random ones."""

import numpy as np
import pytest
import sympy
from sympy.core.function import AppliedUndef

import popwidgets as pw
from popwidgets.analysis.linear import linearise
from popwidgets.model.codegen import compiled, evaluate
from popwidgets.model.model import value_table

LEAVES = ["x", "y", "x", "y", "a", "b", "2", "0.37", "1e-2", "x(t - tau)", "y(t - 2*tau)"]
# Each form is defined for any real operands, so that they can be nested freely.
FORMS = [
    *("({} + {})", "({} - {})", "{}*{}", "(-{})", "{}/(1 + ({})^2)", "(1 + ({})^2)^(-a)"),
    *("exp(-({})^2)", "log(2 + sin({}))", "sqrt(1 + ({})^2)", "tanh({})", "atan({})"),
    *("abs({} - 0.123)", "min({}, 0.77*{})", "max({}, 0.81*{})"),
]
RESPONSES = ["x", "x/(1 + h*x)", "x^2/(1 + h*x^2)", "x/(1 + h*x + y)", "(1 - exp(-h*x))"]
GROWTHS = ["(1 - x/K)", "(1 - (x/K)^1.5)", "(1 - x/K)/(1 + y)", "(1 - x(t - tau)/K)"]


@pytest.fixture(params=range(12))
def random(request):
    return np.random.default_rng(request.param)


def expression(random, depth):
    if depth == 0:
        return str(random.choice(LEAVES))
    return str(random.choice(FORMS)).format(*(expression(random, depth - 1) for _ in range(2)))


@pytest.fixture
def jumble(random):
    """A model with no meaning, and every kind of term."""
    equations = {name: f"{expression(random, 3)} + {expression(random, 2)}" for name in "xy"}
    return pw.Model(equations, {name: random.uniform(0.5, 2) for name in ("a", "b", "tau")})


@pytest.fixture
def community(random):
    """A predator and its prey, with the unit of time `s`."""
    eaten, growth = random.choice(RESPONSES), random.choice(GROWTHS)
    gain = f"y*{eaten}" if random.random() < 0.5 else f"y(t - tau)*{eaten}"
    limits = {"K": (2, 8), "h": (0.4, 1.5), "d": (0.1, 0.4), "tau": (0.2, 3)}
    return pw.Model(
        {"x": f"s*(x*{growth} - y*{eaten})", "y": f"s*({gain} - d*y)"},
        {"s": 1} | {name: random.uniform(*ends) for name, ends in limits.items()},
    )


def rates(model, at):
    system = model._system
    return evaluate(system.rates, system.arguments, system.params, at, value_table(model, (1,)))


@pytest.mark.parametrize("form", [str, sympy.S], ids=["text", "sympy"])
def test_printing_and_parsing_round_trip(jumble, random, form):
    again = pw.Model({name: form(e) for name, e in jumble.equations.items()}, jumble.params)
    assert again._system.arguments == jumble._system.arguments
    at = random.uniform(-2, 2, (len(jumble._system.arguments), 20))
    np.testing.assert_allclose(rates(again, at), rates(jumble, at), rtol=1e-11, atol=1e-13)


def test_floats_and_arrays_agree(jumble, random):
    system = jumble._system
    at = random.uniform(-2, 2, (len(system.arguments), 20))
    bind = compiled(system.rates, system.arguments, system.params, floats=True)
    floats = [bind(*jumble.params.values())(*point) for point in at.T.tolist()]
    np.testing.assert_allclose(np.transpose(floats), rates(jumble, at), rtol=1e-11, atol=1e-13)


def test_jacobians_match_finite_differences(jumble, random):
    system, state = jumble._system, random.uniform(0.2, 2, (2, 1))
    linear = linearise(system, state, value_table(jumble, (1,)))
    at = state[[0, 1, *(term.variable for term in system.delayed)]]
    nudges = 1e-6 * np.eye(len(at))
    differences = (rates(jumble, at + nudges) - rates(jumble, at - nudges)) / 2e-6
    delayed = [linear.delayed[0, term.lag, :, term.variable] for term in system.delayed]
    exact = np.column_stack([linear.instant[0], *delayed])
    np.testing.assert_allclose(exact, differences, rtol=1e-6, atol=1e-7)


def test_reported_equilibria_are_equilibria(community):
    """sympy checks them, not the generated code that found them."""
    points = pw.equilibria(community)
    assert len(points) >= 2
    for point in points:
        at = dict(community.params) | point.state
        for rate in community.equations.values():
            constant = rate.xreplace(
                {past: sympy.Symbol(past.name) for past in rate.atoms(AppliedUndef)}
            )
            assert abs(constant.subs(at)) < 1e-12


def test_stability_agrees_with_simulation(community):
    for point in pw.equilibria(community):
        growth, state = point.roots[0].real, np.array([*point.state.values()])
        t_end = 7 / abs(growth)  # time for a factor of a thousand, either way
        start = dict(zip("xy", state + [1e-5, 2e-5], strict=True))
        run = pw.simulate(community, start, t_end, rtol=1e-9, times=np.linspace(0.7, 1) * t_end)
        gap = np.hypot(run["x"] - state[0], run["y"] - state[1]).max()
        assert (gap < 2e-5) == point.stable


def test_rescaling_time_rescales_delays_and_roots(community, random):
    speed = 10 ** random.uniform(-9, 9)
    fast = community.at(s=speed, tau=community.params["tau"] / speed)
    for slow_point, fast_point in zip(pw.equilibria(community), pw.equilibria(fast), strict=True):
        assert fast_point.state == pytest.approx(slow_point.state)
        assert fast_point.kind == slow_point.kind
        assert fast_point.roots[:2] / speed == pytest.approx(slow_point.roots[:2], rel=1e-8)
    start, times = {"x": 1, "y": 0.5}, np.linspace(0, 20, 21)
    expected = pw.simulate(community, start, 20, times=times)["x"]
    run = pw.simulate(fast, start, 20 / speed, times=times / speed)
    assert run["x"] == pytest.approx(expected, rel=1e-5)
