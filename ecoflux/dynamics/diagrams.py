"""Everything along one parameter, and the curves that its special points trace along two."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ecoflux.dynamics.branches import (
    Branch,
    EquilibriumTracer,
    Findings,
    Special,
    is_on,
    past_switch,
    state_scales,
)
from ecoflux.dynamics.continuation import END, Point, Stuck, follow, passes_through, turned
from ecoflux.dynamics.cycle_branches import CycleTracer, distances, saddles_on
from ecoflux.dynamics.cycle_curves import MOST_VARIABLES, Cycle
from ecoflux.dynamics.integrator import Flow
from ecoflux.dynamics.search import Rest, newton, rest_at, search
from ecoflux.hints import Array

LEVELS, STARTS = 11, 40  # values of the parameter, and starts at each for each set of populations
_SLICES = (0.02, 0.25, 0.5, 0.75, 0.98)


def spread(low: float, high: float, parts: Any) -> Array:
    """Evenly; or in logarithms, if the range spans decades."""
    is_wide = low > 0 and high > 50 * low
    return (
        low * (high / low) ** np.array(parts) if is_wide else low + (high - low) * np.array(parts)
    )


def along_one(flow: Flow, free: Array, moving: int, effort: float, count: int = LEVELS) -> Findings:
    """With an `effort` of 0, no cycles are followed."""
    field, found = flow.field, Findings()
    levels = np.tile(free, (count, 1))
    # Off round numbers, at which textbook models have their bifurcations.
    parts = np.linspace(0, 1, count) + np.append(np.append(1e-7, np.full(count - 2, 0.0127)), -1e-7)
    low, high = field.bounds[moving]
    levels[:, moving] = spread(low, high, parts)
    rests = search(field, flow, levels, STARTS)
    EquilibriumTracer(field, flow.pace, moving, found).trace(rests)
    if effort and field.n > MOST_VARIABLES:
        found.notes.append(
            f"Cycles are followed only in models of up to {MOST_VARIABLES} variables."
        )
    elif effort and field.n > 1:
        CycleTracer(flow, moving, found, effort).trace(levels, rests)
    return found


def along_two(flow: Flow, own: Array, effort: float) -> Findings:
    """Curves are started from slices through the model's `own` values and across the plane."""
    field, found = flow.field, Findings()
    for moving in (0, 1):
        low, high = field.bounds[1 - moving]
        others = spread(low, high, _SLICES[:: 1 + moving]).tolist()
        for i, other in enumerate(
            [own[1 - moving]] * bool(low <= own[1 - moving] <= high) + others
        ):
            cut = along_one(flow, np.full(2, other), moving, effort / 2 * (not moving or not i), 7)
            found.notes += [note for note in cut.notes if note not in found.notes]
            for special in cut.specials:
                _curve_from(flow, special, found)
    return found


def _curve_from(flow: Flow, special: Special, found: Findings) -> None:
    old: Any = special.point.curve
    alike = [branch for branch in found.branches if branch.kind == special.kind]
    if special.kind == "homoclinic":
        if not any(_passes_near(flow, branch, special.state) for branch in alike):
            _homoclinic_curve(flow, special, found)
        return
    if special.kind not in ("fold", "hopf", "transcritical", "switch") or special.test == "branch":
        return
    present, condition = old.present.copy(), special.test
    if special.population is not None:
        present[special.population], condition = False, ("invades", special.population)
    if any((branch.present == present).all() and is_on(branch, special.state) for branch in alike):
        return
    curve = replace(old, present=present, base=special.state, moving=(0, 1), condition=condition)
    if start := curve.point(curve.u_of(special.state), None):
        _trace(
            Branch(special.kind, present, [start]),
            found,
            lambda half, branch: _onward(half, branch, found),
        )


def _trace(
    branch: Branch, found: Findings, onward: Callable[[Point, Branch], Iterator[Point]]
) -> None:
    start = branch.points[0]
    for half in (start, turned(start)):
        branch.points.reverse()
        try:
            for point in onward(half, branch):
                branch.points.append(point)
        except Stuck as reason:
            last = branch.points[-1].about
            state = last.states[0] if branch.kind == "homoclinic" else last.state
            found.stops.append((f"{branch.kind} points", state, str(reason)))
        if branch.points[-1] is start and len(branch.points) > 1:
            break
    found.branches.append(branch)


