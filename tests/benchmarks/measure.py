"""Time, errors and equations, in the form that every benchmark needs them."""

import time
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from popwidgets.model.codegen import compiled


def collect(path):
    module, function = path.split(".")
    return list(getattr(import_module(f".{module}", __package__), function)())


def installed(package):
    return find_spec(package) is not None


def timed(function, *arguments, repeats=1, **options):
    """Return the least CPU time of `repeats` calls, and the result."""
    best = np.inf
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments, **options)
        best = min(best, time.process_time() - start)
    return best, result


def states(run):
    """Return a run as one array of shape (times, variables, ...)."""
    return np.stack([run[name] for name in run.model.variables], axis=1)


def worst_error(values, reference):
    """Return the largest error, each relative to the peak of its own variable and run."""
    return float((np.abs(values - reference) / np.abs(reference).max(axis=0)).max())


def rates(model, floats=True):
    """Return the right-hand side for a peer, as fast as it could be written out in Python."""
    system = model._system
    return compiled(system.rates, system.arguments, system.params, floats=floats)(
        *model.params.values()
    )
