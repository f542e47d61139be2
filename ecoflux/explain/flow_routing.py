"""Where a flow diagram's arrows and their labels go. Lengths are in inches.

Each arrow is the cheapest of a few quadratic Bézier curves. Each label takes the cheapest free
place on its curve, one label after another: the greedy method among those that Christensen, Marks
& Shieber (1995, ACM Trans. Graph. 14:203) compare.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from ecoflux.explain.flow_graph import Ends
from ecoflux.explain.flow_layout import within
from ecoflux.hints import Array

# The points of a curve, as shares of its length: close enough that none steps over a label.
_ALONG = np.linspace(0, 1, 61)[:, None]
_FEWEST_POINTS = 3  # outside its nodes; fewer leave no room for a head
_PASSES = 2  # in the second, early arrows can give way to late ones
# How far a curve's control point lies beside the straight line.
_BENDS = (0, 0.25, 0.5, 0.8, 1.15, 1.6, 2.2)
# An arrow across the boundary is straight. Its outer end is tried this far to the node's side.
_SHIFTS = (0.3, -0.3, 0.85, -0.85, 1.5, -1.5)
_OVERSHOOT = 0.3  # of that end beyond the boundary, so that it plainly crosses
_FAR_AWAY = np.full((1, 2), 1e9)  # a point to measure from while there is no other curve

# The room that an arrow keeps.
_GAP_TO_OWN_NODE = 0.05
_GAP_TO_OTHER_NODE = 0.12
_GAP_TO_BOUNDARY = 0.15
_GAP_TO_ARROW = 0.3  # nearer than this, two arrows crowd each other
_GAP_AT_TIP = 0.1  # about the size of a head
# What each fault of an arrow costs. Length and bend only decide between arrows that are clear.
_COST_OF_HIT = 5  # per point in a node or beyond the boundary
_COST_OF_CROWDING = 4  # per inch on top of another arrow
_CROWDING_OF_TIP = 0.3  # an end that touches another arrow counts as so many inches
_COST_OF_LENGTH = 0.35
_COST_OF_BEND = 0.1

# The room that a label keeps, and what its faults cost, in points of other curves covered.
_LABEL_GAP_TO_BOX = 0.03
_LABEL_GAP_TO_ARROW = 0.02
_COST_OFF_CENTRE = 4  # per share of its curve's length
_COST_ON_BOUNDARY = 3


class _Candidate(NamedTuple):
    start: Array
    end: Array
    bend: float


class Router:
    """Bends each arrow round the nodes and away from the others, and finds its label a place."""

    def __init__(
        self, places: Mapping[str, Array], halves: Mapping[str, Array], frame: Array
    ) -> None:
        """Each node's centre and half its size; and the boundary's lower and upper corner."""
        self._places = places
        self._halves = halves
        self._frame = frame
        self.curves: dict[Ends, Array] = {}
        # The centre and half the size of each node, and of each label so far.
        self._taken = [(places[name], halves[name]) for name in places]

    def route(self, edges: Collection[Ends]) -> None:
        """Fill `curves`. Arrows across the boundary have the most freedom, so they go last."""
        in_order = sorted(edges, key=lambda ends: "outside" in ends)
        for _ in range(_PASSES):
            for ends in in_order:
                self.curves[ends] = self._best_curve(ends)

    def place_label(self, ends: Ends, half: Array) -> Array | None:
        """On its own curve, clear of nodes, labels and heads. None if there is no such place."""
        curve = self.curves[ends]
        others = _all_points(self._other_curves(ends))
        tips = np.array([each[-1] for each in self.curves.values()])
        costs = {}
        for i, at in enumerate(curve):
            if self._is_taken(at, half) or within(tips, at, half + _GAP_AT_TIP).any():
                continue
            covered = within(others, at, half + _LABEL_GAP_TO_ARROW).sum()
            off_centre = abs(i / len(curve) - 0.5)
            costs[i] = covered + _COST_OFF_CENTRE * off_centre
            if (abs(at - self._frame) < half).any():
                costs[i] += _COST_ON_BOUNDARY
        if not costs:
            return None
        best = curve[min(costs, key=lambda i: costs[i])]
        self._taken.append((best, half))
        return best

    def _is_taken(self, at: Array, half: Array) -> bool:
        return any(
            within(at, centre, half + its_half + _LABEL_GAP_TO_BOX)
            for centre, its_half in self._taken
        )

    def _other_curves(self, ends: Ends) -> list[Array]:
        return [curve for other, curve in self.curves.items() if other != ends]

    def _best_curve(self, ends: Ends) -> Array:
        # Every second point is enough to tell how near they are.
        others = _all_points(curve[::2] for curve in self._other_curves(ends))
        candidates = self._across_boundary(ends) if "outside" in ends else self._between(ends)
        scored = []
        for candidate in candidates:
            points = self._outside_own_nodes(_bezier(candidate), ends)
            if len(points) >= _FEWEST_POINTS:
                scored.append((self._cost(points, candidate.bend, ends, others), points))
        _, best = min(scored, key=lambda pair: pair[0])
        return best

    def _between(self, ends: Ends) -> Iterator[_Candidate]:
        start, end = (self._places[name] for name in ends)
        for bend in _BENDS:
            yield _Candidate(start, end, bend)
            yield _Candidate(start, end, -bend)

    def _across_boundary(self, ends: Ends) -> Iterator[_Candidate]:
        """Straight lines between a node and each of the boundary's four sides."""
        source, target = ends
        is_inward = source == "outside"
        node = self._places[target if is_inward else source]
        low, high = self._frame
        for axis, sideways in ((0, 1), (1, 0)):
            beyond = (low[axis] - _OVERSHOOT, high[axis] + _OVERSHOOT)
            for position, shift in product(beyond, _SHIFTS):
                outer = node.copy()
                outer[axis] = position
                outer[sideways] += shift
                if not low[sideways] < outer[sideways] < high[sideways]:
                    continue
                yield _Candidate(outer, node, 0.0) if is_inward else _Candidate(node, outer, 0.0)

    def _outside_own_nodes(self, points: Array, ends: Ends) -> Array:
        for name in ends:
            if name != "outside":
                reach = self._halves[name] + _GAP_TO_OWN_NODE
                points = points[~within(points, self._places[name], reach)]
        return points

    def _cost(self, points: Array, bend: float, ends: Ends, others: Array) -> float:
        length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
        gaps = np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)
        nearness = np.clip(1 - gaps / _GAP_TO_ARROW, 0, 1) ** 2
        crowded_tips = (gaps[[0, -1]] < _GAP_AT_TIP).sum()
        crowding = nearness.mean() * length + _CROWDING_OF_TIP * crowded_tips
        return float(
            _COST_OF_HIT * self._hits(points, ends)
            + _COST_OF_CROWDING * crowding
            + _COST_OF_LENGTH * length
            + _COST_OF_BEND * abs(bend)
        )

    def _hits(self, points: Array, ends: Ends) -> int:
        """How many points are in other nodes, or stray to a boundary that they do not cross."""
        hits = 0
        for name, centre in self._places.items():
            if name not in ends:
                hits += within(points, centre, self._halves[name] + _GAP_TO_OTHER_NODE).sum()
        if "outside" not in ends:
            inner_half = np.ptp(self._frame, axis=0) / 2 - _GAP_TO_BOUNDARY
            hits += (~within(points, self._frame.mean(axis=0), inner_half)).sum()
        return hits


def _bezier(candidate: _Candidate) -> Array:
    """The points of a quadratic curve, whose control point is `bend` to the left of its middle."""
    start, end, bend = candidate
    dx, dy = end - start
    normal = np.array([-dy, dx]) / np.linalg.norm(end - start)
    return start + _ALONG * (end - start) + 2 * _ALONG * (1 - _ALONG) * bend * normal


def _all_points(curves: Iterable[Array]) -> Array:
    return np.vstack([_FAR_AWAY, *curves])
