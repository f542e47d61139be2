"""The times of measurements, on the model's clock and within the window of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

import numpy as np

from ecoflux.core.dates import elapsed, read_date, written
from ecoflux.core.description import end_of_run
from ecoflux.core.fields import formula_text
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError
from ecoflux.expressions.parser import read_quantity
from ecoflux.hints import Array, Time
from ecoflux.tables.date_numbers import ENDLESS_RUN, Run
from ecoflux.tables.times import Timeline, is_far_outside
from ecoflux.units.unit import Unit

Window: TypeAlias = tuple[Time | None, Time | None]

_ROUNDING = 1e-9  # a time at an end of the window stays in it when its unit is converted
_LATE = 10  # data that begin after this many times their own length are remarked on
_DAY = Unit.of("day")
_USUAL_DAYS = 365  # a model with no "until" may well run this long: 44986 s is no date


@dataclass(frozen=True)
class ModelClock:
    """Puts the times of each experiment of a fit into the model's time."""

    equations: Equations
    start: str | None
    until: str | None
    window: Window | None
    notes: list[str]

    @property
    def run(self) -> Run:
        """How far bare numbers are plausible as the model's times."""
        unit = self.equations.time_unit
        ends = [str(end) for end in self.window or () if end is not None]
        has_numbered_window = any(read_date(end) is None for end in ends)
        if self.start is None and (has_numbered_window or self._has_own_times):
            return ENDLESS_RUN
        end = end_of_run(self.until, unit, self.start) if self.until else 0.0
        if self.until is None and unit.matches(_DAY):
            end = float(_DAY.convert(_USUAL_DAYS, unit))
        return Run(end, unit)

    @property
    def _has_own_times(self) -> bool:
        return bool(self.equations.forcings or self.equations.jumps)

    def times(self, timeline: Timeline, rows: Sequence[int]) -> Array:
        """Of these rows. NaN for one that has no time, or is outside the window."""
        unit = self.equations.time_unit
        own_unit = timeline.unit or unit
        stamps = [timeline.values[row] for row in rows]
        dates = [stamp for stamp in stamps if isinstance(stamp, datetime)]
        start = self.start
        if start is None and dates:
            start = written(min(dates))
        times = np.full(len(rows), np.nan)
        for i, stamp in enumerate(stamps):
            if stamp is not None:
                times[i] = elapsed(stamp, start, unit) if isinstance(stamp, datetime) else stamp
        times = own_unit.convert(times, unit)

        if self.window is not None:
            low = _instant(self.window[0], start, own_unit, unit, default=-np.inf)
            high = _instant(self.window[1], start, own_unit, unit, default=np.inf)
            times[(times < low - _ROUNDING) | (times > high + _ROUNDING)] = np.nan
            is_anchored = self.start or self._has_own_times
            if not is_anchored and low != 0 and np.isfinite(low):
                first = _as_text(self.window[0])
                self.notes.append(
                    f"Time 0 of the fitted model is {first}, where the window begins."
                )
                return (times - low).clip(0)
        if (times < 0).any():
            row = rows[int((times < 0).argmax())]
            raise timeline.column.fault(row, "this is before the model's time 0.")
        if dates and self.start is None:
            self.notes.append(f"The model has no start, so its time 0 is taken to be {start}.")
        self._check_near_run(timeline, times[~np.isnan(times)])
        return times

    def _check_near_run(self, timeline: Timeline, times: Array) -> None:
        """Times that are misread, or a wrong start, put all the data long after time 0."""
        unit = self.equations.time_unit
        run_end = end_of_run(self.until, unit, self.start) if self.until else 0.0
        if len(np.unique(times)) < 2 or times.min() <= max(run_end, _LATE * np.ptp(times)):
            return
        late = (
            f"{timeline.column.place}: its times, {timeline.extent()}, begin "
            f"{unit.with_value(float(times.min()))} after the model's time 0."
        )
        mend = (
            'If not, set the model\'s "start", a "window" that begins with them, or "date_format".'
        )
        days_in_unit = float(unit.scale / _DAY.scale) if unit.matches(_DAY) else 0.0
        in_days = [days_in_unit * time for time in (times.min(), times.max(), run_end)]
        if is_far_outside(*in_days) and not self.run.reaches(times.min(), unit):
            raise EcofluxError(f'{late} If that is meant, let its "until" reach them. {mend}')
        self.notes.append(f"{late} Is that meant? {mend}")


def _as_text(end: Time | None) -> str:
    try:
        return formula_text(end)
    except ValueError as error:
        raise EcofluxError(f"an end of the window must be a time or a date: {error}") from None


def _instant(
    given: Time | None, start: str | None, own_unit: Unit, unit: Unit, default: float
) -> float:
    """An end of the window, in the model's `unit`. A bare number is in the table's `own_unit`."""
    if given is None:
        return default
    text = _as_text(given)
    if (date := read_date(text)) is not None:
        return elapsed(date, start, unit)
    quantity = read_quantity(text)
    if quantity is None:
        raise EcofluxError(f'"{text}" is neither a time nor a date, so it cannot end the window.')
    number, its_unit = quantity
    return float((its_unit if its_unit.parts else own_unit).convert(float(number), unit))
