"""What Python and the steppers agree on."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecoflux.hints import Array

RELATIVE, LOGARITHM, SIZED = range(3)  # what a variable's error is measured against
RUNNING, FINISHED, STUCK, STALLED, PILED_UP, REFUSED = range(6)  # the state of a run
KINK, SIGN, JUMP, LANDMARK, EXIT = range(5)  # the role of a switch; their order matters
FINAL, MIN, MAX, MEAN, LATE_MIN, LATE_MAX, PERIOD = range(7)  # the columns of a summary
PEAKS = 48  # kept of each variable, to find its period

END = np.dtype(
    [("status", "i8"), ("t", "f8"), ("worst", "i8"), ("steps", "i8"), ("stiff_steps", "i8")]
)


class Runs(NamedTuple):
    """A batch, with a row for each run."""

    parameters: Array
    state: Array  # at the start, and then at the end
    held: Array  # likewise
    sizes: Array  # typical values of the state
    timers: Array  # first time, interval and last time of each
    series: Array  # of the first watched values
    summaries: Array  # of all of them, or none
    ends: NDArray[Any]  # of type END; a run is left out unless its status is RUNNING

    def __reduce__(self) -> tuple[Callable[..., "Runs"], tuple[object, ...]]:
        """Before any run has begun the outputs are blank, and only their shapes are sent."""
        if np.isin(self.ends["status"], (RUNNING, REFUSED)).all():
            return _with_blanks, (*self[:5], self.series.shape, self.summaries.shape, self.ends)
        return Runs, tuple(self)


def _with_blanks(*fields: Any) -> Runs:
    *starts, series, summaries, ends = fields
    return Runs._make([*starts, np.full(series, np.nan), np.full(summaries, np.nan), ends])
