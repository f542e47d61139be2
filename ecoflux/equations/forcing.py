"""Tables of forcing in working units: their value at any time, and their straight segments."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import overload

import numpy as np

from ecoflux import limits
from ecoflux.core.dates import elapsed
from ecoflux.core.description import Description, duration
from ecoflux.core.forcing import Forcing
from ecoflux.core.workspace import Workspace
from ecoflux.equations.calendars import Calendar, calendar_of
from ecoflux.errors import EcofluxError
from ecoflux.hints import Array, Numbers
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit
from ecoflux.units.working import WorkingUnits

# Each is relative, and forgives the rounding in a change of unit.
SAME_TIME = 1e-13  # two times this close are one, as in the steppers
_SAME_END = 1e-12  # a table that ends this close to the end of a run covers it
_SAME_PERIOD = 1e-9  # a period this close to a table's length is that length

_NEARLY_A_YEAR = 0.02  # of a year: a week, by which twelve uneven months may miss it


@dataclass(frozen=True, eq=False)
class Series:
    """A table of values by time, joined by straight lines or held in steps."""

    times: Array  # if it repeats, one whole period
    values: Array
    is_step: bool
    repeats: bool
    beyond: str  # what holds outside the table: "error", "hold" or "zero"
    zero: float  # of its unit, which for °C is not 0
    calendar: Calendar | None = None  # if it repeats by that, rather than after a fixed time

    def breaks(self, end: float) -> Array:
        """Its times after 0 and up to `end`."""
        if self.calendar:
            return self.written_out(self.calendar.periods(0.0, end)).breaks(end)
        times = self._repeated_times(end) if self.repeats else self.times
        return times[(times > 0) & (times <= end * (1 + SAME_TIME))]

    def written_out(self, periods: range) -> "Series":
        """Some periods of a table that follows the calendar, as one that does not repeat."""
        assert self.calendar is not None
        self._require_few_breaks(len(periods))
        times, rows = self.calendar.rows_in(periods)
        return replace(self, times=times, values=self.values[rows], repeats=False, calendar=None)

    def _require_few_breaks(self, periods: int) -> None:
        if periods * len(self.times) > limits.FORCING_BREAKS:
            raise EcofluxError(
                f"the forcing would break this run more than {limits.FORCING_BREAKS:,} times. "
                "Run for less time, or give the forcing as a formula."
            )

    def _repeated_times(self, end: float) -> Array:
        """Those of every period that meets the run."""
        start = self.times[0]
        period = self.times[-1] - start
        first_cycle = math.floor(-start / period)
        last_cycle = math.floor((end - start) / period) + 1
        self._require_few_breaks(last_cycle - first_cycle)
        shifts = period * np.arange(first_cycle, last_cycle + 1)
        return np.add.outer(shifts, self.times[:-1]).ravel()

    def segment(self, t: Numbers) -> tuple[Array, Array]:
        """The value at `t`, and the slope from then on. At a step, the value is the new one."""
        if self.calendar:
            periods = self.calendar.periods(np.min(t), np.max(t))
            return self.written_out(periods).segment(t)
        times = self.times
        nudge = SAME_TIME * np.abs(t)  # so that a time just short of a row counts as at it
        if self.repeats:
            period = times[-1] - times[0]
            t = t - period * np.floor((t + nudge - times[0]) / period)
        last_row = len(times) - 1
        row = np.searchsorted(times, t + nudge, side="right") - 1
        is_inside = (row >= 0) & (row < last_row)
        before = np.clip(row, 0, last_row)
        after = np.minimum(before + 1, last_row)
        rise = 0.0 if self.is_step else self.values[after] - self.values[before]
        run = np.where(is_inside, times[after] - times[before], np.inf)  # it is flat outside
        slope = rise / run
        level = self.values[before] + slope * np.maximum(t - times[before], 0)
        if self.beyond == "zero" and not self.repeats:
            level = np.where(is_inside, level, self.zero)
        return level, slope

    @overload
    def at(self, t: float) -> float: ...
    @overload
    def at(self, t: Array) -> Array: ...
    def at(self, t: Numbers) -> Numbers:
        """The value at one time, or at each of several."""
        level, _ = self.segment(t)
        return np.asarray(level)[()]


def series_of(
    description: Description, work: Workspace, working: WorkingUnits
) -> dict[str, Series]:
    """The forcings that are tables. One that has a fault is reported and left out."""
    found = {}
    for name, forcing in description.forcings.items():
        if forcing.value is not None:
            continue
        try:
            unit = work.units.get(name) or parse_unit(forcing.unit or "1")
            found[name] = _series(forcing, unit, description.start, work.time_unit, working)
        except EcofluxError as error:
            work.report("value", ("forcings", name), str(error))
    return found


def _series(
    forcing: Forcing, unit: Unit, start: str | None, time_unit: Unit, working: WorkingUnits
) -> Series:
    if isinstance(forcing.times[0], datetime):
        times = np.array([elapsed(date, start, time_unit) for date in forcing.times])
    else:
        own_time_unit = parse_unit(forcing.time_unit) if forcing.time_unit else time_unit
        times = own_time_unit.convert(np.array(forcing.times), time_unit)
    values = working.into(np.array(forcing.values), unit)
    calendar = calendar_of(forcing.times, forcing.repeat, start, time_unit)
    if forcing.repeat == "true" or (forcing.repeat is not None and not calendar):
        times, values = _one_period(times, values, forcing.repeat, time_unit)
    return Series(
        times,
        values,
        is_step=forcing.interpolate == "step",
        repeats=forcing.repeat is not None,
        beyond=forcing.beyond,
        zero=working.into(0.0, unit),
        calendar=calendar,
    )


def _one_period(times: Array, values: Array, repeat: str, time_unit: Unit) -> tuple[Array, Array]:
    """The table, with a last row that leads back to its first if the period is longer."""
    span = times[-1] - times[0]
    if repeat == "true":
        if values[0] != values[-1] or not span:
            reason = "its last row does not repeat its first, so its period is not plain."
            if likely := _likely_period(times, time_unit):
                raise EcofluxError(f'{reason} Give that, as in "repeat: {likely}".')
            raise EcofluxError(f'{reason} Give that under "repeat".')
        return times, values
    period = duration(repeat, time_unit)
    if period < span * (1 - _SAME_PERIOD):
        raise EcofluxError(
            f"it repeats every {repeat}, but its table is {time_unit.with_value(span)} "
            "long. Shorten the table, or give a longer period."
        )
    if period > span * (1 + _SAME_PERIOD):
        return np.append(times, times[0] + period), np.append(values, values[0])
    return times, values


def _likely_period(times: Array, time_unit: Unit) -> str | None:
    """Even rows suggest one step more than they span, and rows by month a year."""
    steps = np.diff(times)
    if not len(steps):
        return None
    period = times[-1] - times[0] + steps.mean()
    if np.allclose(steps, steps.mean()):
        return time_unit.with_value(f"{period:.12g}")
    year = Unit.of("year")
    if time_unit.matches(year) and abs(time_unit.convert(period, year) - 1) < _NEARLY_A_YEAR:
        return "1 year"
    return None


def uncovered(forcings: Mapping[str, Series], end: float, time_unit: Unit) -> dict[str, str]:
    """Why each table that does so falls short of a run from 0 to `end`."""
    reasons = {}
    for name, series in forcings.items():
        first = series.times[0]
        last = series.times[-1]
        is_short = first > _SAME_END * end or last < end * (1 - _SAME_END)
        if is_short and not series.repeats and series.beyond == "error":
            reasons[name] = (
                f"its table runs from time {time_unit.with_value(first)} to "
                f"{time_unit.with_value(last)}, but the run from 0 to "
                f"{time_unit.with_value(end)}.\n"
                'Keep the run within it, or say what holds outside: "beyond: hold" for the '
                'nearest value, "beyond: zero", or "repeat:" with a period.'
            )
    return reasons
