"""Work given to a process pool or a Dask cluster comes back with the same numbers."""

import multiprocessing
from concurrent.futures import Executor, Future, ProcessPoolExecutor

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.solvers import sweep

FEAR, START = pw.models.fear_refuge, {"x": 1, "y": 0.2}
DELAYS = np.linspace(0, 3, 40)
COMPETITION = pw.Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 3*x)"})
GRID = np.linspace(0, 1, 12)

# Each task, and the arrays in its result.
TASKS = {
    "simulate": (
        lambda **pool: pw.simulate(FEAR.at(tau=DELAYS), START | {"x": np.cos}, 20, **pool),
        lambda run: [run["x"], run["y"]],
    ),
    "failures": (
        lambda **pool: pw.simulate(
            pw.Model({"x": "x^2"}), {"x": np.linspace(0, 1, 40)}, 2, on_error="mark", **pool
        ),
        lambda run: [run["x"], run.failed],
    ),
    "stability_map": (
        lambda **pool: pw.stability_map(FEAR, {"k": 1 + 49 * GRID, "tau": GRID}, **pool),
        lambda found: [found.count, found.stable],
    ),
    "basins": (
        lambda **pool: pw.basins(COMPETITION, {"x": GRID, "y": GRID}, **pool),
        lambda found: [found.labels],
    ),
    "orbit_diagram": (
        lambda **pool: pw.orbit_diagram(FEAR, {"tau": DELAYS}, START, 100, **pool),
        lambda found: [found.maxima["x"], found.minima["y"]],
    ),
    "lyapunov_exponent": (
        lambda **pool: pw.lyapunov_exponent(FEAR.at(tau=DELAYS), START, 50, **pool),
        lambda found: [found.value, found.error],
    ),
    "attractor_map": (
        lambda **pool: pw.attractor_map(FEAR, {"k": [1, 30], "tau": [0, 2]}, START, 100, **pool),
        lambda found: [found.kind, found.exponent],
    ),
}


@pytest.fixture(scope="module", params=["processes", "dask"])
def pool(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
            yield processes
        return
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


class Counting(Executor):
    """Keeps the futures of another executor."""

    def __init__(self, submit):
        self._submit, self.futures = submit, []

    def submit(self, *arguments):
        self.futures.append(self._submit(*arguments))
        return self.futures[-1]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(sweep, "PIECE", 20)
    monkeypatch.setattr(sweep, "DELAYED_PIECE", 20)


@pytest.mark.parametrize("name", TASKS)
def test_an_executor_gives_the_same_numbers(name, pool):
    (task, arrays), counting = TASKS[name], Counting(pool.submit)
    for there, here in zip(arrays(task(executor=counting)), arrays(task()), strict=True):
        np.testing.assert_array_equal(there, here)
    assert counting.futures


def test_an_error_in_a_worker_comes_back_with_its_message(pool):
    with pytest.raises(ValueError, match="history of x is nan"):
        pw.simulate(FEAR.at(tau=DELAYS), START | {"x": np.sqrt}, 5, executor=pool)


def test_an_interrupt_cancels_the_pieces_that_wait():
    class Interrupted(Future):
        def result(self):
            raise KeyboardInterrupt

    waiting = Counting(lambda *_: Interrupted())
    with pytest.raises(KeyboardInterrupt):
        pw.simulate(FEAR.at(tau=DELAYS), START, 5, executor=waiting)
    assert [future.cancelled() for future in waiting.futures] == [True] * 3


def test_a_number_is_not_an_executor():
    with pytest.raises(TypeError, match=r"such as ProcessPoolExecutor\(4\)"):
        pw.simulate(FEAR, START, 5, executor=4)
