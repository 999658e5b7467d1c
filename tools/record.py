"""A pytest plugin that caches what nbval computes, so that a test run executes a chapter once."""

from collections.abc import Generator
from typing import Any

import nbformat
import pytest
from IPython.core.displayhook import DisplayHook

from run import BUILD

from . import execute

FAILED = pytest.StashKey[bool]()


def pytest_configure(config: pytest.Config) -> None:
    if not hasattr(config, "workerinput"):  # xdist's workers inherit both
        execute.configure_kernels(BUILD / "ipython")
        execute.open_cache()


def as_stored(output: Any) -> Any:
    """Return one of nbval's outputs in the form that a notebook holds."""
    if output.output_type == "stream":
        return nbformat.v4.new_output("stream", name=output.name, text=output.text)
    return nbformat.v4.new_output(output.output_type, output.data, metadata=output.metadata)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: Any) -> Generator[None, None, None]:
    file = item.parent
    try:
        yield
    except BaseException:
        file.stash[FAILED] = True
        raise
    # nbval keeps no history, and without one IPython misses the semicolon that hides a result.
    quiet = DisplayHook.semicolon_at_end_of_expression(item.cell.source)
    shown = [o for o in item.test_outputs if not (quiet and o.output_type == "execute_result")]
    item.cell.outputs = [as_stored(output) for output in shown]
    item.cell.execution_count = item.cell_num + 1
    code = [cell for cell in file.nb.cells if cell.cell_type == "code"]
    if FAILED not in file.stash and all(cell.execution_count for cell in code):
        execute.store(execute.get_cache(execute.CACHE), file.path, file.nb)
