"""Pictures of a sweep: the min-max diagram, the map of outcomes, and bands over time."""

import os
from collections import Counter
from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    tidy,
    time_axis,
    times_of,
)
from ecoflux.errors import EcofluxError, UnknownNameError, did_you_mean, listed, shortened
from ecoflux.units.spelling import parse_unit

_MOST_PANELS = 6
_NEEDS_SUMMARY = "Run the sweep with summary=True, or --summary."
Target = str | os.PathLike[str] | None


def plot_runs(runs: xr.Dataset, chosen: list[str], path: Target) -> Figure:
    """The picture that suits a sweep's design. `chosen` names what to draw, or is empty."""
    varied = [x for x in runs.coords.values() if x.attrs.get("role") == "varied" and x.ndim]
    if "quantile" in runs.dims:
        return _bands(runs, chosen, path)
    is_paired = len({x.dims for x in varied}) < len(varied)
    if len(varied) == 1:
        return _min_max(runs, varied[0], chosen, path)
    if is_paired and "time" in runs.dims and not any(_is_summary(runs, n) for n in chosen):
        return _bands(runs, chosen, path)
    if len(varied) == 2:
        return _map(runs, varied[0], varied[1], chosen, path)
    raise EcofluxError(
        f"a sweep is drawn along one parameter or two, but this has {len(varied)}. "
        "Choose a value of the others with .sel(), or take all of one with .isel()."
    )


def _is_summary(runs: xr.Dataset, name: str) -> bool:
    return name in runs and "time" not in runs[name].dims


def _label(array: xr.DataArray, name: object = None) -> str:
    return axis_label(str(name or array.name), parse_unit(array.attrs.get("units", "1")))


def _with(runs: xr.Dataset, **about: str) -> list[xr.DataArray]:
    return [x for x in runs.data_vars.values() if about.items() <= x.attrs.items()]


def names_to_draw(runs: xr.Dataset, chosen: list[str]) -> list[str]:
    """By default the pools, or whatever was kept if none is a pool."""
    kept = {x.attrs["of"]: x for x in _with(runs, statistic="min")}
    kept |= {str(name): x for name, x in runs.data_vars.items() if "time" in x.dims}
    for name in chosen:
        if name not in kept:
            raise UnknownNameError(f'the sweep has no "{name}".{did_you_mean(name, kept)}')
    pools = [name for name, x in kept.items() if x.attrs.get("role") == "pool"]
    return chosen or (pools or list(kept))[:_MOST_PANELS]


def _panels(count: int, path: Target) -> tuple[Figure, Any]:
    figure = new_figure(path, (7, 0.9 + 1.9 * count))
    grid = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    for axes in grid:
        tidy(axes)
    return figure, grid


def _is_geometric(values: Any) -> bool:
    if len(values) < 4 or values.min() <= 0 or values.max() < 20 * values.min():
        return False
    return bool(np.ptp(np.diff(np.log(np.sort(values)))) < 1e-6)


