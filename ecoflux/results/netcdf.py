"""Results as NetCDF, with the model and the version of ecoflux inside.

Files are NetCDF 3, which needs no library beyond SciPy. docs/results.md gives the layout.
"""

import json
import os
import re
from collections.abc import Container
from typing import Any

import numpy as np
import xarray as xr

from ecoflux._version import __version__
from ecoflux.disk import whole_file
from ecoflux.engine.outputs import Variable, date_coordinate
from ecoflux.errors import EcofluxError
from ecoflux.naming import unused_name
from ecoflux.results.run import Run
from ecoflux.units.spelling import parse_unit

FORMAT = 1


def allowed_name(name: str, taken: Container[Any]) -> str:
    """NetCDF 3 has fewer names than a model. The true one is kept as an attribute."""
    allowed = re.sub(r"[^A-Za-z0-9_.]", "_", name)[:200]
    allowed = allowed if re.match("[A-Za-z]", allowed) else f"v{allowed}"
    return name if allowed == name else unused_name(allowed, taken)


def stamp(model: str) -> dict[str, Any]:
    return {"ecoflux_format": FORMAT, "ecoflux_version": __version__, "ecoflux_model": model}


def write_netcdf(path: str | os.PathLike[str], run: Run) -> None:
    arrays: dict[str, Any] = {}
    taken = set(run.variables)
    for name, variable in run.variables.items():
        values = np.asarray(run.numbers[name])
        attributes = variable.attributes() | {"name": name}
        if variable.factors:
            values, attributes["factors"] = values.astype(np.int16), json.dumps(variable.factors)
        taken.add(allowed := allowed_name(name, taken))
        arrays[allowed] = (
            ("time",) * values.ndim,
            values,
            attributes,
        )
    about = stamp(run.model_text) | {"ecoflux_solver": json.dumps(run.statistics)}
    about |= {"ecoflux_start": run.start} if run.start else {}
    dates = date_coordinate(run.numbers["time"], run.variables["time"].unit, run.start, taken)
    with whole_file(path) as draft:
        xr.Dataset(arrays, dates, about).to_netcdf(draft, engine="scipy")


def opened(path: str | os.PathLike[str]) -> xr.Dataset:
    """A file that ecoflux wrote, in a format that this version knows."""
    try:
        dataset = xr.load_dataset(path, engine="scipy", decode_timedelta=False)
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
    return dataset


def read_netcdf(path: str | os.PathLike[str]) -> Run:
    dataset = opened(path)
    if "ecoflux_sweep" in dataset.attrs:
        raise EcofluxError(f"{path} holds a sweep. Open it with ecoflux.load_sweep.")
    variables, numbers = {}, {}
    for array in (each for each in dataset.variables.values() if "role" in each.attrs):
        about = array.attrs
        variables[about["name"]] = Variable(
            about["role"],
            parse_unit(about["units"]),
            about.get("long_name", ""),
            about.get("element", ""),
            about.get("of", ""),
            tuple(json.loads(about.get("factors", "[]"))),
        )
        numbers[about["name"]] = array.values
    statistics = json.loads(dataset.attrs["ecoflux_solver"])
    return Run(
        dataset.attrs["ecoflux_model"],
        variables,
        numbers,
        statistics,
        dataset.attrs.get("ecoflux_start"),
    )
