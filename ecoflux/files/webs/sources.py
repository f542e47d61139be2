"""The cells of a web's table, before it is known whether they are a list or a matrix."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecoflux import limits
from ecoflux.disk import Origin, read_text
from ecoflux.errors import EcofluxError, shortened
from ecoflux.files.webs import words
from ecoflux.tables.cells import Cell, is_word, text_of
from ecoflux.tables.headings import name_key
from ecoflux.tables.options import TableOptions
from ecoflux.tables.sheets import Row, Sheet, tidy_rows
from ecoflux.tables.sources import sheet_from_file, sheet_from_object
from ecoflux.tables.table import Table
from ecoflux.tables.text_files import read_delimited

DEEPEST_HEADER = 100  # rows

_INNER_QUOTE = re.compile(r'\\"|""')
_QUOTED = re.compile(r'(?<!\S)"((?:\\"|""|[^"\n]){0,200})"(?!\S)')  # no name is longer
_HIDDEN_QUOTE = "\ue000"  # of Unicode's private use, so in no name


@dataclass(frozen=True)
class Source:
    label: str  # what messages call it
    sheet: Sheet
    options: TableOptions
    given: object  # the path or the object

    def table(self, expected: Iterable[str], on_doubt: Callable[[str], None]) -> Table:
        """As columns under a header, which the `expected` names help to find."""
        names = {name_key(name) for name in (*expected, *self.options.where)}
        table = Table(self.label, self.sheet, names, self.options, on_doubt)
        last_rows = _taken_for_notes(self.sheet, table)
        if not last_rows:
            return table
        headings = {column.number: column.heading for column in table.columns}
        header: list[Cell] = [headings.get(n, "") for n in range(1, max(headings) + 1)]
        rows = [Row(table.header_line or 0, header), *table.context.rows, *last_rows]
        sheet = replace(self.sheet, rows=rows, has_names=True)
        whole = Table(self.label, sheet, names, self.options, on_doubt)
        whole.has_header = table.has_header
        whole.header_line = table.header_line
        return whole

    def with_header(self, line: int | None) -> Source:
        return replace(self, options=replace(self.options, header=line))


def _taken_for_notes(sheet: Sheet, table: Table) -> list[Row]:
    """Words below a number pass for notes in other tables. Here a species may be called 7."""
    last_line = table.context.rows[-1].line
    has_words = any(is_word(row.cells[0]) for row in table.context.rows)
    rows = []
    for row in sheet.rows:
        if row.line <= last_line:
            continue
        first, *others = (text_of(cell) for cell in row.cells if cell != "")
        if words.is_note(first) or first.startswith("#") or ": " in first or words.is_margin(first):
            break
        if not others and not has_words and row.line > last_line + 1:
            break
        rows.append(row)
        last_line = row.line
    return rows


def open_source(given: object, options: TableOptions, origin: Origin) -> Source:
    """From a path, a table of pandas or xarray, or a NumPy array."""
    path = origin.path(given) if isinstance(given, str | os.PathLike) else None
    label = str(path or "the table")
    try:
        sheet = sheet_from_file(path, options) if path else _from_object(given, options)
    except EcofluxError as error:
        raise EcofluxError(f"{label}: {error}") from None
    if not sheet.rows:
        raise EcofluxError(f"{label} is empty.")
    return Source(label, sheet, options, path or given)


def _from_object(given: object, options: TableOptions) -> Sheet:
    if isinstance(given, np.ndarray) and given.ndim == 2:
        return Sheet(tidy_rows(enumerate(given.tolist(), 1)))
    if not hasattr(given, "attrs"):
        raise EcofluxError(f"expected a file or a pandas table, not {shortened(repr(given), 60)}.")
    return sheet_from_object(given, options)


def _as_r_writes(path: Path, sheet: Sheet, options: TableOptions) -> Sheet:
    """A text between spaces or tabs, in which a name in quotes may hold quotes itself."""
    text = read_text(path, limits.TABLE_BYTES, options.encoding)
    hidden = _QUOTED.sub(lambda name: f'"{_INNER_QUOTE.sub(_HIDDEN_QUOTE, name[1])}"', text)
    separator = "\t" if sheet.separator == "\t" else " "
    if hidden == text and separator == sheet.separator:
        return sheet
    parted = read_delimited(f"sep={separator}\n{hidden}")  # which counts as a line
    rows = [
        Row(line - 1, [text_of(cell).replace(_HIDDEN_QUOTE, '"') for cell in cells])
        for line, cells in parted.rows
    ]
    widths = {line - 1: width for line, width in parted.widths.items()}
    return replace(parted, rows=rows, widths=widths)


def open_links(given: object, options: TableOptions, origin: Origin) -> Source:
    """Links need two columns. So in a text that seems to have one, spaces part the names."""
    source = open_source(given, options, origin)
    sheet = source.sheet
    if not sheet.separator or not isinstance(source.given, Path):
        return source
    is_one_column = not sheet.widths and all(len(row.cells) == 1 for row in sheet.rows)
    if is_one_column or sheet.separator in (" ", "\t"):
        return replace(source, sheet=_as_r_writes(source.given, sheet, options))
    return source


def with_index(source: Source) -> Source:
    """A DataFrame's index of whole numbers is no column of a list, but may label a matrix."""
    if not source.sheet.has_names:
        return source
    import pandas as pd

    frame = source.given
    if not isinstance(frame, pd.DataFrame) or any(frame.index.names):
        return source
    only_counts = frame.index.equals(pd.RangeIndex(len(frame)))
    if only_counts and set(map(str, frame.index)).isdisjoint(map(str, frame.columns)):
        return source
    if frame.index.nlevels > 1 or frame.iloc[:, 0].map(type).eq(str).any():
        return source  # it has labels of its own
    return replace(source, sheet=sheet_from_object(frame.rename_axis("name"), source.options))
