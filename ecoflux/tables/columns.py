"""A column of cells: what it holds, where it came from, and how it is found by name."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ecoflux.errors import EcofluxError, UnitError, did_you_mean, listed, shortened
from ecoflux.expressions.parser import spelling
from ecoflux.tables.cells import GAP_WORDS, NUMBER, Cell, Kind, Uncomputed, is_gap, kind_of, text_of
from ecoflux.tables.decimals import decimal_mark_in
from ecoflux.tables.headings import inner_name_and_unit, name_and_unit, name_key, scaled_unit
from ecoflux.tables.options import TableOptions
from ecoflux.tables.sheets import Row
from ecoflux.units.spelling import plain
from ecoflux.units.unit import Unit

_CELLS_TO_JUDGE_BY = 500  # spread over a column, they show what most of it holds
_NUMERIC = (Kind.NUMBER, Kind.QUANTITY, Kind.DURATION)
_FORMULA_GUARD = re.compile(r"^'(?=[-+=@])")


@dataclass(eq=False)
class Context:
    """What the columns of one table share, and what there is to say about reading them."""

    label: str
    options: TableOptions
    on_doubt: Callable[[str], None]
    rows: Sequence[Row]  # all of them, also those that `where` leaves out
    separator: str
    notes: list[str] = field(default_factory=list)
    _doubts: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        """Keep what was assumed or skipped, for the summary."""
        if text not in self.notes:
            self.notes.append(text)

    def doubt(self, text: str) -> None:
        """Say at once, and only once, what may well be misread."""
        if text not in self._doubts:
            self._doubts.add(text)
            self.on_doubt(text)

    @cached_property
    def gap_words(self) -> frozenset[str]:
        """Numbers that `missing` names are not among them: those are compared as numbers."""
        named = [word for word in self.options.missing if not NUMBER.fullmatch(plain(word))]
        return GAP_WORDS | {word.casefold() for word in named}

    @cached_property
    def decimal_mark(self) -> str | None:
        """That of the table as a whole, if it shows."""
        texts = [cell for row in self.rows for cell in row.cells if isinstance(cell, str)]
        mark = decimal_mark_in(texts)
        if mark is None and self.separator == ";":  # which is used where the comma is taken
            return "," if any("," in text and NUMBER.fullmatch(text) for text in texts) else None
        return mark

    @cached_property
    def has_typed_fractions(self) -> bool:
        cells = (cell for row in self.rows for cell in row.cells)
        return any(isinstance(cell, float) and cell % 1 > 0 for cell in cells)


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # its place in the file, from 1
    heading: str
    cells: Sequence[Cell]
    lines: Sequence[int]
    context: Context
    units: Sequence[Unit | None] | None = None  # by row, if another column gives them
    own_row_count: int | None = None  # if it is one variable of a long table

    @cached_property
    def name(self) -> str:
        return name_and_unit(self.heading)[0]

    @cached_property
    def key(self) -> str:
        return name_key(self.name)

    @property
    def title(self) -> str:
        """What a message calls it."""
        return self.name or str(self.number)

    @property
    def place(self) -> str:
        return f'{self.context.label}, column "{self.title}"'

    @cached_property
    def _bare_name_and_unit(self) -> tuple[str, str | None]:
        return inner_name_and_unit(self.heading) or name_and_unit(self.heading)

    @property
    def bare_name(self) -> str:
        """Without a unit that is part of its name, as in `Temp, °C`."""
        return self._bare_name_and_unit[0]

    @property
    def unit_text(self) -> str | None:
        """The unit in its heading, or whatever else that has in brackets."""
        return self._bare_name_and_unit[1]

    def heading_unit(self) -> tuple[float, Unit] | None:
        """The unit in its heading, with its power of ten."""
        try:
            return None if self.unit_text is None else scaled_unit(self.unit_text)
        except UnitError as error:
            raise UnitError(f"{self.place}: {error}") from None

    def at(self, row: int) -> str:
        """Where one of its cells is."""
        return f'{self.context.label}:{self.lines[row]}, column "{self.title}"'

    def fault(self, row: int, reason: str) -> EcofluxError:
        return EcofluxError(f"{self.at(row)}: {reason}")

    def misfit(self, row: int, wanted: str, mend: str) -> EcofluxError:
        """The error for a cell that is not what is `wanted`, such as "a date"."""
        cell = self.cells[row]
        shown = shortened(text_of(cell), 40)
        if isinstance(cell, Uncomputed):
            return self.fault(
                row,
                f"the formula {shown} has no stored value. Open the workbook in a spreadsheet "
                "and save it, which computes its formulas.",
            )
        return self.fault(row, f'"{shown}" is not {wanted}. {mend}')

    @cached_property
    def gaps(self) -> list[bool]:
        words = self.context.gap_words
        return [is_gap(cell, words) for cell in self.cells]

    @cached_property
    def filled(self) -> dict[int, Cell]:
        """The cells that are no gaps, by row."""
        gaps = self.gaps
        return {row: cell for row, cell in enumerate(self.cells) if not gaps[row]}

    @cached_property
    def texts(self) -> list[str]:
        """Cells as labels, without the apostrophe that keeps one from being a formula."""
        return [_FORMULA_GUARD.sub("", text_of(cell)) for cell in self.cells]

    @cached_property
    def kinds(self) -> Counter[Kind]:
        """How often each kind occurs, in a sample of its cells."""
        cells = list(self.filled.values())
        step = len(cells) // _CELLS_TO_JUDGE_BY + 1
        return Counter(map(kind_of, cells[::step]))

    def holds(self, *kinds: Kind) -> bool:
        """Whether most of its cells are of these kinds, so that any other is a slip."""
        return 2 * sum(self.kinds[kind] for kind in kinds) > self.kinds.total()

    @property
    def is_numeric(self) -> bool:
        return self.holds(*_NUMERIC)

    @cached_property
    def decimal_mark(self) -> str | None:
        """As told, or as its own numbers show it, or else those of the table."""
        own = (cell for cell in self.cells if isinstance(cell, str))
        return self.context.options.decimal or decimal_mark_in(own) or self.context.decimal_mark

    @cached_property
    def largest_typed_number(self) -> float | None:
        sizes = (abs(cell) for cell in self.filled.values() if isinstance(cell, int | float))
        return max(sizes, default=None)

    def only(self, rows: Sequence[int]) -> Column:
        """The same column with these rows alone."""
        return replace(
            self, cells=[self.cells[row] for row in rows], lines=[self.lines[row] for row in rows]
        )


def find_column(columns: Sequence[Column], *names: str) -> Column | None:
    """That of the first of `names` that is there, whatever the case and spacing."""
    for name in names:
        spelt = spelling(name)
        key = name_key(name)
        found = (
            [each for each in columns if spelling(each.heading) == spelt]
            or [each for each in columns if spelling(each.name) == spelt]
            or [each for each in columns if each.key == key]
            or [each for each in columns if name_key(each.bare_name) == key]
        )
        if len(found) > 1:
            numbers = listed((str(each.number) for each in found), "or")
            raise EcofluxError(
                f'{found[0].context.label} has two columns "{name}". Rename one, or choose it by '
                f"its number: {numbers}."
            )
        if found:
            return found[0]
    return None


def named_column(columns: Sequence[Column], name: str) -> Column:
    """The one that a user names, by its heading or by its number."""
    found = find_column(columns, name)
    # Under headings such as the depths 1 and 5, a number is a name and nothing else.
    if found is None and not any(NUMBER.fullmatch(each.name) for each in columns):
        found = next((each for each in columns if str(each.number) == name), None)
    if found is None:
        hint = did_you_mean(name, [each.name for each in columns if each.name])
        raise EcofluxError(f'{columns[0].context.label} has no column "{name}".{hint}')
    return found
