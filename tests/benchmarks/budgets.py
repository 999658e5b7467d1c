"""How long a reader waits for the usual tasks. Each is a first call, with its symbolic work."""

import numpy as np

import popwidgets as pw

from .measure import timed
from .stability import AXES
from .table import Budget


def budgets():
    allee = pw.models.allee_cannibalism
    seconds, diagram = timed(pw.bifurcations, pw.models.hunting_cooperation, {"alpha1": (0.01, 3)})
    result = f"special points: {len(diagram.points)}"
    yield Budget("diagram of `hunting_cooperation` in `alpha1`", seconds, 2, result)

    seconds, diagram = timed(pw.bifurcations, pw.models.fear_delay, {"tau": (0, 50)})
    result = f"special points: {len(diagram.points)}"
    yield Budget("diagram of `fear_delay` in `tau`", seconds, 2, result)

    seconds, plane = timed(pw.bifurcations, allee, {"theta": (0.1, 16), "beta": (0.1, 2.5)})
    result = f"special points: {len(plane.points)}"
    yield Budget("`theta`–`beta` plane of `allee_cannibalism`", seconds, 15, result)

    seconds, found = timed(pw.stability_map, pw.models.fear_refuge, AXES)
    yield Budget("200×200 stability map of B5", seconds, 5, f"{found.stable.mean():.0%} stable")

    (rest,) = [point for point in pw.equilibria(allee) if point.interior and point.stable]
    box = {"size": (25, 25), "cells": (128, 128), "warn": False}
    seconds, run = timed(pw.simulate_pattern, allee, rest, 1000, **box)
    result = f"prey from {np.min(run['U'][-1]):.2g} to {np.max(run['U'][-1]):.2g}"
    yield Budget("128×128 pattern of `allee_cannibalism`, to t = 1000", seconds, 3, result)
