"""Time series, one panel for each unit."""

import os
from collections.abc import Mapping, Sequence
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecoflux.engine.outputs import Variable
from ecoflux.errors import shortened
from ecoflux.formats.files import check_picture, whole_file
from ecoflux.units.unit import Unit

# Okabe & Ito's colours, which colour-blind readers can tell apart; yellow is too faint for lines.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MOST_IN_LEGEND = 14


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
    if path is not None:
        with whole_file(path) as draft:
            figure.savefig(draft, dpi=150)
    return figure


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)


def plot_series(
    variables: Mapping[str, Variable],
    numbers: Mapping[str, Any],
    names: Sequence[str],
    title: str,
    log: bool,
    path: str | os.PathLike[str] | None,
) -> Figure:
    panels: dict[object, list[str]] = {}
    for name in names:
        variable = variables[name]
        panels.setdefault(name if variable.factors else variable.unit.dimensions, []).append(name)
    heights = [
        0.3 * len(variables[p[0]].factors) + 0.3 if variables[p[0]].factors else 2.1
        for p in panels.values()
    ]
    figure = new_figure(path, (8, 0.8 + sum(heights)))
    grid = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    time = numbers["time"]
    styles: dict[str, tuple[str, str]] = {}
    unused = cycle(product(("-", "--", ":", "-."), COLOURS))
    for name in names:  # a quota takes the colour of its pool, unless its panel has that already
        owner = variables[name].of if variables[name].role == "quota" else name
        panel = next(p for p in panels.values() if name in p)
        taken = [styles.get(other) for other in panel]
        styles[name] = (
            styles[owner] if owner in styles and styles[owner] not in taken else next(unused)
        )
    for axes, panel in zip(grid, panels.values(), strict=True):
        tidy(axes)
        first = variables[panel[0]]
        if first.factors:
            _limitation(axes, first, time, numbers[panel[0]])
            continue
        for name in panel:
            values = variables[name].unit.convert(numbers[name], first.unit)
            about = shortened(variables[name].about, 32)
            label = literal(
                f"{name}: {about}" if about and len(about) <= 32 and "..." not in about else name
            )
            dash, colour = styles[name]
            axes.plot(
                time,
                np.broadcast_to(values, time.shape),
                dash,
                color=colour,
                label=label,
                linewidth=1.4,
            )
        axes.set_ylabel(
            axis_label(shortened(", ".join(panel), 18) if len(panel) < 4 else "", first.unit)
        )
        lowest = min(np.min(line.get_ydata()) for line in axes.lines)
        if log and max(np.max(line.get_ydata()) for line in axes.lines) > 0:
            axes.set_yscale("log", nonpositive="mask")
        elif lowest >= 0 and not first.unit.offset:
            axes.set_ylim(
                bottom=-0.03 * axes.get_ylim()[1] if lowest == 0 or axes.get_ylim()[0] < 0 else 0
            )
        if len(panel) <= _MOST_IN_LEGEND:
            columns = 1 + (len(panel) > 7)
            axes.legend(
                loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, ncols=columns, fontsize=9
            )
        else:
            axes.set_title(f"{len(panel)} variables", loc="right", fontsize=9)
    grid[-1].set_xlabel(axis_label("time", variables["time"].unit))
    grid[-1].set_xlim(time[0], time[-1])
    grid[0].set_title(literal(shortened(title, 70)), loc="left")
    figure.align_ylabels()
    return save(figure, path)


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
