"""Lay a flow diagram out, and draw it. Lengths are in inches."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Iterator, Mapping
from itertools import combinations, product
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ecoflux.errors import shortened
from ecoflux.views.plots import COLOURS, literal, new_figure, save

if TYPE_CHECKING:
    from ecoflux.views.flow_diagram import Edge, Node

Ends = tuple[str, str]
_FILLS = {"population": "#dff0e4", "nutrient": "#dcebf7", "detritus": "#efe6d8"}
_ACROSS, _UP, _MARGIN = 2.3, 1.75, 1.45  # between nodes, and from them to the boundary
_T = np.linspace(0, 1, 61)[:, None]


def _extent(text: str, size: float) -> Any:
    """Half of its width and height."""
    font, lines = FontProperties(size=size), text.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return np.array([width, 1.25 * size * len(lines)]) / 144


def _within(points: Any, centre: Any, half: Any) -> Any:
    return (abs(points - centre) < half).all(axis=-1)


def _places(nodes: Mapping[str, Node], edges: Mapping[Ends, Edge], across: float) -> dict[str, Any]:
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
        hits = _within(points[..., None, :], xy, [0.25, 0.15]).any(axis=0).sum()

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


class _Router:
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
                points = points[~_within(points, self.places[name], self.halves[name] + 0.05)]
            if len(points) < 3:
                continue
            length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
            hits = sum(
                _within(points, self.places[n], self.halves[n] + 0.12).sum()
                for n in self.places
                if n not in ends
            )
            gaps = np.linalg.norm(points[:, None] - drawn, axis=2).min(axis=1)
            strays = (
                0
                if "outside" in ends
                else (
                    ~_within(points, self.frame.mean(axis=0), np.ptp(self.frame, axis=0) / 2 - 0.15)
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
                not any(_within(at, centre, half + its + 0.03) for centre, its in taken)
                and not _within(tips, at, half + 0.1).any()
            ):
                on_frame = (abs(at - self.frame) < half).any()
                scored.append(
                    (
                        _within(others, at, half + 0.02).sum()
                        + 4 * abs(i / len(curve) - 0.5)
                        + 3 * on_frame,
                        i,
                    )
                )
        if not scored:
            return None
        self.labels.append((at := curve[min(scored)[1]], half))
        return at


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
    places = _places(nodes, edges, max(_ACROSS, 2 * max(half[0] for half in halves.values()) + 1.2))
    places = {name: at * [1, roomy] for name, at in places.items()}
    corners = np.array([places[name] + sign * halves[name] for name in nodes for sign in (-1, 1)])
    frame = np.array(
        [corners.min(axis=0) - [_MARGIN, 0.75], corners.max(axis=0) + np.array([_MARGIN, 0.75])]
    )
    router = _Router(places, halves, frame)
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
