"""Bifurcation diagrams and thresholds, as a journal would print them."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.typing import LineStyleType

from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
)
from ecoflux.dynamics.branch_tables import BranchTable
from ecoflux.dynamics.point_labels import SYMBOLS, Mark, mark_points, marker_style
from ecoflux.dynamics.scans import SpecialPoint
from ecoflux.errors import shortened
from ecoflux.hints import FilePath
from ecoflux.units.unit import Unit

Limits: TypeAlias = Mapping[str, tuple[float, float]]  # by varied name

_WIDE_RANGE = 200  # one that spans this factor gets a logarithmic axis
_DEPTH_OF_LOG_AXIS = 1e-12  # of its top; a cycle's troughs can go down for hundreds of decades
_SAME_POINT = 1e-6  # relative, in the parameter and the period

_UNSTABLE_DASHES: LineStyleType = (0, (4, 3))
_CURVES: dict[str, tuple[str, LineStyleType]] = {  # colour and dashes, by the kind of point
    "transcritical": (COLOURS[2], "-"),
    "fold": (COLOURS[0], "-"),
    "hopf": (COLOURS[1], "--"),
    "homoclinic": (COLOURS[6], "-."),
    "switch": (COLOURS[3], ":"),
}
# For the curves of one kind that have other populations than the first.
_FURTHER_DASHES: tuple[LineStyleType, ...] = ("-.", ":", (0, (6, 1, 1, 1, 1, 1)))


def _set_title(axes: Axes, title: str) -> None:
    axes.set_title(literal(shortened(title, 70)), loc="left")


def _add_legend(
    figure: Figure, lines: Mapping[str, Line2D], points: Sequence[SpecialPoint]
) -> None:
    """Of the `lines`, and then of each kind of point that there is."""
    if not lines:
        return
    entries = dict(lines)
    kinds = {point.kind for point in points}
    for kind, symbol in SYMBOLS.items():
        if kind in kinds:
            entries[f"{symbol.label}: {symbol.name}"] = Line2D([], [], **marker_style(kind))
    figure.legend(entries.values(), entries, loc="outside right center", frameon=False, fontsize=9)


# Along one parameter


def plot_branches(
    tables: Sequence[BranchTable],
    points: Sequence[SpecialPoint],
    along: Mapping[str, Unit],
    limits: Limits,
    panels: Mapping[str, Unit],
    title: str,
    log: bool,
    path: FilePath | None,
) -> Figure:
    """A panel for each variable. Equilibria are lines, and cycles the envelope of their range."""
    ((parameter, parameter_unit),) = along.items()
    panel_height = 2.5 if len(panels) > 1 else 3.6
    figure = new_figure(path, (8.5, 1 + panel_height * len(panels)))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    lines: dict[str, Line2D] = {}
    for axes, (name, unit) in zip(grid, panels.items(), strict=True):
        tidy(axes)
        axes.grid(False)
        for branch in tables:
            lines |= _draw_branch(axes, branch, parameter, name)
        axes.set(ylabel=axis_label(name, unit), xlim=limits[parameter])
        if log:
            axes.set_yscale("log", nonpositive="mask")
            bottom, top = axes.get_ylim()
            axes.set_ylim(bottom=max(bottom, _DEPTH_OF_LOG_AXIS * top))
    first, last = limits[parameter]
    is_wide = first > 0 and last > _WIDE_RANGE * first
    grid[-1].set(
        xlabel=axis_label(parameter, parameter_unit), xscale="log" if is_wide else "linear"
    )
    _set_title(grid[0], title)
    cycles_last = sorted(lines, key=lambda label: (label.endswith("cycle"), label))
    _add_legend(figure, {label: lines[label] for label in cycles_last}, points)
    figure.align_ylabels()
    for axes, name in zip(grid, panels, strict=True):
        marks = [Mark(x.kind, x.at[parameter], _height(x, name, tables)) for x in points]
        mark_points(figure, axes, marks)
    return save(figure, path)


def _draw_branch(axes: Axes, branch: BranchTable, parameter: str, name: str) -> dict[str, Line2D]:
    """Gives the entries for the legend."""
    is_cycle = branch.kind == "cycle"
    colour = COLOURS[0] if is_cycle else "black"
    lines = {}
    for is_stable, part in _stretches(branch):
        x = branch.at[parameter][part]
        low = branch.lows[name][part]
        high = branch.highs[name][part]
        width = 1.7 if is_stable else 1
        dashes = "-" if is_stable else _UNSTABLE_DASHES
        stability = "stable" if is_stable else "unstable"
        (line,) = axes.plot(x, high, color=colour, linewidth=width, linestyle=dashes)
        lines[f"{stability} {branch.kind}"] = line
        if is_cycle:
            axes.plot(x, low, color=colour, linewidth=width, linestyle=dashes)
            shade = 0.12 if is_stable else 0.0
            axes.fill_between(x, low, high, color=colour, alpha=shade, linewidth=0)
    return lines


def _stretches(branch: BranchTable) -> list[tuple[bool, slice]]:
    """The parts of a branch that are stable or unstable throughout. They share their ends."""
    steps = []
    for i in range(len(branch) - 1):
        # A special point is on the edge, so its neighbour speaks for the step between them.
        leaves_special_point = branch.marks[i] and not branch.marks[i + 1]
        steps.append(branch.stable[i + 1] if leaves_special_point else branch.stable[i])
    stretches = []
    start = 0
    for is_stable, alike in groupby(steps):
        end = start + len(list(alike))
        stretches.append((is_stable, slice(start, end + 1)))
        start = end
    return stretches


def _height(point: SpecialPoint, name: str, tables: Sequence[BranchTable]) -> float:
    """A point of a cycle is marked on the top of its envelope."""
    if not point.period:
        return point.state[name]
    ((parameter, at),) = point.at.items()
    for branch in tables:
        for i, kind in enumerate(branch.marks):
            if kind != point.kind:
                continue
            here = (branch.at[parameter][i], branch.periods[i])
            if np.allclose(here, (at, point.period), rtol=_SAME_POINT, atol=0):
                return branch.highs[name][i]
    return point.state[name]


# Along two


def plot_plane(
    tables: Sequence[BranchTable],
    points: Sequence[SpecialPoint],
    along: Mapping[str, Unit],
    limits: Limits,
    title: str,
    path: FilePath | None,
) -> Figure:
    """The curves of bifurcations. Each kind has a colour, and each set of populations dashes."""
    x, y = along
    figure = new_figure(path, (8.5, 4.8))
    axes = figure.subplots()
    tidy(axes)
    lines: dict[str, Line2D] = {}
    dashes: dict[str, LineStyleType] = {}
    for curve in tables:
        colour, usual_dashes = _CURVES[curve.kind]
        name = SYMBOLS[curve.kind].name
        label = name
        if curve.absent:
            label += f", without {literal(shortened(curve.absent, 24))}"
        if label not in dashes:
            earlier = sum(known.startswith(name) for known in dashes)
            further_dashes = _FURTHER_DASHES[(earlier - 1) % len(_FURTHER_DASHES)]
            dashes[label] = further_dashes if earlier else usual_dashes
        (lines[label],) = axes.plot(
            curve.at[x], curve.at[y], linestyle=dashes[label], color=colour, linewidth=1.6
        )
    axes.set(xlabel=axis_label(x, along[x]), xlim=limits[x])
    axes.set(ylabel=axis_label(y, along[y]), ylim=limits[y])
    _set_title(axes, title)
    _add_legend(figure, lines, points)
    mark_points(figure, axes, [Mark(point.kind, point.at[x], point.at[y]) for point in points])
    return save(figure, path)


# Invasion


def plot_growth_rate(
    values: Sequence[float],
    rates: Sequence[float],
    points: Sequence[SpecialPoint],
    along: Mapping[str, Unit],
    rate_unit: Unit,
    invader: str,
    title: str,
    path: FilePath | None,
) -> Figure:
    """An invader's `rates` at these `values` of one parameter, with the zeros marked."""
    ((name, unit),) = along.items()
    figure, axes = _invasion_figure(title, path)
    zeros = [(point.at[name], 0.0) for point in points if point.kind == "invasion"]
    curve = sorted([*zip(values, rates, strict=True), *zeros])
    axes.plot(*np.transpose(curve), color=COLOURS[0])
    axes.axhline(0, color="black", linewidth=0.8)
    legend = {}
    for at, _ in zeros:
        (legend[f"{name} = {at:.5g}"],) = axes.plot(at, 0, "o", color=COLOURS[1])
    axes.set_xlabel(axis_label(name, unit))
    axes.set_ylabel(axis_label(f"growth of {invader} when rare", rate_unit))
    if legend:
        side_legend(axes, legend)
    return save(figure, path)


def plot_thresholds(
    points: Sequence[SpecialPoint],
    along: Mapping[str, Unit],
    invader: str,
    title: str,
    path: FilePath | None,
) -> Figure:
    """The threshold of the first parameter, against the second."""
    first, second = along
    figure, axes = _invasion_figure(title, path)
    legend = {}
    for colour, side in zip(COLOURS, ("above", "below"), strict=False):
        own = [point for point in points if f"invades {side} this" in point.about]
        if not own:
            continue
        x, y = np.transpose(sorted((point.at[second], point.at[first]) for point in own))
        is_one_curve = len(set(x)) == len(x)
        style = ".-" if is_one_curve else "."
        (legend[f"{invader} invades {side}"],) = axes.plot(x, y, style, color=colour)
    axes.set_xlabel(axis_label(second, along[second]))
    axes.set_ylabel(axis_label(f"threshold of {first}", along[first]))
    if legend:
        side_legend(axes, legend)
    return save(figure, path)


def _invasion_figure(title: str, path: FilePath | None) -> tuple[Figure, Axes]:
    figure = new_figure(path, (7.5, 4.2))
    axes = figure.subplots()
    tidy(axes)
    _set_title(axes, title)
    return figure, axes
