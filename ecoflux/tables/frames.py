"""pandas objects."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ecoflux.errors import EcofluxError, shortened
from ecoflux.tables.sheets import NamedValues, Sheet, rows_of
from ecoflux.units.measures import unwrapped
from ecoflux.units.spelling import is_pint

if TYPE_CHECKING:
    import pandas as pd


def from_pandas(data: object) -> Sheet:
    """A DataFrame or a Series, with any units in its `attrs`."""
    import pandas as pd

    if isinstance(data, pd.Series):
        name = str(data.name or "value")
        columns = [*_index_columns(data.index, "time"), (name, data)]
        units = data.attrs.get("units")
        if isinstance(units, str):
            units = {name: units}
    elif isinstance(data, pd.DataFrame):
        columns = [*_frame_index(data.index), *data.items()]
        units = data.attrs.get("units")
    else:
        raise EcofluxError(f"expected a file or a pandas table, not {shortened(repr(data), 60)}.")
    known = units if isinstance(units, dict) else {}
    named = [_named(name, each, known.get(name)) for name, each in columns]
    return Sheet(rows_of(named), has_names=True)


def _named(name: object, column: pd.Series, unit: str | None) -> NamedValues:
    """A column of pint-pandas has a unit of its own."""
    import pandas as pd

    if is_pint(getattr(column.array, "quantity", None)):
        numbers, own_unit = unwrapped(column)
        return NamedValues(name, str(own_unit), values_of(pd.Series(numbers)))
    return NamedValues(name, unit, values_of(column))


def _frame_index(index: pd.Index) -> list[tuple[object, pd.Series]]:
    """An index that only counts the rows is left out."""
    import pandas as pd

    if index.name is None and pd.api.types.is_integer_dtype(index):
        return []
    is_time = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)
    return _index_columns(index, "time" if is_time else "name")


def _index_columns(index: pd.Index, default_name: str) -> list[tuple[object, pd.Series]]:
    if index.nlevels == 1:
        return [(index.name or default_name, index.to_series())]
    return [
        (name or "", index.get_level_values(level).to_series())
        for level, name in enumerate(index.names)
    ]


def values_of(column: pd.Series) -> list[object]:
    """Python's own numbers, dates and durations, with NaN for every kind of gap."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    values = column.tolist()
    for row, is_gap in enumerate(column.isna().tolist()):
        if is_gap:
            values[row] = math.nan
        elif isinstance(values[row], pd.Timestamp):
            values[row] = values[row].to_pydatetime(warn=False)
    return list(values)
