"""Read the forcings that name a file, or are pandas objects, into times and values."""

import logging
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from ecoflux.core.dates import elapsed, read_date, written
from ecoflux.core.description import Description, duration, end_of_run
from ecoflux.core.fields import formula_text
from ecoflux.core.forcing import Column
from ecoflux.core.zones import zone_name
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, UnitError, listed, warn
from ecoflux.expressions.parser import read_quantity
from ecoflux.hints import Array
from ecoflux.tables import columns
from ecoflux.tables.cells import Kind
from ecoflux.tables.date_numbers import ENDLESS_RUN, NO_RUN, Run
from ecoflux.tables.headings import name_key
from ecoflux.tables.options import OPTION_NAMES, where_example
from ecoflux.tables.selection import choice_in_words, distinct_values, groups_in, splits_rows
from ecoflux.tables.table import TIME_WORDS, Table, range_in_words, read_table
from ecoflux.tables.times import Timeline, is_far_outside
from ecoflux.units.spelling import parse_unit
from ecoflux.units.temperatures import may_be_anomalies
from ecoflux.units.unit import Unit

KEYS = ("file", "column", "every", *OPTION_NAMES)
LOG = logging.getLogger("ecoflux.tables")  # at the level INFO, a line for each table that is read

Moment = float | datetime


@dataclass(frozen=True)
class PlannedRun:
    """What a model says of its own time, as it was written. It is validated only later."""

    start: str | None
    until: str | None
    time_unit: str
    clock: timedelta | None  # the offset of its dates, if they have a time zone


def planned_run(
    changes: Mapping[str, object], base: Description, clock: timedelta | None
) -> PlannedRun:
    """That of `base`, once `changes` are made."""

    def setting(key: str) -> str | None:
        value = changes.get(key, getattr(base, key))
        return None if value is None else _as_text(value)

    time_unit = setting("time_unit") or base.time_unit
    return PlannedRun(setting("start"), setting("until"), time_unit, clock)


def _as_text(value: object) -> str:
    """What is no value is refused later, where it is used."""
    try:
        return formula_text(value)
    except ValueError:
        return str(value)


def needs_reading(forcing: object) -> bool:
    """Whether it names a table, or is one."""
    if isinstance(forcing, Mapping):
        return not forcing.keys().isdisjoint(KEYS) and "type" not in forcing
    return hasattr(forcing, "attrs") and bool(getattr(forcing, "shape", ()))


def read_forcing(
    name: str, given: object, origin: Origin, old_unit: str | None, run: PlannedRun
) -> dict[str, object]:
    """The fields of a `Forcing`. `old_unit` is that of the forcing which this one changes."""
    fields: dict[str, object] = dict(given) if isinstance(given, Mapping) else {"file": given}
    options = {key: fields.pop(key, None) for key in KEYS}
    if options["file"] is None:
        used = listed(f'"{key}"' for key, value in options.items() if value is not None)
        raise EcofluxError(f'{used or "it"} needs a "file" to read.')
    source = options.pop("file")
    every = options.pop("every")
    if every is not None:
        every = _as_text(every)
    asked = options.pop("column")
    wanted = name.rpartition(".")[2] if asked is None else str(asked)
    table = read_table(source, [wanted, *TIME_WORDS], origin=origin, on_doubt=warn, **options)
    if table.has(wanted) is None:
        table = table.widened(lambda variable: name_key(variable) == name_key(wanted))

    time_unit = str(fields["time_unit"]) if fields.get("time_unit") else None
    if every is None:
        timeline = _timeline(table, time_unit, run)
    else:
        timeline = _evenly_spaced(table, str(every), time_unit)
    index = _value_column(table, wanted, timeline) if asked is None else table.column(wanted)
    column = table.columns[index]
    values, unit = table.quantities(index, fields.get("unit"), old_unit)
    if unit is None:
        raise EcofluxError(
            f'{table.label} gives no unit for "{column.title}". Add "unit:", or "unit: 1" for none.'
        )
    _say_if_anomalies(table, index, values, unit)
    known = _by_time(table, timeline, values, column)
    if fields.get("beyond") in ("hold", "zero") and fields.get("repeat") in (None, False, "false"):
        _check_near_run(table, timeline, list(known), run)

    when = timeline.described() if every is None else f"one every {every}"
    LOG.info('Forcing "%s": %s', name, table.brief(when, range_in_words(column, values, unit)))
    if isinstance(source, str | os.PathLike):
        choices = [choice_in_words(*each) for each in table.context.options.where.items()]
        fields.setdefault("source", ", ".join([os.path.basename(source), column.name, *choices]))
    if not timeline.is_dated:
        fields["time_unit"] = None if timeline.unit is None else str(timeline.unit)
    return fields | {"times": Column(known), "values": Column(known.values()), "unit": str(unit)}


