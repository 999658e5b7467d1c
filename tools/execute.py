"""Run notebooks side by side into Jupyter Book's cache."""

import os
import shutil
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from run import BUILD, ROOT, fingerprint, is_current

CACHE = BUILD / ".jupyter_cache"
CELL_SECONDS = 600
MOST_AT_ONCE = 4  # a chapter may take 1 GB
KERNEL_SETTINGS = """
c.InlineBackend.figure_formats = {"retina"}
c.HistoryManager.enabled = False
c.IPKernelApp.log_level = "ERROR"
"""


def configure_kernels(folder: Path) -> None:
    """Give the kernels that this process starts the book's settings in place of the user's."""
    (folder / "profile_default").mkdir(parents=True, exist_ok=True)
    settings = folder / "profile_default/ipython_kernel_config.py"
    if not is_current(settings, KERNEL_SETTINGS):
        settings.write_text(KERNEL_SETTINGS, encoding="utf-8")
    os.environ.update(IPYTHONDIR=str(folder), TQDM_DISABLE="1")
    os.environ.pop("MPLBACKEND", None)


def open_cache(folder: Path = CACHE, root: Path = ROOT) -> Any:
    """Return the cache, emptied first if the package or the pins have changed."""
    stamp = folder / "package.stamp"
    makers = [Path(__file__), Path(__file__).with_name("record.py")]
    wanted = fingerprint([root / "popwidgets", root / "requirements.txt", *makers])
    if not is_current(stamp, wanted):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        stamp.write_text(wanted, encoding="utf-8")
    cache = get_cache(folder)
    cache.list_cache_records()  # makes the database, before several processes want it
    return cache


def store(cache: Any, path: Path, notebook: Any) -> None:
    cache.cache_notebook_bundle(
        CacheBundleIn(notebook, str(path)), check_validity=False, overwrite=True
    )


def is_cached(cache: Any, path: Path) -> bool:
    try:
        cache.match_cache_file(str(path))
    except KeyError:
        return False
    return True


def client(notebook: Any, folder: Path) -> NotebookClient:
    return NotebookClient(
        notebook,
        timeout=CELL_SECONDS,
        startup_timeout=CELL_SECONDS,
        store_widget_state=False,
        record_timing=False,
        resources={"metadata": {"path": str(folder)}},
    )


def execute(path: Path) -> tuple[Any, float, str]:
    """Return the notebook with its outputs, the seconds that it took, and its error if any."""
    notebook, began, failure = nbformat.read(path, as_version=4), time.monotonic(), ""
    try:
        client(notebook, path.parent).execute()
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        failure = str(error)
    return notebook, time.monotonic() - began, failure


def fill(cache: Any, paths: list[Path]) -> None:
    """Run the notebooks that the cache lacks. If one fails, the others are still kept."""
    waiting = [path for path in paths if not is_cached(cache, path)]
    workers = min(os.cpu_count() or 1, MOST_AT_ONCE)
    print(f"{len(waiting)} of {len(paths)} notebooks to run, {workers} at a time.", flush=True)
    # Longest first, as far as size tells, so that no core is left idle at the end.
    waiting.sort(key=lambda path: -path.stat().st_size)
    failed = []
    pool = ProcessPoolExecutor(workers)
    try:
        jobs = {pool.submit(execute, path): path for path in waiting}
        for done, job in enumerate(as_completed(jobs), 1):
            path, (notebook, seconds, failure) = jobs[job], job.result()
            outcome = f"FAILED\n{failure}" if failure else f"{seconds:.0f} s"
            print(f"[{done}/{len(jobs)}] {path.name}: {outcome}", flush=True)
            if failure:
                failed.append(path.name)
            else:
                store(cache, path, notebook)
    finally:
        pool.shutdown(cancel_futures=True)
    if failed:
        sys.exit(f"A cell failed in {', '.join(sorted(failed))}. Its error is above.")
