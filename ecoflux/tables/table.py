"""The one reader of tables: gives each column as text, numbers or times."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, counted, listed, some_of, warn
from ecoflux.hints import Array
from ecoflux.tables.cells import Kind, Uncomputed, is_word
from ecoflux.tables.columns import Column, Context, find_column, named_column
from ecoflux.tables.date_numbers import NO_RUN, Run
from ecoflux.tables.headers import Layout, find_layout
from ecoflux.tables.headings import name_key, unit_or_none
from ecoflux.tables.numbers import Numbers, read_numbers
from ecoflux.tables.options import TableOptions, checked_options
from ecoflux.tables.selection import choice_in_words, distinct_values, rows_with
from ecoflux.tables.sheets import Profile, Sheet
from ecoflux.tables.sources import open_sheet
from ecoflux.tables.time_columns import TIME_WORDS as TIME_WORDS
from ecoflux.tables.time_columns import Roles, find_time_columns, named_time_columns
from ecoflux.tables.times import Timeline, read_times
from ecoflux.units.unit import Unit

# The headings of a long table, which has a row for each variable at each time.
VALUE_NAMES = ("value", "values", "result", "measurement")
_VARIABLE_NAMES = ("variable", "parameter", "analyte", "name", "species", "taxon", "var", "param")


def read_table(
    source: object,
    expected: Iterable[str] = (),
    *,
    origin: Origin = Origin(),
    on_doubt: Callable[[str], None] = warn,
    **options: object,
) -> Table:
    """From a path, or an object of pandas or xarray. `options` are those of `TableOptions`.

    Names that are `expected` help to find the header. `on_doubt` is told of whatever may well be
    misread, such as a fill value, when the column is read.
    """
    checked = checked_options(options)
    label, sheet = open_sheet(source, checked, origin)
    names = {name_key(name) for name in (*expected, *checked.time, *checked.where)}
    return Table(label, sheet, names, checked, on_doubt)


class Table:
    """The rows that were chosen. Methods take a column by its index in `columns`.

    Without a header, the columns are named by their numbers, and `has_header` is false.
    """

    def __init__(
        self,
        label: str,
        sheet: Sheet,
        expected: set[str],
        options: TableOptions,
        on_doubt: Callable[[str], None],
        is_name: Callable[[str], bool] | None = None,
    ) -> None:
        """Where rows may be all words, `is_name` tells their first from that of a note."""
        layout = find_layout(label, sheet, expected, options.header, is_name)
        self.label = label
        self.source = f'{label}, sheet "{sheet.title}"' if sheet.title else label
        self.has_header = layout.header_line is not None
        self.header_line = None if sheet.has_names else layout.header_line
        self.profiles = sheet.profiles
        self.left_out = layout.left_out
        self.context = Context(label, options, on_doubt, layout.rows, sheet.separator)
        for note in (*sheet.notes, *layout.notes):
            self.context.note(note)
        for doubt in (*sheet.doubts, *layout.doubts):
            self.context.doubt(f"{label}: {doubt}")
        self.columns = _columns_of(layout, self.context)
        self.chosen_by: list[int] = []  # the columns that `where` names
        for name, wanted in options.where.items():
            if name not in sheet.chosen:
                self._keep_rows(name, wanted)
        self.columns = _with_units_beside(self.columns)
        self.headings = [column.heading for column in self.columns]
        self.names = [column.name for column in self.columns]
        self._numbers: dict[Column, Numbers] = {}

    def _keep_rows(self, name: str, wanted: Sequence[str]) -> None:
        dimensions = [each for profile in self.profiles for each in profile.levels]
        if dimensions and self.has(name) is None:
            choices = listed(dict.fromkeys(dimensions), "or")
            raise EcofluxError(f'{self.label} has no "{name}" to choose by. Use {choices}.')
        index = self.column(name)
        rows = rows_with(self.columns[index], wanted)
        if other_count := len(self) - len(rows):
            self.left_out.append(f"{counted(other_count, 'row')} with another {name}")
        self.columns = [column.only(rows) for column in self.columns]
        self.chosen_by.append(index)

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def lines(self) -> Sequence[int]:
        """Where each row is in its file."""
        return self.columns[0].lines

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading it so far."""
        return self.context.notes

    # Finding columns

    def has(self, *names: str) -> int | None:
        """The column of the first of `names` that it has, whatever the case and spacing."""
        found = find_column(self.columns, *names)
        return None if found is None else self.columns.index(found)

    def column(self, name: str) -> int:
        """The column with this name or number, which must be there."""
        if self.has(name) is None and (profile := self.profile(name)):
            raise EcofluxError(f"{self.label}: {profile.offer()}")
        return self.columns.index(named_column(self.columns, name))

    def profile(self, name: str) -> Profile | None:
        """The variable of this name that has several values at each time."""
        return next((x for x in self.profiles if name_key(x.name) == name_key(name)), None)

    def widened(self, is_wanted: Callable[[str], bool]) -> Table:
        """With a column for each wanted variable, if it has a column of names and one of values."""
        values = find_column(self.columns, *VALUE_NAMES)
        if values is None:
            return self
        names = find_column(self.columns, *_VARIABLE_NAMES)
        variables = distinct_values(names) if names else []
        wanted = [name for name in variables if is_wanted(name)]
        if names is None or not wanted:
            return self
        units = find_column(self.columns, "unit", "units")
        kept = [each for each in self.columns if each not in (names, values, units)]
        wide = copy.copy(self)
        wide.columns = kept + [_one_variable(names, values, units, name) for name in wanted]
        wide.headings = [column.heading for column in wide.columns]
        wide.names = [column.name for column in wide.columns]
        chosen = [self.columns[index] for index in self.chosen_by]
        wide.chosen_by = [kept.index(column) for column in chosen if column in kept]
        if others := [name for name in variables if name not in wanted]:
            wide.left_out = [*self.left_out, f"the rows of {some_of(others, 60)}"]
        return wide

    # Reading a column

    def fault(self, row: int, column: int, reason: str) -> EcofluxError:
        return self.columns[column].fault(row, reason)

    def texts(self, column: int) -> list[str]:
        """Its cells as names or labels."""
        own = self.columns[column]
        for row, cell in enumerate(own.cells):
            if isinstance(cell, Uncomputed):
                raise own.misfit(row, "a name", "")
        return list(own.texts)

    def is_missing(self, row: int, column: int) -> bool:
        return self.columns[column].gaps[row]

    def is_numeric(self, column: int) -> bool:
        """Whether most of its cells are numbers, with or without units."""
        return self.columns[column].is_numeric

    def _read(self, column: int) -> Numbers:
        own = self.columns[column]
        if own not in self._numbers:
            self._numbers[own] = read_numbers(own)
        return self._numbers[own]

    def numbers(self, column: int) -> Array:
        """In the column's `unit`. NaN where a cell is a gap or a fill value."""
        return self._read(column).values.copy()

    def unit(self, column: int) -> tuple[float, Unit] | None:
        """The unit in a column's heading, with its power of ten, or else that in its cells."""
        if self.is_numeric(column):
            return self._read(column).unit()
        return self.columns[column].heading_unit()

    def cell_unit(self, column: int) -> Unit | None:
        """The unit of its numbers, if the cells give it and the heading does not."""
        return self._read(column).cell_unit

    def quantities(
        self, column: int, stated: object = None, default: str | None = None
    ) -> tuple[Array, Unit | None]:
        """Its numbers and their unit: the `stated` one, else their own, else `default`."""
        return self._read(column).in_unit(None if stated is None else str(stated), default)

    # Time

    def time_roles(self, has_start: bool = False) -> Roles:
        """The columns that the option `time` names, or else those that look like its time."""
        if names := self.context.options.time:
            return named_time_columns(self.columns, names)
        return find_time_columns(self.columns, has_start)

    def timeline(self, roles: Roles, stated_unit: str | None = None, run: Run = NO_RUN) -> Timeline:
        """The time of each row. Numbers that may be dates are none if the `run` reaches them."""
        return read_times(roles, stated_unit, run)

    # Saying what was read

    def brief(self, *details: str) -> str:
        """What was read, in a line. `details` say what the columns were used for.

        Call it after the columns are read, so that it has the notes on them.
        """
        rows = counted(len(self), "row")
        if where := self.context.options.where:
            rows += f" where {listed(choice_in_words(*each) for each in where.items())}"
        if not self.has_header:
            rows += ", no header"
        elif self.header_line not in (None, 1):
            rows += f", header on line {self.header_line}"
        columns = f"columns {some_of((column.title for column in self.columns), 80)}"
        parts = [rows, *(details or [columns])]
        if self.left_out:
            parts.append(f"left out {listed(self.left_out)}")
        return " ".join([f"Read {self.source}: {'; '.join(parts)}.", *self.notes])


