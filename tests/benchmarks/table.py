"""The three kinds of result, and their markdown tables. Verdicts are worked out, never written."""

from typing import NamedTuple


class Side(NamedTuple):
    """One side of a race. A peer that is not installed has no time."""

    name: str
    seconds: float | None = None
    error: float | None = None
    share: float = 1.0  # of the work that was timed

    def cells(self):
        if self.seconds is None:
            return [self.name, "not installed", "–"]
        time = f"{self.seconds / self.share:.3g} s"
        if self.share < 1:
            time += f" (scaled up from {100 * self.share:.2g}%)"
        return [self.name, time, "–" if self.error is None else f"{self.error:.1e}"]


class Race(NamedTuple):
    """Our error must be within `allowed`, if that is given, and otherwise within the peer's."""

    name: str
    ours: Side
    peer: Side
    target: float | None = None
    allowed: float | None = None

    HEADER = "| | ours | time | error | peer | time | error | speed-up | target |"

    def cells(self):
        ours, peer = self.ours, self.peer
        if peer.seconds is None:
            return [self.name, *ours.cells(), *peer.cells(), "–", "–"]
        ratio = (peer.seconds / peer.share) / (ours.seconds / ours.share)
        allowed = peer.error if self.allowed is None else self.allowed
        accurate = allowed is None or ours.error <= allowed
        verdict = "–"
        if self.target:
            verdict = f"{self.target:g}×: {_met(ratio >= self.target and accurate)}"
            verdict += "" if accurate else " (less accurate)"
        return [self.name, *ours.cells(), *peer.cells(), f"{ratio:.3g}×", verdict]


class Budget(NamedTuple):
    name: str
    seconds: float
    target: float
    result: str

    HEADER = "| task | result | time | target |"

    def cells(self):
        verdict = f"{self.target:.2g} s" if self.target < 1 else f"{self.target:g} s"
        met = _met(self.seconds <= self.target)
        return [self.name, self.result, f"{self.seconds:.3g} s", f"{verdict}: {met}"]


class Growth(NamedTuple):
    name: str
    seconds: tuple[float, float]
    megabytes: tuple[float, float]

    HEADER = "| ten times the | time | factor | peak memory | factor |"

    def cells(self):
        cells = [self.name]
        for (small, large), unit in ((self.seconds, "s"), (self.megabytes, "MB")):
            cells += [f"{small:.3g} → {large:.3g} {unit}", f"{large / small:.1f}"]
        return cells


def _met(met):
    return "met" if met else "**missed**"


def tables(rows):
    blocks = []
    for kind in (Race, Budget, Growth):
        lines = [f"| {' | '.join(row.cells())} |" for row in rows if isinstance(row, kind)]
        if lines:
            rule = "|---" * (kind.HEADER.count("|") - 1) + "|"
            blocks.append("\n".join([kind.HEADER, rule, *lines]))
    return "\n\n".join(blocks)
