"""Follow limit cycles along one parameter, and find how each branch of them ends."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from ecoflux.dynamics.attractors import attractor
from ecoflux.dynamics.branches import Bifurcation, Branch, Diagram, state_scales
from ecoflux.dynamics.continuation import END, ContinuationError, Point, follow, reversed_point
from ecoflux.dynamics.cycle_curves import CycleCurve, CyclePoint, Orbit, asymmetry, goes_round_twice
from ecoflux.dynamics.equilibrium_curves import EquilibriumPoint
from ecoflux.dynamics.integrator import Integrator
from ecoflux.dynamics.search import FixedPoint, equilibrium_at, newton
from ecoflux.hints import Array, Mask

_MOST_STEPS = 600
_WORK = 1e8  # steps times variables, for one diagram: some seconds, and the same on any machine
_SMALLEST = 4e-3  # an orbit of this size has shrunk to its equilibrium


def distances(integrator: Integrator, states: Array, state: Array) -> Array:
    """From each of an orbit's states, as a share of the orbit's extent."""
    n = integrator.field.n
    extent = np.maximum(np.ptp(states[:, :n], axis=0), 1e-3 * integrator.field.sizes[:n])
    return abs((states[:, :n] - state[:n]) / extent).max(axis=1)


def saddles_on(integrator: Integrator, orbit: Orbit, present: Mask) -> list[FixedPoint]:
    """The equilibria that the orbit all but touches."""
    field, states = integrator.field, orbit.states
    steps = np.diff(states[:, : field.n], axis=0) / np.maximum(
        np.ptp(states[:, : field.n], axis=0), 1e-300
    )
    speeds = np.linalg.norm(steps, axis=1) / np.diff(orbit.times) * orbit.period
    slow = np.flatnonzero(
        (speeds < 0.1) & (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    )
    found: list[FixedPoint] = []
    for state in states[slow[np.argsort(speeds[slow])][:6]]:
        is_rare = field.can_be_absent & (
            state[: len(present)] < 1e-3 * states[:, : len(present)].max(axis=0)
        )
        for there in (present, present & ~is_rare):
            guess = state * np.append(there, np.ones(len(field.free)))
            (at,), (has_converged,) = newton(field, guess[None], there[None], None, 20)
            equilibrium = equilibrium_at(field, at, there) if has_converged else None
            if (
                equilibrium
                and equilibrium.eigenvalues[0].real > 0 > equilibrium.eigenvalues[-1].real
                and distances(integrator, states, at).min() < 0.02
            ):
                found += [equilibrium] * all(not np.allclose(at, x.state, 1e-6, 0) for x in found)
                break
    return found


def _can_be_joined(integrator: Integrator, saddles: list[FixedPoint], present: Mask) -> bool:
    """A loop that comes to where a population is absent must do so where that dies out, and leave
    where it invades. Else the cycles are in a canard: they grow fast, and then go on."""
    rates = integrator.field.evaluate(np.array([saddle.state for saddle in saddles]))[0]
    is_absent = present & ~np.array([saddle.present for saddle in saddles])
    rates = np.where(is_absent, rates[:, : len(present)], 0.0)
    is_sound = (rates.min(axis=0) < 0) & (rates.max(axis=0) > 0)
    return bool(is_sound[is_absent.any(axis=0)].all())


def sample_starts(
    integrator: Integrator, levels: Array, equilibria: Iterable[FixedPoint]
) -> Iterator[tuple[Array, Mask]]:
    """The model's own start, and beside each equilibrium that spirals outward."""
    field, everyone = integrator.field, np.ones(len(integrator.field.names), dtype=bool)
    for equilibrium in equilibria:
        if ((equilibrium.eigenvalues.real > 0) & (equilibrium.eigenvalues.imag != 0)).any():
            state = equilibrium.state.copy()
            state[: field.n] *= (
                1
                - 0.02
                * np.linspace(1, 0.3, field.n)
                * field.is_population[: field.n].any()
                * integrator.is_log
            )
            state[: field.n] += (
                0.01
                * field.sizes[: field.n]
                * (not integrator.is_log[equilibrium.present[: field.n]].any())
                * ~integrator.is_log
            )
            yield state, equilibrium.present
    for free in levels:
        yield field.start(free), everyone


