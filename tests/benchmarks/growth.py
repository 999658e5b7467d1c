"""Time and peak memory when the work is ten times as large."""

import tracemalloc

import numpy as np

import popwidgets as pw

from .delays import MODEL as DELAYED
from .delays import START
from .measure import timed
from .starts import MODEL as PLANAR
from .table import Growth


def starts(count):
    pw.simulate(PLANAR, {"x": np.linspace(0.3, 30, count), "y": 5}, 500, times=[500])


def delays(count, t_end=100):
    pw.simulate(DELAYED.at(tau=np.linspace(1, 20, count)), START, t_end, times=[t_end])


def one_run(t_end):
    pw.simulate(DELAYED.at(tau=0.4), START, t_end, times=[t_end])


def stability_map(cells):
    axes = {"k": np.linspace(1, 50, cells), "tau": np.linspace(0, 1, cells)}
    pw.stability_map(DELAYED, axes)


def pattern(cells, t_end=500):
    model = pw.models.allee_cannibalism
    (rest,) = [point for point in pw.equilibria(model) if point.interior and point.stable]
    box = {"size": (cells / 3,) * 2, "cells": (cells,) * 2}
    pw.simulate_pattern(model, rest, t_end, times=[t_end], warn=False, **box)


CASES = {
    "batch: 10,000 starts of an ODE": (starts, 10_000, 100_000),
    "batch: 200 delays": (delays, 200, 2_000),
    "run length: one delay, t = 500": (one_run, 500, 5_000),
    "run length: 200 delays, t = 100": (lambda t_end: delays(200, t_end), 100, 1_000),
    "run length: 64×64 pattern, t = 500": (lambda t_end: pattern(64, t_end), 500, 5_000),
    "grid: 100×100 stability map": (stability_map, 100, 316),
    "grid: 80×80 pattern": (pattern, 80, 252),
}


def peak_megabytes(function, size):
    tracemalloc.start()
    function(size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth():
    for name, (function, *sizes) in CASES.items():
        function(sizes[0])  # the symbolic work is done once, whatever the size
        seconds = tuple(timed(function, size, repeats=3)[0] for size in sizes)
        yield Growth(name, seconds, tuple(peak_megabytes(function, size) for size in sizes))
