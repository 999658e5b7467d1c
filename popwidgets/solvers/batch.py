"""Step many members at once. Each has its own time, step size and error control."""

from dataclasses import dataclass, fields

import numpy as np

from ..model.arrays import Array
from . import scheme, stiff
from .past import Past
from .problem import Observer, Problem, Steps
from .watch import REVIEW_EVERY, Watch

BLOCK = 20_000  # steps that are gathered before the observer sees them


@dataclass
class _Front:
    """Where the members that are still running have got to."""

    members: Array
    t: Array
    u: Array  # the stepped variables
    k: Array  # their slopes
    start: Array
    proposal: Array  # for the next step size
    stop: Array  # index of the next time to step onto
    repeats: Array
    shortest: Array  # delay
    ceilings: Array
    peaks: Array
    shares: Array  # of the peaks, below which errors count as absolute

    def select(self, keep: Array) -> "_Front":
        return _Front(*(getattr(self, field.name)[..., keep] for field in fields(self)))


class _Stepper:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.plain = problem, np.flatnonzero(~problem.logged)
        self.past = Past(problem) if problem.system.lags else None
        members, start, t = np.arange(problem.members), problem.start, np.zeros(problem.members)
        logged = problem.logged[:, None]
        u, k = np.where(logged, 0.0, start), np.empty_like(start)
        self.slopes = problem.bind(members)
        delayed = self.past.delayed(members, t) if self.past else []
        for i, slope in enumerate(self.slopes(t, *start, *delayed)):
            k[i] = slope
        if self.past:
            self.past.write(members, t, t + 1, _tangent(u, k))
        room = np.log(scheme.LARGEST / np.maximum(1, np.abs(start)))
        self.front = _Front(
            *(members, t, u, k, start, problem.first_step(k)),
            stop=np.zeros_like(members),
            repeats=np.zeros_like(members),
            shortest=problem.lags.min(axis=0, initial=np.inf),
            ceilings=np.where(logged, room, scheme.LARGEST),
            peaks=np.abs(u[self.plain]),
            shares=np.zeros_like(u[self.plain]),
        )

    def drop(self, leaving: Array) -> None:
        if leaving.any():
            self.front = self.front.select(~leaving)
            self.slopes = self.problem.bind(self.front.members)

    def _stages(self, h: Array) -> tuple[Array, Array, list[Array]]:
        """Return the new state, the seven slopes, and the delayed values that were used."""
        front = self.front
        times = front.t + scheme.NODES[1:6, None] * h  # the last two stages share their time
        delayed = self.past.delayed(front.members, times) if self.past else []
        k = np.empty((7, *front.u.shape))
        k[0] = front.k
        for s in range(1, 7):
            v = front.u + h * _combine(scheme.STAGES[s, :s], k[:s])
            state, node = self.problem.natural(v, front.start), min(s, 5) - 1
            for i, slope in enumerate(
                self.slopes(times[node], *state, *(z[node] for z in delayed))
            ):
                k[s, i] = slope
        return v, k, delayed

    def _scales(self, v: Array) -> Array:
        """Return what the error of each variable is measured against."""
        front, scales = self.front, np.ones_like(v)
        if self.plain.size:
            before = front.u[self.plain]
            floor = np.maximum(front.shares * front.peaks, scheme.SMALLEST)
            floor = np.where(before == 0, self.problem.zero_scale[front.members], floor)
            scales[self.plain] = np.maximum(np.maximum(abs(before), abs(v[self.plain])), floor)
        return scales

    def _settled(self, past: Past, h: Array, used: list[Array], scales: Array) -> Array:
        """Say where a step agrees with the values that it borrowed from within itself."""
        front, problem = self.front, self.problem
        settled = np.ones(len(h), dtype=bool)
        (long,) = np.nonzero(h > front.shortest)
        if long.size:
            fresh = past.delayed(front.members[long], (front.t + h)[long])
            for term, old, new in zip(problem.system.delayed, used, fresh, strict=True):
                scale = abs(new) if problem.logged[term.variable] else scales[term.variable, long]
                settled[long] &= abs(old[-1, long] - new) <= problem.rtol * scale + scheme.SMALLEST
        return settled

    def attempt(self) -> Steps:
        """Try one step of every member, and return those that were accepted."""
        front, problem = self.front, self.problem
        t, u, proposal, shortest = front.t, front.u, front.proposal, front.shortest
        # One step of exactly the delay is cheaper than a slightly longer one, repeated.
        h = np.where((shortest < proposal) & (proposal < 2 * shortest), shortest, proposal)
        stop = problem.stops[front.stop, front.members]
        landing = t + 1.01 * h >= stop
        h = np.where(landing, stop - t, h)

        v, k, delayed = self._stages(h)
        scales = self._scales(v)
        error = (abs(h * _combine(scheme.ERROR, k)) / scales).max(axis=0) / problem.rtol
        error[np.isnan(error) | ~(v < front.ceilings).all(axis=0)] = np.inf
        quartics = np.concatenate([u[None], h * _combine(scheme.DENSE, k)])
        accepted = accurate = error <= 1
        factor = scheme.SAFETY * (error + 1e-10) ** -0.2
        grown = h * np.clip(factor, scheme.MIN_FACTOR, scheme.MAX_FACTOR)

        if self.past:
            if (wild := error > scheme.USABLE_ERROR).any():
                quartics[..., wild] = _tangent(u, h * front.k)[..., wild]
            self.past.write(front.members, t, h, quartics)
            accepted = accurate & self._settled(self.past, h, delayed, scales)
            self.past.accept(front.members[accepted])
            again = accurate & ~accepted
            given_up = again & (front.repeats >= scheme.MAX_REPEATS)
            grown = np.where(front.repeats > 2, np.minimum(grown, h), grown)
            grown = np.where(again, np.where(given_up, h / 2, proposal), grown)
            front.repeats = np.where(again & ~given_up, front.repeats + 1, 0)

        if self.plain.size:
            before, after = u[self.plain], v[self.plain]
            crossed = (np.sign(before) * np.sign(after) < 0) & (abs(after) > 1e20 * scheme.SMALLEST)
            front.shares[crossed & accepted] = scheme.SIGNED_FLOOR
            np.maximum(front.peaks, abs(after), out=front.peaks, where=accepted)
        landed = landing & accepted
        front.proposal = np.minimum(
            np.where(landed, np.maximum(grown, proposal), grown), problem.max_step
        )
        front.t = np.where(accepted, np.where(landing, stop, t + h), t)
        front.u, front.k = np.where(accepted, v, u), np.where(accepted, k[6], front.k)
        front.stop = front.stop + landed
        kept = (
            array.compress(accepted, axis=-1) for array in (front.members, t, front.t, quartics)
        )
        return Steps(problem, *kept)


