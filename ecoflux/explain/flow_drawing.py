"""Draw a flow diagram with Matplotlib. Lengths are in inches, and sizes of type in points."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ecoflux.drawing.figures import COLOURS, literal, new_figure, save
from ecoflux.drawing.fonts import families_for
from ecoflux.errors import shortened
from ecoflux.explain.flow_graph import Edge, Ends, FlowGraph, Node
from ecoflux.explain.flow_layout import node_places
from ecoflux.explain.flow_routing import Router
from ecoflux.hints import Array, FilePath

_POINTS_PER_INCH = 72
_LINE_HEIGHT = 1.25  # in sizes of type
_TITLE_SIZE = 11  # of nodes, and of the heading
_TITLE_ROOM = 11.5  # titles are measured a little large, so that they never touch an outline
_BOX_NAME_SIZE = 9
_DETAIL_SIZE = 8  # under a node's title, and in the legend
_LABEL_SIZE = 7.5  # on arrows, and in the notes

_LONGEST_NAME = 26  # characters; one long name would widen every column
_LONGEST_NOTE = 130  # characters that fit under a diagram crowded enough to need notes
_MOST_FLUXES_IN_LABEL = 3  # more get a number, and are listed in a note

_NARROWEST_HALF = 0.2  # of a node's text, so that a single letter does not make a sliver
_NODE_PADDING = (0.1, 0.09)
_NARROWEST_COLUMN = 2.3
_GAP_BETWEEN_NODES = 1.2  # room for an arrow with its label
_MANY_EDGES = 16  # with more, labels run out of room ...
_CROWDED_STRETCH = (1, 1.5)  # ... so the rows move apart
_BOX_PADDING = 0.4
_FRAME_PADDING = np.array([1.45, 0.75])  # room for the labels of arrows across the boundary

# Outside the boundary: the outer ends of arrows, the heading above, the legend and notes below.
_SIDE_MARGIN = 0.5
_TOP_MARGIN = 0.75
_BOTTOM_MARGIN = 0.8
_HEADING_LINE = 0.2
_HEADING_CHARACTERS_PER_INCH = 11
_HEADING_INSET = 0.1
_NOTE_LINE = 0.16
_NOTE_SPACING = 1.45  # in sizes of type; about the same as _NOTE_LINE
_LEGEND_DROP = 0.4  # below the arrows that cross the boundary
_LEGEND_COLUMNS = 7  # one for each colour, so that it is a single row
_TEXT_INSET = 0.06  # from an outline or the figure's edge
_CORNER_RADIUS = 0.08
_HEAD_SIZE = 11  # points, to which an arrow's width is added

_FILLS = {"population": "#dff0e4", "nutrient": "#dcebf7", "detritus": "#efe6d8"}
# Dark grey is for the arrows that carry the most elements. Black would look the same.
_ARROW_COLOURS = ("0.2", *COLOURS[:-1])
_INFLUENCE_COLOUR = "0.45"
_LABEL_BACKING = {"fc": "white", "ec": "none", "pad": 0.8, "alpha": 0.92}
# Matplotlib's layers: boxes lie under arrows, and nodes over them.
_BOX_LAYER = 0
_NODE_LAYER = 3
_NODE_TEXT_LAYER = 4


@dataclass(frozen=True)
class _Shape:
    """A node's text, measured. Each extent is half a width and half a height."""

    title: str
    title_half: Array
    detail_half: Array

    @property
    def half(self) -> Array:
        """Of the whole node."""
        width = max(self.title_half[0], self.detail_half[0], _NARROWEST_HALF)
        height = self.title_half[1] + self.detail_half[1]
        return np.array([width, height]) + _NODE_PADDING


class _Label(NamedTuple):
    text: str
    at: Array


