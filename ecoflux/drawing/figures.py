"""Time series, one panel for each unit."""

import os
import tempfile
from base64 import b64encode
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import cycle, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from ecoflux.disk import check_picture, whole_file
from ecoflux.drawing.fonts import add_fallback_fonts
from ecoflux.engine.outputs import Variable
from ecoflux.errors import shortened
from ecoflux.units.unit import Unit

# Okabe & Ito's colours, which colour-blind readers can tell apart; yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MOST_IN_LEGEND = 14


def literal(text: str) -> str:
    """Matplotlib reads $...$ as mathematics, and drops a legend entry that starts with _."""
    return ("\u200a" if text.startswith("_") else "") + text.replace("$", r"\$")


def axis_label(name: str, unit: Unit) -> str:
    pretty = str(unit).replace("^2", "²").replace("^3", "³") if unit.parts else "no unit"
    return literal(f"{name} [{pretty}]".strip())


def new_figure(path: str | os.PathLike[str] | None, size: tuple[float, float]) -> Figure:
    """A figure for a file needs no screen, and stays out of pyplot's list."""
    if path is not None:
        check_picture(path)
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def save(figure: Figure, path: str | os.PathLike[str] | None) -> Figure:
    add_fallback_fonts(figure)
    if path is not None:
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=150)
    return figure


def as_svg(draw: Callable[[Path], object]) -> str:
    """What `draw` saves to the path that it is given."""
    with tempfile.TemporaryDirectory() as folder:
        draw(path := Path(folder, "picture.svg"))
        return path.read_text(encoding="utf-8")


def as_image(svg: str, about: str) -> str:
    """Inside a page. As an image, nothing in it can run or load."""
    return (
        f'<img alt="{escape(about)}" '
        f'src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">'
    )


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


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


def side_legend(axes: Axes, labels: Mapping[str, Any], **options: Any) -> Legend:
    place: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "frameon": False}
    return axes.legend(labels.values(), map(literal, labels), fontsize=9, **place, **options)


def times_of(data: Any) -> Any:
    """The times of an xarray object, as dates if it has those."""
    dates = (x for x in data.coords.values() if x.dims == ("time",) and x.dtype.kind == "M")
    return next(dates, data["time"]).values


def time_axis(axes: Axes, time: Any, unit: Unit) -> None:
    axes.set_xlim(time[0], time[-1])
    label_time(axes, time, unit)


def label_time(axes: Axes, time: Any, unit: Unit) -> None:
    if time.dtype.kind == "M":
        axes.xaxis.set_major_formatter(
            ConciseDateFormatter(
                axes.xaxis.get_major_locator(),
                show_offset=time[-1] - time[0] < np.timedelta64(360, "D"),
            )
        )
    axes.set_xlabel("date" if time.dtype.kind == "M" else axis_label("time", unit))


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
