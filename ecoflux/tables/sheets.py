"""What every format is read into: rows of typed cells."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ecoflux.errors import some_of
from ecoflux.tables.cells import Cell, as_cell
from ecoflux.tables.headings import with_unit
from ecoflux.tables.options import where_example


class Row(NamedTuple):
    line: int
    cells: list[Cell]  # the last is not empty


@dataclass(frozen=True)
class Profile:
    """A variable that has several values at each time, such as one for each depth."""

    name: str
    unit: str
    levels: Mapping[str, Sequence[str]]  # by each dimension other than time

    def extent(self) -> str:
        """`z = 1 and 5`."""
        return "; ".join(f"{name} = {some_of(each, 60)}" for name, each in self.levels.items())

    def offer(self) -> str:
        """Why it is no column, and how to make it one."""
        chosen = ", ".join(f"{name}: {each[0]}" for name, each in self.levels.items())
        how = f"Choose with where: {{{chosen}}}, or --where for each."
        if len(self.levels) == 1:
            ((dimension, levels),) = self.levels.items()
            how = where_example(dimension, levels[0])
        return f'"{self.name}" is a profile, with several depths or places: {self.extent()}. {how}'


@dataclass(frozen=True)
class Sheet:
    rows: list[Row]  # none is empty
    separator: str = ""  # of a text file
    widths: Mapping[int, int] = field(default_factory=dict)  # by line, with its empty last cells
    has_names: bool = False  # its first row is known to be its header
    is_from_r: bool = False  # it is quoted as by write.table, with a header that is one cell short
    title: str = ""  # in its workbook, or the group in NetCDF
    profiles: Sequence[Profile] = ()
    chosen: Sequence[str] = ()  # the keys of `where` that have been applied already
    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()

    def written_width(self, row: Row) -> int:
        """With any empty cells at its end."""
        return self.widths.get(row.line, len(row.cells))


def tidy_rows(rows: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    """Rows of cells, without padding, empty cells at their ends, or empty rows."""
    tidy = []
    for line, values in rows:
        cells = list(map(as_cell, values))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            tidy.append(Row(line, cells))
    return tidy


class NamedValues(NamedTuple):
    """A column, from a format that knows its name."""

    name: object
    unit: object
    values: Sequence[object]


def rows_of(columns: Sequence[NamedValues]) -> list[Row]:
    """A header, and the rows below it."""
    headings = [with_unit(str(each.name), str(each.unit or "")) for each in columns]
    body = zip(*(each.values for each in columns), strict=True)
    return tidy_rows(enumerate([headings, *body], 1))
