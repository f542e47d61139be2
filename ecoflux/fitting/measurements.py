"""Tables of measurements, matched to a model's names and put into its units and its time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from ecoflux.core.dates import elapsed, read_date, written
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, UnitError, did_you_mean, listed
from ecoflux.expressions.parser import read_quantity, spelling
from ecoflux.fitting.likelihood import Experiment, Observed
from ecoflux.tables.table import TIME_WORDS, Table
from ecoflux.units.unit import Unit

_GROUPS = ("experiment", "treatment")
_BOOKKEEPING = (
    "",
    "replicate",
    "rep",
    "run",
    "sample",
    "id",
    "index",
    "flask",
    "bottle",
    *TIME_WORDS,
)


@dataclass
class Reading:
    """How to read the tables of a fit, and what there is to say about them afterwards."""

    equations: Equations
    start: str | None
    observe: Mapping[str, str]  # the model's name for a column
    units: Mapping[str, str]
    is_log: Callable[[str], bool]
    time: str | None
    experiment: str | None  # the column that tells them apart
    window: tuple[Any, Any] | None
    day_first: bool | None
    notes: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # of the keys of `observe` and `units`

    def experiments(self, label: str, table: Table) -> list[Experiment]:
        clock = table.time_column(self.time)
        if clock is None:
            raise EcofluxError(
                f"{table.label} has no column of times among {listed(table.names[:12])}. Name "
                'it with "time".'
            )
        group = table.column(self.experiment) if self.experiment else table.has(*_GROUPS)
        columns = self._columns(table, {clock, group})
        stamps = table.times(clock, self.day_first)
        keys = np.array([""] * len(table) if group is None else table.texts(group))
        found = []
        for key in dict.fromkeys(keys.tolist()):
            rows = keys == key
            times = self._times(
                table, clock, [x if own else None for x, own in zip(stamps, rows, strict=True)]
            )
            series = []
            given: dict[str, float] = {}
            for column, (name, values) in columns.items():
                if name in self.equations.parameters:
                    given |= _condition(table, column, name, values[rows])
                elif (kept := self._usable(table, column, name, values, rows, times)).any():
                    series.append(Observed(name, times[kept], values[kept]))
            if series:
                found.append(Experiment(" ".join(filter(None, (label, key))), series, given))
        seen = {each.name for experiment in found for each in experiment.series}
        for column, (name, _) in columns.items():
            if name not in seen and name not in self.equations.parameters:
                within = " within the window" * (self.window is not None)
                raise EcofluxError(
                    f'{table.label}, column "{table.names[column]}": it has no usable '
                    f"rows{within}. Each needs a time and a number."
                )
        return found

    def _columns(self, table: Table, others: set[int | None]) -> dict[int, tuple[str, Any]]:
        equations, columns, unmatched = self.equations, {}, []
        mapped, stated = (
            {i: (key, x) for key, x in each.items() for i in _called(table, key)}
            for each in (self.observe, self.units)
        )
        self.used |= {key for key, _ in (*mapped.values(), *stated.values())}
        known = {spelling(name): name for name in equations.paths if name not in equations.jumps}
        folded = {
            key.casefold(): name for key, name in known.items() if name not in equations.parameters
        }
        for column, heading in enumerate(table.names):
            whole, key = spelling(table.headings[column]), spelling(heading)
            name = mapped[column][1] if column in mapped else known.get(whole) or known.get(key)
            if column in others or (name is None and heading.casefold() in _BOOKKEEPING):
                continue
            if (
                name is None
                and key.casefold() in folded
                and len({n for k, n in known.items() if k.casefold() == key.casefold()}) == 1
            ):
                name = folded[key.casefold()]
            if name is not None:
                unit = stated[column][1] if column in stated else None
                columns[column] = name, self._values(table, column, name, unit, whole in known)
            elif table.is_numeric(column):
                unmatched.append(heading)
        if unmatched and not self.observe:
            hint = did_you_mean(
                unmatched[0],
                [*equations.stocks, *(n for n in equations.definitions if "." not in n)],
            )
            raise EcofluxError(
                f'{table.label}: the column "{unmatched[0]}" matches nothing in the model.{hint}\n'
                f'Say what the columns measure, as in --observe "{unmatched[0]}=NAME". Any '
                "others are then left out."
            )
        self.notes += [f"Left out of the fit: {listed(unmatched)}."] * bool(unmatched)
        if all(name in equations.parameters for name, _ in columns.values()):
            raise EcofluxError(
                f"{table.label}: none of its columns, {listed(table.names[:12])}, is a pool, "
                "quota, flux or expression of the model."
            )
        return columns

    def _values(
        self, table: Table, column: int, name: str, stated: str | None, is_bare: bool
    ) -> Any:
        wanted, where = self.equations.unit(name), f'{table.label}, column "{table.names[column]}"'
        if is_bare and stated is None:  # any brackets are part of its name
            values, unit = table.numbers(column), None
        else:
            values, unit = table.quantities(column, stated)
        if unit is None:
            self.notes += [
                f'"{table.names[column]}" has no unit, and is taken to be in {wanted}.'
            ] * bool(wanted.parts)
            return values
        count, unit = (not unit.matches(wanted) and unit.as_element(wanted.currency or "")) or (
            1,
            unit,
        )
        if not unit.matches(wanted):
            try:
                return (
                    table.quantities(column, str(wanted))[0]
                    if stated is None
                    else unit.convert(values, wanted)
                )
            except UnitError:
                raise UnitError(
                    f"{where}: it is in {unit.described()}, but {name} is in "
                    f"{wanted.described()}. Name the element in its unit, in the heading or with "
                    f'--unit "{table.names[column]}=UNIT"; or observe an expression that converts.'
                ) from None
        return unit.convert(float(count) * values, wanted)

    def _times(self, table: Table, clock: int, stamps: list[Any]) -> Any:
        """In the model's time. NaN for a row that has none, or is outside the window."""
        unit, dates = self.equations.time_unit, [x for x in stamps if isinstance(x, datetime)]
        start = self.start or (written(min(dates)) if dates else None)
        if dates:
            times = np.array([np.nan if x is None else elapsed(x, start, unit) for x in stamps])
            own = unit
        else:
            stated = next(
                (x for key, x in self.units.items() if clock in _called(table, key)), None
            )
            self.used |= {key for key in self.units if clock in _called(table, key)}
            own = (table.quantities(clock, stated)[1] if stated else table.time_unit(clock)) or unit
            times = own.convert(np.array([np.nan if x is None else x for x in stamps]), unit)
        if self.window is not None:
            low, high = (_instant(x, start, own, unit) for x in self.window)
            times[(times < low - 1e-9) | (times > high + 1e-9)] = np.nan
            is_anchored = self.start or self.equations.forcings or self.equations.jumps
            if not is_anchored and low:
                self.notes.append(
                    f"Time 0 of the fitted model is {self.window[0]}, where the window begins."
                )
                return (times - low).clip(0)
        if (times < 0).any():
            raise table.fault(
                int((times < 0).argmax()), clock, "this is before the model's time 0."
            )
        if dates and self.start is None:
            self.notes.append(f"The model has no start, so its time 0 is taken to be {start}.")
        return times

    def _usable(
        self, table: Table, column: int, name: str, values: Any, rows: Any, times: Any
    ) -> Any:
        kept = rows & np.isfinite(values) & np.isfinite(times)
        if self.is_log(name) and (count := int((kept & (values <= 0)).sum())):
            self.notes.append(
                f'{count} value(s) of "{table.names[column]}" are not above 0, and are left '
                "out: its errors are log-normal."
            )
            kept &= values > 0
        return kept


def _called(table: Table, key: str) -> list[int]:
    """Replicates can share a name."""
    same = [i for i, name in enumerate(table.names) if name == key or table.headings[i] == key]
    return same or [i for i in [table.has(key)] if i is not None]


def _condition(table: Table, column: int, name: str, values: Any) -> dict[str, float]:
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) > 1:
        raise EcofluxError(
            f'{table.label}, column "{table.names[column]}": it sets the parameter {name}, '
            "but changes "
            'within one experiment. Add a column "experiment" that tells them apart.'
        )
    return {name: float(distinct[0])} if len(distinct) else {}


def _instant(given: Any, start: str | None, own: Unit, unit: Unit) -> float:
    if (date := read_date(str(given))) is not None:
        return elapsed(date, start, unit)
    if (found := read_quantity(str(given))) is None:
        raise EcofluxError(f'"{given}" is neither a time nor a date, so it cannot end the window.')
    return float((found[1] if found[1].parts else own).convert(float(found[0]), unit))
