"""NetCDF 3 and 4, and xarray objects. The variables that run along time are the columns."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux.errors import EcofluxError, counted, did_you_mean, some_of
from ecoflux.hints import Mask
from ecoflux.tables.cells import as_cell
from ecoflux.tables.frames import values_of
from ecoflux.tables.headings import name_key
from ecoflux.tables.selection import matching
from ecoflux.tables.sheets import NamedValues, Profile, Sheet, rows_of
from ecoflux.units import cf
from ecoflux.units.spelling import from_pint, is_pint

if TYPE_CHECKING:
    import xarray as xr

Where = Mapping[str, Sequence[str]]

# xarray's reader, by a file's first bytes. Only the package netCDF4 reads the rare CDF-5.
ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4", b"\x89HDF": "h5netcdf"}
_ROOT = "/"
# What NetCDF's library leaves where nothing was written, by type (NC_FILL_* in netcdf.h).
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def read_netcdf(path: Path, start: bytes, group: str | None, where: Where) -> Sheet:
    """Only what is chosen is loaded. `start` is the file's first bytes."""
    import xarray as xr

    engine = ENGINES[start[:4]]
    if engine not in xr.backends.list_engines():
        raise EcofluxError(f"this kind of NetCDF needs one more package: pip install {engine}")
    try:
        with ExitStack() as open_files:
            groups = _open_groups(path, engine)
            for dataset in groups.values():
                open_files.callback(dataset.close)
            return _from_groups(groups, group, where)
    except EcofluxError:
        raise
    except Exception:  # a damaged file can fail in its reader in any way
        raise EcofluxError("it is not a NetCDF file that can be read, or is damaged.") from None


def _open_groups(path: Path, engine: str) -> dict[str, xr.Dataset]:
    """By their paths. NetCDF 3 has only the root."""
    import xarray as xr

    # Packed values stay packed for now, as the fill values are given in those terms.
    as_stored: dict[str, Any] = {
        "mask_and_scale": False,
        "decode_times": False,
        "decode_timedelta": False,
    }
    if engine != "h5netcdf":
        return {_ROOT: xr.open_dataset(path, engine=engine, **as_stored)}
    return xr.open_groups(path, engine=engine, phony_dims="access", **as_stored)


def _from_groups(groups: Mapping[str, xr.Dataset], wanted: str | None, where: Where) -> Sheet:
    """The `wanted` group; or else the root, or the only group that has series."""
    with_series = [
        name for name, group in groups.items() if any(x.size > 1 for x in group.data_vars.values())
    ]
    titles = [name.lstrip("/") for name in with_series if name != _ROOT]
    if wanted is not None and len(groups) > 1:
        chosen = _ROOT + wanted.strip("/")
        if chosen not in groups:
            raise EcofluxError(f'it has no group "{wanted}".{did_you_mean(wanted, titles)}')
    elif _ROOT in with_series or not titles:
        chosen = _ROOT
    elif len(titles) == 1:
        chosen = with_series[0]
    else:
        raise EcofluxError(f'it has the groups {some_of(titles)}. Choose one with "sheet".')
    sheet = _from_dataset(_with_inherited_coordinates(groups, chosen), where)
    if chosen == _ROOT and titles:
        note = f'It also has groups, which "sheet" can choose: {some_of(titles)}.'
        return replace(sheet, notes=[*sheet.notes, note])
    return replace(sheet, title=chosen.lstrip("/"))


def _with_inherited_coordinates(groups: Mapping[str, xr.Dataset], name: str) -> xr.Dataset:
    """A group's times and depths may be in any group above it."""
    dataset = groups[name]
    for parent in PurePosixPath(name).parents:
        for key, coordinate in groups[str(parent)].coords.items():
            fits = coordinate.sizes.items() <= dataset.sizes.items()
            if fits and key not in dataset.variables:
                dataset = dataset.assign_coords({key: coordinate.variable})
    return dataset


