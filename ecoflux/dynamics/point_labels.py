"""The markers of special points, and labels that keep clear of one another and of the curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from ecoflux.drawing.figures import COLOURS
from ecoflux.drawing.fonts import add_fallback_fonts
from ecoflux.hints import Array


class Symbol(NamedTuple):
    label: str  # beside the point
    marker: str
    name: str  # in the legend


SYMBOLS = {  # by the kind of point, in the order of the legend
    "transcritical": Symbol("T", "s", "transcritical"),
    "fold": Symbol("F", "D", "fold"),
    "hopf": Symbol("H", "o", "Hopf"),
    "switch": Symbol("S", "^", "switch of limitation"),
    "homoclinic": Symbol("Hom", "*", "homoclinic"),
    "heteroclinic": Symbol("Het", "*", "heteroclinic"),
    "cycle_end_on_fold": Symbol("E", "x", "cycles end on the fold"),
    "cycle_end_on_switch": Symbol("ES", "x", "cycles end on the switch"),
    "cycle_fold": Symbol("CF", "v", "fold of cycles"),
    "cycle_transcritical": Symbol("CT", "P", "invasion of a cycle"),
    "period_doubling": Symbol("PD", "p", "period doubling"),
    "torus": Symbol("NS", "h", "torus"),
    "bogdanov_takens": Symbol("BT", "o", "Bogdanov-Takens"),
}
_THIN_MARKERS = ("*", "x")  # which must be larger, to look as heavy as the rest

# Lengths are in typographic points.
_POINTS_PER_INCH = 72
_FONT_SIZE = 8.5
_HALF_LETTER_WIDTH = 3.3
_HALF_LABEL_HEIGHT = 5
_MARKER_RADIUS = 4
_NEAR_GAP = 5
_FAR_GAP = 14
_CROWD = 12  # among so many points, a label at the far gap could belong to any
_DIRECTIONS = ((0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (1, -1), (-1, -1))  # best first

# What a place for a label costs. One that is unreadable is not used.
_UNREADABLE = 10  # on another label or marker, or up in the title
_PARTLY_OUTSIDE = 5
_ON_A_CURVE = 1


class Mark(NamedTuple):
    kind: str
    x: float
    y: float


def marker_style(kind: str) -> dict[str, Any]:
    """Keywords for a line of Matplotlib's."""
    marker = SYMBOLS[kind].marker
    size = 9 if marker in _THIN_MARKERS else 5.5
    return {"marker": marker, "linestyle": "", "color": COLOURS[1], "markersize": size}


def mark_points(figure: Figure, axes: Axes, marks: Sequence[Mark]) -> None:
    """Each label in turn takes the best place round its point. Draw all else first."""
    if axes.get_yscale() != "linear":
        marks = [mark for mark in marks if mark.y > 0]
    for kind, x, y in marks:
        axes.plot(x, y, zorder=5, clip_on=False, **marker_style(kind))
    add_fallback_fonts(figure)
    figure.draw_without_rendering()  # which settles the layout, and so where each pixel is
    pixels_per_point = figure.dpi / _POINTS_PER_INCH
    centres = [axes.transData.transform((mark.x, mark.y)) for mark in marks]
    radius = _MARKER_RADIUS * pixels_per_point
    taken = [Bbox([centre - radius, centre + radius]) for centre in centres]
    paths = [line.get_path() for line in axes.lines]
    curves = [axes.transData.transform_path(path) for path in paths if len(path) > 1]
    gaps = (_NEAR_GAP, _FAR_GAP) if len(marks) < _CROWD else (_NEAR_GAP,)
    for mark, centre in zip(marks, centres, strict=True):
        label = SYMBOLS[mark.kind].label
        half_size = np.array([_HALF_LETTER_WIDTH * len(label) + 1, _HALF_LABEL_HEIGHT])
        offsets = [np.array(way) * (half_size + gap) for gap in gaps for way in _DIRECTIONS]
        boxes = [_box(centre, offset, half_size, pixels_per_point) for offset in offsets]
        costs = [_cost(box, axes.bbox, taken, curves) for box in boxes]
        best = int(np.argmin(costs))
        if costs[best] < _UNREADABLE:  # else the marker must speak for itself
            taken.append(boxes[best])
            _write(axes, label, mark, offsets[best])


def _box(centre: Array, offset: Array, half_size: Array, pixels_per_point: float) -> Bbox:
    """In pixels, as `centre` is."""
    lower_left = centre + (offset - half_size) * pixels_per_point
    upper_right = centre + (offset + half_size) * pixels_per_point
    return Bbox([lower_left, upper_right])


def _cost(box: Bbox, frame: Bbox, taken: Sequence[Bbox], curves: Sequence[Path]) -> int:
    cost = _UNREADABLE * box.count_overlaps(taken)
    corners = box.corners()
    if box.y1 > frame.y1:
        cost += _UNREADABLE
    elif frame.count_contains(corners) < len(corners):
        cost += _PARTLY_OUTSIDE
    if any(curve.intersects_bbox(box, filled=False) for curve in curves):
        cost += _ON_A_CURVE
    return cost


def _write(axes: Axes, label: str, mark: Mark, offset: Array) -> None:
    text = axes.annotate(
        label,
        (mark.x, mark.y),
        tuple(offset),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=_FONT_SIZE,
    )
    text.set_in_layout(False)  # or the axes would move from under the places that were chosen
