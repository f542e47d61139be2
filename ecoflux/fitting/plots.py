"""A fit beside its data, with residuals and profiles."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import NamedTuple

import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    label_time,
    literal,
    new_figure,
    save,
    tidy,
    times_of,
)
from ecoflux.engine.outputs import as_dates
from ecoflux.errors import shortened
from ecoflux.fitting.estimates import Estimate, SeriesFit
from ecoflux.hints import FilePath
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

_SERIES_HEIGHT = 2.5  # inches, of a row of panels
_PROFILE_HEIGHT = 2
_PROFILES_IN_A_ROW = 4
_MARKERS = "osD^v"
_MOST_LEGEND_COLUMNS = 6
_WIDE_PROFILE = 30  # one that spans this factor gets a logarithmic axis
_RISES_SHOWN = (-0.3, 7)  # an interval ends at a rise of about 4


class FittedCurves(NamedTuple):
    """Of one experiment."""

    best: Mapping[str, xr.DataArray]  # by observed name, at the estimates
    bands: xr.Dataset

    @property
    def time_unit(self) -> Unit:
        return parse_unit(self.bands["time"].attrs["units"])


def short_label(array: xr.DataArray, name: str) -> str:
    """With the array's unit, and short enough for the side of a low panel."""
    return axis_label(shortened(name, 20), parse_unit(array.attrs["units"]))


def plot_fit(
    data: pd.DataFrame,
    curves: Mapping[str, FittedCurves],
    series: Mapping[str, SeriesFit],
    estimates: Mapping[str, Estimate],
    profiles: pd.DataFrame | None,
    title: str,
    path: FilePath | None,
) -> Figure:
    """`data` and `profiles` are as `Fit` gives them, and `curves` are by experiment."""
    heights = [_SERIES_HEIGHT * len(series)]
    if profiles is not None:
        heights.append(_PROFILE_HEIGHT * _profile_rows(estimates))
    figure = new_figure(path, (10, sum(heights, start=0.8)))
    parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    _draw_all_series(parts[0], data, curves, series, title)
    if profiles is not None:
        _draw_profiles(parts[1], estimates, profiles)
    return save(figure, path)


def _draw_all_series(
    part: SubFigure,
    data: pd.DataFrame,
    curves: Mapping[str, FittedCurves],
    series: Mapping[str, SeriesFit],
    title: str,
) -> None:
    """A row for each series: the data and the fit on the left, the residuals on the right."""
    grid = part.subplots(len(series), 2, sharex=True, squeeze=False, width_ratios=[2, 1])
    last = list(curves.values())[-1]
    dots = {}
    fit = {}
    for (left, right), (name, match) in zip(grid, series.items(), strict=True):
        for experiment, colour, marker in zip(curves, cycle(COLOURS), cycle(_MARKERS)):
            own = curves[experiment]
            rows = data[(data["experiment"] == experiment) & (data["name"] == name)]
            dots[experiment or "observed"] = _draw_dots(left, rows, "observed", own, colour, marker)
            _draw_dots(right, rows, "residual", own, colour, marker)
            fit = _draw_fit(left, own, name, colour if len(curves) > 1 else "black")
        scale = "log" if match.errors == "lognormal" else "linear"
        left.set(ylabel=short_label(last.best[name], name), yscale=scale)
        right.axhline(0, color="black", linewidth=0.8)
        right.set_ylabel("residual [s.d.]")
    for axes in grid.ravel():
        tidy(axes)
    for axes in grid[-1]:
        label_time(axes, times_of(last.bands), last.time_unit)
    legend = dots | fit
    part.legend(
        legend.values(),
        map(literal, legend),
        loc="outside lower center",
        ncols=min(len(legend), _MOST_LEGEND_COLUMNS),
        frameon=False,
    )
    grid[0, 0].set_title(literal(shortened(title, 70)), loc="left")


def _draw_dots(
    axes: Axes, rows: pd.DataFrame, column: str, curves: FittedCurves, colour: str, marker: str
) -> Artist:
    """At dates, if the `curves` have those."""
    times = rows["time"].to_numpy()
    axis = times_of(curves.bands)
    if axis.dtype.kind == "M":
        times = as_dates(times, curves.time_unit, axis[0])
    (dots,) = axes.plot(
        times, rows[column], marker, color=colour, markersize=3.5, markeredgewidth=0, alpha=0.8
    )
    return dots


def _draw_fit(axes: Axes, curves: FittedCurves, name: str, colour: str) -> dict[str, Artist]:
    """Gives the entries for the legend."""
    times = times_of(curves.bands)
    quantiles = curves.bands[name]
    (line,) = axes.plot(times, curves.best[name], color=colour, linewidth=1.2)
    band = axes.fill_between(
        times, quantiles[0], quantiles[-1], color=colour, alpha=0.15, linewidth=0
    )
    return {"fitted": line, "95 % band of the fit": band}


def _profile_rows(estimates: Mapping[str, Estimate]) -> int:
    return math.ceil(len(estimates) / _PROFILES_IN_A_ROW)


def _draw_profiles(
    part: SubFigure, estimates: Mapping[str, Estimate], profiles: pd.DataFrame
) -> None:
    columns = min(len(estimates), _PROFILES_IN_A_ROW)
    panels = part.subplots(_profile_rows(estimates), columns, sharey=True, squeeze=False).ravel()
    for axes, (name, estimate) in zip(panels, estimates.items(), strict=False):
        _draw_profile(axes, name, estimate, profiles[profiles["name"] == name])
    for axes in panels[len(estimates) :]:
        axes.remove()
    part.supylabel("rise in −2 log L", fontsize=10)


def _draw_profile(axes: Axes, name: str, estimate: Estimate, profile: pd.DataFrame) -> None:
    """With its interval shaded, as far as the profile goes."""
    lowest = profile["value"].min()
    highest = profile["value"].max()
    axes.plot(profile["value"], profile["rise"], ".-", color=COLOURS[0])
    shaded = (max(estimate.low, lowest), min(estimate.high, highest))
    axes.axvspan(*shaded, color=COLOURS[0], alpha=0.12, linewidth=0)
    is_wide = lowest > 0 and highest > _WIDE_PROFILE * lowest
    axes.set(
        xlabel=axis_label(name, parse_unit(estimate.unit)),
        xscale="log" if is_wide else "linear",
        ylim=_RISES_SHOWN,
    )
    if not is_wide:
        axes.locator_params("x", nbins=3)
    tidy(axes)
