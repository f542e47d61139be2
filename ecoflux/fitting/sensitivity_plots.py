"""Pictures of which values matter: elasticities, and Sobol or Morris indices."""

import os
from itertools import product
from typing import Any

import numpy as np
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
from ecoflux.sweeps.plots import names_to_draw
from ecoflux.units.spelling import parse_unit

Target = str | os.PathLike[str] | None


def _label(array: Any, name: str) -> str:
    return axis_label(shortened(name, 20), parse_unit(array.attrs["units"]))


def are_elasticities(found: xr.Dataset) -> bool:
    """Whether `Model.elasticities` gave this."""
    return any(each.attrs.get("role") == "elasticity" for each in found.data_vars.values())


def are_indices(found: object) -> bool:
    """Whether `Model.sensitivity` gave this."""
    if isinstance(found, xr.Dataset):
        return False
    return not {"total", "mu_star"}.isdisjoint(getattr(found, "columns", ()))


def plot_elasticities(found: Any, chosen: list[str], path: Target) -> Figure:
    """The eight that are largest anywhere."""
    names = names_to_draw(found, chosen)[:4]
    figure, dim = new_figure(path, (8, 0.8 + 2.2 * len(names))), found[names[0]].dims[0]
    sizes = np.max([np.nan_to_num(abs(found[name].values)).max(axis=1) for name in names], axis=0)
    grid = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(grid, names, strict=True):
        tidy(axes)
        legend = {}
        for i, (dashes, colour) in zip(
            np.argsort(-sizes)[:8], product(("-", "--"), COLOURS), strict=False
        ):
            (legend[str(found[dim].values[i])],) = axes.plot(
                times_of(found), found[name][i], dashes, color=colour
            )
        axes.set_ylabel(_label(found[name], f"elasticity of {name}"))
    side_legend(grid[0], legend)
    time_axis(grid[-1], times_of(found), parse_unit(found["time"].attrs["units"]))
    return save(figure, path)


def plot_indices(table: Any, path: Target) -> Figure:
    """Sobol's or Morris's, the largest first, with their 95 % intervals."""
    labels = {"total": "total", "first": "first order"} if "total" in table else {"mu_star": "μ*"}
    table = table.sort_values(next(iter(labels)), ascending=False).head(30)
    figure, places = new_figure(path, (7, 1.2 + 0.45 * len(table))), np.arange(len(table))
    tidy(axes := figure.subplots())
    legend, height = {}, 0.8 / len(labels)
    for i, (column, label) in enumerate(labels.items()):
        at, errors = places - 0.4 + (i + 0.5) * height, table[f"{column}_error"]
        legend[label] = axes.barh(at, table[column], height, xerr=errors, color=COLOURS[i])
    axes.set_yticks(places, [literal(shortened(name, 24)) for name in table.index])
    axes.invert_yaxis()
    outcome = shortened(table.attrs.get("of", "the outcome"), 30)
    if "total" in table:
        axes.set_xlabel(literal(f"share of the variance of {outcome}"))
    elif "units" in table.attrs:
        unit = parse_unit(table.attrs["units"])
        axes.set_xlabel(axis_label(f"mean absolute effect on {outcome}", unit))
    else:
        axes.set_xlabel("mean absolute effect, in the outcome's unit")
    side_legend(axes, legend)
    return save(figure, path)
