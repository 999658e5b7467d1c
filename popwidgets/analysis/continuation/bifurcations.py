"""`bifurcations`: where a model's behaviour changes, in one parameter or in two."""

import warnings
from collections.abc import Mapping

from ...model import names
from ...model.arrays import interval
from ...model.model import Model, require_model
from ..steady import is_signed
from .branches import scan
from .curves import plane
from .cycle_curves import cycle_branches, cycle_curves
from .results import Diagram
from .shooting import require_planar


def bifurcations(
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    *,
    domain: str = "non-negative",
    cycles: bool = False,
) -> Diagram:
    """Return the bifurcation diagram in one parameter or in two, by pseudo-arclength continuation.

    No starting guess is needed, and a parameter may be a delay.

    ==========  =============================  ==================================================
    parameters  lines                          the ``kind`` of its ``points``
    ==========  =============================  ==================================================
    one         ``branches`` of equilibria     fold, transcritical, pitchfork, hopf
    two         ``curves`` of the four kinds   bogdanov_takens, cusp, generalized_hopf,
                above                          fold_transcritical
    ==========  =============================  ==================================================

    Points are sorted by parameter. Each has ``params``, ``state``, and the ``model`` there. In one
    parameter, ``switches`` says whether stability changes. A Hopf point also has ``frequency``,
    ``direction``, ``crossing`` (the derivative of its root), ``l1``, ``criticality``, ``c1``,
    ``mu2``, ``beta2``, ``T2``, and ``amplitude(value)``, the normal form's prediction.

    Parameters
    ----------
    ranges
        ``{"k": (low, high)}``, for one parameter or for two.
    domain
        ``"real"`` admits negative states.
    cycles
        For an ODE in two variables, also follow the cycles that are born at Hopf points. This
        adds the branches ``cycles``, and points or curves of the kinds homoclinic and
        fold_of_cycles. It takes several times as long.

    Examples
    --------
    >>> hutchinson = Model({"x": "x*(1 - x(t - tau))"}, {"tau": 0})
    >>> (point,) = bifurcations(hutchinson, {"tau": (0, 3)}).points
    >>> point.kind, round(point.params["tau"], 6), point.criticality
    ('hopf', 1.570796, 'supercritical')
    """
    require_model(model, "bifurcations")
    given = names.by_name(ranges, model.params, "parameter")
    if len(given) not in (1, 2):
        raise ValueError(f"Give a range for one parameter or for two, not for {len(given)}.")
    limits, signed = {name: interval(ends, name) for name, ends in given.items()}, is_signed(domain)
    for end in (0, 1):
        model.at({name: ends[end] for name, ends in limits.items()})  # refuses a negative delay
    if cycles:
        require_planar(model, "bifurcations(cycles=True)", limits)

    if len(limits) == 1:
        line = scan(model, limits, signed)
        points = line.family.distinct([point for _, point in line.points])
        diagram = Diagram(model, limits, points, branches=line.branches, notes=line.notes)
        diagram, unfinished = cycle_branches(line, diagram) if cycles else diagram, line.notes
    else:
        both = plane(model, limits, signed)
        points = both.family.distinct(both.points)
        diagram = Diagram(model, limits, points, curves=both.curves, notes=both.notes)
        diagram, unfinished = cycle_curves(both, diagram) if cycles else diagram, both.notes
    # Cycles often end where they cannot be followed, as at a fold, so that is only a note.
    if unfinished:
        more = " The diagram's notes hold more." if len(unfinished) > 3 else ""
        warnings.warn(" ".join(unfinished[:3]) + more, stacklevel=2)
    return diagram
