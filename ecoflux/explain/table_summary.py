"""What the reader makes of a table: its header, each column's role and range, and what it skips."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from html import escape

import numpy as np

from ecoflux.core.dates import written
from ecoflux.disk import Origin
from ecoflux.drawing import text_tables
from ecoflux.errors import EcofluxError, UnitError, counted, listed, some_of
from ecoflux.tables.cells import Kind
from ecoflux.tables.columns import Column
from ecoflux.tables.selection import distinct_values, splits_rows
from ecoflux.tables.table import TIME_WORDS, Table, read_table
from ecoflux.tables.time_columns import Roles
from ecoflux.tables.times import Timeline

_HEADINGS = ("", "column", "role", "unit", "gaps", "holds")
_LABELS_WIDTH = 50  # characters


@dataclass(frozen=True)
class ColumnSummary:
    """One column of a `TableSummary`.

    Attributes
    ----------
    number : int or None
        Its place in the file, from 1. A profile has none.
    name : str
        Its heading, without the unit.
    role : str
        "time", or a part of it such as "year" or "hour"; "values"; "groups" if it splits the
        rows, as a station does; "dates", "text" or "empty"; or "profile" for a variable of a
        NetCDF file that has depths.
    unit : str
        That of `low` and `high`. It is empty if the table gives none.
    low, high : float, datetime or None
        Its least and greatest number, or for the time its first and last.
    gaps : int
        How many of its cells hold nothing, a word such as NA, or a fill value.
    holds : str
        Its range or its labels, in words.

    Examples
    --------
    >>> import pandas as pd
    >>> column = ecoflux.describe_table(pd.DataFrame({"x [mg/L]": [2, None, 5]}))["x"]
    >>> column.low, column.high, column.unit, column.gaps
    (2.0, 5.0, 'mg/L', 1)
    """

    number: int | None
    name: str
    role: str
    unit: str = ""
    low: float | datetime | None = None
    high: float | datetime | None = None
    gaps: int = 0
    holds: str = ""


@dataclass(frozen=True, repr=False)
class TableSummary:
    """What was read from a table. Print it, or take one column with ``summary["name"]``.

    Attributes
    ----------
    source : str
        The file, and the sheet if it is a workbook.
    header_line : int or None
        Where the header was found. None if it has none, or its format has no lines.
    rows : int
        How many rows of data were chosen.
    time : str
        Which columns give the time, and its range.
    columns : tuple of ColumnSummary
    left_out : tuple of str
        Titles, notes, and rows that were not chosen.
    notes : tuple of str
        What was assumed, and what may be misread.
    problems : tuple of str
        What a model or a fit would stop at, if it used that column.

    Examples
    --------
    >>> import pandas as pd
    >>> ecoflux.describe_table(pd.DataFrame({"day": [0, 7], "x": [2, 5]})).time
    'time from "day", 0 to 7 day'
    """

    source: str
    header_line: int | None
    rows: int
    time: str
    columns: tuple[ColumnSummary, ...]
    left_out: tuple[str, ...]
    notes: tuple[str, ...]
    problems: tuple[str, ...]

    def __getitem__(self, name: str) -> ColumnSummary:
        return {column.name: column for column in self.columns}[name]

    def to_dict(self) -> dict[str, object]:
        """Give the attributes as plain data, ready for JSON.

        Returns
        -------
        dict
            Dates are text there.

        Examples
        --------
        >>> import pandas as pd
        >>> ecoflux.describe_table(pd.DataFrame({"day": [0, 7], "x": [2, 5]})).to_dict()["rows"]
        2
        """
        columns = [
            {key: written(x) if isinstance(x, datetime) else x for key, x in asdict(each).items()}
            for each in self.columns
        ]
        return asdict(self) | {"columns": columns}

    def _title(self) -> str:
        header = "" if self.header_line is None else f", header on line {self.header_line}"
        return f"{self.source}: {counted(self.rows, 'row')}{header}; {self.time}"

    def _cells(self) -> list[tuple[str, ...]]:
        return [
            (str(x.number or ""), x.name, x.role, x.unit, str(x.gaps or ""), x.holds)
            for x in self.columns
        ]

    def _remarks(self) -> list[str]:
        left_out = [f"Left out: {listed(self.left_out)}."] if self.left_out else []
        return [*left_out, *self.notes, *(f"problem: {each}" for each in self.problems)]

    def __repr__(self) -> str:
        grid = text_tables.table([_HEADINGS, *self._cells()])
        return "\n".join([self._title(), grid, *self._remarks()])

    def _repr_html_(self) -> str:
        title, *remarks = (f"<p>{escape(line)}</p>" for line in (self._title(), *self._remarks()))
        return "".join([title, text_tables.html_table(_HEADINGS, self._cells()), *remarks])


def summarise_table(source: object, options: Mapping[str, object]) -> TableSummary:
    """Read all of a table, and go on past whatever is wrong with one column."""
    doubts: list[str] = []
    problems: list[str] = []
    table = read_table(source, TIME_WORDS, origin=Origin(), on_doubt=doubts.append, **options)
    roles: Roles = {}
    timeline = None
    try:
        roles = table.time_roles()
        timeline = table.timeline(roles) if roles else None
    except EcofluxError as error:
        problems.append(str(error))
    roles = timeline.roles if timeline else roles
    role_of = {column: role for role, column in roles.items()}
    columns = []
    for index, column in enumerate(table.columns):
        if column in role_of:
            columns.append(_time_summary(column, role_of[column], timeline))
        else:
            columns.append(_column_summary(table, index, timeline, problems))
    for profile in table.profiles:
        columns.append(
            ColumnSummary(None, profile.name, "profile", profile.unit, holds=profile.extent())
        )
    notes = [*table.notes, *doubts, *(profile.offer() for profile in table.profiles)]
    if not table.has_header:
        notes.insert(0, "It has no header, so its columns go by their numbers.")
    return TableSummary(
        source=table.source,
        header_line=table.header_line,
        rows=len(table),
        time=timeline.described() if timeline else "no time was read",
        columns=tuple(columns),
        left_out=tuple(table.left_out),
        notes=tuple(notes),
        problems=tuple(problems),
    )


def _time_summary(column: Column, role: str, timeline: Timeline | None) -> ColumnSummary:
    summary = ColumnSummary(column.number, column.name, role, gaps=sum(column.gaps))
    if timeline is None or role != "time":
        return replace(summary, holds=some_of(distinct_values(column), _LABELS_WIDTH))
    first, last = timeline.ends()
    unit = str(timeline.unit or "")
    return replace(summary, unit=unit, low=first, high=last, holds=timeline.extent())


def _column_summary(
    table: Table, index: int, timeline: Timeline | None, problems: list[str]
) -> ColumnSummary:
    column = table.columns[index]
    role = _role(column, timeline)
    labels = some_of(distinct_values(column), _LABELS_WIDTH)
    summary = ColumnSummary(column.number, column.name, role, gaps=sum(column.gaps), holds=labels)
    if not column.is_numeric:
        return summary
    try:
        values = table.numbers(index)
    except EcofluxError as error:
        problems.append(str(error))
        return replace(summary, unit=column.unit_text or "")
    try:
        values, unit = table.quantities(index)
        summary = replace(summary, unit=str(unit or ""))
    except UnitError as error:
        problems.append(f"{error} State its unit where the column is used.")
    known = values[~np.isnan(values)]
    summary = replace(summary, gaps=len(values) - len(known))
    if not len(known):
        return replace(summary, holds="")
    low = float(known.min())
    high = float(known.max())
    holds = labels if role == "groups" else f"{low:.6g} to {high:.6g}"
    return replace(summary, low=low, high=high, holds=holds)


def _role(column: Column, timeline: Timeline | None) -> str:
    if not column.filled:
        return "empty"
    if splits_rows(column, timeline.values if timeline else None):
        return "groups"
    if column.is_numeric:
        return "values"
    return "dates" if column.holds(Kind.DATE) else "text"
