"""Follow every branch of equilibria along one parameter, through switches and invasions."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Generic, TypeVar

import numpy as np

from ecoflux.dynamics.continuation import (
    END,
    ContinuationError,
    Point,
    follow,
    null_vectors,
    passes_through,
    reversed_point,
)
from ecoflux.dynamics.equilibrium_curves import EquilibriumCurve, EquilibriumPoint, opposite_pair
from ecoflux.dynamics.field import VectorField
from ecoflux.dynamics.search import FixedPoint
from ecoflux.hints import Array, Mask

_MOST_BRANCHES = 200
_MOST_SWITCHES = 200

PointT = TypeVar("PointT", bound=Point[Any, Any])  # of an equilibrium, or of a cycle


@dataclass(frozen=True, eq=False)
class Bifurcation(Generic[PointT]):
    """A bifurcation, or a switch of the limiting factor."""

    kind: str
    state: Array  # for a cycle, a state on it
    point: PointT
    test: Hashable = None
    period: float | None = None
    population: int | None = None  # that invades


@dataclass(eq=False)
class Branch(Generic[PointT]):
    kind: str  # "equilibrium" or "cycle"; along two parameters, the kind of point that it is of
    present: Mask
    points: list[PointT]
    marks: dict[PointT, str] = field(default_factory=dict)


@dataclass
class Diagram:
    """All that continuation has found so far. Users get a `BifurcationDiagram`."""

    branches: list[Branch] = field(default_factory=list)
    bifurcations: list[Bifurcation] = field(default_factory=list)
    stops: list[tuple[str, Array, str]] = field(default_factory=list)  # what, where and why
    notes: list[str] = field(default_factory=list)

    def add(self, new: Bifurcation, scales: Array) -> bool:
        """False if it is known. A turn at an invasion or a switch is not also a fold."""
        for old in self.bifurcations:
            is_alike = old.kind == new.kind or {old.kind, new.kind} == {"fold", "transcritical"}
            if (
                is_alike
                and new.period is not None
                and old.period is not None
                and new.kind != "hopf"
            ):
                is_near = abs((old.state - new.state) / scales)[-1] < 1e-6 and (
                    new.kind in _ENDS or abs(old.period / new.period - 1) < 1e-2
                )
            else:
                is_near = abs((old.state - new.state) / scales).max() < 1e-5
            if is_alike and is_near and old.population in (new.population, None):
                if old.kind == "fold" and new.kind != "fold":
                    self.bifurcations[self.bifurcations.index(old)] = new
                return False
        self.bifurcations.append(new)
        return True


_ENDS = ("homoclinic", "heteroclinic", "cycle_end_on_fold")


def state_scales(field: VectorField, state: Array) -> Array:
    return np.append(
        np.maximum(abs(state[: len(field.names)]), field.sizes), np.ptp(field.bounds, axis=1)
    )


def is_on(branch: Branch[EquilibriumPoint], state: Array) -> bool:
    u = branch.points[0].curve.u_of(state)
    pairs = pairwise(branch.points * (2 if len(branch.points) == 1 else 1))
    return any(passes_through(a, b, u) for a, b in pairs)


def past_switch(point: EquilibriumPoint, argument: int) -> EquilibriumPoint | None:
    """The same equilibrium with `argument` taking over, heading to where it does so."""
    old = point.curve
    curve, gave_way = old.switched(argument), old.mode[old.field.kink_of[argument]]
    if (new := curve.point(point.u, point)) is None:
        return None
    ahead, behind = (
        curve.margin(new.u + x * new.tangent * new.scales, gave_way) for x in (1e-6, -1e-6)
    )
    new.tests["switch", gave_way] = 1e-10
    return new if ahead >= behind else reversed_point(new)


def changes_the_equations(a: EquilibriumPoint, b: EquilibriumPoint) -> bool:
    """Not so if it is in an absent population's growth, or in a term that is 0."""
    n, there = a.curve.field.n, a.curve.present
    stocks, names = a.curve.field.equations.stocks, a.curve.field.names
    absent = {name for name, x in zip(names, there, strict=True) if not x}
    rows = [
        stocks[name].pool.name not in absent for name, x in zip(names[:n], there, strict=False) if x
    ]
    old, new = ((p.jacobian * p.scales)[: len(rows)][rows] for p in (a, b))
    return bool((abs(old - new) > 1e-7 * abs(old).max(axis=1, keepdims=True, initial=0)).any())


