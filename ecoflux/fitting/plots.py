"""A fit beside its data, with residuals and profiles."""

import os
from collections.abc import Mapping
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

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
from ecoflux.units.spelling import parse_unit

Target = str | os.PathLike[str] | None


def _label(array: Any, name: str) -> str:
    return axis_label(shortened(name, 20), parse_unit(array.attrs["units"]))


def plot_fit(
    data: Any,
    curves: Mapping[str, tuple[Any, Any]],
    series: Mapping[str, Any],
    estimates: Mapping[str, Any],
    profiles: Any,
    title: str,
    path: Target,
) -> Figure:
    """`curves` has each experiment's best run and its bands."""
    more = 0 if profiles is None else -(-len(estimates) // 4)
    figure = new_figure(path, (10, 0.8 + 2.5 * len(series) + 2 * more))
    top, *bottom = figure.subfigures(
        1 + bool(more), squeeze=False, height_ratios=[2.5 * len(series), 2 * more][: 1 + bool(more)]
    )[:, 0]
    grid, legend = top.subplots(len(series), 2, sharex=True, squeeze=False, width_ratios=[2, 1]), {}
    for (left, right), (name, about) in zip(grid, series.items(), strict=True):
        for (experiment, (best, bands)), colour, marker in zip(
            curves.items(), cycle(COLOURS), cycle("osD^v"), strict=False
        ):
            own = data[(data["experiment"] == experiment) & (data["name"] == name)]
            dots: dict[str, Any] = {
                "color": colour,
                "markersize": 3.5,
                "markeredgewidth": 0,
                "alpha": 0.8,
            }
            times, unit = times_of(bands), parse_unit(bands["time"].attrs["units"])
            seen = own["time"].to_numpy()
            seen = as_dates(seen, unit, times[0]) if times.dtype.kind == "M" else seen
            (legend[experiment or "observed"],) = left.plot(seen, own["observed"], marker, **dots)
            right.plot(seen, own["residual"], marker, **dots)
            colour = colour if len(curves) > 1 else "black"
            (line,) = left.plot(times, best[name], color=colour, linewidth=1.2)
            band = left.fill_between(
                times,
                bands[name][0],
                bands[name][-1],
                color=colour,
                alpha=0.15,
                linewidth=0,
            )
        left.set(
            ylabel=_label(best[name], name),
            yscale="log" if about.errors == "lognormal" else "linear",
        )
        right.axhline(0, color="black", linewidth=0.8)
        right.set_ylabel("residual [s.d.]")
    for axes in grid.ravel():
        tidy(axes)
    for axes in grid[-1]:
        label_time(axes, times, unit)
    legend |= {"fitted": line, "95 % band of the fit": band}
    top.legend(
        legend.values(),
        map(literal, legend),
        loc="outside lower center",
        ncols=min(len(legend), 6),
        frameon=False,
    )
    grid[0, 0].set_title(literal(shortened(title, 70)), loc="left")
    for part in bottom:
        panels = part.subplots(more, min(len(estimates), 4), sharey=True, squeeze=False).ravel()
        for axes, (name, estimate) in zip(panels, estimates.items(), strict=False):
            own = profiles[profiles["name"] == name]
            axes.plot(own["value"], own["rise"], ".-", color=COLOURS[0])
            axes.axvspan(
                max(estimate.low, own["value"].min()),
                min(estimate.high, own["value"].max()),
                color=COLOURS[0],
                alpha=0.12,
                linewidth=0,
            )
            is_wide = own["value"].min() > 0 and own["value"].max() > 30 * own["value"].min()
            axes.set(
                xlabel=axis_label(name, parse_unit(estimate.unit)),
                xscale="log" if is_wide else "linear",
                ylim=(-0.3, 7),
            )
            if not is_wide:
                axes.locator_params("x", nbins=3)
            tidy(axes)
        for axes in panels[len(estimates) :]:
            axes.remove()
        part.supylabel("rise in −2 log L", fontsize=10)
    return save(figure, path)
