"""A sweep as one labelled dataset, and that as NetCDF or CSV."""

import json
from collections.abc import Hashable, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from ecoflux.engine.outputs import Variable, date_coordinate
from ecoflux.errors import EcofluxError
from ecoflux.hints import FilePath
from ecoflux.naming import unused_name
from ecoflux.results.netcdf import allowed_name, opened, stamp, write_dataset
from ecoflux.sweeps.regimes import FAILED, REGIMES
from ecoflux.sweeps.runs import STATISTICS, Outcomes, Sweep
from ecoflux.tables.csv_writer import save_csv

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)  # the median, and the edges of the 50 % and 95 % bands


def dataset_of(
    sweep: Sweep,
    found: Outcomes,
    variables: Mapping[str, Variable],
    start: str | None,
    model: str,
    settings: Mapping[str, object],
) -> xr.Dataset:
    """What `Model.sweep` returns. `start` is the date of time 0, and `model` is its YAML."""
    builder = _DatasetBuilder(sweep, variables)
    if sweep.has_series:
        builder.add_series(found, start)
    if sweep.is_summarised:
        builder.add_summaries(found)
    builder.add_failures(found)
    attributes = stamp(model) | {"ecoflux_sweep": json.dumps(settings)}
    return xr.Dataset(builder.arrays, builder.coordinates, attributes)


class _DatasetBuilder:
    """Gathers arrays and coordinates in the form that xarray takes, under names that differ."""

    def __init__(self, sweep: Sweep, variables: Mapping[str, Variable]) -> None:
        self._sweep = sweep
        self._variables = variables
        self._taken = {"time", *sweep.kept}
        self.arrays: dict[str, object] = {}
        self.coordinates: dict[str, object] = {}
        self._dims = self._add_design()

    def _claim(self, name: str) -> str:
        """A model may have a `period` or a `run` of its own."""
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def _add_design(self) -> tuple[str, ...]:
        """Add a coordinate for each varied name, and give the dimensions that the runs lie in."""
        design = self._sweep.design
        labels = {}
        for name in design.varied:
            is_plain = name in self._sweep.equations.parameters and name not in self._taken
            labels[name] = self._claim(name if is_plain else f"initial_{name}")
        dims = tuple(labels.values())
        if design.is_paired:
            dims = (self._claim("run"),)
            self.coordinates[dims[0]] = np.arange(len(design))
        for name, each in design.varied.items():
            along = dims if design.is_paired else labels[name]
            variable = Variable("varied", each.unit, self._variables[name].about, of=name)
            self.coordinates[labels[name]] = (along, each.values, variable.attributes())
        return dims

    def _add(self, name: str, values: np.ndarray, **attributes: object) -> None:
        """`values` are by run, or by run and time."""
        dims = self._dims if values.ndim == 1 else (*self._dims, "time")
        shape = self._sweep.design.shape + values.shape[1:]
        self.arrays[name] = (dims, values.reshape(shape), attributes)

    def add_series(self, found: Outcomes, start: str | None) -> None:
        sweep = self._sweep
        time_unit = sweep.equations.time_unit
        self.coordinates["time"] = ("time", sweep.times, self._variables["time"].attributes())
        self.coordinates.update(date_coordinate(sweep.times, time_unit, start, self._taken))
        for i, name in enumerate(sweep.kept):
            self._add(name, found.series[:, i], **self._variables[name].attributes())

    def add_summaries(self, found: Outcomes) -> None:
        sweep = self._sweep
        for i, name in enumerate(sweep.kept):
            attributes = self._variables[name].attributes() | {"of": name}
            for j, statistic in enumerate(STATISTICS):
                label = self._claim(f"{name}.{statistic}")
                self._add(label, found.statistics[:, i, j], **attributes, statistic=statistic)
            if name in sweep.pools:
                label = self._claim(f"{name}.persists")
                persists = found.persists[:, sweep.pools.index(name)]
                kind = sweep.equations.stocks[name].kind
                self._add(label, persists, of=name, statistic="persists", type=kind)
        time_unit = str(sweep.equations.time_unit)
        self._add(self._claim("period"), found.period, role="period", units=time_unit)
        regimes = np.array(REGIMES, dtype=object)[found.regime]
        self._add(self._claim("regime"), regimes, role="regime")

    def add_failures(self, found: Outcomes) -> None:
        reasons = np.full(len(self._sweep.design), "", dtype=object)
        reasons[list(found.reasons)] = list(found.reasons.values())
        self._add(self._claim("failed"), found.regime == FAILED, role="failed")
        self._add(self._claim("reason"), reasons, role="reason")


def arrays_with(runs: xr.Dataset, **attributes: str) -> list[xr.DataArray]:
    """Find arrays by their attributes, since a name may have been changed to keep it apart."""
    return [x for x in runs.data_vars.values() if attributes.items() <= x.attrs.items()]


def write_sweep(runs: xr.Dataset, path: Path) -> None:
    """As CSV or as NetCDF, by the ending of `path`."""
    if path.suffix.lower() == ".csv":
        _write_csv(runs, path)
    else:
        _write_netcdf(runs, path)


def _write_csv(runs: xr.Dataset, path: Path) -> None:
    """A row for each run and time, with the times of one run together."""
    names = [*runs.coords, *runs.data_vars]
    arrays = xr.broadcast(*(runs[name] for name in names))
    time_last = sorted(runs.dims, key=lambda dim: dim == "time")
    columns = {}
    for name, array in zip(names, arrays, strict=True):
        unit = runs[name].attrs.get("units")
        heading = f"{name} [{unit}]" if unit else str(name)
        columns[heading] = array.transpose(*time_last).values.ravel()
    save_csv(path, columns)


def _write_netcdf(runs: xr.Dataset, path: Path) -> None:
    """NetCDF does not allow every name, so each variable has its real one as an attribute."""
    runs = runs.copy()
    stored_names: dict[Hashable, str] = {}
    for name, variable in runs.variables.items():
        stored_names[name] = allowed_name(str(name), {*runs.variables, *stored_names.values()})
        variable.attrs = variable.attrs | {"name": name}
    write_dataset(path, _renamed(runs, stored_names))


def _renamed(runs: xr.Dataset, names: Mapping[Hashable, str]) -> xr.Dataset:
    return runs.rename({old: new for old, new in names.items() if old != new})


def load_sweep(path: FilePath) -> xr.Dataset:
    """Open a stored sweep.

    Parameters
    ----------
    path : str or path
        A ``.nc`` file that `Model.sweep` or ``ecoflux sweep --out FILE.nc`` wrote.

    Returns
    -------
    xarray.Dataset
        The sweep as `Model.sweep` returned it.

    Examples
    --------
    >>> runs = ecoflux.load("lke").sweep({"K": [0.25, 0.5]}, until=50, out="runs.nc")
    >>> ecoflux.load_sweep("runs.nc")["x"].dims
    ('K', 'time')
    """
    runs = opened(path)
    if "ecoflux_sweep" not in runs.attrs:
        raise EcofluxError(f"{path} holds one run. Open it with ecoflux.load_result.")
    names = {name: variable.attrs.pop("name", name) for name, variable in runs.variables.items()}
    return _renamed(runs, names)