def _say_if_anomalies(table: Table, index: int, values: Array, unit: Unit) -> None:
    """A column in °C that is asked for in K gains 273.15, before its use is known."""
    if not unit.is_temperature:
        return
    try:
        _, own = table.unit(index) or (1.0, unit)
    except UnitError:  # its heading is no unit, so nothing was converted
        return
    if own.offset and may_be_anomalies(unit.convert(values, own), own, unit):
        warn(
            f'{table.label}: "{table.columns[index].title}" is taken for temperatures, so 0 °C is '
            f'273.15 K. If it has differences, such as anomalies, write "unit: Δ{own}".'
        )


def _timeline(table: Table, time_unit: str | None, run: PlannedRun) -> Timeline:
    has_start = run.start is not None
    roles = table.time_roles(has_start)
    if not roles:
        example = '"time:"' if table.has_header else 'its number, as in "time: 1"'
        raise EcofluxError(
            f"{table.label} has no column of times. Name it with {example}, or if its rows are "
            'evenly spaced from time 0, say how: "every: 1 month".'
        )
    extent = _extent(run) or NO_RUN
    timeline = table.timeline(roles, time_unit, extent if has_start else ENDLESS_RUN)
    if timeline.zone is not None and run.clock is not None and timeline.zone != run.clock:
        warn(
            f"{table.label} is in {zone_name(timeline.zone)}, but the model's dates are in "
            f"{zone_name(run.clock)}. Its times are taken as its own clock shows them, so write "
            "the model's dates by that clock."
        )
    return timeline


def _start(run: PlannedRun) -> str | None:
    date = read_date(run.start or "")
    return written(date) if date else None


def _extent(run: PlannedRun) -> Run | None:
    """None if the model's own settings are faulty, which is reported at their line."""
    with suppress(EcofluxError):
        unit = parse_unit(run.time_unit)
        return Run(end_of_run(run.until, unit, _start(run)) if run.until else 0.0, unit)
    return None


def _evenly_spaced(table: Table, every: str, time_unit: str | None) -> Timeline:
    day = Unit.of("day")
    duration(every, day)  # it must be a length of time
    quantity = read_quantity(every)
    unit = quantity[1] if quantity and quantity[1].parts else None
    if time_unit is not None:
        unit = parse_unit(time_unit)
    steps = [later - earlier for earlier, later in pairwise(table.lines)]
    if len(set(steps)) > 1 and not table.chosen_by:
        line = table.lines[steps.index(max(steps))] + 1
        warn(f"{table.label}: line {line} holds no row, and takes no time. For a gap, write NA.")
    times = duration(every, unit or day) * np.arange(len(table))
    return Timeline({}, times.tolist(), unit)


