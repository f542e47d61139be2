"""`Model.bands` and `Fit.bands`: the quantiles of many runs, at each time."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ecoflux.assembled import AssembledModel
from ecoflux.errors import EcofluxWarning, SimulationError, warn
from ecoflux.hints import Names, Quantities, Time
from ecoflux.sweeps.datasets import QUANTILES, arrays_with
from ecoflux.sweeps.sweep import sweep


def bands(
    model: AssembledModel,
    values: Mapping[str, Quantities],
    until: Time | None,
    points: int,
    keep: Names | None,
    **sweep_options: Any,
) -> xr.Dataset:
    """`values` has an entry for each run under each name. Runs that fail are left out."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* runs failed", EcofluxWarning)  # it is said below
        runs = sweep(model, values, until, points, paired=True, keep=keep, **sweep_options)
    (failed,) = arrays_with(runs, role="failed")
    (reasons,) = arrays_with(runs, role="reason")
    if failed.all():
        raise SimulationError(f"every run failed. The first: {reasons.values[0]}")
    if failed.any():
        warn(
            f"the bands leave out {int(failed.sum())} of {failed.size} runs, which failed. The "
            f"first: {reasons[failed].values[0]}"
        )
    series = runs[[name for name, array in runs.data_vars.items() if "time" in array.dims]]
    finished = series.isel({failed.dims[0]: ~failed.values})
    return finished.quantile(QUANTILES, failed.dims, keep_attrs=True, skipna=False)
