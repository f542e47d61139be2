"""Results as CSV."""

import csv
from collections.abc import Mapping
from typing import Any, TextIO

import numpy as np

_ROWS_AT_ONCE = 10_000


def as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe stops that."""
    return f"'{cell}" if cell.lstrip()[:1] in ("=", "+", "-", "@") else cell


def write_csv(file: TextIO, columns: Mapping[str, Any]) -> None:
    """Numbers are written so that they read back exactly."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    table = np.column_stack(list(columns.values()))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        writer.writerows(table[start : start + _ROWS_AT_ONCE].tolist())
