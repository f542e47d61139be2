"""Tables of forcing in working units: their value at any time, and their straight segments."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ecoflux import limits
from ecoflux.core.dates import elapsed
from ecoflux.core.description import Description, duration
from ecoflux.core.forcing import Forcing
from ecoflux.core.scope import Workspace
from ecoflux.errors import EcofluxError
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit
from ecoflux.units.working import WorkingUnits

SAME_TIME = 1e-13  # of a time, as in the steppers


@dataclass(frozen=True, eq=False)
class Series:
    times: Any  # if it repeats, one whole period
    values: Any
    is_step: bool
    repeats: bool
    beyond: str
    zero: float  # of its unit, which for °C is not 0

    def breaks(self, end: float) -> Any:
        """Its times after 0 and up to `end`."""
        times = self.times
        if self.repeats:
            period = times[-1] - times[0]
            first, last = math.floor(-times[0] / period), math.floor((end - times[0]) / period) + 1
            if (last - first) * len(times) > limits.FORCING_BREAKS:
                raise EcofluxError(
                    f"the forcing would break this run more than {limits.FORCING_BREAKS:,} times. "
                    "Run for less time, or give the forcing as a formula."
                )
            times = (period * np.arange(first, last + 1)[:, None] + times[:-1]).ravel()
        return times[(times > 0) & (times <= end * (1 + SAME_TIME))]

    def segment(self, t: Any) -> tuple[Any, Any]:
        """The value at `t`, and the slope from then on. At a step, the value is the new one."""
        times, values, nudge = self.times, self.values, SAME_TIME * np.abs(t)
        if self.repeats:
            period = times[-1] - times[0]
            t = t - period * np.floor((t + nudge - times[0]) / period)
        row = np.searchsorted(times, t + nudge, side="right") - 1
        first = np.clip(row, 0, len(times) - 1)
        second, inside = np.minimum(first + 1, len(times) - 1), (row >= 0) & (row < len(times) - 1)
        gap = np.where(inside, times[second] - times[first], np.inf)
        slope = 0 * gap**-1 if self.is_step else (values[second] - values[first]) / gap
        level = values[first] + slope * np.maximum(t - times[first], 0)
        if self.beyond == "zero" and not self.repeats:
            level = np.where(inside, level, self.zero)
        return level, slope

    def at(self, t: Any) -> Any:
        return np.asarray(self.segment(t)[0])[()]


def series_of(
    description: Description, work: Workspace, working: WorkingUnits
) -> dict[str, Series]:
    found = {}
    for name, forcing in description.forcings.items():
        try:
            if forcing.value is None:
                found[name] = _series(forcing, description.start, work.time_unit, working)
        except EcofluxError as error:
            work.report("value", ("forcings", name), str(error))
    return found


def _series(forcing: Forcing, start: str | None, time_unit: Unit, working: WorkingUnits) -> Series:
    if isinstance(forcing.times[0], datetime):
        times = np.array([elapsed(date, start, time_unit) for date in forcing.times])
    else:
        own = parse_unit(forcing.time_unit) if forcing.time_unit else time_unit
        times = own.convert(np.array(forcing.times), time_unit)
    unit = parse_unit(forcing.unit or "1")
    values, span = working.into(np.array(forcing.values), unit), times[-1] - times[0]
    if forcing.repeat == "true":
        if values[0] != values[-1] or not span:
            period = time_unit.with_value(span + span / max(len(times) - 1, 1))
            raise EcofluxError(
                "its last row does not repeat its first, so its period is not plain. "
                f'Give that, as in "repeat: {period}".'
            )
    elif forcing.repeat is not None:
        length = duration(forcing.repeat, time_unit)
        if length < span * (1 - 1e-9):
            raise EcofluxError(
                f"it repeats every {forcing.repeat}, but its table is {time_unit.with_value(span)} "
                "long. Shorten the table, or give a longer period."
            )
        if length > span * (1 + 1e-9):
            times, values = np.append(times, times[0] + length), np.append(values, values[0])
    is_step, repeats = forcing.interpolate == "step", forcing.repeat is not None
    return Series(times, values, is_step, repeats, forcing.beyond, working.into(0.0, unit))


def uncovered(forcings: Mapping[str, Series], end: float, time_unit: Unit) -> dict[str, str]:
    """Why each table that does so falls short of a run from 0 to `end`."""
    reasons = {}
    for name, series in forcings.items():
        first, last = series.times[0], series.times[-1]
        is_short = first > 1e-12 * end or last < end * (1 - 1e-12)
        if is_short and not series.repeats and series.beyond == "error":
            reasons[name] = (
                f"its table runs from time {time_unit.with_value(first)} to "
                f"{time_unit.with_value(last)}, but the run from 0 to "
                f"{time_unit.with_value(end)}.\n"
                'Keep the run within it, or say what holds outside: "beyond: hold" for the '
                'nearest value, "beyond: zero", or "repeat:" with a period.'
            )
    return reasons