def _onward(first: Point, branch: Branch, found: Findings) -> Iterator[Point]:
    """At a switch the Jacobian jumps, which ends a curve of folds or Hopf points."""
    start: Point | None = first
    last, count = first, 0
    while start is not None and count < 4000:
        for test, point in follow(start):
            kind, which = test if isinstance(test, tuple) else (test, None)
            count, state = count + 1, point.about.state
            if count > 8 and passes_through(last, point, first.u):
                yield branch.points[0] if branch.points[0].u is first.u else first
                return
            if kind == "bogdanov_takens":
                branch.marks[point] = kind
                found.add(Special(kind, state, point), state_scales(point.curve.field, state))  # type: ignore[attr-defined]
            yield (last := point)
            if kind == "switch":
                start = past_switch(point, which)
                is_smooth = start is not None and np.allclose(
                    start.about.eigenvalues, point.about.eigenvalues, 1e-6
                )
                start = start if branch.kind in ("transcritical", "switch") or is_smooth else None
                break
            if kind in (END, "vanishes", "negative") or (
                kind == "bogdanov_takens" and branch.kind == "hopf"
            ):
                return


def _passes_near(flow: Flow, branch: Branch, state: Array) -> bool:
    widths = np.ptp(flow.field.bounds, axis=1)
    path, at = np.array([point.u[-2:] for point in branch.points]) / widths, state[-2:] / widths
    chords = np.diff(path, axis=0)
    parts = (
        ((at - path[:-1]) * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300)
    ).clip(0, 1)
    return bool(
        np.linalg.norm(path[:-1] + parts[:, None] * chords - at, axis=1).min(initial=1) < 5e-3
    )


class _Saddle:
    """The saddle of a homoclinic orbit, kept track of as the parameters move."""

    def __init__(self, flow: Flow, rest: Rest) -> None:
        self.field, self.rest = flow.field, rest

    def at(self, free: Array) -> Rest | None:
        guess = np.append(self.rest.state[: len(self.rest.present)], free)
        (state,), (has_converged,) = newton(
            self.field, guess[None], self.rest.present[None], None, 20
        )
        return rest_at(self.field, state, self.rest.present) if has_converged else None

    def rate(self, free: Array) -> float:
        """An orbit that is period * rate long comes within exp(-that) of the saddle."""
        real = np.zeros(1) if (rest := self.at(free)) is None else rest.eigenvalues.real
        if not real.max() > 0 > real.min():
            return np.nan
        return float(1 / (1 / real[real > 0].min() - 1 / real[real < 0].max()))


def _homoclinic_curve(flow: Flow, special: Special, found: Findings) -> None:
    """Cycles that stay as near to their saddle as the one that marks this point."""
    old: Any = special.point.curve
    orbit = special.point.about
    first = saddles_on(flow, orbit, old.present)[0]
    saddle = _Saddle(flow, first)
    nearness = orbit.period * saddle.rate(old.free)
    cycle = Cycle(
        flow,
        old.present,
        old.free,
        (0, 1),
        orbit.times,
        orbit.z,
        len(old.z),
        lambda period, free: period * saddle.rate(free) / nearness - 1,
    )

    def onward(start: Point, branch: Branch) -> Iterator[Point]:
        saddle.rest = first
        for test, point in follow(start, 0.05, 300):
            saddle.rest = saddle.at(point.u[-2:]) or saddle.rest
            if distances(flow, point.about.states, saddle.rest.state).min() > 0.05:
                raise Stuck("the orbit leaves its saddle")
            yield point
            if test == END or point.about.size < 0.02:  # it has shrunk to a Bogdanov-Takens point
                return
            if point.about.period > 30 * orbit.period:
                raise Stuck("its saddle comes to a fold")

    if start := cycle.point(cycle.u, None):
        _trace(Branch("homoclinic", old.present, [start]), found, onward)
