"""Pictures of which values matter: elasticities, and Sobol or Morris indices."""

from itertools import product
from typing import TypeGuard

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
    time_axis,
    times_of,
)
from ecoflux.errors import shortened
from ecoflux.fitting.plots import short_label
from ecoflux.hints import FilePath
from ecoflux.sweeps.datasets import arrays_with
from ecoflux.sweeps.plots import names_to_draw
from ecoflux.units.spelling import parse_unit

# More than these cannot be read on one page.
_MOST_PANELS = 4
_MOST_LINES = 8
_MOST_BARS = 30
_BARS_HEIGHT = 0.8  # of all the bars of one name, as a share of its row


def are_elasticities(found: xr.Dataset) -> bool:
    """Whether `Model.elasticities` gave this."""
    return bool(arrays_with(found, role="elasticity"))


def are_indices(found: object) -> TypeGuard[pd.DataFrame]:
    """Whether `Model.sensitivity` gave this."""
    if isinstance(found, xr.Dataset):
        return False
    return not {"total", "mu_star"}.isdisjoint(getattr(found, "columns", ()))


def plot_elasticities(found: xr.Dataset, chosen: list[str], path: FilePath | None) -> Figure:
    """A panel for each variable, with the parameters whose elasticity is largest anywhere."""
    names = names_to_draw(found, chosen)[:_MOST_PANELS]
    figure = new_figure(path, (8, 0.8 + 2.2 * len(names)))
    parameters = found[found[names[0]].dims[0]].values
    peaks = [np.nan_to_num(abs(found[name].values)).max(axis=1) for name in names]
    largest = np.argsort(-np.max(peaks, axis=0))[:_MOST_LINES]
    styles = list(product(("-", "--"), COLOURS))
    times = times_of(found)
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    legend = {}
    for axes, name in zip(panels, names, strict=True):
        tidy(axes)
        for i, (dashes, colour) in zip(largest, styles, strict=False):
            (line,) = axes.plot(times, found[name][i], dashes, color=colour)
            legend[str(parameters[i])] = line
        axes.set_ylabel(short_label(found[name], f"elasticity of {name}"))
    side_legend(panels[0], legend)
    time_axis(panels[-1], times, parse_unit(found["time"].attrs["units"]))
    return save(figure, path)


def plot_indices(table: pd.DataFrame, path: FilePath | None) -> Figure:
    """Sobol's or Morris's, the largest first, with their 95 % intervals."""
    labels = {"total": "total", "first": "first order"} if "total" in table else {"mu_star": "μ*"}
    table = table.sort_values(next(iter(labels)), ascending=False).head(_MOST_BARS)
    figure = new_figure(path, (7, 1.2 + 0.45 * len(table)))
    axes = figure.subplots()
    tidy(axes)
    rows = np.arange(len(table))
    height = _BARS_HEIGHT / len(labels)
    legend = {}
    for i, (column, label) in enumerate(labels.items()):
        middles = rows - _BARS_HEIGHT / 2 + (i + 0.5) * height
        errors = table[f"{column}_error"]
        legend[label] = axes.barh(middles, table[column], height, xerr=errors, color=COLOURS[i])
    axes.set_yticks(rows, [literal(shortened(name, 24)) for name in table.index])
    axes.invert_yaxis()
    axes.set_xlabel(_meaning_of_indices(table))
    side_legend(axes, legend)
    return save(figure, path)


def _meaning_of_indices(table: pd.DataFrame) -> str:
    outcome = shortened(table.attrs.get("of", "the outcome"), 30)
    if "total" in table:
        return literal(f"share of the variance of {outcome}")
    if "units" in table.attrs:
        return axis_label(f"mean absolute effect on {outcome}", parse_unit(table.attrs["units"]))
    return "mean absolute effect, in the outcome's unit"
