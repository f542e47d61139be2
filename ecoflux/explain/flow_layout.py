"""Where a flow diagram's nodes go, and its arrows between them. Lengths are in inches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ecoflux.explain.flow_diagram import Edge, Node

Ends = tuple[str, str]
ACROSS, _UP, MARGIN = 2.3, 1.75, 1.45  # between nodes, and from them to the boundary
_T = np.linspace(0, 1, 61)[:, None]


def within(points: Any, centre: Any, half: Any) -> Any:
    return (abs(points - centre) < half).all(axis=-1)


def node_places(
    nodes: Mapping[str, Node], edges: Mapping[Ends, Edge], across: float
) -> dict[str, Any]:
    """Rows by trophic level. Each box has its own columns, in which nodes move while that helps."""
    ranks = sorted({round(node.level) for node in nodes.values()})
    rows = {name: ranks.index(round(node.level)) for name, node in nodes.items()}
    if len(ranks) == 1 and len(nodes) > 2:  # no trophic levels: a ring shows every arrow
        turns = 2 * np.pi * np.arange(len(nodes)) / len(nodes)
        if not any(node.box for node in nodes.values()):
            radius = max(1.3, 0.14 * len(nodes) * across)
            return dict(
                zip(
                    nodes,
                    radius * np.column_stack([-1.3 * np.cos(turns), np.sin(turns)]),
                    strict=True,
                )
            )
    slots: dict[str, Any] = {}
    spans: dict[str, Any] = {}
    left = 0
    for box in dict.fromkeys(node.box for node in nodes.values()):
        own = [name for name, node in nodes.items() if node.box == box]
        widest = max(sum(rows[name] == row for name in own) for row in set(rows.values()))
        count = 2 * widest - 1 + 2 * (len({rows[name] for name in own}) > 2)
        for row in set(rows.values()):
            slots |= {name: left + 2 * i for i, name in enumerate(n for n in own if rows[n] == row)}
        spans |= dict.fromkeys(own, range(left, left + count))
        left += count + 2
    links = [(a, b) for a, b in edges if "outside" not in (a, b)]

    def cost(at: Mapping[str, int]) -> float:
        if any(rows[a] == rows[b] and abs(at[a] - at[b]) < 2 for a, b in combinations(at, 2)):
            return np.inf
        xy = np.array([[at[name] / 2, rows[name]] for name in nodes])
        index = {name: i for i, name in enumerate(nodes)}
        a, b = (xy[[index[link[end]] for link in links]] for end in (0, 1))
        points = a + _T[12:-12:4, None] * (b - a)
        hits = within(points[..., None, :], xy, [0.25, 0.15]).any(axis=0).sum()

        def side(p: Any) -> Any:
            return (b - a)[:, None, 0] * (p - a[:, None])[..., 1] - (b - a)[:, None, 1] * (
                p - a[:, None]
            )[..., 0]

        apart = side(a) * side(b) < 0
        return float(3 * hits + 0.15 * (apart & apart.T).sum() + 0.2 * ((b - a) ** 2).sum())

    best = cost(slots)
    for _ in range(6 if len(nodes) <= 30 and links else 0):
        before = best
        for name in nodes:
            swaps = [
                {name: slots[other], other: slots[name]}
                for other in nodes
                if rows[other] == rows[name] and spans[other] == spans[name]
            ]
            for change in [{name: x} for x in spans[name]] + swaps:
                if (trial := cost(slots | change)) < best - 1e-9:
                    best, slots = trial, slots | change
        if best == before:
            break
    return {name: np.array([slots[name] / 2 * across, rows[name] * _UP]) for name in nodes}


class Router:
    """Bends each arrow round the nodes and away from the others, and finds its label a place."""

    def __init__(self, places: Mapping[str, Any], halves: Mapping[str, Any], frame: Any) -> None:
        self.places, self.halves, self.frame = places, halves, frame
        self.curves: dict[Ends, Any] = {}
        self.labels: list[tuple[Any, Any]] = []

    def _candidates(self, ends: Ends) -> Iterator[tuple[Any, Any, float]]:
        if "outside" not in ends:
            a, b = (self.places[name] for name in ends)
            yield from (
                (a, b, sign * bend)
                for bend in (0, 0.25, 0.5, 0.8, 1.15, 1.6, 2.2)
                for sign in (1, -1)
            )
            return
        at = self.places[ends[ends[0] == "outside"]]
        for axis, side, shift in product((0, 1), (0, 1), (0.3, -0.3, 0.85, -0.85, 1.5, -1.5)):
            far = at + shift * np.eye(2)[1 - axis]
            far[axis] = self.frame[side, axis] + 0.3 * (2 * side - 1)
            if self.frame[0, 1 - axis] < far[1 - axis] < self.frame[1, 1 - axis]:
                yield (far, at, 0.0) if ends[0] == "outside" else (at, far, 0.0)

    def route(self, ends: Ends) -> None:
        others = [curve for key, curve in self.curves.items() if key != ends]
        drawn, scored = np.vstack([np.full((1, 2), 1e9), *(curve[::2] for curve in others)]), []
        for a, b, bend in self._candidates(ends):
            normal = np.array([a[1] - b[1], b[0] - a[0]]) / np.linalg.norm(b - a)
            points = a + _T * (b - a) + 2 * _T * (1 - _T) * bend * normal
            for name in set(ends) - {"outside"}:
                points = points[~within(points, self.places[name], self.halves[name] + 0.05)]
            if len(points) < 3:
                continue
            length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
            hits = sum(
                within(points, self.places[n], self.halves[n] + 0.12).sum()
                for n in self.places
                if n not in ends
            )
            gaps = np.linalg.norm(points[:, None] - drawn, axis=2).min(axis=1)
            strays = (
                0
                if "outside" in ends
                else (
                    ~within(points, self.frame.mean(axis=0), np.ptp(self.frame, axis=0) / 2 - 0.15)
                ).sum()
            )
            crowding = (np.clip(1 - gaps / 0.3, 0, 1) ** 2).mean() * length + 0.3 * (
                gaps[[0, -1]] < 0.1
            ).sum()
            scored.append(
                (5 * (hits + strays) + 4 * crowding + 0.35 * length + 0.1 * abs(bend), points)
            )
        self.curves[ends] = min(scored, key=lambda pair: pair[0])[1]

    def label(self, ends: Ends, half: Any) -> Any:
        """On its own curve, clear of nodes and labels. None if there is no such place."""
        curve, scored = self.curves[ends], []
        taken = [*self.labels, *((self.places[name], self.halves[name]) for name in self.places)]
        others = np.vstack(
            [np.full((1, 2), 1e9), *(x for key, x in self.curves.items() if key != ends)]
        )
        tips = np.array([x[-1] for x in self.curves.values()])
        for i, at in enumerate(curve):
            if (
                not any(within(at, centre, half + its + 0.03) for centre, its in taken)
                and not within(tips, at, half + 0.1).any()
            ):
                on_frame = (abs(at - self.frame) < half).any()
                scored.append(
                    (
                        within(others, at, half + 0.02).sum()
                        + 4 * abs(i / len(curve) - 0.5)
                        + 3 * on_frame,
                        i,
                    )
                )
        if not scored:
            return None
        self.labels.append((at := curve[min(scored)[1]], half))
        return at
