import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import popwidgets as pw
from popwidgets.solvers.space import chebyshev
from popwidgets.solvers.space.exponential import Exponential
from popwidgets.solvers.space.field import Field, Knot
from popwidgets.solvers.space.grid import Grid

CROSSED = pw.models.allee_cannibalism.at(alpha=0.55, dU=0.02, dP=0.4, d1=0.01, d2=0.1)
DELAYED = pw.models.variable_capacity.at(beta=0.19, tau1=1.5, tau2=0.4)
FISHER = pw.Model({"u": "u*(1 - u)"}, diffusion={"u": 0.1})
BUMP = {"u": lambda x: 0.5 + 0.3 * np.cos(np.pi * x / 4)}


def rest(model):
    return [point for point in pw.equilibria(model) if point.interior][-1]


def distance(run, reference):
    """The largest relative L2 distance, over variables and frames."""
    gaps = (
        np.linalg.norm(a - b) / np.linalg.norm(b)
        for name in run.model.variables
        for a, b in zip(run[name], reference[name], strict=True)
    )
    return max(gaps)


@pytest.mark.parametrize("model", [pw.models.allee_cannibalism, CROSSED, DELAYED])
def test_a_small_cosine_grows_at_the_predicted_rate(model):
    point = rest(model)
    theory, name = pw.turing(point), model.variables[0]
    k = theory.wavenumber
    start = point.state | {
        name: lambda x, y: point.state[name] + 1e-7 * np.cos(0.6 * k * x) * np.cos(0.8 * k * y)
    }
    times = np.array([3, 5]) / theory.growth
    box = {"size": (np.pi / (0.6 * k), np.pi / (0.4 * k)), "cells": (8, 10)}
    run = pw.simulate_pattern(model, start, times[1], times=times, laplacian="spectral", **box)
    early, late = run[name].std(axis=(1, 2))
    assert np.log(late / early) / np.ptp(times) == approx(theory.growth, rel=2e-3)


@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 0], [0, 0]],  # one immobile
        [[1, 0.3], [0.2, 0.5]],
        [[1, 0.3], [-2, 1]],  # complex eigenvalues
        [[1, 0.3], [0, 1]],  # a single eigenvector
    ],
)
def test_pure_diffusion_is_exact_and_conserves_mass(matrix):
    model = pw.Model({"a": "0", "b": "0"}, diffusion=matrix)
    start = {"a": lambda x, y: 3 + np.cos(np.pi * x), "b": lambda x, y: 3 + 2 * np.cos(np.pi * x)}
    run = pw.simulate_pattern(model, start, 0.2, size=(2, 1), cells=(24, 5))
    decay = (24 * np.sin(np.pi / 24)) ** 2
    for name, height in zip("ab", expm(-0.2 * decay * np.array(matrix)) @ [1, 2], strict=True):
        assert run[name][-1, :, 2] == approx(3 + height * np.cos(np.pi * run.positions[0]))

    start = dict(zip("ab", np.random.default_rng(0).uniform(2, 3, (2, 24, 5)), strict=True))
    for options in ({}, {"method": "euler", "dt": 2e-4}):
        run = pw.simulate_pattern(
            model, start, 0.2, size=(2, 1), cells=(24, 5), warn=False, **options
        )
        assert run["a"].sum(axis=(1, 2)) == approx(start["a"].sum(), rel=1e-13)


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (pw.models.variable_capacity, {"x": 0.5, "y": 0.1}),
        (DELAYED, {"x": 0.5, "y": 0.1}),
        (pw.models.leslie_gower_refuge.at(tau=0.0029), {"x": 2, "y": 0.5}),
        (pw.Model({"x": "-x(t - 1)"}, diffusion={"x": 1}), {"x": 1}),
        (pw.Model({"x": "sin(3*t)"}, diffusion={"x": 1}), {"x": 0}),
    ],
)
def test_a_uniform_start_follows_simulate(model, start):
    times = [0, 7, 19, 40]
    exact = pw.simulate(model, start, 40, times=times, rtol=1e-10)
    for rtol, error in ((1e-3, 3e-3), (1e-6, 1e-5)):
        run = pw.simulate_pattern(model, start, 40, size=(5,), cells=(8,), times=times, rtol=rtol)
        for name in model.variables:
            assert np.abs(run[name] - exact[name][:, None]).max() < error * exact[name].max()