class CycleTracer:
    def __init__(self, integrator: Integrator, moving: int, found: Diagram, effort: float) -> None:
        self._budget = integrator.work + effort * _WORK
        self.integrator, self.field, self.moving, self.found = (
            integrator,
            integrator.field,
            moving,
            found,
        )
        self._at = len(integrator.field.names) + moving  # the parameter's place in a state
        self._width = float(np.ptp(integrator.field.bounds[moving]))
        self._waiting = deque(x for x in found.bifurcations if x.kind == "hopf")

    def trace(self, levels: Array, equilibria: Iterable[FixedPoint]) -> None:
        """From Hopf points first, and then from any other cycle that a run settles on."""
        self._from_bifurcations()
        for state, present in sample_starts(self.integrator, levels, equilibria):
            if self._is_spent:
                break
            ending = attractor(self.integrator, state, present, rounds=5)
            if (
                ending
                and ending.cycle
                and not self._is_known(ending.cycle.solution, ending.present)
            ):
                orbit = ending.cycle.solution
                cycle = self._cycle(ending.present, state, orbit.times, orbit.z)
                if start := cycle.point(cycle.u, None):
                    self._branch([start, reversed_point(start)], None)
                    self._from_bifurcations()
        self.found.stops += [
            ("cycles", x.state, "they were not started; more effort would do so")
            for x in self._waiting
        ]
        if self._is_spent:
            self.found.notes.append("The search for cycles was cut short. More effort would go on.")

    @property
    def _is_spent(self) -> bool:
        return self.integrator.work > self._budget

    def _cycle(
        self, present: Mask, state: Array, times: Array, z: Array, count: int = 10
    ) -> CycleCurve:
        return CycleCurve(
            self.integrator, present, state[len(present) :].copy(), (self.moving,), times, z, count
        )

    def _is_known(self, orbit: Orbit, present: Mask) -> bool:
        def figures(each: Orbit) -> Array:
            """Its period and its means, in logarithms."""
            sizes = abs(each.states[1:, : self.field.n]) + 1e-6 * self.field.sizes[: self.field.n]
            return np.log(np.append(each.period, np.diff(each.times) @ sizes / each.period))

        p, own = orbit.states[0, self._at], figures(orbit)
        for branch in self.found.branches:
            if branch.kind == "cycle" and (branch.present == present).all():
                for a, b in pairwise(branch.points):
                    if (a.u[-1] - p) * (b.u[-1] - p) <= (1e-7 * self._width) ** 2:
                        low, high = np.sort([figures(a.solution), figures(b.solution)], axis=0)
                        slack = 0.1 + 0.5 * (high - low)
                        if ((low - slack <= own) & (own <= high + slack)).all():
                            return True
        return False

    def _from_bifurcations(self) -> None:
        while self._waiting and not self._is_spent:
            origin = self._waiting.popleft()
            starters: dict[str, Callable[[Bifurcation, float], CyclePoint | None]] = {
                "hopf": self._from_hopf,
                "period_doubling": self._doubled,
                "cycle_transcritical": self._invaded,
            }
            starter = starters[origin.kind]
            start = next(filter(None, (starter(origin, size) for size in (1e-2, 2e-3, 3e-4))), None)
            if start is None:
                self.found.stops.append(("cycles", origin.state, "no small cycle was found there"))
            elif (
                self.field.bounds[self.moving, 0]
                <= start.u[-1]
                <= self.field.bounds[self.moving, 1]
            ):
                self._branch([start], origin)

    def _started(self, cycle: CycleCurve, without: Array) -> CyclePoint | None:
        """The cycle that is as far from the path `without` as `cycle`'s own, heading further."""
        scales, away = cycle.scales(cycle.u), np.zeros(len(cycle.u))
        away[:-2] = (cycle.z - without)[:, cycle.active].ravel()
        away /= scales * np.linalg.norm(away / scales)
        if (u := cycle.corrected(cycle.u, away, scales)) is None:
            return None
        return cycle.point(u, Point(cycle, u, away, scales, away, {}, None))

    def _from_hopf(self, hopf: Bifurcation[EquilibriumPoint], size: float) -> CyclePoint | None:
        field, state, present = self.field, hopf.state, hopf.point.curve.present
        active = np.flatnonzero(present[: field.n])
        values, vectors = np.linalg.eig(
            field.reduced_jacobian(state, field.evaluate(state[None])[2][0], present)
        )
        mode = vectors[:, abs(values - 2j * np.pi / (hopf.period or 1)).argmin()]
        mode = mode / np.where(self.integrator.is_log[active], state[active], 1.0)
        level = np.maximum(
            abs(state[active]), (np.where(field.is_amount, 1e-6, 0.3) * field.sizes)[active]
        )
        mode *= size / abs(mode / np.where(self.integrator.is_log[active], 1.0, level)).max()
        turns, centre = np.linspace(0, 1, 65), self.integrator.z_of(state)
        z = np.tile(centre, (len(turns), 1))
        z[:, active] += (mode * np.exp(2j * np.pi * turns[:, None])).real
        return self._started(self._cycle(present, state, turns * (hopf.period or 1), z), centre)

    def _doubled(self, origin: Bifurcation[CyclePoint], size: float) -> CyclePoint | None:
        """Twice round, pushed off along the direction that each turn reverses."""
        old = origin.point.curve
        orbit, n = origin.point.solution, self.field.n
        whole = self.integrator.run(
            orbit.z[:1], orbit.period, old.free, old.present, directions=np.eye(n)
        )
        if not np.isfinite(whole.derivatives).all():
            return None
        values, vectors = np.linalg.eig(whole.derivatives[0])
        push = vectors[:, abs(values + 1).argmin()].real
        push *= size / abs(push[old.active] / old.node_scales[0]).max()
        pushed, plain = self.integrator.run(
            orbit.z[0] + [push, 0 * push], 2 * orbit.period, old.free, old.present, 801
        ).z
        if not np.isfinite(pushed).all():
            return None
        times = np.linspace(0, 2 * orbit.period, 801)
        cycle = self._cycle(old.present, origin.state, times, pushed, 2 * len(old.z))
        starts = np.searchsorted(
            times, np.cumsum(cycle.lengths) - cycle.lengths - 1e-9 * orbit.period
        )
        start = self._started(cycle, plain[starts])
        return None if start is None or goes_round_twice(start) else start

    def _invaded(self, origin: Bifurcation[CyclePoint], size: float) -> CyclePoint | None:
        """The same cycle, with a little of the population that can just invade it."""
        old = origin.point.curve
        orbit, which, present = origin.point.solution, origin.population or 0, old.present.copy()
        present[which] = True
        z = orbit.z.copy()
        rates = self.field.evaluate(orbit.states)[0][:, which]
        z[:, which] = np.append(0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(orbit.times)))
        z[:, which] += np.log(size * self.field.sizes[which] / 10) - z[:, which].max()
        cycle = self._cycle(present, origin.state, orbit.times, z, len(old.z))
        return self._started(cycle, cycle.z - np.eye(self.field.n)[which])

    def _branch(self, halves: list[CyclePoint], origin: Bifurcation | None) -> None:
        branch = Branch("cycle", halves[0].curve.present, halves[:1])
        for half in halves:
            branch.points.reverse()
            try:
                for point in self._onward(half, branch):
                    branch.points.append(point)
            except ContinuationError as reason:
                self.found.stops.append(
                    ("cycles", branch.points[-1].solution.states[0], str(reason))
                )
        self.found.branches.append(branch)

    def _mark(
        self,
        branch: Branch[CyclePoint],
        point: CyclePoint,
        kind: str,
        state: Array | None = None,
        population: int | None = None,
    ) -> Bifurcation | None:
        state = point.solution.states[0] if state is None else state
        bifurcation = Bifurcation(kind, state, point, None, point.solution.period, population)
        branch.marks[point] = kind
        return bifurcation if self.found.add(bifurcation, state_scales(self.field, state)) else None

    def _onward(self, start: CyclePoint, branch: Branch[CyclePoint]) -> Iterator[CyclePoint]:
        last, has_left, budget = (
            start,
            False,
            (self._budget + self.integrator.work) / 2 if self._waiting else self._budget,
        )
        for test, point in follow(start, 0.1, _MOST_STEPS):
            kind, which = test if isinstance(test, tuple) else (test, None)
            orbit = point.solution
            if self._has_halved(last, point, is_bifurcation=kind == "cycle_fold"):
                return
            if kind in ("cycle_fold", "period_doubling", "torus") and abs(point.tests[test]) < 1e-3:
                new = self._mark(branch, point, str(kind))
                shortest = min(
                    (x.period or np.inf for x in self.found.bifurcations if x.kind == kind),
                    default=0,
                )
                if new and kind == "period_doubling" and orbit.period < 3 * shortest:
                    self._waiting.append(new)
            elif kind == "invades":
                self._waiting += filter(
                    None, [self._mark(branch, point, "cycle_transcritical", None, which)]
                )
            yield point
            if kind == END:
                return
            if test is None:
                if self._has_ended(branch, last, point):
                    return
                if has_left and self._is_back(start, last, point):
                    return
                has_left = has_left or abs(last.u[-1] - start.u[-1]) > 0.01 * self._width
                last = point
            if self.integrator.work > budget:
                raise ContinuationError("it is slow to follow; more effort would go on")

    def _is_back(self, start: CyclePoint, a: CyclePoint, b: CyclePoint) -> bool:
        """Whether the branch is a closed loop."""
        if (a.u[-1] - start.u[-1]) * (b.u[-1] - start.u[-1]) > 0 or b.tangent[-1] * start.tangent[
            -1
        ] < 0:
            return False
        figures = [np.log([x.solution.period, x.solution.size]) for x in (start, a, b)]
        return bool(
            (
                abs(figures[0] - (figures[1] + figures[2]) / 2)
                < abs(figures[1] - figures[2]) / 2 + 0.01
            ).all()
        )

    def _reached(self, kind: str, point: CyclePoint, is_it: Callable[[Bifurcation], bool]) -> bool:
        """Whether a known point is where this branch ends. No branch then starts from it."""
        known = [x for x in self.found.bifurcations if x.kind == kind and is_it(x)]
        if known:
            nearest = min(known, key=lambda x: abs(x.state[self._at] - point.u[-1]))
            if nearest in self._waiting:
                self._waiting.remove(nearest)
        return bool(known)

    def _has_halved(self, last: CyclePoint, point: CyclePoint, is_bifurcation: bool) -> bool:
        """Whether the branch has come to the doubling that it stems from, or has gone past it."""
        now = asymmetry(point)
        if not abs(now).max() < 0.3:
            return False
        before = asymmetry(last)
        is_past = now[0] @ before[0] < -0.9 * np.linalg.norm(now[0]) * np.linalg.norm(before[0])
        if not (
            is_past or abs(now).max() < min(2e-3 if is_bifurcation else 1e-5, abs(before).max())
        ):
            return False
        reach = 0.02 * self._width + 2 * abs(point.u[-1] - last.u[-1])
        self._reached(
            "period_doubling",
            point,
            lambda x: (
                abs(x.state[self._at] - point.u[-1]) < reach
                and x.period is not None
                and abs(2 * x.period / point.solution.period - 1) < 0.05
            ),
        )
        return True

    def _has_ended(self, branch: Branch[CyclePoint], last: CyclePoint, point: CyclePoint) -> bool:
        field, orbit, before, p = self.field, point.solution, last.solution, point.u[-1]

        def is_near(bifurcation: Bifurcation, share: float) -> bool:
            return bool(
                abs(bifurcation.state[self._at] - p) < share * self._width + 2 * abs(p - last.u[-1])
            )

        if orbit.size < before.size and orbit.size < 3 * _SMALLEST:
            self._reached(
                "hopf",
                point,
                lambda x: (
                    is_near(x, 0.01)
                    and x.period is not None
                    and abs(x.period / orbit.period - 1) < 0.1
                ),
            )
            return True
        tops, earlier = (x.states[:, : len(field.names)].max(axis=0) for x in (orbit, before))
        if (
            fading := branch.present
            & field.can_be_absent
            & (tops < 1e-7 * field.sizes)
            & (tops < earlier)
        ).any():
            which = int(fading.argmax())
            if not self._reached(
                "cycle_transcritical", point, lambda x: is_near(x, 1e-4) and x.population == which
            ):
                self._mark(branch, point, "cycle_transcritical", None, which)
            return True
        return orbit.period > before.period and self._has_no_period(branch, last, point)

    def _has_no_period(
        self, branch: Branch[CyclePoint], last: CyclePoint, point: CyclePoint
    ) -> bool:
        """Whether the period is growing without bound, as the parameter comes to a limit."""
        orbit, p = point.solution, point.u[-1]
        scale = min(self._width, max(abs(p), 1e-3 * self._width))
        earlier = next(
            (x for x in branch.points[::-1] if 1.1 * x.solution.period < orbit.period), last
        )
        moved = abs(p - earlier.u[-1]) / scale
        if (drift := moved / np.log(orbit.period / earlier.solution.period)) > 1e-3:
            return False

        def is_approached(saddle: FixedPoint) -> bool:
            now, before = (
                distances(self.integrator, x.states, saddle.state).min()
                for x in (orbit, earlier.solution)
            )
            return bool(now < max(0.9 * before, 1e-5))

        saddles = list(filter(is_approached, saddles_on(self.integrator, orbit, branch.present)))
        if saddles and _can_be_joined(self.integrator, saddles, branch.present):
            # What is left to go shrinks at the saddle's slowest rate.
            rate = min(abs(saddle.eigenvalues.real).min() for saddle in saddles)
            is_there = moved < 5e-8 * np.expm1(
                min(rate * (orbit.period - earlier.solution.period), 3.0)
            )
            if is_there:
                self._mark(
                    branch,
                    point,
                    "homoclinic" if len(saddles) == 1 else "heteroclinic",
                    saddles[0].state,
                )
            return bool(is_there)
        for fold in (x for x in self.found.bifurcations if x.kind in ("fold", "switch")):
            # In a bottleneck the period goes with the inverse root of the distance to the fold.
            gap = abs(fold.state[self._at] - p) / scale
            is_there = (
                gap < 3e-5
                and gap < 2 * drift + 1e-7
                and distances(self.integrator, orbit.states, fold.state).min() < 0.03
            )
            if is_there and (fold.kind == "fold" or gap < 1e-7):
                self._mark(
                    branch,
                    point,
                    "cycle_end_on_fold" if fold.kind == "fold" else "cycle_end_on_switch",
                    fold.state,
                )
                return True
        half = next((x for x in branch.points[::-1] if 2 * x.solution.period < orbit.period), None)
        if half is not None and abs(half.u[-1] - p) < 1e-9 * scale:
            raise ContinuationError(
                "they grow abruptly there with no saddle in reach, as in a canard"
            )
        if orbit.period > 1e4 * min(x.solution.period for x in branch.points):
            raise ContinuationError("its period grows without bound")
        return False
