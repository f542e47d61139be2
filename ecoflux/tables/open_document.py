"""OpenDocument spreadsheets (.ods), in whose XML each cell states its type and its value."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from ecoflux import limits
from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import Percentage, Uncomputed
from ecoflux.tables.sheets import Row, tidy_rows

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")  # ISO 8601
_MOST_COLUMNS = 16_384  # as in the spreadsheets themselves
_MOST_CELLS = limits.TABLE_BYTES // 4  # as many as a text file of the greatest size holds
_TOO_LARGE = "its repeated cells make it too large to read."


def open_document_sheets(content: IO[bytes]) -> dict[str, list[Row]]:
    """The rows of each sheet by its title, from the file content.xml."""
    sheets = {}
    rows: list[tuple[int, list[object]]] = []
    line = 1
    cell_count = 0
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            values = _row_values(element)
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            cell_count += repeats * len(values)
            if cell_count > _MOST_CELLS:
                raise EcofluxError(_TOO_LARGE)
            if values:
                rows += [(line + i, values) for i in range(repeats)]
            line += repeats
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")] = tidy_rows(rows)
            rows = []
            line = 1
    return sheets


def _row_values(row: Element) -> list[object]:
    """Without the empty cells that run on to the edge of the sheet."""
    values: list[object] = []
    position = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(cell)
        if value != "":
            if position + repeats > _MOST_COLUMNS:
                raise EcofluxError(_TOO_LARGE)
            values += [""] * (position - len(values)) + [value] * repeats
        position += repeats
    return values


def _value(cell: Element) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    stored = cell.get(f"{_OFFICE}value")
    formula = cell.get(f"{_TABLE}formula")
    paragraphs = cell.findall(f"{_TEXT}p")  # not those of a comment, which lie deeper
    shown = " ".join("".join(_pieces(each)) for each in paragraphs)
    if shown.startswith(("#", "Err:")):  # an error, for which 0 may be stored
        is_too_narrow = shown == "###"
        if not is_too_narrow:
            return shown
    if kind == "percentage" and stored is not None:
        return Percentage(stored)
    if kind in ("float", "currency") and stored is not None:
        number = float(stored)
        return int(number) if number.is_integer() else number
    if date := cell.get(f"{_OFFICE}date-value"):
        return datetime.fromisoformat(date)
    if duration := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
        return _time(duration)
    if formula is not None and kind != "string" and not paragraphs:
        return Uncomputed(formula.removeprefix("of:"))
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _pieces(element: Element) -> Iterator[str]:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        yield " "
    yield element.text or ""
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""


def _time(duration: re.Match[str]) -> object:
    """The format has one type for a time of day and for a length of time."""
    days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
    length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if duration[1]:
        return -length
    return (datetime.min + length).time() if length < timedelta(days=1) else length
