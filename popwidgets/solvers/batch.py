"""Step many members at once. Each has its own time, step size and error control."""

from dataclasses import dataclass, fields

import numpy as np

from ..model.arrays import Array
from . import rest, scheme, stiff, zero
from .past import Past
from .problem import Observer, Problem, Steps
from .watch import REVIEW_EVERY, Watch

BLOCK = 20_000  # steps that are gathered before the observer sees them
_NODES = scheme.NODES[1:6, None]  # the last two stages share their time
# One product gives the error estimate and the quartic. The state then takes the error's place.
_DENSE_AND_ERROR = np.vstack([scheme.ERROR, scheme.DENSE])


@dataclass
class _Front:
    """Where the members that are still running have got to."""

    members: Array
    t: Array
    u: Array  # the stepped variables
    k: Array  # their slopes
    start: Array
    proposal: Array  # for the next step size
    stop: Array  # the next time to step onto
    repeats: Array
    shortest: Array  # delay
    ceilings: Array
    peaks: Array
    shares: Array  # of the peaks, below which errors count as absolute

    def select(self, keep: Array) -> "_Front":
        return _Front(*(getattr(self, field.name).take(keep, axis=-1) for field in fields(self)))


class _Stepper:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.logged = problem, problem.logged.tolist()
        self.plain = [i for i, log in enumerate(self.logged) if not log]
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
            stop=problem.stops[0].copy(),
            repeats=np.zeros_like(members),
            shortest=problem.lags.min(axis=0, initial=np.inf),
            ceilings=np.where(logged, room, scheme.LARGEST),
            peaks=np.abs(u),
            shares=np.zeros_like(u),
        )

    def drop(self, leaving: Array) -> None:
        if leaving.any():
            self.front = self.front.select(np.flatnonzero(~leaving))
            self.slopes = self.problem.bind(self.front.members)

    def revive(self, stalled: Array) -> Array:
        """Restart members that stalled as a population died out. Return the other places."""
        front = self.front
        members, t, u, k = (a[..., stalled] for a in (front.members, front.t, front.u, front.k))
        delayed = self.past.delayed(members, t) if self.past else []
        goes_on, u, k = zero.die_out(self.problem, members, t, u, k, delayed)
        i = stalled[goes_on]
        front.u[:, i], front.k[:, i] = u[:, goes_on], k[:, goes_on]
        front.proposal[i] = scheme.RESTART * front.t[i]
        return stalled[~goes_on]

    def _stages(self, h: Array) -> tuple[Array, Array, Array, list[Array]]:
        """Return the new state, its slopes, h times all seven slopes, and the delayed values."""
        front = self.front
        times = front.t + _NODES * h
        delayed = self.past.delayed(front.members, times) if self.past else []
        rises, k = np.empty((7, *front.u.shape)), np.empty_like(front.u)
        flat, starts = rises.reshape(7, -1), list(front.start)
        np.multiply(h, front.k, out=rises[0])
        for s in range(1, 7):
            v = front.u + scheme.STAGES[s, :s].dot(flat[:s]).reshape(k.shape)
            state = [starts[i] * np.exp(v[i]) if log else v[i] for i, log in enumerate(self.logged)]
            node = min(s, 5) - 1
            for i, slope in enumerate(
                self.slopes(times[node], *state, *[z[node] for z in delayed])
            ):
                k[i] = slope
            np.multiply(h, k, out=rises[s])
        return v, k, rises, delayed

    def _scales(self, v: Array) -> Array:
        """Return what the error of each variable is measured against."""
        front, scales = self.front, np.ones(v.shape)
        for i in self.plain:
            before = abs(front.u[i])
            floor = np.maximum(front.shares[i] * front.peaks[i], scheme.SMALLEST)
            if not before.all():
                floor = np.where(before == 0, self.problem.zero_scale[front.members], floor)
            scales[i] = np.maximum(np.maximum(before, abs(v[i])), floor)
        return scales

    def _unsettled(self, past: Past, h: Array, used: list[Array], scales: Array) -> Array:
        """Return the places whose step disagrees with the values that it borrowed from itself."""
        front, problem = self.front, self.problem
        (long,) = (h > front.shortest).nonzero()
        if not long.size:
            return long
        settled = np.ones(long.size, dtype=bool)
        fresh = past.delayed(front.members[long], (front.t + h)[long])
        for term, old, new in zip(problem.system.delayed, used, fresh, strict=True):
            scale = abs(new) if self.logged[term.variable] else scales[term.variable][long]
            settled &= abs(old[-1][long] - new) <= problem.rtol * scale + scheme.SMALLEST
        return long[~settled]

    def attempt(self) -> Steps:
        """Try one step of every member, and return those that were accepted."""
        front, problem, past = self.front, self.problem, self.past
        t, u, proposal, shortest = front.t, front.u, front.proposal, front.shortest
        h = proposal.copy()
        if past:  # one step of exactly the delay is cheaper than a slightly longer one, repeated
            np.copyto(h, shortest, where=(shortest < h) & (h < 2 * shortest))
        end = t + h
        (landing,) = (t + 1.01 * h >= front.stop).nonzero()
        if landing.size:
            end[landing] = front.stop[landing]
            h[landing] = (end - t)[landing]

        v, k, rises, delayed = self._stages(h)
        quartics = _DENSE_AND_ERROR.dot(rises.reshape(7, -1)).reshape(5, *u.shape)
        scales = self._scales(v)
        errors = abs(quartics[0]) / scales
        errors[np.isnan(errors) | ~(v < front.ceilings)] = np.inf
        error, quartics[0] = errors.max(axis=0) / problem.rtol, u
        crossings = {}
        for i in self.plain:
            (crossed,) = (np.sign(u[i]) * v[i] < -scheme.UNDERFLOW).nonzero()
            if crossed.size and (crossed := crossed[front.shares[i][crossed] == 0]).size:
                there = (front.members[crossed], end[crossed], v[:, crossed])
                wrong = zero.against_the_flow(problem, *there, [z[-1, crossed] for z in delayed], i)
                error[crossed[wrong]], crossings[i] = np.inf, crossed
        accepted = error <= 1
        factor = scheme.SAFETY * (error + 1e-10) ** -0.2
        grown = h * np.minimum(np.maximum(factor, scheme.MIN_FACTOR), scheme.MAX_FACTOR)

        if past:
            if error.max() > scheme.USABLE_ERROR:
                wild = error > scheme.USABLE_ERROR
                quartics[..., wild] = _tangent(u, rises[0])[..., wild]
            past.write(front.members, t, h, quartics)
            again = self._unsettled(past, h, delayed, scales)
            again = again[accepted[again]]
            np.minimum(grown, h, out=grown, where=front.repeats > 2)
            repeats, front.repeats = front.repeats[again] + 1, np.zeros(len(h), dtype=int)
            if again.size:
                given_up = repeats > scheme.MAX_REPEATS
                grown[again] = np.where(given_up, h[again] / 2, proposal[again])
                accepted[again], front.repeats[again] = False, np.where(given_up, 0, repeats)
            past.accept(front.members[accepted])

        for i, crossed in crossings.items():
            front.shares[i, crossed[accepted[crossed]]] = scheme.SIGNED_FLOOR
        if self.plain:
            np.maximum(front.peaks, abs(v), out=front.peaks, where=accepted)
        if landing.size:
            landed = landing[accepted[landing]]
            grown[landed] = np.maximum(grown, proposal)[landed]
            stops = problem.stops[:, front.members[landed]]
            front.stop[landed] = np.where(stops > end[landed], stops, problem.t_end).min(axis=0)
        front.proposal = np.minimum(grown, problem.max_step)
        front.t = np.where(accepted, end, t)
        front.u, front.k = np.where(accepted, v, u), np.where(accepted, k, front.k)
        (kept,) = accepted.nonzero()
        return Steps(problem, front.members[kept], t[kept], end[kept], quartics.take(kept, axis=2))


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
        if count % rest.CHECK_EVERY == 0 and problem.can_rest:
            last = rest.last_steps(
                problem, count, front.members, front.t, front.u, front.k, front.proposal
            )
            pending.append(last)
            front.t[front.members.searchsorted(last.member)] = problem.t_end
        leaving = front.t >= problem.t_end
        stalled = front.proposal <= np.maximum(scheme.MIN_STEP * front.t, scheme.SMALLEST)
        (places,) = (stalled & ~leaving).nonzero()
        for i in stepper.revive(places) if places.size else ():
            watch.stalled(front.members[i], front.t[i], front.u[:, i])
            leaving[i] = True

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
            front.shares[lost] = scheme.SIGNED_FLOOR
            is_stiff, failed = watch.review(count, front.members, front.t, front.u, front.k)
            for i in np.flatnonzero(is_stiff):
                member = int(front.members[i])
                stiff.solve(problem, member, front.t[i], front.u[:, i], observer, watch)
            stepper.drop(is_stiff | failed)
