"""Measure popwidgets beside its peers, and print the results as markdown tables."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

from .table import tables

# Each function yields rows of a table.
BENCHMARKS = {
    "B1": "delays.many_delays",
    "B2": "delays.one_delay",
    "B3": "starts.many_starts",
    "B4": "patterns.pattern",
    "B5": "stability.stability_map",
    "B6": "sliders.sliders",
    "budgets": "budgets.budgets",
    "growth": "growth.growth",
}


def main():
    parser = argparse.ArgumentParser(prog="python run.py bench", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"unknown benchmark {unknown[0]!r}: choose from {', '.join(BENCHMARKS)}")

    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["TQDM_DISABLE"] = "1"
    collect = import_module(".measure", __package__).collect
    rows, broken = [], []
    for name in names:
        # A new process has one thread, and nothing in its caches.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            try:
                found = process.submit(collect, BENCHMARKS[name]).result()
            except Exception as error:  # the other measurements are still worth having
                broken.append(f"{name} failed: {error!r}")
                continue
        for row in found:  # progress, kept apart from the tables
            print("; ".join(row.cells()), file=sys.stderr)
        rows += found
    print(tables(rows))
    sys.exit("\n".join(broken) or None)


if __name__ == "__main__":
    main()