def range_in_words(column: Column, values: Array, unit: Unit | None) -> str:
    """`"flow" 1.5 to 12 m^3/s with 2 gaps`, as a detail for `Table.brief`."""
    known = values[~np.isnan(values)]
    if not len(known):
        return f'"{column.title}" with no numbers'
    words = f'"{column.title}" {known.min():.4g} to {known.max():.4g}'
    if unit is not None and unit.parts:
        words += f" {unit}"
    own_rows = len(values) if column.own_row_count is None else column.own_row_count
    if gap_count := own_rows - len(known):
        words += f" with {counted(gap_count, 'gap')}"
    return words


def _columns_of(layout: Layout, context: Context) -> list[Column]:
    """Without those that have neither a heading nor a cell, and only make space."""
    lines = [row.line for row in layout.rows]
    columns = []
    for index, heading in enumerate(layout.headings):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in layout.rows]
        if heading or any(cell != "" for cell in cells):
            name = heading if layout.header_line is not None else str(index + 1)
            columns.append(Column(index + 1, name, cells, lines, context))
    if not columns:
        raise EcofluxError(f"{context.label} has no rows of data.")
    return columns


def _with_units_beside(columns: Sequence[Column]) -> list[Column]:
    """`x unit` gives the units of `x`; `unit` gives those of `value`, or of the column before."""
    with_units = list(columns)
    for index, units in enumerate(columns):
        owner, _, last_word = units.key.rpartition(" ")
        if last_word not in ("unit", "units") or not units.holds(Kind.TEXT):
            continue
        owners = [owner] if owner else VALUE_NAMES
        named = [i for i, each in enumerate(columns) if each.key in owners]
        if not named and (owner or index == 0):
            continue
        target = named[0] if named else index - 1
        if columns[target].is_numeric:
            with_units[target] = _with_units(columns[target], units, units.filled)
    return with_units


def _with_units(values: Column, units: Column, rows: Iterable[int]) -> Column:
    """Only if all are units: "unit" also means a plot or a tank."""
    texts = {row: units.texts[row] for row in rows if not units.gaps[row]}
    by_text = {}
    for text in set(texts.values()):
        scaled = unit_or_none(text) if is_word(text) else None
        if scaled is None or scaled[0] != 1:
            return values
        by_text[text] = scaled[1]
    by_row = [by_text[texts[row]] if row in texts else None for row in range(len(values.cells))]
    return replace(values, units=by_row)


def _one_variable(names: Column, values: Column, units: Column | None, name: str) -> Column:
    """The values of the rows with this name. The other rows are its gaps."""
    rows = {row for row, text in enumerate(names.texts) if text == name}
    cells = [cell if row in rows else "" for row, cell in enumerate(values.cells)]
    heading = name if values.unit_text is None else f"{name} [{values.unit_text}]"
    column = replace(values, heading=heading, cells=cells, units=None, own_row_count=len(rows))
    return column if units is None else _with_units(column, units, rows)
