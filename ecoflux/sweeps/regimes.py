"""What each run of a sweep came to: who persists, and whether it is steady or cycles.

All is read from the summaries that the steppers keep. They are by run, variable and column, and
`engine.layout` names the columns.
"""

import numpy as np

from ecoflux.engine.layout import LATE_MAX, LATE_MIN, MAX, MIN, PERIOD
from ecoflux.hints import Array, Indices, Mask

REGIMES = ("steady", "cycle", "unsettled", "failed")
STEADY, CYCLE, UNSETTLED, FAILED = range(len(REGIMES))

# A variable has vanished once it stays below this share of its start or its maximum, whichever
# is larger. A share needs no unit, and a population that dies out soon passes any.
_VANISHED = 1e-6
# It is steady once its range is below this share of its level, well above the error of a run.
_STEADY_RANGE = 1e-3
# Periods this close to a run's longest are that same period, measured on another variable.
_SAME_PERIOD = 0.95


def _late_levels(summaries: Array) -> Array:
    return np.maximum(abs(summaries[..., LATE_MAX]), abs(summaries[..., LATE_MIN]))


def persisting(summaries: Array, starts: Array) -> Mask:
    """Which variables are still there at the end. `starts` are their sizes at the start."""
    largest = np.maximum(abs(summaries[..., MAX]), abs(summaries[..., MIN]))
    return _late_levels(summaries) > _VANISHED * np.maximum(largest, starts)


def regimes_and_periods(summaries: Array, is_judged: Mask) -> tuple[Indices, Array]:
    """Of each run, by the variables that are judged. The period is NaN unless it cycles."""
    late_range = summaries[..., LATE_MAX] - summaries[..., LATE_MIN]
    moves = is_judged & (late_range > _STEADY_RANGE * _late_levels(summaries))
    periods = np.where(moves, summaries[..., PERIOD], 0.0)
    is_moving = moves.any(axis=1)
    is_cycle = is_moving & ~np.isnan(periods).any(axis=1)
    regimes = np.full(len(summaries), STEADY, dtype=np.int8)
    regimes[is_moving] = UNSETTLED
    regimes[is_cycle] = CYCLE
    period = np.full(len(summaries), np.nan)
    if is_cycle.any():
        period[is_cycle] = _whole_period(periods[is_cycle])
    return regimes, period


def _whole_period(periods: Array) -> Array:
    """One variable can repeat twice while another does so once, so the longest count."""
    is_longest = periods > _SAME_PERIOD * periods.max(axis=1, keepdims=True)
    return np.nanmedian(np.where(is_longest, periods, np.nan), axis=1)
