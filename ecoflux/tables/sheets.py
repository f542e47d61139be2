"""The cells of a CSV, Excel or NetCDF file, or of a pandas object, as rows of text."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecoflux import limits
from ecoflux.disk import read_text
from ecoflux.errors import EcofluxError, did_you_mean, listed

Row = tuple[int, list[str]]  # with its line


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # none is empty
    separator: str = ""
    is_clean: bool = False  # its first row is known to be its header


def read_sheet(path: Path, sheet: str | None = None) -> Sheet:
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise EcofluxError(f"it cannot be read: {error.strerror}.") from None
    if start.startswith(b"PK\x03\x04"):
        return _from_excel(path, sheet)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise EcofluxError("it is in Excel's old format. Save it as .xlsx or .csv.")
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return _from_netcdf(path)
    return _from_text(read_text(path, limits.TABLE_BYTES))


def _tidied(rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Row]:
    tidy = []
    for line, row in rows:
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            tidy.append((line, cells))
    return tidy


def _split(text: str, separator: str) -> list[tuple[int, list[str]]]:
    if separator == " ":  # a unit in brackets, or a clock, stays with what is before it
        word = re.compile(r'"[^"]*"|\S+(?: +(?:\[[^]]*\]|\([^)]*\)|\d\d?:\d\d\S*))?')
        lines = enumerate(text.split("\n"), 1)
        return [(n, [cell.strip('"') for cell in word.findall(line)]) for n, line in lines]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            if reader.line_num - line > 20:
                raise csv.Error
            rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error:
        raise EcofluxError(f"on line {line} a quote is opened and not closed.") from None
    return rows


def _from_text(text: str) -> Sheet:
    if told := re.match(r'"?sep=(.)"?[ ,;]*\n', text):  # as Excel writes it
        return Sheet(_tidied(_split("\n" + text[told.end() :], told[1])), told[1])
    lines = [line for line in text[:200_000].split("\n") if line.strip()]
    sample = "\n".join([line for line in lines if line.lstrip()[0] != "#"][:300])
    sample = re.sub(r'"[^"\n]*"', "x", sample).replace('"', "")
    sample = re.sub(r"(?<=[,;]) *\t+|\t+ *(?=[,;])", "", sample)  # tabs as padding
    separator = next((mark for mark in "\t;|, " if _separates(sample, mark)), "\x1f")
    return Sheet(_tidied(_split(text, separator)), separator)


def _separates(sample: str, mark: str) -> bool:
    """Whether most rows have it, and not merely as a decimal comma or the space in a name."""
    rows = [row for _, row in _split(sample, mark)]
    if not rows:
        return False
    usual = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
    worded = [row for row in rows if len(row) > 1 and re.search(r"[^\W\deE]", "".join(row))]
    if mark == " ":
        is_even = all(len(row) == usual for row in rows[len(rows) // 2 :])
        has_header = any(len(row) == usual and not re.search(r"\d", row[0]) for row in worded)
        has_number = any(re.fullmatch(r"[-+\d.,eE]+", cell) for cell in rows[-1][1:])
        return usual > 1 and is_even and has_header and has_number
    return usual > 1 and (bool(worded) or mark != "," or len(rows[0]) > 1)


def _from_excel(path: Path, sheet: str | None) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            pages = {}
            for page in book.worksheets:
                if sheet in (None, page.title):
                    page.reset_dimensions()  # some programs write them wrongly
                    pages[page.title] = _tidied(enumerate(page.iter_rows(values_only=True), 1))
    except Exception:  # a damaged file can fail in the reader in any way
        raise EcofluxError("it is not an Excel workbook, or it is damaged.") from None
    if sheet is not None and not pages:
        raise EcofluxError(f'it has no sheet "{sheet}".{did_you_mean(sheet, book.sheetnames)}')
    filled = {title: rows for title, rows in pages.items() if rows}
    filled = {title: rows for title, rows in filled.items() if not _is_prose(rows)} or filled
    if len(filled) > 1:
        raise EcofluxError(f'it has the sheets {listed(filled)}. Choose one with "sheet".')
    return Sheet(next(iter(filled.values()), []))


def _is_prose(rows: list[Row]) -> bool:
    """As on a sheet of notes: no columns, and no cell that is a number."""
    return all(len(row) == 1 and re.search(r"[^\W\deE]", row[0]) for _, row in rows)


def _from_netcdf(path: Path) -> Sheet:
    import xarray as xr

    try:
        dataset = xr.load_dataset(path, decode_timedelta=False)
    except Exception as error:  # likewise
        if re.search("netcdf4|h5netcdf|h5py", str(error), re.IGNORECASE):
            raise EcofluxError("NetCDF 4 needs one more package: pip install netCDF4") from None
        raise EcofluxError("it is not a NetCDF file that can be read, or is damaged.") from None
    dataset = dataset.squeeze(drop=True)
    along = Counter(array.dims for array in dataset.data_vars.values() if array.ndim == 1)
    if not along:
        raise EcofluxError("it has no variable along time alone. Select one place from it first.")
    dims = ("time",) if ("time",) in along else along.most_common(1)[0][0]
    arrays = {n: dataset[n] for n in (*dataset.coords, *dataset) if dataset[n].dims == dims}
    return _from_columns(
        (name, array.attrs.get("units"), array.to_pandas().tolist())
        for name, array in arrays.items()
    )


def _from_columns(columns: Iterable[tuple[Any, Any, list[Any]]]) -> Sheet:
    table = [[f"{name} [{unit}]" if unit else name, *cells] for name, unit, cells in columns]
    return Sheet(_tidied(enumerate(zip(*table, strict=True), 1)), is_clean=True)


def from_pandas(data: Any) -> Sheet:
    """A DataFrame, a Series or a DataArray. An index that only counts the rows is left out."""
    import pandas as pd

    units = data.attrs.get("units")
    if not isinstance(data, pd.DataFrame):
        name = str(data.name or "value")
        units = {name: units} if isinstance(units, str) else units
        if hasattr(data, "dims") and data.ndim == 1:  # a DataArray
            units = {**(units or {}), data.dims[0]: data[data.dims[0]].attrs.get("units")}
            data = data.to_pandas()
        if not isinstance(data, pd.Series):
            raise EcofluxError("it must have one dimension.")
        data = data.rename(name).rename_axis(data.index.name or "time").reset_index()
    elif data.index.name is not None or not pd.api.types.is_integer_dtype(data.index):
        is_dated = isinstance(data.index, pd.DatetimeIndex)
        data = data.rename_axis(data.index.name or ("time" if is_dated else "name")).reset_index()
    known = units if isinstance(units, dict) else {}
    columns: list[tuple[Any, Any, list[Any]]] = []
    for name, column in data.items():
        if pd.api.types.is_timedelta64_dtype(column):
            columns.append((name, "day", (column / pd.Timedelta(days=1)).tolist()))
        else:
            columns.append((name, known.get(name), column.tolist()))
    return _from_columns(columns)
