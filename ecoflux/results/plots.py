"""Time series, one panel for each unit."""

from collections import Counter
from collections.abc import Mapping, Sequence, Sized
from itertools import cycle, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ecoflux.drawing.figures import (
    COLOURS,
    LEGEND_SIZE,
    MOST_IN_LEGEND,
    Times,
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
from ecoflux.hints import Array, FilePath
from ecoflux.results.groups import groups_of, natural_grouping
from ecoflux.results.run import STATE, Run
from ecoflux.units.unit import Unit

_MOST_LIMITATIONS = 4  # each takes a panel, so more would crowd out the pools

_LAST_DRAWN_DATE = np.datetime64("9000")  # Matplotlib's dates end with 9999, margins included

# In inches.
_FIGURE_WIDTH = 8
_MARGINS = 0.8  # for the title and the time axis
_PANEL_HEIGHT = 2.1
_GROUPS_HEIGHT = 3.2  # a panel of groups has many more lines
_BAR_HEIGHT = 0.3  # for each limiting factor, and once more for their margins

# Widths of lines, in points. In a crowd they thin as a power of their number.
_LINE_WIDTH = 1.4
_LEGEND_LINE_WIDTH = 1.6  # thick enough to show the colour of a thin line
_CROWD_WIDTH = 3
_CROWD_THINNING = 0.35
_THINNEST_LINE = 0.5
_DASHES = ("-", "--", ":", "-.")

# Characters that fit in each place.
_LONGEST_TITLE = 70
_LONGEST_Y_LABEL = 18
_LONGEST_ABOUT = 32
_LONGEST_GROUP = 30
_LONGEST_FACTOR = 14
_LONGEST_RATE = 24
_MOST_LEGEND_ROWS = 9  # in the height of a panel

# A logarithmic axis ends this far below the lowest peak, or what dies out would squeeze all else
# into a line. With few lines, a deep crash and its recovery are worth seeing.
_LOG_DEPTH = 1e-14
_LOG_DEPTH_IN_CROWD = 1e-4
_LOG_HEADROOM = 2  # times the highest value
_ROOM_BELOW_ZERO = 0.03  # of a linear axis, so that a line at 0 is not hidden by the frame
# In rows of a panel of limitations.
_HALF_BAR = 0.35
_BAR_MARGIN = 0.6

_Style = tuple[str, str]  # a line's dashes and colour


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
    groups = {} if by is None else _group_labels(run, by)
    # A stored model may need components that are not loaded, so a title alone does not read it.
    is_unread = isinstance(run.source, str) and len(chosen) <= MOST_IN_LEGEND
    title = "" if is_unread else run.model.description.name
    return _plot_series(run, chosen, groups, title, log, path)


def _group_labels(run: Run, by: str) -> dict[str, str]:
    """The name in the legend of each pool's group."""
    prefix = "level " if by == "trophic_level" else ""
    return {pool: f"{prefix}{group}" for pool, group in groups_of(run.model, by).items()}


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


def _plot_series(
    run: Run,
    names: Sequence[str],
    groups: Mapping[str, str],
    title: str,
    log: bool | None,
    path: FilePath | None,
) -> Figure:
    """Pools in `groups` have panels of their own, with a colour for each group."""
    variables = run.variables
    panels = _panels(variables, names, groups)
    heights = [_height(variables[panel[0]], panel[0] in groups) for panel in panels]
    figure = new_figure(path, (_FIGURE_WIDTH, _MARGINS + sum(heights)))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    time: Times = run.numbers["time"]
    if run.start:
        dates = as_dates(run.numbers["time"], run.time_unit, run.start)
        if dates[-1] < _LAST_DRAWN_DATE:
            time = dates
    styles = _styles(variables, panels, groups)
    for axes, panel in zip(grid, panels, strict=True):
        tidy(axes)
        first = variables[panel[0]]
        if first.factors:
            _draw_limitation(axes, first, time, run.numbers[panel[0]])
            continue
        lines = _draw_lines(axes, run, panel, time, styles)
        axes.set_ylabel(axis_label(_panel_name(panel, first), first.unit))
        is_log = log
        if is_log is None:  # the pools of a web span orders of magnitude
            is_log = _is_crowded(panel) and first.role == "pool"
        _scale(axes, first.unit, is_log)
        _draw_legend(axes, _legend_entries(variables, panel, lines, groups), len(panel))
    time_axis(grid[-1], time, run.time_unit)
    grid[0].set_title(literal(shortened(title, _LONGEST_TITLE)), loc="left")
    figure.align_ylabels()
    return save(figure, path)


def _panels(
    variables: Mapping[str, Variable], names: Sequence[str], groups: Mapping[str, str]
) -> list[list[str]]:
    """The names in each panel. Those of grouped pools come first."""
    panels: dict[object, list[str]] = {}
    for name in names:
        variable = variables[name]
        if variable.factors:  # each limitation has a panel to itself
            panels.setdefault(name, []).append(name)
        else:
            is_grouped = (variable.of or name) in groups
            panels.setdefault((variable.unit.dimensions, is_grouped), []).append(name)
    return sorted(panels.values(), key=lambda panel: panel[0] not in groups)


def _height(first: Variable, is_grouped: bool) -> float:
    """Of the panel whose first variable this is."""
    if first.factors:
        return _BAR_HEIGHT * len(first.factors) + _BAR_HEIGHT
    return _GROUPS_HEIGHT if is_grouped else _PANEL_HEIGHT


def _is_crowded(panel: Sized) -> bool:
    return len(panel) > MOST_IN_LEGEND


def _styles(
    variables: Mapping[str, Variable], panels: list[list[str]], groups: Mapping[str, str]
) -> dict[str, _Style]:
    """A quota takes the colour of its pool, unless its panel has that already."""
    unused = cycle(product(_DASHES, COLOURS))
    of_group = {group: next(unused) for group in dict.fromkeys(groups.values())}
    styles = {name: of_group[group] for name, group in groups.items()}
    quotas_last = sorted(panels, key=lambda panel: variables[panel[0]].role == "quota")
    for panel in quotas_last:
        taken: list[_Style] = []
        for name in panel:
            owner = variables[name].of if variables[name].role == "quota" else name
            is_free = owner in styles and styles[owner] not in taken
            styles[name] = styles[owner] if owner in groups or is_free else next(unused)
            taken.append(styles[name])
    return styles


def _draw_lines(
    axes: Axes, run: Run, panel: Sequence[str], time: Times, styles: Mapping[str, _Style]
) -> dict[str, Line2D]:
    """A line for each name, in the unit of the first."""
    unit = run.variables[panel[0]].unit
    width = _LINE_WIDTH
    if _is_crowded(panel):
        width = max(_THINNEST_LINE, _CROWD_WIDTH / len(panel) ** _CROWD_THINNING)
    lines = {}
    for name in panel:
        values = run.variables[name].unit.convert(run.numbers[name], unit)
        series = np.broadcast_to(values, time.shape)  # a parameter is a single number
        dashes, colour = styles[name]
        (lines[name],) = axes.plot(time, series, dashes, color=colour, linewidth=width)
    return lines


def _panel_name(panel: Sequence[str], first: Variable) -> str:
    """For the y axis: the names if they fit, else their number if no legend names them."""
    name = ", ".join(panel)
    if len(name) > _LONGEST_Y_LABEL and _is_crowded(panel):
        name = f"{len(panel)} {first.role}s"
    return name if len(name) <= _LONGEST_Y_LABEL else ""


def _legend_entries(
    variables: Mapping[str, Variable],
    panel: Sequence[str],
    lines: Mapping[str, Line2D],
    groups: Mapping[str, str],
) -> dict[str, Line2D]:
    """One for each group, and one for each other line unless there are too many."""
    group_of = {name: groups.get(variables[name].of or name) for name in panel}
    sizes = Counter(group_of[name] for name in panel)
    entries = {}
    for name, line in lines.items():
        group = group_of[name]
        if group is not None:
            entries[f"{shortened(group, _LONGEST_GROUP)} ({sizes[group]})"] = line
        elif not _is_crowded(panel):
            about = variables[name].about
            label = f"{name}: {about}" if 0 < len(about) <= _LONGEST_ABOUT else name
            entries[label] = line
    return entries


def _draw_legend(axes: Axes, entries: Mapping[str, Line2D], count: int) -> None:
    """Without entries, the panel says only how many variables it has."""
    if not entries:
        axes.set_title(f"{count} variables", loc="right", fontsize=LEGEND_SIZE)
        return
    columns = 2 if len(entries) > _MOST_LEGEND_ROWS else 1
    legend = side_legend(axes, entries, ncols=columns)
    for line in legend.get_lines():
        line.set_linewidth(_LEGEND_LINE_WIDTH)


def _scale(axes: Axes, unit: Unit, is_log: bool) -> None:
    """Make the y axis logarithmic, or else start it at 0 if nothing is negative."""
    if unit.offset:  # 0 °C is no natural end
        return
    series = np.array([line.get_ydata() for line in axes.lines])
    lowest = series.min()
    highest = series.max()
    if is_log and highest > 0:
        axes.set_yscale("log", nonpositive="mask")
        peaks = series.max(axis=1)
        depth = _LOG_DEPTH_IN_CROWD if _is_crowded(series) else _LOG_DEPTH
        floor = peaks[peaks > 0].min() * depth
        if series[series > 0].min() < floor:
            axes.set_ylim(floor, _LOG_HEADROOM * highest)
    elif lowest >= 0:
        bottom, top = axes.get_ylim()
        nears_zero = lowest == 0 or bottom < 0
        axes.set_ylim(bottom=-_ROOM_BELOW_ZERO * top if nears_zero else 0)


def _draw_limitation(axes: Axes, variable: Variable, time: Times, limiting: Array) -> None:
    """A row for each factor, with a bar wherever `limiting` holds its index."""
    rows = range(len(variable.factors))
    for row in rows:
        axes.fill_between(
            time,
            row - _HALF_BAR,
            row + _HALF_BAR,
            where=limiting == row,
            step="mid",
            color="0.35",
            linewidth=0.3,  # an outline, so that a brief spell still shows
        )
    labels = [literal(shortened(factor, _LONGEST_FACTOR)) for factor in variable.factors]
    axes.set_yticks(rows, labels, fontsize=LEGEND_SIZE)
    axes.set_ylim(rows[-1] + _BAR_MARGIN, -_BAR_MARGIN)  # the first on top
    where_legends_are = (1.02, 0.5)
    axes.annotate(
        literal(f"limits {shortened(variable.of, _LONGEST_RATE)}"),
        where_legends_are,
        xycoords="axes fraction",
        va="center",
        fontsize=LEGEND_SIZE,
    )
