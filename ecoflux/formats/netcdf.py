"""Results as NetCDF, with the model and the version of ecoflux inside.

Files are NetCDF 3, which needs no library beyond SciPy. docs/results.md gives the layout.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ecoflux._version import __version__
from ecoflux.engine.outputs import Variable
from ecoflux.errors import EcofluxError
from ecoflux.formats.files import whole_file
from ecoflux.units.spelling import parse_unit

FORMAT = 1


@dataclass(frozen=True)
class Stored:
    variables: dict[str, Variable]  # "time" among them
    numbers: dict[str, Any]
    model: str
    statistics: dict[str, Any]


def _allowed(name: str, taken: Mapping[str, Any]) -> str:
    """NetCDF 3 has fewer names than a model. The true one is kept as an attribute."""
    allowed = re.sub(r"[^A-Za-z0-9_.]", "_", name)[:200]
    allowed = allowed if re.match("[A-Za-z]", allowed) else f"v{allowed}"
    while allowed != name and allowed in taken:
        allowed += "_"
    return allowed


def write_netcdf(path: str | os.PathLike[str], stored: Stored) -> None:
    arrays: dict[str, Any] = {}
    for name, variable in stored.variables.items():
        values = np.asarray(stored.numbers[name])
        attributes = variable.attributes() | {"name": name}
        if variable.factors:
            values, attributes["factors"] = values.astype(np.int16), json.dumps(variable.factors)
        arrays[_allowed(name, {**stored.variables, **arrays})] = (
            ("time",) * values.ndim,
            values,
            attributes,
        )
    about = {
        "ecoflux_format": FORMAT,
        "ecoflux_version": __version__,
        "ecoflux_model": stored.model,
        "ecoflux_solver": json.dumps(stored.statistics),
    }
    with whole_file(path) as draft:
        xr.Dataset(arrays, attrs=about).to_netcdf(draft, engine="scipy")


def read_netcdf(path: str | os.PathLike[str]) -> Stored:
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
    variables, numbers = {}, {}
    for array in dataset.variables.values():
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
    return Stored(variables, numbers, dataset.attrs["ecoflux_model"], statistics)
