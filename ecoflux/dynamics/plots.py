"""Bifurcation diagrams and thresholds, as a journal would print them."""

import os
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
)
from ecoflux.drawing.fonts import add_fallback_fonts
from ecoflux.errors import shortened
from ecoflux.units.unit import Unit

Target = str | os.PathLike[str] | None
Limits = Mapping[str, tuple[float, float]]
_POINTS = {  # label, marker, and name
    "transcritical": ("T", "s", "transcritical"),
    "fold": ("F", "D", "fold"),
    "hopf": ("H", "o", "Hopf"),
    "switch": ("S", "^", "switch of limitation"),
    "homoclinic": ("Hom", "*", "homoclinic"),
    "heteroclinic": ("Het", "*", "heteroclinic"),
    "cycle_end_on_fold": ("E", "x", "cycles end on the fold"),
    "cycle_end_on_switch": ("ES", "x", "cycles end on the switch"),
    "cycle_fold": ("CF", "v", "fold of cycles"),
    "cycle_transcritical": ("CT", "P", "invasion of a cycle"),
    "period_doubling": ("PD", "p", "period doubling"),
    "torus": ("NS", "h", "torus"),
    "bogdanov_takens": ("BT", "o", "Bogdanov-Takens"),
}
_CURVES = {
    "transcritical": (2, "-"),
    "fold": (0, "-"),
    "hopf": (1, "--"),
    "homoclinic": (6, "-."),
    "switch": (3, ":"),
}


def branches(
    tables: Sequence[Mapping[str, Any]],
    points: Sequence[Any],
    along: Mapping[str, Unit],
    limits: Limits,
    panels: Mapping[str, Unit],
    title: str,
    log: bool,
    path: Target,
) -> Figure:
    ((parameter, unit),) = along.items()
    figure = new_figure(path, (8.5, 1 + (2.5 if len(panels) > 1 else 3.6) * len(panels)))
    grid, legend = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], {}
    for axes, (name, its_unit) in zip(grid, panels.items(), strict=True):
        tidy(axes)
        axes.grid(False)
        for each in tables:
            x, low, high = (
                np.array(v) for v in (each["at"][parameter], each["min"][name], each["max"][name])
            )
            colour = COLOURS[0] if each["kind"] == "cycle" else "black"
            for is_stable, part in _stretches(each):
                style: dict[str, Any] = {
                    "color": colour,
                    "linewidth": 1.7 if is_stable else 1,
                    "linestyle": "-" if is_stable else (0, (4, 3)),
                }
                label = f"{'stable' if is_stable else 'unstable'} {each['kind']}"
                legend[label] = axes.plot(x[part], high[part], **style)[0]
                if each["kind"] == "cycle":
                    axes.plot(x[part], low[part], **style)
                    axes.fill_between(
                        x[part],
                        low[part],
                        high[part],
                        color=colour,
                        alpha=0.12 * is_stable,
                        linewidth=0,
                    )
        axes.set(ylabel=axis_label(name, its_unit), xlim=limits[parameter])
        if log:
            axes.set_yscale("log", nonpositive="mask")
            axes.set_ylim(bottom=max(axes.get_ylim()[0], 1e-12 * axes.get_ylim()[1]))
    first, last = limits[parameter]
    grid[-1].set(
        xlabel=axis_label(parameter, unit),
        xscale="log" if first > 0 and last > 200 * first else "linear",
    )
    grid[0].set_title(literal(shortened(title, 70)), loc="left")
    legend = dict(sorted(legend.items(), key=lambda pair: (pair[0].endswith("cycle"), pair[0])))
    if legend:
        _legend(figure, legend, points)
    figure.align_ylabels()
    for axes, name in zip(grid, panels, strict=True):
        _label(axes, [(x.kind, x.at[parameter], _height(x, name, tables)) for x in points])
    return save(figure, path)


def _height(point: Any, name: str, tables: Sequence[Mapping[str, Any]]) -> float:
    """A point of a cycle is marked on the top of its envelope."""
    ((parameter, at),) = point.at.items()
    for each in tables if point.period else ():
        for row in zip(
            each["point"], each["at"][parameter], each["period"], each["max"][name], strict=True
        ):
            if row[0] == point.kind and np.allclose(row[1:3], (at, point.period), 1e-6, 0):
                return float(row[3])
    return float(point.state[name])


def _stretches(branch: Mapping[str, Any]) -> list[tuple[bool, slice]]:
    """Of like stability. A special point is on the edge, so its neighbour speaks for a step."""
    stable, marks = branch["stable"], branch["point"]
    steps = [
        stable[i + 1] if marks[i] and not marks[i + 1] else stable[i]
        for i in range(len(stable) - 1)
    ]
    found, start = [], 0
    for is_stable, group in groupby(steps):
        found.append((is_stable, slice(start, (start := start + len(list(group))) + 1)))
    return found


def _marker(kind: str) -> dict[str, Any]:
    return {
        "marker": _POINTS[kind][1],
        "linestyle": "",
        "color": COLOURS[1],
        "markersize": 9 if _POINTS[kind][1] in "*x" else 5.5,
    }


