"""Everything along one parameter, and the curves that its bifurcations trace along two."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ecoflux.dynamics.branches import (
    Bifurcation,
    Branch,
    Diagram,
    EquilibriumTracer,
    is_on,
    past_switch,
    state_scales,
)
from ecoflux.dynamics.continuation import (
    END,
    ContinuationError,
    follow,
    passes_through,
    reversed_point,
)
from ecoflux.dynamics.cycle_branches import CycleTracer, distances, saddles_on
from ecoflux.dynamics.cycle_curves import MOST_VARIABLES, CycleCurve, CyclePoint, Orbit
from ecoflux.dynamics.equilibrium_curves import EquilibriumPoint
from ecoflux.dynamics.integrator import Integrator
from ecoflux.dynamics.search import FixedPoint, equilibrium_at, newton, search
from ecoflux.hints import Array

LEVELS, STARTS = 11, 40  # values of the parameter, and starts at each for each set of populations
_SLICES = (0.02, 0.25, 0.5, 0.75, 0.98)

_AnyPoint = TypeVar("_AnyPoint", EquilibriumPoint, CyclePoint)


def spaced(low: float, high: float, parts: Sequence[float] | Array) -> Array:
    """Evenly; or in logarithms, if the range spans decades."""
    is_wide = low > 0 and high > 50 * low
    return (
        low * (high / low) ** np.array(parts) if is_wide else low + (high - low) * np.array(parts)
    )


def along_one(
    integrator: Integrator, free: Array, moving: int, effort: float, count: int = LEVELS
) -> Diagram:
    """With an `effort` of 0, no cycles are followed."""
    field, found = integrator.field, Diagram()
    levels = np.tile(free, (count, 1))
    # Off round numbers, at which textbook models have their bifurcations.
    parts = np.linspace(0, 1, count) + np.append(np.append(1e-7, np.full(count - 2, 0.0127)), -1e-7)
    low, high = field.bounds[moving]
    levels[:, moving] = spaced(low, high, parts)
    equilibria = search(field, integrator, levels, STARTS)
    EquilibriumTracer(field, integrator.typical_rate, moving, found).trace(equilibria)
    if effort and field.n > MOST_VARIABLES:
        found.notes.append(
            f"Cycles are followed only in models of up to {MOST_VARIABLES} variables."
        )
    elif effort and field.n > 1:
        CycleTracer(integrator, moving, found, effort).trace(levels, equilibria)
    return found


def along_two(integrator: Integrator, own: Array, effort: float) -> Diagram:
    """Curves are started from slices through the model's `own` values and across the plane."""
    field, found = integrator.field, Diagram()
    for moving in (0, 1):
        low, high = field.bounds[1 - moving]
        others = spaced(low, high, _SLICES[:: 1 + moving]).tolist()
        for i, other in enumerate(
            [own[1 - moving]] * bool(low <= own[1 - moving] <= high) + others
        ):
            cut = along_one(
                integrator, np.full(2, other), moving, effort / 2 * (not moving or not i), 7
            )
            found.notes += [note for note in cut.notes if note not in found.notes]
            for bifurcation in cut.bifurcations:
                _curve_from(integrator, bifurcation, found)
    return found


def _curve_from(integrator: Integrator, bifurcation: Bifurcation, found: Diagram) -> None:
    old = bifurcation.point.curve
    alike = [branch for branch in found.branches if branch.kind == bifurcation.kind]
    if bifurcation.kind == "homoclinic":
        if not any(_passes_near(integrator, branch, bifurcation.state) for branch in alike):
            _homoclinic_curve(integrator, bifurcation, found)
        return
    if (
        bifurcation.kind not in ("fold", "hopf", "transcritical", "switch")
        or bifurcation.test == "branch"
    ):
        return
    present, condition = old.present.copy(), bifurcation.test
    if bifurcation.population is not None:
        present[bifurcation.population], condition = False, ("invades", bifurcation.population)
    if any(
        (branch.present == present).all() and is_on(branch, bifurcation.state) for branch in alike
    ):
        return
    curve = replace(
        old, present=present, base=bifurcation.state, moving=(0, 1), condition=condition
    )
    if start := curve.point(curve.u_of(bifurcation.state), None):
        _trace(
            Branch(bifurcation.kind, present, [start]),
            found,
            lambda half, branch: _onward(half, branch, found),
        )


