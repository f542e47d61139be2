"""Phase planes: nullclines, equilibria, orbits, and the regions of each limitation."""

import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
)
from ecoflux.dynamics.analysis import Setting
from ecoflux.dynamics.equilibria import rests_of
from ecoflux.errors import EcofluxError, did_you_mean, shortened
from ecoflux.hints import Quantity, Time
from ecoflux.results.times import DEFAULT_UNTIL, run_length
from ecoflux.sweeps.designs import interval

_TINTS = ("#ffffff", "#fdf0c8", "#dcebf7", "#dff0e4", "#f3dfeb", "#e6e2d8", "#e4e0f5", "#fbe0d0")


def phase_plane(
    model: AssembledModel,
    path: str | os.PathLike[str] | None,
    names: Sequence[str] | None,
    limits: Mapping[str, Any],
    orbits: Mapping[str, Quantity] | Iterable[Mapping[str, Quantity]],
    until: Time | None,
    check: bool,
) -> Figure:
    setting = Setting(model, {}, check, timed=True)
    orbits = [orbits] if isinstance(orbits, Mapping) else orbits
    starts = [Setting(model.with_values(each), {}, check, timed=True) for each in orbits]
    length = run_length(model, until or model.description.until or DEFAULT_UNTIL)
    field = setting.field
    living = [name for name, x in zip(field.names, field.is_population, strict=True) if x]
    names = list(names or (living if len(living) == 2 else field.names)[:2])
    for name in (*names, *limits):
        if name not in field.names:
            raise EcofluxError(
                f'there is no pool or quota "{name}".{did_you_mean(name, field.names)}'
            )
    if len(set(names)) != 2:
        raise EcofluxError("a phase plane needs two different variables.")
    figure, legend = new_figure(path, (8.5, 5)), dict[str, Any]()
    tidy(axes := figure.subplots())
    axes.grid(False)
    for each in starts:
        state = each.field.start(np.zeros(0))
        present = ~field.is_population | (state > 0)
        run = each.flow.run(
            each.flow.started(state, present)[None], length, np.zeros(0), present, 40_001
        )
        x, y = (each.state(run.states[0])[name] for name in names)
        (legend["orbit"],) = axes.plot(x, y, color="0.25", linewidth=0.8, zorder=3)
        (legend["its start"],) = axes.plot(x[0], y[0], ">", color="0.25", markersize=5, zorder=3)
    for rest in () if field.is_timed else rests_of(setting):
        at, fill = setting.state(rest.state), "black" if rest.is_stable else "white"
        label = f"{'stable' if rest.is_stable else 'unstable'} equilibrium"
        (legend[label],) = axes.plot(
            *(at[n] for n in names), "o", color="black", mfc=fill, zorder=5
        )
    axes.margins(0.12)
    drawn = axes.get_xlim(), axes.get_ylim()
    for name, key, (low, high) in zip(names, ("xlim", "ylim"), drawn, strict=True):
        if name in limits:
            given = interval(name, limits[name], setting.units[name])
            low, high = given.unit.convert(given.values, setting.units[name])
        elif field.is_amount[field.names.index(name)]:
            low = -0.015 * high
        axes.set(**{key: (low, high)})
    is_plane = sorted(names) == sorted(field.names[: field.n]) and not field.is_timed
    if is_plane:
        _nullclines(axes, setting, names, legend)
    else:
        axes.set_title(f"a projection of {field.n} variables", loc="right", fontsize=9)
    axes.set_title(
        literal(shortened(setting.model.description.name, 60 if is_plane else 40)), loc="left"
    )
    axes.set(
        xlabel=axis_label(names[0], setting.units[names[0]]),
        ylabel=axis_label(names[1], setting.units[names[1]]),
    )
    side_legend(axes, legend)
    return save(figure, path)


def _nullclines(axes: Axes, setting: Setting, names: list[str], legend: dict[str, Any]) -> None:
    field, lines = setting.field, []
    for name, (low, high) in zip(names, (axes.get_xlim(), axes.get_ylim()), strict=True):
        lines.append(
            np.linspace(
                max(low, 1e-6 * high) if field.is_amount[field.names.index(name)] else low,
                high,
                400,
            )
        )
    grid, states = np.meshgrid(*lines), np.zeros((400, 400, len(field.names)))
    for name, values in zip(names, grid, strict=True):
        states[..., field.names.index(name)] = setting.equations.working.into(
            values, setting.units[name]
        )
    states = field.completed(states)
    is_impossible = (states[..., field.is_amount] < 0).any(axis=-1)
    rates = dict(zip(field.names, field.computed(field.rates, states), strict=False))
    _regions(axes, grid, setting.limitation(states), is_impossible, legend)
    for name, colour in zip(names, COLOURS, strict=False):
        rate = np.ma.masked_where(is_impossible | ~np.isfinite(rates[name]), rates[name])
        if rate.count() and rate.min() < 0 < rate.max():
            axes.contour(*grid, rate, [0], colors=colour, linewidths=1.7)
            legend[f"nullcline of {name}"] = Line2D([], [], color=colour, linewidth=1.7)


def _regions(
    axes: Axes,
    grid: Any,
    limitation: Mapping[str, Any],
    is_impossible: Any,
    legend: dict[str, Any],
) -> None:
    labels = np.full(is_impossible.shape, "", dtype=object)
    for name, which in list(limitation.items())[:3]:
        labels = (
            labels + f"{shortened(name, 24)} limited by " + np.array(which, dtype=object) + "\n"
        )
    labels[is_impossible] = "more than the total holds"
    kinds, codes = np.unique(labels.astype(str), return_inverse=True)
    tints = [
        "0.85" if kind.startswith("more than") else tint
        for kind, tint in zip(kinds, cycle(_TINTS), strict=False)
    ]
    style: dict[str, Any] = {"cmap": ListedColormap(tints), "vmin": -0.5, "vmax": len(kinds) - 0.5}
    axes.pcolormesh(*grid, codes.reshape(labels.shape), rasterized=True, zorder=0, **style)
    legend |= {
        kind.strip(): Patch(facecolor=tint, edgecolor="0.6")
        for kind, tint in zip(kinds, tints, strict=True)
        if kind
    }
