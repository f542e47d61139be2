"""Results as CSV."""

import csv
import os
from collections.abc import Mapping, Sequence
from typing import TextIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecoflux.disk import whole_file
from ecoflux.hints import FilePath

Columns = Mapping[str, ArrayLike | Sequence[object]]  # by heading

_ROWS_AT_ONCE = 10_000


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_csv(file: TextIO, columns: Columns) -> None:
    """Numbers are written so that they read back exactly."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    arrays = [_with_dates_as_text(np.asarray(column)) for column in columns.values()]
    for start in range(0, len(arrays[0]), _ROWS_AT_ONCE):
        parts = [_cells(array[start : start + _ROWS_AT_ONCE]) for array in arrays]
        writer.writerows(zip(*parts, strict=True))


def _with_dates_as_text(array: NDArray[np.generic]) -> NDArray[np.generic]:
    """In a form that spreadsheets know."""
    if array.dtype.kind != "M":
        return array
    days = array.astype("M8[D]")
    dates = days if (array == days).all() else array.astype("M8[s]")
    return np.char.replace(np.datetime_as_string(dates), "T", " ")


def _cells(array: NDArray[np.generic]) -> list[object]:
    cells = list(array.tolist())
    return list(map(as_text, cells)) if array.dtype.kind in "OU" else cells


def save_csv(file: FilePath | TextIO, columns: Columns) -> None:
    """To an open stream, or to a file that is written whole or not at all."""
    if not isinstance(file, str | os.PathLike):
        write_csv(file, columns)
        return
    with whole_file(file) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        write_csv(stream, columns)