def draw(graph: FlowGraph, path: FilePath | None) -> Figure:
    """Lay the diagram out and draw it, to a file if there is a `path`."""
    shapes = {name: _measured(node) for name, node in graph.nodes.items()}
    halves = {name: shape.half for name, shape in shapes.items()}
    places = _places(graph, halves)
    low, high = _bounds(places, halves)
    frame = np.array([low - _FRAME_PADDING, high + _FRAME_PADDING])
    router = Router(places, halves, frame)
    router.route(graph.edges)
    labels, footnotes = _labels(graph.edges, router)
    notes = footnotes + _explanations(graph)
    heading_width = int(_HEADING_CHARACTERS_PER_INCH * np.ptp(frame[:, 0]))
    heading = textwrap.fill(graph.title, heading_width, max_lines=2)
    colours = _colours(graph.edges)

    figure, axes = _canvas(path, frame, heading, notes)
    _draw_boundary(axes, frame)
    _draw_boxes(axes, graph.nodes, places, halves)
    for ends, edge in graph.edges.items():
        _draw_arrow(axes, edge, router.curves[ends], colours)
    for text, (x, y) in labels:
        _centred(axes, text, x, y, fontsize=_LABEL_SIZE, bbox=_LABEL_BACKING)
    for name, node in graph.nodes.items():
        _draw_node(axes, node, shapes[name], places[name])
    _draw_prose(axes, frame, heading, notes)
    _draw_legend(axes, frame, colours)
    return save(figure, path)


def _half_extent(text: str, size: float) -> Array:
    """Half of the width and height that `text` takes."""
    lines = text.split("\n")
    font = FontProperties(size=size)
    font.set_family(families_for("".join(lines), font))
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    height = _LINE_HEIGHT * size * len(lines)
    return np.array([width, height]) / (2 * _POINTS_PER_INCH)


def _measured(node: Node) -> _Shape:
    title = shortened(node.title, _LONGEST_NAME)
    detail_half = _half_extent(node.detail, _DETAIL_SIZE) if node.detail else np.zeros(2)
    return _Shape(title, _half_extent(title, _TITLE_ROOM), detail_half)


def _places(graph: FlowGraph, halves: Mapping[str, Array]) -> dict[str, Array]:
    """The centres of the nodes, far enough apart for their text and their arrows."""
    widest = 2 * max(half[0] for half in halves.values())
    places = node_places(graph, max(_NARROWEST_COLUMN, widest + _GAP_BETWEEN_NODES))
    if len(graph.edges) > _MANY_EDGES:
        return {name: at * _CROWDED_STRETCH for name, at in places.items()}
    return places


def _bounds(places: Mapping[str, Array], halves: Mapping[str, Array]) -> Array:
    """The lower left and upper right corners of a rectangle round the nodes in `halves`."""
    low = np.min([places[name] - half for name, half in halves.items()], axis=0)
    high = np.max([places[name] + half for name, half in halves.items()], axis=0)
    return np.array([low, high])


