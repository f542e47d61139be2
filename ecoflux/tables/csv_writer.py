"""Results as CSV."""

import csv
import os
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np

from ecoflux.disk import whole_file

_ROWS_AT_ONCE = 10_000


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def write_csv(file: TextIO, columns: Mapping[str, Any]) -> None:
    """Numbers are written so that they read back exactly."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    arrays = [np.asarray(column) for column in columns.values()]
    for i, dates in enumerate(arrays):
        if dates.dtype.kind == "M":  # in a form that spreadsheets know
            to_the: Any = "D" if (dates == dates.astype("M8[D]")).all() else "s"
            arrays[i] = np.char.replace(np.datetime_as_string(dates, to_the), "T", " ")
    for start in range(0, len(arrays[0]), _ROWS_AT_ONCE):
        parts = (each[start : start + _ROWS_AT_ONCE] for each in arrays)
        cells = (map(as_text, x) if x.dtype.kind in "OU" else x.tolist() for x in parts)
        writer.writerows(zip(*cells, strict=True))


def save_csv(file: str | os.PathLike[str] | TextIO, columns: Mapping[str, Any]) -> None:
    if not isinstance(file, str | os.PathLike):
        write_csv(file, columns)
        return
    with whole_file(file) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        write_csv(stream, columns)
