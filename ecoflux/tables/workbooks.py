"""Workbooks: Excel's new and old formats, and the choice of a sheet.

python-calamine reads all formats at once, but gives a percentage as a bare fraction, and an error
or a formula with no value as an empty cell. So each format has the reader that keeps those.
"""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ecoflux import limits
from ecoflux.errors import EcofluxError, did_you_mean, listed, some_of
from ecoflux.tables.cells import Percentage, Uncomputed, is_word
from ecoflux.tables.open_document import open_document_sheets
from ecoflux.tables.sheets import Sheet, tidy_rows

if TYPE_CHECKING:
    import openpyxl
    import xlrd

Sheets = Mapping[str, Callable[[], Sheet]]  # by title; each is read only if it is wanted

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
SIGNATURES = (_ZIP, _COMPOUND_FILE)

_XML_PER_TEXT = 10  # a table is about so many times larger in a workbook's XML than as text
_LONGEST_DURATION = 1000  # days; a larger number that is shown as a time is a date after all
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format, what is merely shown
_ELAPSED_FORMAT = re.compile(r"\[(?:h+|m+|s+)\]", re.IGNORECASE)
_FORMULA_TAG = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_workbook(path: Path, start: bytes, wanted: str | None) -> Sheet:
    """The `wanted` sheet, or the only one with a table. `start` is the file's first bytes."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            sheets = _zipped_sheets(path) if start.startswith(_ZIP) else _xls_sheets(path)
            return _chosen_sheet(sheets, wanted)
    except EcofluxError:
        raise
    except Exception:  # a damaged file can fail in its reader in any way
        raise EcofluxError(
            "it is not a workbook in .xlsx, .xls or .ods, or it is damaged, or has a password."
        ) from None


def _chosen_sheet(sheets: Sheets, wanted: str | None) -> Sheet:
    if wanted is not None:
        by_number = {str(number): title for number, title in enumerate(sheets, 1)}
        title = wanted if wanted in sheets else by_number.get(wanted)
        if title is None:
            raise EcofluxError(f'it has no sheet "{wanted}".{did_you_mean(wanted, sheets)}')
        return replace(sheets[title](), title=title)
    every = [replace(read(), title=title) for title, read in sheets.items()]
    filled = [sheet for sheet in every if sheet.rows]
    tables = [sheet for sheet in filled if not _is_prose(sheet)] or filled
    if len(tables) > 1:
        titles = listed(sheet.title for sheet in tables)
        raise EcofluxError(f'it has the sheets {titles}. Choose one with "sheet".')
    return tables[0] if tables else Sheet([])


def _is_prose(sheet: Sheet) -> bool:
    """As on a sheet of notes: no columns, and no cell that is a number."""
    return all(len(row.cells) == 1 and is_word(row.cells[0]) for row in sheet.rows)


def _zipped_sheets(path: Path) -> Sheets:
    with zipfile.ZipFile(path) as archive:
        most = _XML_PER_TEXT * limits.TABLE_BYTES
        if sum(entry.file_size for entry in archive.infolist()) > most:
            raise EcofluxError(f"unpacked, it is larger than the limit of {most // 1_000_000} MB.")
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as content:
                found = open_document_sheets(content)
            return {title: partial(Sheet, rows) for title, rows in found.items()}
        pages = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA_TAG.search(archive.read(name)) for name in pages)
        settings = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_stale = any(b'fullCalcOnLoad="1"' in archive.read(name) for name in settings)
    return _xlsx_sheets(path.read_bytes(), has_formulas, is_stale)


def _xlsx_sheets(data: bytes, has_formulas: bool, is_stale: bool) -> Sheets:
    """`is_stale` says that the program which wrote it left its formulas to be computed."""
    import openpyxl

    def opened(data_only: bool) -> openpyxl.Workbook:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)

    def read(title: str) -> Sheet:
        page = book[title]
        page.reset_dimensions()  # some programs write them wrongly
        rows = [list(map(_xlsx_value, row)) for row in page.iter_rows()]
        if has_formulas:
            _mark_uncomputed(rows, _formulas(opened(data_only=False), title), is_stale)
        return Sheet(tidy_rows(enumerate(rows, 1)))

    book = opened(data_only=True)
    return {page.title: partial(read, page.title) for page in book.worksheets}


def _xlsx_value(cell: openpyxl.cell.read_only.ReadOnlyCell) -> object:
    value = cell.value
    if value is None:
        return "" if cell.data_type == "str" else None  # a formula may give an empty text
    if type(value) in (int, float) and _is_percent(cell.number_format):
        return Percentage(value)
    if isinstance(value, datetime) and _shows_no_date(cell.number_format):
        from openpyxl.utils.datetime import to_excel

        days = to_excel(value, cell.parent.parent.epoch)
        return timedelta(days=days) if days < _LONGEST_DURATION else value
    return value


def _shows_no_date(number_format: str | None) -> bool:
    """Under hh:mm, 36 hours are shown as 12:00, and come as a date in January 1900."""
    shown = _LITERAL.sub("", number_format or "").lower()
    return ":" in shown and "d" not in shown and "y" not in shown


def _is_percent(number_format: str | None) -> bool:
    if not number_format or "%" not in number_format:
        return False
    return "%" in _LITERAL.sub("", number_format)


def _formulas(book: openpyxl.Workbook, title: str) -> dict[tuple[int, int], str]:
    """By row and column, from 0."""
    page = book[title]
    page.reset_dimensions()
    return {
        (i, j): str(getattr(cell.value, "text", cell.value))  # an array formula is an object
        for i, row in enumerate(page.iter_rows())
        for j, cell in enumerate(row)
        if cell.data_type == "f"
    }


def _mark_uncomputed(
    rows: list[list[object]], formulas: Mapping[tuple[int, int], str], is_stale: bool
) -> None:
    # XlsxWriter, which pandas uses, stores 0 for every formula.
    are_placeholders = is_stale and all(rows[i][j] == 0 for i, j in formulas)
    for (i, j), formula in formulas.items():
        if rows[i][j] is None or are_placeholders:
            rows[i][j] = Uncomputed(formula)


def _xls_sheets(path: Path) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
    )
    return {page.name: partial(_xls_sheet, book, page) for page in book.sheets()}


def _xls_sheet(book: xlrd.Book, page: xlrd.sheet.Sheet) -> Sheet:
    import xlrd

    rows = [[_xls_value(book, cell) for cell in row] for row in page.get_rows()]
    # This format does not tell a formula with no value from one that gives an empty text.
    blanks = [
        xlrd.cellname(i, j)
        for i, row in enumerate(page.get_rows())
        for j, cell in enumerate(row)
        if cell.ctype == xlrd.XL_CELL_TEXT and cell.value == ""
    ]
    doubts = []
    if blanks:
        doubts.append(
            f"a formula with no stored value, or an empty text, is read as a gap in "
            f"{some_of(blanks, 40)}. To compute formulas, open the workbook and save it."
        )
    return Sheet(tidy_rows(enumerate(rows, 1)), doubts=doubts)


def _xls_value(book: xlrd.Book, cell: xlrd.sheet.Cell) -> object:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code[cell.value]
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return cell.value
    number = float(cell.value)
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
    if _ELAPSED_FORMAT.search(number_format or ""):
        return timedelta(days=number)
    if cell.ctype == xlrd.XL_CELL_DATE:
        if 1 <= number < _LONGEST_DURATION and _shows_no_date(number_format):
            return timedelta(days=number)
        moment = xlrd.xldate_as_datetime(number, book.datemode)
        return moment.time() if number < 1 else moment
    if _is_percent(number_format):
        return Percentage(number)
    return int(number) if number.is_integer() else number