def _combine(weights: Array, slopes: Array) -> Array:
    return (weights @ slopes.reshape(len(slopes), -1)).reshape(
        weights.shape[:-1] + slopes.shape[1:]
    )


def _tangent(u: Array, rise: Array) -> Array:
    return np.stack([u, rise, *np.zeros((3, *u.shape))])


def solve(problem: Problem, observer: Observer, watch: Watch) -> None:
    """Solve every member. A member that fails or turns stiff leaves, and the rest go on."""
    stepper = _Stepper(problem)
    undefined = ~np.isfinite(stepper.front.k.sum(axis=0))
    for member in stepper.front.members[undefined]:
        watch.undefined_at_start(member)
    stepper.drop(undefined)

    pending: list[Steps] = []
    count = 0
    while stepper.front.members.size:
        pending.append(stepper.attempt())
        front, count = stepper.front, count + 1
        leaving = front.t >= problem.t_end
        stalled = front.proposal <= np.maximum(scheme.MIN_STEP * front.t, scheme.SMALLEST)
        for i in np.flatnonzero(stalled & ~leaving):
            watch.stalled(front.members[i], front.t[i], front.u[:, i])
        leaving |= stalled

        review = count % REVIEW_EVERY == 0
        if review or leaving.all() or len(pending) >= min(50, BLOCK / len(leaving)):
            columns = zip(*(steps[1:] for steps in pending), strict=True)
            observer.see(Steps(problem, *(np.concatenate(c, axis=-1) for c in columns)))
            pending.clear()
            leaving |= observer.done[front.members]
        stepper.drop(leaving)

        front = stepper.front
        if review and front.members.size:
            lost = problem.lost_in_rounding(front.members, front.t, front.u, front.proposal)
            front.shares[lost[stepper.plain]] = scheme.SIGNED_FLOOR
            is_stiff, failed = watch.review(front.members, front.t, front.u, front.k, count)
            for i in np.flatnonzero(is_stiff):
                member = int(front.members[i])
                stiff.solve(problem, member, front.t[i], front.u[:, i], observer, watch)
            stepper.drop(is_stiff | failed)