def from_xarray(data: object, where: Where) -> Sheet:
    """A Dataset or a DataArray."""
    import xarray as xr

    if isinstance(data, xr.Dataset):
        return _from_dataset(data, where)
    if not isinstance(data, xr.DataArray):
        raise EcofluxError(f"expected a Dataset or a DataArray, not a {type(data).__name__}.")
    dataset = data.to_dataset(name=data.name or "value")
    time = _time_dimension(dataset)
    others = [name for name in data.coords if name != time and time in data[name].dims]
    if time not in dataset.coords:
        dataset = dataset.assign_coords({time: data[time]})
    return _from_dataset(dataset.drop_vars(others), where)


def _from_dataset(dataset: xr.Dataset, where: Where) -> Sheet:
    bounds = [each.attrs.get("bounds") for each in dataset.variables.values()]
    dataset = dataset.drop_vars([name for name in bounds if name], errors="ignore")
    time = _time_dimension(dataset)
    chosen = []
    for key, wanted in where.items():
        if place := _place(dataset, time, key, wanted):
            dataset = dataset.isel(place)
            chosen.append(key)
    single = [name for name, size in dataset.sizes.items() if size == 1 and name != time]
    dataset = dataset.squeeze(single)
    columns = []
    profiles = []
    notes = []
    for name in (*dataset.coords, *dataset.data_vars):
        array = dataset[name]
        if "ecoflux_start" in dataset.attrs and _ends_past_our_calendar(array):
            continue  # a run's times are there as well
        if array.dims == (time,):
            column, fill_count = _column(array)
            columns.append(column)
            if fill_count:
                notes.append(f'"{name}" has {counted(fill_count, "fill value")}, read as gaps.')
        elif time in array.dims and name in dataset.data_vars:
            levels = {str(each): _levels(dataset, each) for each in array.dims if each != time}
            profiles.append(Profile(str(name), str(array.attrs.get("units", "")), levels))
    if not columns:
        raise EcofluxError(profiles[0].offer())
    return Sheet(rows_of(columns), has_names=True, profiles=profiles, chosen=chosen, notes=notes)


def _ends_past_our_calendar(array: xr.DataArray) -> bool:
    """Whether it holds the dates of a run, and those go on after the year 9999."""
    step, since, start = str(array.attrs.get("units")).partition(" since ")
    if step != "seconds" or not since:
        return False
    return float(array.max()) > (datetime.max - datetime.fromisoformat(start)).total_seconds()


def _time_dimension(dataset: xr.Dataset) -> Hashable:
    used = Counter(name for array in dataset.data_vars.values() for name in array.dims)
    if not used:
        raise EcofluxError("it has no variable that runs along time.")
    for name in used:
        if str(name).casefold() == "time":
            return name
    for array in dataset.variables.values():
        is_dated = array.dtype.kind == "M" or " since " in str(array.attrs.get("units"))
        if is_dated and array.ndim == 1 and array.dims[0] in used and array.size > 1:
            return array.dims[0]
    return max(used, key=lambda name: (dataset.sizes[name] > 1, used[name]))


def _labels(dataset: xr.Dataset, name: Hashable) -> list[object]:
    """What tells the places along a dimension apart: its values, or else their numbers from 1."""
    if name in dataset.variables and dataset[name].ndim == 1:
        return list(dataset[name].values.tolist())
    return list(range(1, dataset.sizes[name] + 1))


def _levels(dataset: xr.Dataset, name: Hashable) -> list[str]:
    cells = map(as_cell, _labels(dataset, name))
    return [f"{cell:.7g}" if isinstance(cell, float) else str(cell) for cell in cells]