def test_the_five_point_grid_is_of_second_order():
    def solve(cells, **options):
        run = pw.simulate_pattern(
            FISHER, BUMP, 2, size=4, cells=cells, rtol=1e-9, times=[2], **options
        )
        return run["u"][0]

    exact = solve(81, laplacian="spectral")
    errors = [np.abs(solve(81 // m) - exact[m // 2 :: m]).max() for m in (3, 1)]
    assert np.log(errors[0] / errors[1]) / np.log(3) == approx(2, abs=0.05)
    assert solve(27, laplacian="spectral") == approx(exact[1::3], abs=1e-9)


@pytest.mark.parametrize(("scheme", "order"), [("exponential", 4), ("chebyshev", 2), ("euler", 1)])
def test_the_order_in_time(scheme, order):
    def solve(steps):
        if scheme == "euler":
            options = {"size": 4, "cells": 8, "times": [2], "method": "euler", "dt": 2 / steps}
            return pw.simulate_pattern(FISHER, BUMP, 2, **options)["u"][0]
        grid = Grid((4.0,), (8,))
        field, state = Field(FISHER, grid, []), BUMP["u"](*grid.positions)[None]
        reaction, exponential = field.reaction(0, state), Exponential(field, 1e-12)
        field.accept(Knot(0, state, field.diffusion(state) + reaction))
        for _ in range(steps):
            if scheme == "exponential":
                end, reaction, _ = exponential.attempt(2 / steps, reaction)
            else:
                end, reaction, _ = chebyshev.attempt(field, 2 / steps, 6)
            field.accept(end)
        return field.now.state

    coarse, middle, fine = map(solve, (16, 32, 64))
    ratio = np.linalg.norm(coarse - middle) / np.linalg.norm(middle - fine)
    assert np.log2(ratio) == approx(order, abs=0.15)


@pytest.mark.parametrize(
    ("model", "t_end", "size", "cells", "dt"),
    [
        (CROSSED, 150, (7, 6), (26, 22), 0.02),
        (DELAYED.at(Dy=0.2, Dx=0.0005), 120, (2.5,), (40,), 0.005),
        (pw.models.carry_over.at(c=0.601, alpha_A=23), 300, (4,), (14,), 0.02),  # stiff at the end
    ],
)
def test_agrees_with_fine_euler_steps(model, t_end, size, cells, dt):
    options = {"size": size, "cells": cells, "times": [t_end / 10, t_end], "warn": False}
    run = pw.simulate_pattern(model, rest(model), t_end, noise=0.05, **options)
    euler = pw.simulate_pattern(
        model, rest(model), t_end, noise=0.05, method="euler", dt=dt, **options
    )
    assert distance(run, euler) < 0.01
    assert pw.measure_pattern(run).amplitude > 0.3 * run[model.variables[0]].mean()


def test_stiff_reactions_take_long_steps():
    model = pw.Model({"u": "-u/10", "v": "1000*(u^2 - v)"}, diffusion={"u": 0.1, "v": 0.1})
    run = pw.simulate_pattern(model, BUMP | {"v": 0}, 10, size=4, cells=16, laplacian="spectral")
    exact = np.exp(-1) * (0.5 + (BUMP["u"](*run.positions) - 0.5) * np.exp(-((np.pi / 4) ** 2)))
    assert run["v"][-1] == approx(exact**2, rel=3e-3)
    assert run.steps < 300  # stability alone would demand 3,600 of the exponential scheme


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e9])
def test_the_unit_of_density_does_not_matter(scale):
    model = pw.Model({"u": "u*(1 - u/K)"}, {"K": scale}, diffusion={"u": 0.1})
    scaled = pw.simulate_pattern(model, {"u": lambda x: scale * BUMP["u"](x)}, 3, size=4, cells=16)
    assert scaled["u"] / scale == approx(
        pw.simulate_pattern(FISHER, BUMP, 3, size=4, cells=16)["u"]
    )