class EquilibriumTracer:
    def __init__(
        self, field: VectorField, typical_rate: float, moving: int, found: Diagram
    ) -> None:
        self.field, self.typical_rate, self.moving, self.found = field, typical_rate, moving, found
        self._seeds: deque[tuple[Array, Mask, Array | None]] = deque()

    def trace(self, equilibria: Iterable[FixedPoint]) -> None:
        field, equilibria = self.field, list(equilibria)
        self._seeds += [(x.state, x.present, None) for x in equilibria if x.is_isolated]
        for there in {
            x.present.tobytes(): x.present for x in equilibria if not x.is_isolated
        }.values():
            absent = ", ".join(np.array(field.names)[~there]) or "nothing"
            self.found.notes.append(
                f"With {absent} absent there is a continuum of equilibria, which is not followed."
            )
        while self._seeds and len(self.found.branches) < _MOST_BRANCHES:
            state, present, heading = self._seeds.popleft()
            alike = (b for b in self.found.branches if (b.present == present).all())
            if not any(is_on(branch, state) for branch in alike):
                self._branch_from(state, present, heading)
        if self._seeds:
            self.found.notes.append(f"Only the first {_MOST_BRANCHES} branches were followed.")

    def _branch_from(self, state: Array, present: Mask, heading: Array | None) -> None:
        curve = EquilibriumCurve(
            self.field, self.typical_rate, present, self.field.mode_at(state), state, (self.moving,)
        )
        if (start := curve.point(curve.u_of(state), None)) is None:
            return
        if len(start.jacobian) and null_vectors(start.jacobian * start.scales)[0][-1] < 1e-12:
            return  # its quotas have no one value
        branch, halves = Branch("equilibrium", present, [start]), [start, reversed_point(start)]
        if heading is not None:  # from an invasion, only towards positive biomass
            halves = [max(halves, key=lambda half: half.tangent @ curve.u_of(heading))]
            halves[0].tests["vanishes", int(heading.argmax())] = 1e-30
            branch.points, branch.marks = [halves[0]], {halves[0]: "transcritical"}
        for half in halves:
            branch.points.reverse()
            try:
                for point in self._onward(half, branch):
                    branch.points.append(point)
                    if (
                        len(branch.points) > 8
                        and half is start
                        and point.tangent @ start.tangent > 0
                        and passes_through(branch.points[-2], branch.points[-1], start.u)
                    ):
                        branch.points[-1] = start  # a closed loop
                        self.found.branches.append(branch)
                        return
            except ContinuationError as reason:
                self.found.stops.append(
                    ("equilibria", branch.points[-1].solution.state, str(reason))
                )
        self.found.branches.append(branch)

    def _onward(
        self, start: EquilibriumPoint, branch: Branch[EquilibriumPoint]
    ) -> Iterator[EquilibriumPoint]:
        field = self.field
        for _ in range(_MOST_SWITCHES):
            for test, point in follow(start):
                kind, which = test if isinstance(test, tuple) else (test, None)
                state = point.solution.state
                if kind == "switch":
                    if (beyond := past_switch(point, which)) is None:
                        raise ContinuationError("the equations are not defined past a switch")
                    if changes_the_equations(point, beyond):
                        self._mark(branch, Bifurcation("switch", state, point, test))
                    yield point
                    start = beyond
                    break
                if kind in ("invades", "vanishes"):
                    self._invasion(branch, point, test, which)
                elif kind == "fold":
                    self._mark(branch, Bifurcation("fold", state, point, test))
                elif (
                    kind == "hopf"
                    and (pair := opposite_pair(point.solution.eigenvalues))[0].imag
                    and abs(pair[2]) < 1e-6
                ):
                    self._mark(
                        branch,
                        Bifurcation("hopf", state, point, test, 2 * np.pi / abs(pair[0].imag)),
                    )
                elif kind == "branch":
                    self._crossing(branch, point)
                yield point
                if kind in (END, "vanishes", "negative"):
                    return
                if (abs(state[: len(field.names)]) > 1e8 * field.sizes).any():
                    raise ContinuationError("it grows without bound")
        raise ContinuationError("its limiting factor switches without end")

    def _mark(
        self, branch: Branch[EquilibriumPoint], bifurcation: Bifurcation[EquilibriumPoint]
    ) -> bool:
        branch.marks[bifurcation.point] = bifurcation.kind
        return self.found.add(bifurcation, state_scales(self.field, bifurcation.state))

    def _invasion(
        self, branch: Branch[EquilibriumPoint], point: EquilibriumPoint, test: Hashable, which: int
    ) -> None:
        if not self.field.can_be_absent[which]:
            return
        state, present = point.solution.state, branch.present.copy()
        state[which], present[which] = 0.0, not present[which]
        self._mark(branch, Bifurcation("transcritical", state, point, test, population=which))
        self._seeds.appendleft(
            (state, present, np.eye(len(state))[which] if present[which] else None)
        )

    def _crossing(self, branch: Branch[EquilibriumPoint], point: EquilibriumPoint) -> None:
        """Two branches cross, and no population is at 0: start the other on both sides."""
        curve = point.curve
        if abs(point.solution.eigenvalues).min(initial=1) > 1e-5 * self.typical_rate:
            return  # the test changed sign through a pole
        vectors = null_vectors(point.jacobian * point.scales)[1][-2:]
        behind = (point.u - branch.points[-1].u) / point.scales
        across = vectors.T @ (np.array([[0, -1], [1, 0]]) @ (vectors @ behind))
        across /= max(np.linalg.norm(across), 1e-300)
        if not self._mark(
            branch, Bifurcation("transcritical", point.solution.state, point, "branch")
        ):
            return
        for side in (1e-3, -1e-3):
            for lean in (0, 1, -1):
                guess = (
                    point.u
                    + side * (across + lean * behind / np.linalg.norm(behind)) * point.scales
                )
                if (u := curve.corrected(guess, across, point.scales)) is not None:
                    state = curve.state_of(u)
                    is_inside = curve.bounds[0, 0] <= u[-1] <= curve.bounds[0, 1]
                    if (
                        is_inside
                        and (state[: len(curve.present)][self.field.is_amount] > -1e-12).all()
                    ):
                        self._seeds.append((state, curve.present, None))
                    break