def _place(
    dataset: xr.Dataset, time: Hashable, key: str, wanted: Sequence[str]
) -> dict[Hashable, int]:
    """The index that one entry of `where` chooses. Nothing, if it is about rows instead."""
    along = {name: array.dims[0] for name, array in dataset.variables.items() if array.ndim == 1}
    along |= {name: name for name in dataset.sizes}
    name = next((each for each in along if name_key(str(each)) == name_key(key)), None)
    if name is None or along[name] == time:
        return {}
    unit = dataset[name].attrs.get("units") if name in dataset.variables else None
    found = np.flatnonzero(matching(list(map(as_cell, _labels(dataset, name))), wanted, unit))
    if len(found) != 1:
        raise EcofluxError(
            f'"where" must choose one value of "{name}", not {some_of(wanted, 60)}. '
            f"It has {some_of(_levels(dataset, name))}."
        )
    return {along[name]: int(found[0])}


def _column(stored: xr.DataArray) -> tuple[NamedValues, int]:
    """A variable's values, and how many of them were fill values."""
    import pandas as pd

    stored = _with_own_unit(stored)
    decoded = _decoded(stored)
    values = values_of(pd.Series(decoded.values))
    fill_count = 0
    if stored.dtype.kind in "iuf":
        is_fill = _is_fill(stored.variable, decoded)
        fill_count = int(is_fill.sum())
        for row in np.flatnonzero(is_fill):
            values[row] = math.nan
    if decoded.dtype.kind == "O":
        values = [_on_our_calendar(value) for value in values]
    return NamedValues(stored.name, decoded.attrs.get("units"), values), fill_count


def _with_own_unit(array: xr.DataArray) -> xr.DataArray:
    """With the name and the elements that ecoflux's own files keep apart, and without pint."""
    import xarray as xr

    numbers = array.data
    attributes = cf.from_file(array.attrs)
    if is_pint(numbers):
        numbers, unit = from_pint(numbers)
        attributes["units"] = str(unit)
    name = array.attrs.get("name", array.name) if cf.OWN_UNITS in array.attrs else array.name
    return xr.DataArray(numbers, dims=array.dims, name=name, attrs=attributes)


def _decoded(stored: xr.DataArray) -> xr.Variable:
    """Unpacked, and with times as dates, by the CF conventions."""
    import xarray as xr

    alone = xr.Dataset({"values": xr.Variable("row", stored.values, stored.attrs)})
    try:
        with warnings.catch_warnings(action="ignore"):  # of rare calendars, and of several fills
            return xr.decode_cf(alone, decode_timedelta=False)["values"].variable.load()
    except (ValueError, OverflowError):
        raise EcofluxError(
            f'the times of "{stored.name}", in "{stored.attrs.get("units")}", cannot be made '
            'into dates. Give them in a unit such as "days since 2021-01-01".'
        ) from None


def _is_fill(stored: xr.Variable, decoded: xr.Variable) -> Mask:
    """By its attributes, and by NetCDF's default."""
    attributes = stored.attrs
    values = stored.values
    is_fill: Mask = decoded.isnull().values & ~stored.isnull().values
    default = _DEFAULT_FILLS.get(f"{stored.dtype.kind}{stored.dtype.itemsize}")
    if default is not None:
        is_fill |= values == default
    low, high = attributes.get(
        "valid_range", (attributes.get("valid_min"), attributes.get("valid_max"))
    )
    for limit, is_outside in ((low, np.less), (high, np.greater)):
        kind = np.asarray(limit).dtype.kind
        if kind not in "iuf" or decoded.dtype.kind not in "iuf":
            continue
        # A limit should be packed as the values are, but some files give it unpacked.
        is_unpacked = kind == "f" and stored.dtype.kind != "f"
        is_fill |= is_outside(decoded.values if is_unpacked else values, limit)
    return is_fill


def _on_our_calendar(value: object) -> object:
    """The day of the same name, for a date of a climate model's calendar."""
    if not hasattr(value, "calendar") or not hasattr(value, "isoformat"):
        return value
    try:
        return datetime.fromisoformat(value.isoformat())
    except ValueError:
        raise EcofluxError(
            f'its calendar is "{value.calendar}", and {value} is not a day of the usual one. '
            "Convert it first, with convert_calendar of xarray."
        ) from None