def _legend(figure: Figure, lines: dict[str, Any], points: Sequence[Any]) -> None:
    for kind, (label, _, name) in _POINTS.items():
        if any(point.kind == kind for point in points):
            lines[f"{label}: {name}"] = Line2D([], [], **_marker(kind))
    figure.legend(lines.values(), lines, loc="outside right center", frameon=False, fontsize=9)


def _label(axes: Axes, points: list[tuple[str, float, float]]) -> None:
    """Each label takes the first free place round its point."""
    shown = [p for p in points if p[2] > 0 or axes.get_yscale() == "linear"]
    for kind, x, y in shown:
        axes.plot(x, y, zorder=5, clip_on=False, **_marker(kind))
    add_fallback_fonts(axes.figure)
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels = axes.figure.dpi / 72  # type: ignore[union-attr]
    places = [axes.transData.transform((x, y)) for _, x, y in shown]
    taken = [Bbox([at - 4 * pixels, at + 4 * pixels]) for at in places]
    curves = [
        axes.transData.transform_path(line.get_path())
        for line in axes.lines
        if len(line.get_path()) > 1
    ]
    for (kind, x, y), at in zip(shown, places, strict=True):
        half = np.array([3.3 * len(_POINTS[kind][0]) + 1, 5])
        offsets = [
            np.array(way) * (half + gap)
            for gap in ((5, 14) if len(shown) < 12 else (5,))
            for way in ((0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (1, -1), (-1, -1))
        ]
        boxes = [Bbox([at + (d - half) * pixels, at + (d + half) * pixels]) for d in offsets]
        costs = [
            10 * box.count_overlaps(taken)
            + (10 if box.y1 > axes.bbox.y1 else 5 * (axes.bbox.count_contains(box.corners()) < 4))
            + any(c.intersects_bbox(box, filled=False) for c in curves)
            for box in boxes
        ]
        if min(costs) < 10:  # else the marker must speak for itself
            best = int(np.argmin(costs))
            taken.append(boxes[best])
            text = axes.annotate(
                _POINTS[kind][0],
                (x, y),
                tuple(offsets[best]),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=8.5,
            )
            text.set_in_layout(False)


def plane(
    tables: Sequence[Mapping[str, Any]],
    points: Sequence[Any],
    along: Mapping[str, Unit],
    limits: Limits,
    title: str,
    path: Target,
) -> Figure:
    figure, (x, y) = new_figure(path, (8.5, 4.8)), along
    legend, styles = dict[str, Any](), dict[str, Any]()
    tidy(axes := figure.subplots())
    for each in tables:
        colour, dashes = _CURVES[each["kind"]]
        label = _POINTS[each["kind"]][2]
        if each["absent"]:
            label += f", without {literal(shortened(each['absent'], 24))}"
        if label not in legend:  # curves of one kind differ in their dashes
            alike = sum(known.startswith(label.partition(",")[0]) for known in legend)
            styles[label] = (
                ("-.", ":", (0, (6, 1, 1, 1, 1, 1)))[(alike - 1) % 3] if alike else dashes
            )
        (legend[label],) = axes.plot(
            each["at"][x],
            each["at"][y],
            linestyle=styles[label],
            color=COLOURS[colour],
            linewidth=1.6,
        )
    axes.set(
        xlabel=axis_label(x, along[x]),
        ylabel=axis_label(y, along[y]),
        xlim=limits[x],
        ylim=limits[y],
    )
    axes.set_title(literal(shortened(title, 70)), loc="left")
    if legend:
        _legend(figure, legend, points)
    _label(axes, [(point.kind, point.at[x], point.at[y]) for point in points])
    return save(figure, path)


def threshold(
    columns: Mapping[str, tuple[Any, list[Any]]],
    points: Sequence[Any],
    along: Mapping[str, Unit],
    rate: Unit,
    invader: str,
    title: str,
    path: Target,
) -> Figure:
    figure, (name, *second), legend = new_figure(path, (7.5, 4.2)), along, {}
    tidy(axes := figure.subplots())
    if second:
        for colour, side in zip(COLOURS, ("above", "below"), strict=False):
            pairs = [
                (x.at[second[0]], x.at[name]) for x in points if f"invades {side} this" in x.about
            ]
            style = ".-" if len({x for x, _ in pairs}) == len(pairs) else "."
            if pairs:
                (legend[f"{invader} invades {side}"],) = axes.plot(
                    *np.transpose(sorted(pairs)), style, color=colour
                )
        axes.set(
            xlabel=axis_label(second[0], along[second[0]]),
            ylabel=axis_label(f"threshold of {name}", along[name]),
        )
    else:
        zeros = [(x.at[name], 0.0) for x in points if x.kind == "invasion"]
        axes.plot(
            *np.transpose(
                sorted([*zip(columns[name][1], columns["growth rate"][1], strict=True), *zeros])
            ),
            color=COLOURS[0],
        )
        axes.axhline(0, color="black", linewidth=0.8)
        for at, _ in zeros:
            (legend[f"{name} = {at:.5g}"],) = axes.plot(at, 0, "o", color=COLOURS[1])
        axes.set(
            xlabel=axis_label(name, along[name]),
            ylabel=axis_label(f"growth of {invader} when rare", rate),
        )
    if legend:
        side_legend(axes, legend)
    axes.set_title(literal(shortened(title, 70)), loc="left")
    return save(figure, path)
