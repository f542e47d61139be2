"""A dated table that repeats yearly: 1 July stays 1 July, though years differ in length."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import cast

import numpy as np

from ecoflux.core.description import duration
from ecoflux.hints import Array, Dates, Indices
from ecoflux.units.unit import Unit

_SAME_PERIOD = 1e-9  # relative; it forgives the rounding in a change of unit
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True, eq=False)
class Calendar:
    dates: Dates  # of one period, without a last row that begins the next
    years: int  # in a period
    start: np.datetime64  # time 0
    seconds: float  # in the model's unit of time

    def periods(self, first: float, last: float) -> range:
        """Those that meet the times from `first` to `last`, and one more on each side."""
        mean_length = self.years * float(Unit.of("year").scale / Unit.of("s").scale)
        origin = (self.dates[0] - self.start) / _SECOND
        low, high = ((t * self.seconds - origin) / mean_length for t in (first, last))
        return range(math.floor(low) - 1, math.ceil(high) + 2)

    def rows_in(self, periods: range) -> tuple[Array, Indices]:
        """Their times, and the table's row for each. 29 February comes only in leap years."""
        months = self.dates.astype("datetime64[M]")
        shifts = np.array(periods) * np.timedelta64(12 * self.years, "M")
        shifted_months = shifts[:, None] + months
        shifted = shifted_months + (self.dates - months)
        exists = shifted.astype("datetime64[M]") == shifted_months
        _, rows = np.nonzero(exists)
        return (shifted[exists] - self.start) / _SECOND / self.seconds, rows


def calendar_of(
    times: Sequence[float | datetime], repeat: str | None, start: str | None, time_unit: Unit
) -> Calendar | None:
    """If the table has dates, and its period is a whole number of years that holds them."""
    if repeat is None or start is None or not isinstance(times[0], datetime):
        return None
    dates = cast(Sequence[datetime], times)
    years = dates[-1].year - dates[0].year
    if repeat != "true":
        length = duration(repeat, time_unit) / duration("1 year", time_unit)
        years = round(length)
        if not math.isclose(length, years, rel_tol=_SAME_PERIOD):
            return None
    period_end = _fields(dates[0], later_by=years)
    is_closed = _fields(dates[-1]) == period_end
    if years < 1 or _fields(dates[-1]) > period_end or (repeat == "true" and not is_closed):
        return None
    own = np.array(dates[:-1] if is_closed else dates, "datetime64[us]")
    seconds = float(time_unit.scale / Unit.of("s").scale)
    return Calendar(own, years, np.datetime64(datetime.fromisoformat(start), "us"), seconds)


def _fields(date: datetime, later_by: int = 0) -> tuple[object, ...]:
    """They sort as dates do, even if the later year has no such day."""
    return date.year + later_by, date.month, date.day, date.time()
