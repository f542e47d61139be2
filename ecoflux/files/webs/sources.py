"""The cells of a web's table, before it is known whether they are a list or a matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ecoflux.disk import Origin
from ecoflux.files.webs import words
from ecoflux.tables.frames import from_pandas
from ecoflux.tables.headings import name_key
from ecoflux.tables.options import TableOptions
from ecoflux.tables.sheets import Sheet
from ecoflux.tables.sources import open_sheet
from ecoflux.tables.table import Table


@dataclass(frozen=True)
class Source:
    label: str  # what messages call it
    sheet: Sheet
    options: TableOptions
    given: object  # the path or the object

    def table(self, expected: Iterable[str], on_doubt: Callable[[str], None]) -> Table:
        """As columns under a header, which the `expected` names help to find."""
        names = {name_key(name) for name in (*expected, *self.options.where)}
        return Table(self.label, self.sheet, names, self.options, on_doubt, words.is_name)

    def with_header(self, line: int | None) -> Source:
        return replace(self, options=replace(self.options, header=line))


def open_source(
    given: object, options: TableOptions, origin: Origin, has_columns: bool = False
) -> Source:
    """From a path, a table of pandas or xarray, or a NumPy array."""
    label, sheet = open_sheet(given, options, origin, has_columns)
    return Source(label, sheet, options, given)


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
    return replace(source, sheet=from_pandas(frame.rename_axis("name")))
