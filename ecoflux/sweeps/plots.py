"""Pictures of a sweep: the min-max diagram, the map of outcomes, and bands over time."""

from collections import Counter
from itertools import cycle
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import Colormap, ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.typing import ColorType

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
from ecoflux.hints import Array, FilePath
from ecoflux.sweeps.datasets import QUANTILES, arrays_with
from ecoflux.units.spelling import parse_unit

_MOST_PANELS = 6
_LINE_WIDTH = 1.4
_SHADE = 0.18  # the opacity of a range
_DOTS_BELOW = 30  # runs; more of them make a smooth line
_FAILED_HEIGHT = 0.04  # of the crosses that mark failed runs, as a share of their panel

# Values get a logarithmic axis if they are evenly spaced on it, and would crowd on a linear one.
_LEAST_GEOMETRIC_VALUES = 4
_LEAST_GEOMETRIC_SPAN = 20
_EVEN_SPACING = 1e-6

_MOST_NAMED_POOLS = 5  # a map of more counts the survivors, since their names would not fit
_PALENESS = {"steady": 0.0, "cycle": 0.45, "unsettled": 0.75, "failed": 0.0}


def plot_runs(runs: xr.Dataset, chosen: list[str], path: FilePath | None) -> Figure:
    """The picture that suits a sweep's design. `chosen` names what to draw, or is empty."""
    if "quantile" in runs.dims:
        return _plot_bands(runs, chosen, path)
    varied = [x for x in runs.coords.values() if x.attrs.get("role") == "varied" and x.ndim]
    if len(varied) == 1:
        return _plot_min_max(runs, varied[0], chosen, path)
    is_paired = len({x.dims for x in varied}) < len(varied)
    wants_summary = any(_is_summary(runs, name) for name in chosen)
    if is_paired and "time" in runs.dims and not wants_summary:
        return _plot_bands(runs, chosen, path)
    if len(varied) == 2:
        return _plot_map(runs, varied[0], varied[1], chosen, path)
    raise EcofluxError(
        f"a sweep is drawn along one parameter or two, but this has {len(varied)}. "
        "Choose a value of the others with .sel(), or take all of one with .isel()."
    )


def names_to_draw(runs: xr.Dataset, chosen: list[str]) -> list[str]:
    """By default the pools, or whatever was kept if none is a pool."""
    kept = {array.attrs["of"]: array for array in arrays_with(runs, statistic="min")}
    kept |= {str(name): array for name, array in runs.data_vars.items() if "time" in array.dims}
    for name in chosen:
        if name not in kept:
            raise UnknownNameError(f'the sweep has no "{name}".{did_you_mean(name, kept)}')
    if chosen:
        return chosen
    pools = [name for name, array in kept.items() if array.attrs.get("role") == "pool"]
    return (pools or list(kept))[:_MOST_PANELS]


def _is_summary(runs: xr.Dataset, name: str) -> bool:
    return name in runs and "time" not in runs[name].dims


def _label(array: xr.DataArray, name: str | None = None) -> str:
    return axis_label(str(name or array.name), parse_unit(array.attrs.get("units", "1")))


def _panels(count: int, path: FilePath | None) -> tuple[Figure, list[Axes]]:
    figure = new_figure(path, (7, 0.9 + 1.9 * count))
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axes in panels:
        tidy(axes)
    return figure, panels


def _is_geometric(values: Array) -> bool:
    if len(values) < _LEAST_GEOMETRIC_VALUES or values.min() <= 0:
        return False
    if values.max() < _LEAST_GEOMETRIC_SPAN * values.min():
        return False
    steps = np.diff(np.log(np.sort(values)))
    return bool(np.ptp(steps) < _EVEN_SPACING)


def _scale(values: Array) -> Literal["log", "linear"]:
    return "log" if _is_geometric(values) else "linear"


# Along one parameter


