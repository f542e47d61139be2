"""Read the forcings that name a file, or are pandas objects, into times and values."""

import os
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from ecoflux.core.description import duration
from ecoflux.core.forcing import Column
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, listed
from ecoflux.expressions.parser import read_quantity
from ecoflux.tables.table import TIME_WORDS, Table, as_flag, read_table
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

KEYS = ("file", "column", "time", "every", "sheet", "day_first", "decimal")


def needs_reading(forcing: Any) -> bool:
    if isinstance(forcing, Mapping):
        return not forcing.keys().isdisjoint(KEYS) and "type" not in forcing
    return hasattr(forcing, "attrs") and hasattr(forcing, "shape")


def read_forcing(name: str, given: Any, origin: Origin, old_unit: str | None) -> dict[str, Any]:
    """The fields of a `Forcing`. `old_unit` is that of the forcing which this one changes."""
    fields = dict(given) if isinstance(given, Mapping) else {"file": given}
    option = {key: fields.pop(key, None) for key in KEYS}
    if (source := option["file"]) is None:
        used = listed(f'"{key}"' for key, value in option.items() if value is not None)
        raise EcofluxError(f'{used or "it"} needs a "file" to read.')
    wanted = [str(x) for x in (option["column"] or name, option["time"]) if x is not None]
    table = read_table(
        source,
        [*wanted, *TIME_WORDS],
        origin=origin,
        sheet=option["sheet"],
        decimal=option["decimal"],
    )
    clock = table.time_column(option["time"]) if option["every"] is None else None
    column = _value_column(table, option["column"], name.rpartition(".")[2], clock)
    values, unit = table.quantities(column, fields.get("unit"), old_unit)
    if unit is None:
        raise EcofluxError(
            f'{table.label} gives no unit for "{table.names[column]}". Add "unit:", or "unit: '
            '1" for none.'
        )
    if clock is not None:
        times = table.times(clock, as_flag(option["day_first"], "day_first"))
        if "time_unit" not in fields and not any(isinstance(t, datetime) for t in times):
            fields["time_unit"] = (own := table.time_unit(clock)) and str(own)
    elif option["every"] is not None:
        every = str(option["every"])
        step = found[1] if (found := read_quantity(every)) and found[1].parts else None
        own = parse_unit(str(fields["time_unit"])) if fields.get("time_unit") else step
        duration(every, Unit.of("day"))
        times = list(duration(every, own or Unit.of("day")) * np.arange(len(table)))
        fields["time_unit"] = own and str(own)
    else:
        raise EcofluxError(
            f'{table.label} has no column of times. Name it with "time:", or if its rows are '
            'evenly spaced from time 0, say how: "every: 1 month".'
        )
    known = _by_time(table, times, values, column, clock)
    if not hasattr(source, "attrs"):
        fields.setdefault("source", f"{os.path.basename(source)}, {table.names[column]}")
    return fields | {"times": Column(known), "values": Column(known.values()), "unit": str(unit)}


def _value_column(table: Table, asked: Any, name: str, clock: int | None) -> int:
    if asked is not None:
        return table.column(str(asked))
    if (found := table.has(name)) is not None and found != clock:
        return found
    numeric = [i for i in range(len(table.names)) if i != clock and table.is_numeric(i)]
    if len(numeric) != 1:
        choices = listed((table.names[i] for i in numeric[:20]), "or") or "it has none with numbers"
        raise EcofluxError(f'say which "column" of {table.label} to use: {choices}.')
    return numeric[0]


def _by_time(
    table: Table, times: list[Any], values: Any, column: int, clock: int | None
) -> dict[Any, float]:
    """In order of time. A gap is left out, and so is bridged."""
    known: dict[Any, float] = {}
    for row, (time, value) in enumerate(zip(times, values.tolist(), strict=True)):
        if np.isnan(value):
            continue
        if time is None:
            raise table.fault(row, clock or 0, "this row has a value but no time.")
        if known.setdefault(time if isinstance(time, datetime) else float(time), value) != value:
            raise table.fault(
                row, clock or 0, "an earlier row has this time, with another value. Keep one."
            )
    if not known:
        raise EcofluxError(f'{table.label} has no numbers in the column "{table.names[column]}".')
    return dict(sorted(known.items()))
