"""Time series, one panel for each unit."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecoflux.drawing.figures import (
    COLOURS,
    MOST_IN_LEGEND,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
    time_axis,
)
from ecoflux.engine.outputs import Variable, as_dates
from ecoflux.errors import EcofluxError, shortened
from ecoflux.hints import FilePath
from ecoflux.results.groups import groups_of, natural_grouping
from ecoflux.results.run import STATE, Run
from ecoflux.units.unit import Unit

_MOST_LIMITATIONS = 4  # each takes a panel, so more would crowd out the pools


def plot_run(
    run: Run,
    path: FilePath | None,
    names: str | Sequence[str] | None,
    by: str | None,
    log: bool | None,
) -> Figure:
    """The arguments are those of `Result.plot`."""
    chosen = _chosen(run, names)
    if by is None and len(chosen) > MOST_IN_LEGEND:
        pools = run.model.description.pools
        if sum(name in pools for name in chosen) > MOST_IN_LEGEND:
            by = natural_grouping(run.model)
    groups = {}
    if by is not None:
        label = "level {}" if by == "trophic_level" else "{}"
        groups = {pool: label.format(group) for pool, group in groups_of(run.model, by).items()}
    # A stored model may need components that are not loaded, so a title alone does not read it.
    is_unread = isinstance(run.source, str) and len(chosen) <= MOST_IN_LEGEND
    title = "" if is_unread else run.model.description.name
    dates = as_dates(run.numbers["time"], run.time_unit, run.start) if run.start else None
    return plot_series(run.variables, run.numbers, chosen, title, log, path, groups, dates)


def _chosen(run: Run, names: str | Sequence[str] | None) -> list[str]:
    if names is None:
        names = run.with_role(*STATE, "forcing")
        limitations = run.with_role("limitation")
        if len(limitations) <= _MOST_LIMITATIONS:
            names += limitations
    elif isinstance(names, str):
        names = [names]
    chosen = [run.known(name) for name in names]
    if not chosen:
        raise EcofluxError("name at least one variable to plot.")
    return chosen


def plot_series(
    variables: Mapping[str, Variable],
    numbers: Mapping[str, Any],
    names: Sequence[str],
    title: str,
    log: bool | None,
    path: str | os.PathLike[str] | None,
    groups: Mapping[str, str],
    dates: Any = None,
) -> Figure:
    """Pools in `groups` have panels of their own, with a colour for each group."""
    panels: dict[object, list[str]] = {}
    for name in names:
        variable = variables[name]
        key = (
            name
            if variable.factors
            else (variable.unit.dimensions, (variable.of or name) in groups)
        )
        panels.setdefault(key, []).append(name)
    panels = dict(sorted(panels.items(), key=lambda panel: panel[1][0] not in groups))
    heights = [
        0.3 * len(factors) + 0.3
        if (factors := variables[p[0]].factors)
        else 3.2
        if p[0] in groups
        else 2.1
        for p in panels.values()
    ]
    figure = new_figure(path, (8, 0.8 + sum(heights)))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    time = numbers["time"] if dates is None else dates
    styles = _styles(variables, list(panels.values()), groups)
    for axes, panel in zip(grid, panels.values(), strict=True):
        tidy(axes)
        first = variables[panel[0]]
        if first.factors:
            _limitation(axes, first, time, numbers[panel[0]])
            continue
        is_crowded, labels = len(panel) > MOST_IN_LEGEND, {}
        counts = Counter(groups.get(variables[name].of or name) for name in panel)
        for name in panel:
            values = variables[name].unit.convert(numbers[name], first.unit)
            (dash, colour), about = styles[name], variables[name].about
            width = max(0.5, 3 / len(panel) ** 0.35) if is_crowded else 1.4
            (line,) = axes.plot(
                time, np.broadcast_to(values, time.shape), dash, color=colour, linewidth=width
            )
            if (group := groups.get(variables[name].of or name)) is not None:
                labels[f"{shortened(group, 30)} ({counts[group]})"] = line
            elif not is_crowded:
                labels[f"{name}: {about}" if 0 < len(about) <= 32 else name] = line
        together = ", ".join(panel)
        together = (
            together if len(together) <= 18 or not is_crowded else f"{len(panel)} {first.role}s"
        )
        axes.set_ylabel(axis_label(together if len(together) <= 18 else "", first.unit))
        _scale(axes, first.unit, is_crowded and first.role == "pool" if log is None else log)
        if labels:
            legend = side_legend(axes, labels, ncols=1 + (len(labels) > 9))
            for line in legend.get_lines():
                line.set_linewidth(1.6)
        else:
            axes.set_title(f"{len(panel)} variables", loc="right", fontsize=9)
    time_axis(grid[-1], time, variables["time"].unit)
    grid[0].set_title(literal(shortened(title, 70)), loc="left")
    figure.align_ylabels()
    return save(figure, path)


def _styles(
    variables: Mapping[str, Variable], panels: list[list[str]], groups: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """A quota takes the colour of its pool, unless its panel has that already."""
    unused = cycle(product(("-", "--", ":", "-."), COLOURS))
    of_group = {group: next(unused) for group in dict.fromkeys(groups.values())}
    styles = {name: of_group[group] for name, group in groups.items()}
    for panel in sorted(panels, key=lambda names: variables[names[0]].role == "quota"):
        taken: list[tuple[str, str]] = []
        for name in panel:
            owner = variables[name].of if variables[name].role == "quota" else name
            is_free = owner in groups or (owner in styles and styles[owner] not in taken)
            styles[name] = styles[owner] if is_free else next(unused)
            taken.append(styles[name])
    return styles


def _scale(axes: Axes, unit: Unit, log: bool) -> None:
    series = np.array([line.get_ydata() for line in axes.lines])
    lowest, highest = series.min(), series.max()
    if log and highest > 0 and not unit.offset:
        axes.set_yscale("log", nonpositive="mask")
        peaks = series.max(axis=1)
        floor = peaks[peaks > 0].min() * (1e-4 if len(series) > MOST_IN_LEGEND else 1e-14)
        if series[series > 0].min() < floor:  # what dies out would squeeze all else into a line
            axes.set_ylim(floor, 2 * highest)
    elif lowest >= 0 and not unit.offset:
        top = axes.get_ylim()[1]
        axes.set_ylim(bottom=-0.03 * top if lowest == 0 or axes.get_ylim()[0] < 0 else 0)


def _limitation(axes: Axes, variable: Variable, time: Any, which: Any) -> None:
    for i in range(len(variable.factors)):
        axes.fill_between(
            time, i - 0.35, i + 0.35, where=which == i, step="mid", color="0.35", linewidth=0.3
        )
    axes.set_yticks(
        range(len(variable.factors)),
        [literal(shortened(f, 14)) for f in variable.factors],
        fontsize=9,
    )
    axes.set_ylim(len(variable.factors) - 0.4, -0.6)
    axes.annotate(
        literal(f"limits {shortened(variable.of, 24)}"),
        (1.02, 0.5),
        xycoords="axes fraction",
        va="center",
        fontsize=9,
    )