def _min_max(runs: xr.Dataset, along: xr.DataArray, chosen: list[str], path: Target) -> Figure:
    names, order = names_to_draw(runs, chosen), np.argsort(along.values)
    x, style = along.values[order], ".-" if len(order) < 30 else "-"
    figure, grid = _panels(len(names), path)
    for axes, name, colour in zip(grid, names, cycle(COLOURS), strict=False):
        if summaries := [
            *_with(runs, of=name, statistic="min"),
            *_with(runs, of=name, statistic="max"),
        ]:
            low, high = summaries
        else:
            late = runs[name].isel(time=slice(runs.sizes["time"] // 2, None))
            low, high = (f("time", skipna=False, keep_attrs=True) for f in (late.min, late.max))
        axes.fill_between(x, low[order], high[order], color=colour, alpha=0.18, linewidth=0)
        for each in (low, high):
            axes.plot(x, each[order], style, color=colour, linewidth=1.4)
        axes.set_ylabel(_label(low, name))
    if failed := [each for each in _with(runs, role="failed") if each.any()]:
        at, below = x[failed[0].values[order]], grid[-1].get_xaxis_transform()
        grid[-1].plot(at, 0 * at + 0.04, "kx", transform=below, label="failed", markersize=4)
        grid[-1].legend(frameon=False)
    grid[0].set_title("Minimum and maximum after the transient", loc="left")
    grid[-1].set(xlabel=_label(along), xscale="log" if _is_geometric(x) else "linear")
    figure.align_ylabels()
    return save(figure, path)


def _bands(runs: xr.Dataset, chosen: list[str], path: Target) -> Figure:
    names = names_to_draw(runs, chosen)
    figure, grid = _panels(len(names), path)
    time = times_of(runs)
    for axes, name, colour in zip(grid, names, cycle(COLOURS), strict=False):
        series = runs[name].transpose(..., "time").values.reshape(-1, len(time))
        levels = (
            series
            if "quantile" in runs.dims
            else np.nanquantile(series, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
        )
        for i, label in enumerate(("95 % of runs", "50 %")):
            shade: dict[str, Any] = {"color": colour, "alpha": 0.18 * (i + 1), "linewidth": 0}
            axes.fill_between(time, levels[i], levels[-1 - i], label=label, **shade)
        axes.plot(time, levels[2], color=colour, linewidth=1.4, label="median")
        axes.set_ylabel(_label(runs[name]))
    grid[0].legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    time_axis(grid[-1], time, parse_unit(runs["time"].attrs["units"]))
    figure.align_ylabels()
    return save(figure, path)


def _map(
    runs: xr.Dataset, x: xr.DataArray, y: xr.DataArray, chosen: list[str], path: Target
) -> Figure:
    if not _with(runs, role="regime"):
        raise EcofluxError(f"a map needs each run's summary. {_NEEDS_SUMMARY}")
    runs = runs.sortby([x, y]) if x.dims != y.dims else runs
    x, y = runs[x.name], runs[y.name]
    figure = new_figure(path, (7.5, 4.6))
    axes = figure.subplots()
    if len(chosen) == 1 and _is_summary(runs, chosen[0]) and runs[chosen[0]].dtype.kind == "f":
        shown = _paint(axes, x, y, runs[chosen[0]], cmap="viridis")
        figure.colorbar(shown, label=_label(runs[chosen[0]]))
    else:
        codes, colours = _outcomes(runs, names_to_draw(runs, chosen) if chosen else None)
        palette = ListedColormap(list(colours.values()))
        _paint(axes, x, y, codes, cmap=palette, vmin=-0.5, vmax=len(colours) - 0.5)
        patches = [Patch(color=colour, label=literal(label)) for label, colour in colours.items()]
        axes.legend(
            handles=patches,
            title="Who persists",
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            alignment="left",
        )
    axes.set(xlabel=_label(x), xscale="log" if _is_geometric(x.values) else "linear")
    axes.set(ylabel=_label(y), yscale="log" if _is_geometric(y.values) else "linear")
    return save(figure, path)


def _paint(axes: Axes, x: xr.DataArray, y: xr.DataArray, z: xr.DataArray, **style: Any) -> Any:
    if x.dims == y.dims:
        return axes.scatter(x, y, c=z, s=14, **style)
    cells = z.transpose(*y.dims, *x.dims)
    return axes.pcolormesh(_edges(x.values), _edges(y.values), cells, rasterized=True, **style)


def _edges(centres: Any) -> Any:
    if _is_geometric(centres):
        return np.exp(_edges(np.log(centres / centres[0]))) * centres[0]
    steps = np.diff(centres) if len(centres) > 1 else np.array([abs(centres[0]) / 10 or 1.0])
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1] - steps[0] / 2, inner, centres[-1:] + steps[-1] / 2])


def _outcomes(runs: xr.Dataset, names: list[str] | None) -> tuple[xr.DataArray, dict[str, Any]]:
    """Each run's code, and each code's label and colour: a hue by survivors, paler if moving."""
    (regime,), everyone = _with(runs, role="regime"), _with(runs, statistic="persists")
    living = [x for x in everyone if x.attrs.get("type") == "population"] or everyone
    pools = {x.attrs["of"]: x.values.ravel() for x in (everyone if names else living)}
    pools = {name: pools[name] for name in names if name in pools} if names else pools
    patterns, which = np.unique(
        np.reshape(list(pools.values()), (len(pools), regime.size)).T, axis=0, return_inverse=True
    )
    if len(pools) > 5:
        groups = [f"{row.sum()} of {len(pools)}" for row in patterns]
    else:
        groups = [shortened(listed(np.array(list(pools))[row]), 40) or "none" for row in patterns]
    keys = list(zip(np.array(groups)[which.ravel()], regime.values.ravel(), strict=True))
    common = [
        g for g, _ in Counter(g for g, r in keys if r != "failed").most_common(len(COLOURS) - 1)
    ]
    labels, colours = {}, dict[str, Any]()
    paleness = {"steady": 0.0, "cycle": 0.45, "unsettled": 0.75, "failed": 0.0}
    for group, state in sorted(set(keys), key=lambda k: (k[1] == "failed", k[0], paleness[k[1]])):
        is_named = group in common and state != "failed"
        hue = to_rgb(COLOURS[common.index(group)] if is_named else "0.5")
        label = f"{group if is_named else 'other'}: {state}" if state != "failed" else "run failed"
        colours[label] = (
            "black" if state == "failed" else [c + (1 - c) * paleness[state] for c in hue]
        )
        labels[group, state] = list(colours).index(label)
    return regime.copy(data=np.reshape([labels[key] for key in keys], regime.shape)), colours