def _trace(
    branch: Branch[_AnyPoint],
    found: Diagram,
    onward: Callable[
        [_AnyPoint, Branch[_AnyPoint]],
        Iterator[_AnyPoint],
    ],
) -> None:
    start = branch.points[0]
    for half in (start, reversed_point(start)):
        branch.points.reverse()
        try:
            for point in onward(half, branch):
                branch.points.append(point)
        except ContinuationError as reason:
            last = branch.points[-1].solution
            state = last.states[0] if isinstance(last, Orbit) else last.state
            found.stops.append((f"{branch.kind} points", state, str(reason)))
        if branch.points[-1] is start and len(branch.points) > 1:
            break
    found.branches.append(branch)


def _onward(
    first: EquilibriumPoint, branch: Branch[EquilibriumPoint], found: Diagram
) -> Iterator[EquilibriumPoint]:
    """At a switch the Jacobian jumps, which ends a curve of folds or Hopf points."""
    start: EquilibriumPoint | None = first
    last, count = first, 0
    while start is not None and count < 4000:
        for test, point in follow(start):
            kind, which = test if isinstance(test, tuple) else (test, None)
            count, state = count + 1, point.solution.state
            if count > 8 and passes_through(last, point, first.u):
                yield branch.points[0] if branch.points[0].u is first.u else first
                return
            if kind == "bogdanov_takens":
                branch.marks[point] = kind
                found.add(Bifurcation(kind, state, point), state_scales(point.curve.field, state))
            yield (last := point)
            if kind == "switch":
                start = past_switch(point, which)
                is_smooth = start is not None and np.allclose(
                    start.solution.eigenvalues, point.solution.eigenvalues, 1e-6
                )
                start = start if branch.kind in ("transcritical", "switch") or is_smooth else None
                break
            if kind in (END, "vanishes", "negative") or (
                kind == "bogdanov_takens" and branch.kind == "hopf"
            ):
                return


def _passes_near(integrator: Integrator, branch: Branch, state: Array) -> bool:
    widths = np.ptp(integrator.field.bounds, axis=1)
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

    def __init__(self, integrator: Integrator, equilibrium: FixedPoint) -> None:
        self.field, self.equilibrium = integrator.field, equilibrium

    def at(self, free: Array) -> FixedPoint | None:
        guess = np.append(self.equilibrium.state[: len(self.equilibrium.present)], free)
        (state,), (has_converged,) = newton(
            self.field, guess[None], self.equilibrium.present[None], None, 20
        )
        return (
            equilibrium_at(self.field, state, self.equilibrium.present) if has_converged else None
        )

    def rate(self, free: Array) -> float:
        """An orbit that is period * rate long comes within exp(-that) of the saddle."""
        real = (
            np.zeros(1) if (equilibrium := self.at(free)) is None else equilibrium.eigenvalues.real
        )
        if not real.max() > 0 > real.min():
            return np.nan
        return float(1 / (1 / real[real > 0].min() - 1 / real[real < 0].max()))


def _homoclinic_curve(
    integrator: Integrator, bifurcation: Bifurcation[CyclePoint], found: Diagram
) -> None:
    """Cycles that stay as near to their saddle as the one that marks this point."""
    old = bifurcation.point.curve
    orbit = bifurcation.point.solution
    first = saddles_on(integrator, orbit, old.present)[0]
    saddle = _Saddle(integrator, first)
    nearness = orbit.period * saddle.rate(old.free)
    cycle = CycleCurve(
        integrator,
        old.present,
        old.free,
        (0, 1),
        orbit.times,
        orbit.z,
        len(old.z),
        lambda period, free: period * saddle.rate(free) / nearness - 1,
    )

    def onward(start: CyclePoint, branch: Branch[CyclePoint]) -> Iterator[CyclePoint]:
        saddle.equilibrium = first
        for test, point in follow(start, 0.05, 300):
            saddle.equilibrium = saddle.at(point.u[-2:]) or saddle.equilibrium
            if distances(integrator, point.solution.states, saddle.equilibrium.state).min() > 0.05:
                raise ContinuationError("the orbit leaves its saddle")
            yield point
            if (
                test == END or point.solution.size < 0.02
            ):  # it has shrunk to a Bogdanov-Takens point
                return
            if point.solution.period > 30 * orbit.period:
                raise ContinuationError("its saddle comes to a fold")

    if start := cycle.point(cycle.u, None):
        _trace(Branch("homoclinic", old.present, [start]), found, onward)
