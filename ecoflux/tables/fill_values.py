"""Numbers that stand for a gap, such as -9999."""

from collections.abc import Iterable

import numpy as np

from ecoflux.errors import counted, listed
from ecoflux.hints import Array, Mask
from ecoflux.tables.columns import Column
from ecoflux.tables.decimals import read_number
from ecoflux.units.spelling import plain

_USUAL = (-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -99999.9, -999999)
_HUGE = (1e30, 1e39)  # NetCDF's default of 9.97e36 and its like, near the limit of four bytes
_OF_CLIMATE_MODELS = 1e20
_VAST = 1e15  # in a column that has such numbers, a huge one may be real
# These are fill values in some files and measurements in others, so they are only pointed out.
_SUSPECT = (
    *(-99, -99.9, -99.99, -888, -6999, -7777, -8888, -32767, -32768),
    *(999, 999.9, 9999, 9999.9, 99999, 999999),
)
_SINGLE_PRECISION = 1e-7  # -999.9 may have been stored in four bytes
_NEAR = 0.9  # where measurements reach this share of -999, it may be one of them
_APART = 3  # a suspect is this many times as large as any other value


def is_named_missing(column: Column, values: Array) -> Mask:
    """Where the values are numbers that `missing` names."""
    mark = column.context.options.decimal or "."
    named = [read_number(plain(word), mark) for word in column.context.options.missing]
    return _is_among(values, [number for number in named if number is not None])


def is_usual_fill(column: Column, values: Array) -> Mask:
    """Where the values are the usual fill values. What is found, or suspected, is said."""
    if "none" in map(str.casefold, column.context.options.missing):
        return np.zeros(len(values), bool)
    is_huge = (np.abs(values) >= _HUGE[0]) & (np.abs(values) <= _HUGE[1])
    is_huge |= _is_among(np.abs(values), [_OF_CLIMATE_MODELS])
    is_fill = _is_among(values, _USUAL) | is_huge
    others = values[~is_fill & ~np.isnan(values)]
    is_within_range = (values < 0) & (others.min(initial=0) <= _NEAR * values)
    if np.abs(others).max(initial=0) > _VAST:
        is_within_range |= is_huge
    is_kept = is_fill & is_within_range
    is_fill &= ~is_kept
    if is_fill.any():
        column.context.doubt(
            f"{column.at(int(is_fill.argmax()))}: {_shown(values[is_fill])} is taken for a fill "
            f"value, which leaves {counted(int(is_fill.sum()), 'gap')}. Name it under "
            '"missing" to confirm that, or set "missing" to none to keep it.'
        )
    is_suspect = is_kept | _is_suspect(np.where(is_fill, np.nan, values))
    if is_suspect.any():
        column.context.doubt(
            f"{column.at(int(is_suspect.argmax()))}: {_shown(values[is_suspect])} is read as a "
            'number. If it stands for a gap, name it under "missing"; if not, set that to none.'
        )
    return is_fill


def _is_suspect(values: Array) -> Mask:
    is_listed = _is_among(values, _SUSPECT)
    others = values[~is_listed & ~np.isnan(values)]
    if not len(others):
        return np.zeros(len(values), bool)
    is_far = np.abs(values) > _APART * np.abs(others).max()
    is_only_negative = (values < 0) & (others.min() >= 0)
    return is_listed & (is_far | is_only_negative)


def _is_among(values: Array, numbers: Iterable[float]) -> Mask:
    found = np.zeros(len(values), bool)
    for number in numbers:
        found |= np.abs(values - number) <= _SINGLE_PRECISION * abs(number)
    return found


def _shown(values: Array) -> str:
    return listed((f"{value:.7g}" for value in np.unique(values)[:3]), "or")
