"""Where a flow diagram's nodes go. Lengths are in inches.

Nodes stand in layers, as in Sugiyama, Tagawa & Toda (1981, IEEE Trans. Syst. Man Cybern. 11:109),
and here a layer is a trophic level. Their order is judged by a weighted sum of faults, as in
Davidson & Harel (1996, ACM Trans. Graph. 15:301). Plain descent takes the place of their
annealing, so that a model always gets the same picture.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from ecoflux.explain.flow_graph import Ends, FlowGraph, Node
from ecoflux.hints import Array, Mask

_ROW_DISTANCE = 1.75  # leaves room for a label on an arrow from one row to the next

_LEAST_RADIUS = 1.3  # of a ring, so that its arrows have room for labels
_RADIUS_PER_NODE = 0.14  # in columns; near 1/(2π), which puts neighbours one column apart
_RING_STRETCH = 1.3  # nodes are wider than they are high

# Places in a row are counted in slots. With two to a column, a node can stand between two below.
_SLOTS_PER_COLUMN = 2
# What each fault of a layout costs. An arrow through a node misleads; a crossing only annoys.
_COST_OF_HIT = 3
_COST_OF_CROSSING = 0.3
_COST_OF_LENGTH = 0.2  # per squared length, in columns and rows
_NODE_HALF = np.array([0.25, 0.15])  # half the size of a typical node, in columns and rows
# Shares of an arrow's length at which it is tested for hits. Its ends are in its own nodes.
_TESTED_AT = np.linspace(0.2, 0.8, 10)
_LEAST_GAIN = 1e-9  # less is rounding error, and must not decide between mirror images
_MOST_PASSES = 6  # bounds the time; the search ends sooner once a pass moves nothing
_MOST_NODES_TO_ORDER = 30  # each trial compares all pairs of arrows, which is slow for more


def within(points: Array, centre: Array, half: Array) -> Mask:
    """Which points are in the rectangle that reaches `half` to each side of `centre`."""
    return np.asarray((abs(points - centre) < half).all(axis=-1))


def node_places(graph: FlowGraph, column_width: float) -> dict[str, Array]:
    """The centre of each node."""
    nodes = graph.nodes
    levels = sorted({round(node.level) for node in nodes.values()})
    has_boxes = any(node.box for node in nodes.values())
    if len(levels) == 1 and len(nodes) > 2 and not has_boxes:
        return _ring(list(nodes), column_width)  # in one row, arrows would hide each other

    rows = {name: levels.index(round(node.level)) for name, node in nodes.items()}
    slots, spans = _first_slots(nodes, rows)
    links = [ends for ends in graph.edges if "outside" not in ends]
    if links and len(nodes) <= _MOST_NODES_TO_ORDER:
        slots = _improved(slots, spans, rows, links)
    places = {}
    for name in nodes:
        column = slots[name] / _SLOTS_PER_COLUMN
        places[name] = np.array([column * column_width, rows[name] * _ROW_DISTANCE])
    return places


def _ring(names: Sequence[str], column_width: float) -> dict[str, Array]:
    """Clockwise on an ellipse, from the left."""
    angles = 2 * np.pi * np.arange(len(names)) / len(names)
    radius = max(_LEAST_RADIUS, _RADIUS_PER_NODE * len(names) * column_width)
    centres = radius * np.column_stack([-_RING_STRETCH * np.cos(angles), np.sin(angles)])
    return dict(zip(names, centres, strict=True))


def _first_slots(
    nodes: Mapping[str, Node], rows: Mapping[str, int]
) -> tuple[dict[str, int], dict[str, range]]:
    """A slot for each node, and the slots that it may move to: those of its box."""
    slots = {}
    spans = {}
    left = 0
    for box in dict.fromkeys(node.box for node in nodes.values()):
        members = [name for name, node in nodes.items() if node.box == box]
        in_row: Counter[int] = Counter()
        for name in members:
            slots[name] = left + _SLOTS_PER_COLUMN * in_row[rows[name]]
            in_row[rows[name]] += 1
        columns = max(in_row.values())
        if len(in_row) > 2:  # an arrow may skip a row, and needs room to pass
            columns += 1
        last = left + _SLOTS_PER_COLUMN * (columns - 1)
        for name in members:
            spans[name] = range(left, last + 1)
        left = last + _SLOTS_PER_COLUMN + 1  # a slot more than within a box, for their outlines
    return slots, spans


def _improved(
    slots: dict[str, int],
    spans: Mapping[str, range],
    rows: Mapping[str, int],
    links: Sequence[Ends],
) -> dict[str, int]:
    """Move each node, or swap it with one in its row, for as long as that lowers the cost."""
    best = _cost(slots, rows, links)
    for _ in range(_MOST_PASSES):
        before = best
        for name in rows:
            moves = [{name: slot} for slot in spans[name]]
            swaps = [
                {name: slots[other], other: slots[name]}
                for other in rows
                if rows[other] == rows[name] and spans[other] == spans[name]
            ]
            for change in moves + swaps:
                trial = slots | change
                cost = _cost(trial, rows, links)
                if cost < best - _LEAST_GAIN:
                    best = cost
                    slots = trial
        if best == before:
            break
    return slots


def _cost(slots: Mapping[str, int], rows: Mapping[str, int], links: Sequence[Ends]) -> float:
    """How hard a layout would be to read, were its arrows straight."""
    for one, other in combinations(slots, 2):
        if rows[one] == rows[other] and abs(slots[one] - slots[other]) < _SLOTS_PER_COLUMN:
            return np.inf  # they overlap
    centres = {name: (slots[name] / _SLOTS_PER_COLUMN, rows[name]) for name in rows}
    starts = np.array([centres[source] for source, _ in links])
    ends = np.array([centres[target] for _, target in links])
    hits = _hits(starts, ends, np.array(list(centres.values())))
    crossings = _crossings(starts, ends)
    squared_length = float(((ends - starts) ** 2).sum())
    return _COST_OF_HIT * hits + _COST_OF_CROSSING * crossings + _COST_OF_LENGTH * squared_length


def _hits(starts: Array, ends: Array, centres: Array) -> int:
    """How many times a segment passes through a node."""
    points = starts + _TESTED_AT[:, None, None] * (ends - starts)  # by share and segment
    is_inside = within(points[:, :, None], centres, _NODE_HALF)  # by share, segment and node
    return int(is_inside.any(axis=0).sum())


def _crossings(starts: Array, ends: Array) -> int:
    """How many pairs of segments cross: each has the other's ends on opposite sides of it."""
    along = (ends - starts)[:, None]

    def side(points: Array) -> Array:
        """The cross product, by segment and point. It is positive to the segment's left."""
        offset = points - starts[:, None]
        return along[..., 0] * offset[..., 1] - along[..., 1] * offset[..., 0]

    separates = side(starts) * side(ends) < 0
    return int(np.triu(separates & separates.T).sum())
