"""Results as NetCDF, with the model and the version of ecoflux inside.

Files are NetCDF 3, which needs no library beyond SciPy. docs/results.md gives the layout.
"""

import json
import re
from collections.abc import Container

import numpy as np
import xarray as xr

from ecoflux._version import __version__
from ecoflux.disk import whole_file
from ecoflux.engine.outputs import Variable, as_dates, date_coordinate
from ecoflux.errors import EcofluxError
from ecoflux.hints import FilePath
from ecoflux.naming import unused_name
from ecoflux.results.run import Run
from ecoflux.units import cf
from ecoflux.units.spelling import parse_unit

FORMAT = 2  # in format 1, `units` held ecoflux's own spelling
_SINCE = " since "  # in the units of dates
_LONGEST_NAME = 200  # NetCDF allows 256 characters; the rest is room to make a name unique


def allowed_name(name: str, taken: Container[object]) -> str:
    """NetCDF 3 has fewer names than a model. The true one is kept as an attribute."""
    allowed = re.sub(r"[^A-Za-z0-9_.]", "_", name)[:_LONGEST_NAME]
    if not re.match("[A-Za-z]", allowed):
        allowed = f"v{allowed}"
    return name if allowed == name else unused_name(allowed, taken)


def stamp(model: str) -> dict[str, str | int]:
    """The attributes that mark a file as ecoflux's. `model` is the text of a model file."""
    return {"ecoflux_format": FORMAT, "ecoflux_version": __version__, "ecoflux_model": model}


def write_netcdf(path: FilePath, run: Run) -> None:
    """Write every variable of `run`, so that `read_netcdf` gives it back."""
    arrays = {}
    taken = set(run.variables)
    for name in run.variables:
        allowed = allowed_name(name, taken)
        taken.add(allowed)
        arrays[allowed] = _stored(name, run)
    attributes = stamp(run.model_text)
    attributes["ecoflux_solver"] = json.dumps(run.statistics)
    if run.start:
        attributes["ecoflux_start"] = run.start
    dates = date_coordinate(run.numbers["time"], run.time_unit, run.start, taken)
    write_dataset(path, xr.Dataset(arrays, dates, attributes))


def write_dataset(path: FilePath, dataset: xr.Dataset) -> None:
    """With its units and dates as the CF conventions have them. `opened` gives it back."""
    dataset = dataset.copy()
    for name, variable in dict(dataset.variables).items():
        if variable.dtype.kind == "M":
            dataset = dataset.assign_coords({name: _dates_as_seconds(variable)})
        else:
            dataset.variables[name].attrs = cf.for_file(variable.attrs)
    with whole_file(path) as draft:
        dataset.to_netcdf(draft, engine="scipy")


def _dates_as_seconds(dates: xr.Variable) -> xr.Variable:
    """As doubles. xarray would choose integers, and those of NetCDF 3 end after 68 years."""
    start = dates.values[0].astype("datetime64[s]")
    attributes = {
        "standard_name": "time",
        "units": f"seconds{_SINCE}{str(start).replace('T', ' ')}",
        "calendar": "proleptic_gregorian",
    }
    seconds = (dates.values - start) / np.timedelta64(1, "s")
    return xr.Variable(dates.dims, seconds, dates.attrs | attributes)


def _as_in_memory(dataset: xr.Dataset) -> xr.Dataset:
    """Undo `write_dataset`. xarray's own reader of dates gives other types after the year 2262."""
    for name, variable in dict(dataset.variables).items():
        step, since, start = str(variable.attrs.get("units")).partition(_SINCE)
        if since:
            dates = as_dates(variable.values.astype(float), parse_unit(step), start)
            kept = {key: x for key, x in variable.attrs.items() if key == "name"}
            dataset = dataset.assign_coords({name: (variable.dims, dates, kept)})
        else:
            dataset.variables[name].attrs = cf.from_file(variable.attrs)
    return dataset


def _stored(name: str, run: Run) -> xr.Variable:
    """One variable's numbers, with what they mean as attributes."""
    variable = run.variables[name]
    values = np.asarray(run.numbers[name])
    attributes = variable.attributes() | {"name": name}
    dimensions = ["time"] if values.ndim else []  # a parameter is a single number
    if not variable.factors:
        return xr.Variable(dimensions, values, attributes)
    attributes["factors"] = json.dumps(variable.factors)
    return xr.Variable(dimensions, values.astype(np.int16), attributes)


def opened(path: FilePath) -> xr.Dataset:
    """A file that ecoflux wrote, in a format that this version knows."""
    try:
        dataset = xr.load_dataset(path, engine="scipy", decode_times=False, decode_timedelta=False)
    except FileNotFoundError:
        raise EcofluxError(f"there is no file {path}.") from None
    except Exception:  # a damaged file can fail in the reader in any way
        raise EcofluxError(
            f"{path} is not a NetCDF file that ecoflux wrote, or it is damaged."
        ) from None
    if "ecoflux_format" not in dataset.attrs:
        raise EcofluxError(f"{path} is not a result that ecoflux wrote.")
    if dataset.attrs["ecoflux_format"] > FORMAT:
        raise EcofluxError(
            f"{path} was written by a newer ecoflux, {dataset.attrs['ecoflux_version']}."
        )
    return _as_in_memory(dataset)


def read_netcdf(path: FilePath) -> Run:
    """The run that `write_netcdf` wrote."""
    dataset = opened(path)
    if "ecoflux_sweep" in dataset.attrs:
        raise EcofluxError(f"{path} holds a sweep. Open it with ecoflux.load_sweep.")
    variables = {}
    numbers = {}
    for array in dataset.variables.values():
        if "role" in array.attrs:  # the dates have none, as they follow from the times
            name = array.attrs["name"]
            variables[name] = _meaning_of(array)
            numbers[name] = array.values
    statistics = json.loads(dataset.attrs["ecoflux_solver"])
    start = dataset.attrs.get("ecoflux_start")
    return Run(dataset.attrs["ecoflux_model"], variables, numbers, statistics, start)


def _meaning_of(array: xr.Variable) -> Variable:
    attributes = array.attrs
    return Variable(
        role=attributes["role"],
        unit=cf.unit_in(attributes),
        about=attributes.get("long_name", ""),
        element=attributes.get("element", ""),
        of=attributes.get("of", ""),
        factors=tuple(json.loads(attributes.get("factors", "[]"))),
    )