def _value_column(table: Table, name: str, timeline: Timeline) -> int:
    """The one with the forcing's name, or else the only one with numbers."""
    taken = {*map(table.columns.index, timeline.roles.values()), *table.chosen_by}
    found = table.has(name)
    if found is not None and found not in taken:
        return found
    if table.profile(name) is not None:
        return table.column(name)  # which offers its depths
    free = [(i, column) for i, column in enumerate(table.columns) if i not in taken]
    numeric = [i for i, column in free if column.holds(Kind.NUMBER)]
    numeric = numeric or [i for i, column in free if column.is_numeric]
    if len(numeric) == 1 and not table.profiles:
        return numeric[0]
    if not numeric and len(table.profiles) == 1:
        raise EcofluxError(f"{table.label}: {table.profiles[0].offer()}")
    names = [table.columns[i].title for i in numeric] + [each.name for each in table.profiles]
    choices = listed(names[:20], "or") or "it has none with numbers"
    raise EcofluxError(f'say which "column" of {table.label} to use: {choices}.')


def _by_time(
    table: Table, timeline: Timeline, values: Array, column: columns.Column
) -> dict[Moment, float]:
    """In order of time. A gap is left out, and so is bridged."""
    groups = [
        each
        for each in table.columns
        if each is not column
        and each not in timeline.roles.values()
        and splits_rows(each, timeline.values)
    ]
    known: dict[Moment, float] = {}
    for row, (time, value) in enumerate(zip(timeline.values, values.tolist(), strict=True)):
        if math.isnan(value):
            continue
        if time is None:
            raise timeline.column.fault(row, "this row has a value but no time.")
        if known.setdefault(time, value) != value:
            mend = _mend_for_repeats(timeline, groups)
            reason = f"an earlier row has this time, with another value. {mend}"
            raise timeline.column.fault(row, reason)
    if not known:
        raise EcofluxError(f'{table.label} has no numbers in the column "{column.title}".')
    for group in groups:
        if not group.is_numeric:
            _mention(table, group, values)
    return dict(sorted(known.items()))


def _mend_for_repeats(timeline: Timeline, groups: list[columns.Column]) -> str:
    if not groups:
        return 'Keep one, or choose rows with "where".'

    def merit(group: columns.Column) -> tuple[int, int]:
        told_apart = len(set(zip(timeline.values, group.texts, strict=True)))
        return told_apart, -len(distinct_values(group))

    group = max(groups, key=merit)
    return f"The column {groups_in(group)}. {where_example(group.title, distinct_values(group)[0])}"


def _mention(table: Table, group: columns.Column, values: Array) -> None:
    """Stations that were sampled on different days would be joined into one series."""
    labels = [group.texts[row] for row in np.flatnonzero(~np.isnan(values)).tolist()]
    if len(set(labels)) > 1:
        how = where_example(group.title, labels[0])
        table.context.note(f"The column {groups_in(group)}, and all are used. {how}")


def _check_near_run(table: Table, timeline: Timeline, times: list[Moment], run: PlannedRun) -> None:
    """With `beyond`, a table that misses the run is a constant, which is seldom meant."""
    days = _in_days(times[0], times[-1], timeline.unit, run)
    if days is None:
        return
    first, last, end = days
    where = f"the times of {table.label}, {timeline.extent()}, are"
    mend = 'Check the model\'s "start" and "until", and the table\'s "time_unit" or "date_format".'
    if len(times) == 1:
        return
    if is_far_outside(first, last, end) and run.until is None and first > 0:
        warn(f"{where} long after time 0, and until then the forcing is constant. {mend}")
    elif is_far_outside(first, last, end):
        raise EcofluxError(f"{where} far outside the run. Are they read rightly? {mend}")
    elif last < 0 or (run.until is not None and first > end):
        warn(f"{where} all outside the run, so the forcing is constant. {mend}")


def _in_days(
    first: Moment, last: Moment, unit: Unit | None, run: PlannedRun
) -> tuple[float, float, float] | None:
    """A table's first and last times, and the end of the run; None if the model does not say."""
    day = Unit.of("day")
    extent = _extent(run)
    if extent is None:
        return None

    def days(time: Moment) -> float:
        if isinstance(time, datetime):
            return elapsed(time, _start(run), day)
        return float((unit or extent.unit).convert(time, day))

    with suppress(EcofluxError):  # it has no start, or its time has no unit
        return days(first), days(last), float(extent.unit.convert(extent.end, day))
    return None
