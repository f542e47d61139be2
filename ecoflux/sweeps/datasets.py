"""A sweep as one labelled dataset, and that as NetCDF or CSV."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ecoflux.disk import whole_file
from ecoflux.engine.outputs import Variable, date_coordinate
from ecoflux.errors import EcofluxError
from ecoflux.naming import unused_name
from ecoflux.results.netcdf import allowed_name, opened, stamp
from ecoflux.sweeps.runs import REGIMES, STATISTICS, Outcomes, Sweep
from ecoflux.tables.csv_writer import save_csv


def dataset_of(
    sweep: Sweep,
    found: Outcomes,
    variables: Mapping[str, Variable],
    start: str | None,
    model: str,
    settings: Mapping[str, Any],
) -> xr.Dataset:
    design, equations, taken = sweep.design, sweep.equations, {"time", *sweep.kept}

    def free(name: str) -> str:
        """A model may have a `period` or a `run` of its own."""
        name = unused_name(name, taken)
        taken.add(name)
        return name

    labels = {
        n: free(n if n in equations.parameters and n not in taken else f"initial_{n}")
        for n in design.varied
    }
    dims = (free("run"),) if design.is_paired else tuple(labels.values())
    coordinates: dict[str, Any] = {dims[0]: np.arange(len(design))} if design.is_paired else {}
    for name, each in design.varied.items():
        about = Variable("varied", each.unit, variables[name].about, of=name).attributes()
        coordinates[labels[name]] = dims if design.is_paired else labels[name], each.values, about
    arrays: dict[str, Any] = {}

    def add(name: str, values: Any, **about: Any) -> None:
        shape = design.shape + values.shape[1:]
        arrays[name] = (*dims, "time")[: len(shape)], values.reshape(shape), about

    if len(sweep.times):
        coordinates["time"] = "time", sweep.times, variables["time"].attributes()
        coordinates |= date_coordinate(sweep.times, equations.time_unit, start, taken)
        for i, name in enumerate(sweep.kept):
            add(name, found.series[:, i], **variables[name].attributes())
    for i, name in enumerate(sweep.kept if sweep.is_summarised else ()):
        about = variables[name].attributes() | {"of": name}
        for j, statistic in enumerate(STATISTICS):
            add(
                free(f"{name}.{statistic}"), found.statistics[:, i, j], **about, statistic=statistic
            )
        if name in sweep.pools:
            persists, kind = found.persists[:, sweep.pools.index(name)], equations.stocks[name].kind
            add(free(f"{name}.persists"), persists, of=name, statistic="persists", type=kind)
    if sweep.is_summarised:
        add(free("period"), found.period, role="period", units=str(equations.time_unit))
        add(free("regime"), np.array(REGIMES, dtype=object)[found.regime], role="regime")
    reasons = np.full(len(design), "", dtype=object)
    reasons[list(found.reasons)] = list(found.reasons.values())
    add(free("failed"), found.regime == REGIMES.index("failed"), role="failed")
    add(free("reason"), reasons, role="reason")
    return xr.Dataset(arrays, coordinates, stamp(model) | {"ecoflux_sweep": json.dumps(settings)})


def write_sweep(runs: xr.Dataset, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        names = [*runs.coords, *runs.data_vars]
        arrays = xr.broadcast(*(runs[name] for name in names))
        order = sorted(runs.dims, key=lambda dim: dim == "time")
        columns = {}
        for name, array in zip(names, arrays, strict=True):
            unit, values = runs[name].attrs.get("units"), array.transpose(*order).values.ravel()
            columns[f"{name} [{unit}]" if unit else str(name)] = values
        save_csv(path, columns)
        return
    runs, renamed = runs.copy(), dict[Any, str]()
    for name, variable in runs.variables.items():
        renamed[name] = allowed_name(str(name), {*runs.variables, *renamed.values()})
        variable.attrs = variable.attrs | {"name": name}
    with whole_file(path) as draft:
        runs.rename({a: b for a, b in renamed.items() if a != b}).to_netcdf(draft, engine="scipy")


def load_sweep(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a sweep that was written to a `.nc` file."""
    runs = opened(path)
    if "ecoflux_sweep" not in runs.attrs:
        raise EcofluxError(f"{path} holds one run. Open it with ecoflux.load_result.")
    names = {name: variable.attrs.pop("name", name) for name, variable in runs.variables.items()}
    return runs.rename({a: b for a, b in names.items() if a != b})