def _labels(edges: Mapping[Ends, Edge], router: Router) -> tuple[list[_Label], list[str]]:
    """The arrows' labels, and a footnote for each arrow that has room for a number only."""
    labels = []
    footnotes: list[str] = []
    # Short arrows have the fewest places to offer, so they choose first.
    for ends in sorted(edges, key=lambda ends: np.ptp(router.curves[ends], axis=0).sum()):
        fluxes = [flux.replace("_", " ") for flux in edges[ends].fluxes]
        if not fluxes:
            continue
        text = "\n".join(shortened(flux, _LONGEST_NAME) for flux in fluxes)
        at = None
        if len(fluxes) <= _MOST_FLUXES_IN_LABEL:
            at = router.place_label(ends, _half_extent(text, _LABEL_SIZE))
        if at is None:
            text = str(len(footnotes) + 1)
            footnotes.append(shortened(f"{text}: {', '.join(fluxes)}", _LONGEST_NOTE))
            at = router.place_label(ends, _half_extent(text, _LABEL_SIZE))
        if at is None:  # not even the number has a free place
            curve = router.curves[ends]
            at = curve[len(curve) // 2]
        labels.append(_Label(text, at))
    return labels, footnotes


def _explanations(graph: FlowGraph) -> list[str]:
    notes = []
    if graph.has_widths:
        notes.append("Widths go with the root of each mean flow, within its element.")
    if any(not edge.sizes for edge in graph.edges.values()):
        notes.append("A dotted arrow means that one variable is in the other's typed equation.")
    return notes


def _cargo(edge: Edge) -> str:
    """The elements that an arrow carries: "C P"."""
    return " ".join(sorted(edge.sizes))


def _colours(edges: Mapping[Ends, Edge]) -> dict[str, str]:
    """A colour for each cargo, from that of the most elements."""
    cargoes = {_cargo(edge) for edge in edges.values() if edge.sizes}
    in_order = sorted(cargoes, key=lambda cargo: (-len(cargo), cargo))
    return {cargo: _ARROW_COLOURS[i % len(_ARROW_COLOURS)] for i, cargo in enumerate(in_order)}


def _canvas(
    path: FilePath | None, frame: Array, heading: str, notes: list[str]
) -> tuple[Figure, Axes]:
    """A figure that is one pair of axes, on which a unit is an inch."""
    below = _BOTTOM_MARGIN + _NOTE_LINE * len(notes)
    above = _TOP_MARGIN + _HEADING_LINE * heading.count("\n")
    left, bottom = frame[0] - (_SIDE_MARGIN, below)
    right, top = frame[1] + (_SIDE_MARGIN, above)
    figure = new_figure(path, (right - left, top - bottom))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    return figure, axes


def _draw_boundary(axes: Axes, frame: Array) -> None:
    _rounded(axes, frame, fill=False, linestyle="--", edgecolor="0.45")
    x, y = frame[0] + _CORNER_RADIUS
    axes.text(x, y, "boundary", fontsize=_LABEL_SIZE, color="0.4", style="italic")


def _draw_boxes(
    axes: Axes, nodes: Mapping[str, Node], places: Mapping[str, Array], halves: Mapping[str, Array]
) -> None:
    """A grey ground under the pools of each box."""
    for box in sorted({node.box for node in nodes.values()} - {""}):
        members = [name for name, node in nodes.items() if node.box == box]
        corners = _bounds(places, {name: halves[name] + _BOX_PADDING for name in members})
        _rounded(axes, corners, facecolor="0.95", edgecolor="0.8", zorder=_BOX_LAYER)
        x = corners[0, 0] + _TEXT_INSET
        y = corners[1, 1] - _TEXT_INSET
        axes.text(x, y, literal(box), va="top", fontsize=_BOX_NAME_SIZE, color="0.3")


def _draw_arrow(axes: Axes, edge: Edge, curve: Array, colours: Mapping[str, str]) -> None:
    arrow = FancyArrowPatch(
        path=Path(curve),
        arrowstyle="-|>",
        mutation_scale=_HEAD_SIZE + edge.width,
        joinstyle="miter",
        color=colours.get(_cargo(edge), _INFLUENCE_COLOUR),
        linewidth=edge.width,
        linestyle="-" if edge.sizes else ":",
    )
    axes.add_patch(arrow)


def _draw_node(axes: Axes, node: Node, shape: _Shape, centre: Array) -> None:
    corners = np.array([centre - shape.half, centre + shape.half])
    fill = _FILLS.get(node.kind, "white")
    _rounded(axes, corners, facecolor=fill, edgecolor="0.25", zorder=_NODE_LAYER)
    x, y = centre
    title_y = y + shape.detail_half[1]
    detail_y = y - shape.title_half[1]
    layer = _NODE_TEXT_LAYER
    _centred(axes, shape.title, x, title_y, fontsize=_TITLE_SIZE, zorder=layer)
    _centred(axes, node.detail, x, detail_y, fontsize=_DETAIL_SIZE, color="0.25", zorder=layer)


def _draw_prose(axes: Axes, frame: Array, heading: str, notes: list[str]) -> None:
    left = frame[0, 0]
    bottom, top = axes.get_ylim()
    axes.text(left, top - _HEADING_INSET, literal(heading), va="top", fontsize=_TITLE_SIZE)
    axes.text(
        left,
        bottom + _TEXT_INSET,
        literal("\n".join(notes)),
        va="bottom",
        fontsize=_LABEL_SIZE,
        linespacing=_NOTE_SPACING,
    )


def _draw_legend(axes: Axes, frame: Array, colours: Mapping[str, str]) -> None:
    if not colours:
        return
    left, bottom = frame[0]
    axes.legend(
        [Line2D([], [], color=colour) for colour in colours.values()],
        [cargo.replace(" ", ", ") for cargo in colours],
        loc="upper left",
        bbox_to_anchor=(left, bottom - _LEGEND_DROP),
        bbox_transform=axes.transData,
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        fontsize=_DETAIL_SIZE,
        borderpad=0,
        borderaxespad=0,
    )


def _centred(axes: Axes, text: str, x: float, y: float, **style: Any) -> None:
    axes.text(x, y, literal(text), ha="center", va="center", **style)


def _rounded(axes: Axes, corners: Array, **style: Any) -> None:
    """Draw a rectangle with round corners."""
    width, height = np.ptp(corners, axis=0)
    outline = f"round,pad=0,rounding_size={_CORNER_RADIUS}"
    axes.add_patch(FancyBboxPatch(corners[0], width, height, boxstyle=outline, **style))