def _plot_min_max(
    runs: xr.Dataset, along: xr.DataArray, chosen: list[str], path: FilePath | None
) -> Figure:
    names = names_to_draw(runs, chosen)
    order = np.argsort(along.values)
    x = along.values[order]
    style = ".-" if len(x) < _DOTS_BELOW else "-"
    figure, panels = _panels(len(names), path)
    for axes, name, colour in zip(panels, names, cycle(COLOURS), strict=False):
        low, high = _range_after_transient(runs, name)
        axes.fill_between(x, low[order], high[order], color=colour, alpha=_SHADE, linewidth=0)
        for edge in (low, high):
            axes.plot(x, edge[order], style, color=colour, linewidth=_LINE_WIDTH)
        axes.set_ylabel(_label(low, name))
    for failed in arrays_with(runs, role="failed"):
        if failed.any():
            _mark_failures(panels[-1], x[failed.values[order]])
    panels[0].set_title("Minimum and maximum after the transient", loc="left")
    panels[-1].set(xlabel=_label(along), xscale=_scale(x))
    figure.align_ylabels()
    return save(figure, path)


def _range_after_transient(runs: xr.Dataset, name: str) -> tuple[xr.DataArray, xr.DataArray]:
    """From the summary, or else from the second half of the series."""
    summaries = arrays_with(runs, of=name, statistic="min")
    summaries += arrays_with(runs, of=name, statistic="max")
    if summaries:
        low, high = summaries
    else:
        late = runs[name].isel(time=slice(runs.sizes["time"] // 2, None))
        low = late.min("time", skipna=False, keep_attrs=True)
        high = late.max("time", skipna=False, keep_attrs=True)
    return low, high


def _mark_failures(axes: Axes, at: Array) -> None:
    heights = np.full(len(at), _FAILED_HEIGHT)
    axes.plot(at, heights, "kx", transform=axes.get_xaxis_transform(), label="failed", markersize=4)
    axes.legend(frameon=False)


# Over time


def _plot_bands(runs: xr.Dataset, chosen: list[str], path: FilePath | None) -> Figure:
    names = names_to_draw(runs, chosen)
    figure, panels = _panels(len(names), path)
    time = times_of(runs)
    for axes, name, colour in zip(panels, names, cycle(COLOURS), strict=False):
        levels = runs[name].transpose(..., "time").values.reshape(-1, len(time))
        if "quantile" not in runs.dims:
            levels = np.nanquantile(levels, QUANTILES, axis=0)
        bands = (
            ("95 % of runs", levels[0], levels[-1], _SHADE),
            ("50 %", levels[1], levels[-2], 2 * _SHADE),
        )
        for label, low, high, shade in bands:
            axes.fill_between(time, low, high, label=label, color=colour, alpha=shade, linewidth=0)
        axes.plot(time, levels[2], color=colour, linewidth=_LINE_WIDTH, label="median")
        axes.set_ylabel(_label(runs[name]))
    panels[0].legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    time_axis(panels[-1], time, parse_unit(runs["time"].attrs["units"]))
    figure.align_ylabels()
    return save(figure, path)


# Over two parameters


def _plot_map(
    runs: xr.Dataset, x: xr.DataArray, y: xr.DataArray, chosen: list[str], path: FilePath | None
) -> Figure:
    """Of one summary, if that is what is chosen, and else of who persists and how."""
    if not arrays_with(runs, role="regime"):
        raise EcofluxError(
            "a map needs each run's summary. Run the sweep with summary=True, or --summary."
        )
    if x.dims != y.dims:
        runs = runs.sortby([x, y])
        x = runs[x.name]
        y = runs[y.name]
    figure = new_figure(path, (7.5, 4.6))
    axes = figure.subplots()
    if len(chosen) == 1 and _is_summary(runs, chosen[0]) and runs[chosen[0]].dtype.kind == "f":
        summary = runs[chosen[0]]
        figure.colorbar(_paint(axes, x, y, summary, "viridis"), label=_label(summary))
    else:
        codes, colours = _outcomes(runs, chosen)
        palette = ListedColormap(list(colours.values()))
        _paint(axes, x, y, codes, palette, vmin=-0.5, vmax=len(colours) - 0.5)
        patches = [Patch(color=colour, label=literal(label)) for label, colour in colours.items()]
        axes.legend(
            handles=patches,
            title="Who persists",
            frameon=False,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            alignment="left",
        )
    axes.set(xlabel=_label(x), xscale=_scale(x.values))
    axes.set(ylabel=_label(y), yscale=_scale(y.values))
    return save(figure, path)


def _paint(
    axes: Axes,
    x: xr.DataArray,
    y: xr.DataArray,
    z: xr.DataArray,
    palette: str | Colormap,
    vmin: float | None = None,
    vmax: float | None = None,
) -> Collection:
    """Paired values as dots, and a grid as cells."""
    if x.dims == y.dims:
        return axes.scatter(x, y, c=z, s=14, cmap=palette, vmin=vmin, vmax=vmax)
    cells = z.transpose(*y.dims, *x.dims)
    across = _cell_edges(x.values)
    up = _cell_edges(y.values)
    return axes.pcolormesh(across, up, cells, rasterized=True, cmap=palette, vmin=vmin, vmax=vmax)


def _cell_edges(centres: Array) -> Array:
    """Halfway between the centres, on the axis that those get."""
    if _is_geometric(centres):
        return np.exp(_cell_edges(np.log(centres / centres[0]))) * centres[0]
    steps = np.diff(centres)
    if not len(steps):  # a lone cell is a tenth of its value wide
        steps = np.array([abs(centres[0]) / 10 or 1.0])
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([centres[:1] - steps[0] / 2, inner, centres[-1:] + steps[-1] / 2])


def _outcomes(runs: xr.Dataset, chosen: list[str]) -> tuple[xr.DataArray, dict[str, ColorType]]:
    """Each run's code, and each code's label and colour: a hue by survivors, paler if moving."""
    (regimes,) = arrays_with(runs, role="regime")
    survivors = _survivors(_persistence(runs, chosen), regimes.size)
    outcomes = list(zip(survivors, regimes.values.ravel(), strict=True))
    counts = Counter(community for community, regime in outcomes if regime != "failed")
    commonest = counts.most_common(len(COLOURS) - 1)  # the last colour, black, is for failures
    hues = {community: COLOURS[i] for i, (community, _) in enumerate(commonest)}
    codes = {}
    colours: dict[str, ColorType] = {}
    for community, regime in sorted(set(outcomes), key=_legend_order):
        if regime == "failed":
            label = "run failed"
            colours[label] = "black"
        else:
            label = f"{community if community in hues else 'other'}: {regime}"
            colours[label] = _paler(hues.get(community, "0.5"), _PALENESS[regime])
        codes[community, regime] = list(colours).index(label)
    coded = np.reshape([codes[outcome] for outcome in outcomes], regimes.shape)
    return regimes.copy(data=coded), colours


def _persistence(runs: xr.Dataset, chosen: list[str]) -> dict[str, xr.DataArray]:
    """Whether each of the chosen pools persists. By default they are the populations."""
    pools = {array.attrs["of"]: array for array in arrays_with(runs, statistic="persists")}
    if chosen:
        return {name: pools[name] for name in names_to_draw(runs, chosen) if name in pools}
    populations = {name: x for name, x in pools.items() if x.attrs.get("type") == "population"}
    return populations or pools


def _survivors(persistence: dict[str, xr.DataArray], runs: int) -> list[str]:
    """For each run, who persists, in words."""
    names = np.array(list(persistence))
    by_pool = [persists.values.ravel() for persists in persistence.values()]
    by_run = np.reshape(by_pool, (len(names), runs)).T
    communities, community_of_run = np.unique(by_run, axis=0, return_inverse=True)
    if len(names) > _MOST_NAMED_POOLS:
        labels = [f"{persists.sum()} of {len(names)}" for persists in communities]
    else:
        labels = [shortened(listed(names[persists]), 40) or "none" for persists in communities]
    return [labels[i] for i in community_of_run.ravel().tolist()]


def _legend_order(outcome: tuple[str, str]) -> tuple[bool, str, float]:
    community, regime = outcome
    return regime == "failed", community, _PALENESS[regime]


def _paler(colour: str, paleness: float) -> ColorType:
    red, green, blue = (part + (1 - part) * paleness for part in to_rgb(colour))
    return red, green, blue
