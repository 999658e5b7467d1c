import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import popwidgets as pw

MODEL = pw.Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 1})
TAU, START = np.linspace(0, 2.5, 20), {"x": 0.5}
BISTABLE = pw.Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"})
WIDE = np.linspace(0.1, 2, 70)
SWEEPS = {
    "stability_map": ((MODEL, {"r": WIDE, "tau": WIDE}), lambda found: found.stable_count),
    "basins": ((BISTABLE, {"x": WIDE, "y": WIDE + 0.01}), lambda found: found.labels),
    "orbit_diagram": ((MODEL, {"tau": TAU}, START, 60), lambda found: found.maxima["x"]),
    "lyapunov_exponent": ((MODEL.at(tau=TAU), START, 40), lambda found: found.running),
    "attractor_map": ((MODEL, {"r": [1], "tau": TAU}, START, 40), lambda found: found.exponent),
}


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.mark.parametrize("name", SWEEPS)
def test_a_process_pool_gives_the_same_numbers(name, pool):
    function, (arguments, numbers) = getattr(pw, name), SWEEPS[name]
    alone, shared = numbers(function(*arguments)), numbers(function(*arguments, executor=pool))
    assert len(np.unique(alone)) > 1
    np.testing.assert_array_equal(shared, alone)
