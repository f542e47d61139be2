"""Draw a flow diagram. Lengths are in inches."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ecoflux.drawing.figures import COLOURS, literal, new_figure, save
from ecoflux.drawing.fonts import families_for
from ecoflux.errors import shortened
from ecoflux.explain.flow_layout import ACROSS, MARGIN, Ends, Router, node_places

if TYPE_CHECKING:
    from ecoflux.explain.flow_diagram import Edge, Node

_FILLS = {"population": "#dff0e4", "nutrient": "#dcebf7", "detritus": "#efe6d8"}


def _extent(text: str, size: float) -> Any:
    """Half of its width and height."""
    font, lines = FontProperties(size=size), text.split("\n")
    font.set_family(families_for("".join(lines), font))
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return np.array([width, 1.25 * size * len(lines)]) / 144


def draw(
    nodes: Mapping[str, Node],
    edges: Mapping[Ends, Edge],
    widths: Mapping[Ends, float],
    has_widths: bool,
    title: str,
    path: str | os.PathLike[str] | None,
) -> Figure:
    titles = {name: shortened(node.title, 26) for name, node in nodes.items()}
    parts = {
        n: (_extent(titles[n], 11.5), _extent(x.detail, 8) * bool(x.detail))
        for n, x in nodes.items()
    }
    halves = {
        n: np.array([max(a[0], b[0], 0.2) + 0.1, a[1] + b[1] + 0.09]) for n, (a, b) in parts.items()
    }
    roomy = 1 + 0.5 * (len(edges) > 16)
    places = node_places(
        nodes, edges, max(ACROSS, 2 * max(half[0] for half in halves.values()) + 1.2)
    )
    places = {name: at * [1, roomy] for name, at in places.items()}
    corners = np.array([places[name] + sign * halves[name] for name in nodes for sign in (-1, 1)])
    frame = np.array(
        [corners.min(axis=0) - [MARGIN, 0.75], corners.max(axis=0) + np.array([MARGIN, 0.75])]
    )
    router = Router(places, halves, frame)
    for ends in sorted(edges, key=lambda ends: "outside" in ends) * 2:
        router.route(ends)
    labels: dict[Any, Any] = {}
    key: list[str] = []
    for ends in sorted(edges, key=lambda ends: np.ptp(router.curves[ends], axis=0).sum()):
        fluxes = [flux.replace("_", " ") for flux in edges[ends].fluxes]
        text = "\n".join(shortened(flux, 26) for flux in fluxes)
        if fluxes and (len(fluxes) > 3 or (at := router.label(ends, _extent(text, 7.5))) is None):
            key.append(shortened(f"{(text := str(len(key) + 1))}: {', '.join(fluxes)}", 130))
            at = router.label(ends, _extent(text, 7.5))
            at = router.curves[ends][len(router.curves[ends]) // 2] if at is None else at
        labels |= {ends: (text, at)} if fluxes else {}
    notes = key + ["Widths go with the root of each mean flow, within its element."] * has_widths
    notes += ["A dotted arrow means that one variable is in the other's typed equation."] * any(
        not x.sizes for x in edges.values()
    )
    heading = textwrap.fill(title, int(11 * np.ptp(frame[:, 0])), max_lines=2)
    low, high = (
        frame[0] - [0.5, 0.8 + 0.16 * len(notes)],
        frame[1] + [0.5, 0.75 + 0.2 * heading.count("\n")],
    )
    figure = new_figure(path, tuple(high - low))
    figure.set_layout_engine("none")
    axes = figure.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    axes.add_patch(_rounded(frame, fill=False, linestyle="--", edgecolor="0.45"))
    x, y = frame[0] + 0.08
    axes.text(x, y, "boundary", fontsize=7.5, color="0.4", style="italic")
    for box in {node.box for node in nodes.values()} - {""}:
        own = np.array(
            [
                places[n] + sign * (halves[n] + 0.4)
                for n, x in nodes.items()
                if x.box == box
                for sign in (-1, 1)
            ]
        )
        axes.add_patch(
            _rounded(
                np.array([own.min(axis=0), own.max(axis=0)]),
                facecolor="0.95",
                edgecolor="0.8",
                zorder=0,
            )
        )
        axes.text(
            own[:, 0].min() + 0.06,
            own[:, 1].max() - 0.06,
            literal(box),
            va="top",
            fontsize=9,
            color="0.3",
        )
    colours = _colours(edges)
    for ends, edge in edges.items():
        colour = colours[" ".join(sorted(edge.sizes))]
        arrow: dict[str, Any] = {
            "color": colour,
            "linewidth": widths[ends],
            "linestyle": "-" if edge.sizes else ":",
        }
        axes.add_patch(
            FancyArrowPatch(
                path=Path(router.curves[ends]),
                arrowstyle="-|>",
                mutation_scale=11 + widths[ends],
                joinstyle="miter",
                **arrow,
            )
        )
    for text, (x, y) in labels.values():
        axes.text(
            x,
            y,
            literal(text),
            ha="center",
            va="center",
            fontsize=7.5,
            bbox={"fc": "white", "ec": "none", "pad": 0.8, "alpha": 0.92},
        )
    for name, node in nodes.items():
        (x, y), (head, rest) = places[name], parts[name]
        axes.add_patch(
            _rounded(
                places[name] + np.outer([-1, 1], halves[name]),
                facecolor=_FILLS.get(node.kind, "white"),
                edgecolor="0.25",
                zorder=3,
            )
        )
        axes.text(
            x, y + rest[1], literal(titles[name]), ha="center", va="center", fontsize=11, zorder=4
        )
        axes.text(
            x,
            y - head[1],
            literal(node.detail),
            ha="center",
            va="center",
            fontsize=8,
            color="0.25",
            zorder=4,
        )
    axes.text(
        frame[0, 0],
        high[1] - 0.1,
        literal(heading),
        va="top",
        fontsize=11,
    )
    axes.text(
        frame[0, 0],
        low[1] + 0.06,
        literal("\n".join(notes)),
        va="bottom",
        fontsize=7.5,
        linespacing=1.45,
    )
    lines = {
        name.replace(" ", ", "): Line2D([], [], color=colour)
        for name, colour in colours.items()
        if name
    }
    if lines:
        corner = (frame[0, 0], frame[0, 1] - 0.4)
        axes.legend(
            lines.values(),
            lines,
            loc="upper left",
            bbox_to_anchor=corner,
            bbox_transform=axes.transData,
            ncols=7,
            frameon=False,
            fontsize=8,
            borderpad=0,
            borderaxespad=0,
        )
    return save(figure, path)


def _colours(edges: Mapping[Ends, Edge]) -> dict[str, str]:
    """By the elements that an arrow carries."""
    kinds = sorted(
        {" ".join(sorted(edge.sizes)) for edge in edges.values()} - {""}, key=lambda x: (-len(x), x)
    )
    return {"": "0.45"} | {
        kind: ("0.2", *COLOURS[:-1])[i % len(COLOURS)] for i, kind in enumerate(kinds)
    }


def _rounded(corners: Any, **style: Any) -> FancyBboxPatch:
    width, height = np.ptp(corners, axis=0)
    return FancyBboxPatch(
        corners[0], width, height, boxstyle="round,pad=0,rounding_size=0.08", **style
    )
