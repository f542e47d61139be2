"""The memory that Python and the steppers share."""

from typing import Any, NamedTuple

import numpy as np

RATES, WATCHED, CONDITIONS, JUMPS, JACOBIAN = range(5)  # a model's kernels
RELATIVE, LOGARITHM, SIZED = range(3)  # what a variable's error is measured against
RUNNING, FINISHED, NEEDS_JACOBIAN, STUCK, STALLED, REFUSED = range(6)  # the state of a run
FINAL, MIN, MAX, MEAN, LATE_MIN, LATE_MAX, PERIOD = range(7)  # the columns of a summary
PEAKS = 48  # kept of each variable, to find its period
LARGEST_DENSE = 50  # variables; above this the stiff method's linear algebra is sparse

END = np.dtype(
    [("status", "i8"), ("t", "f8"), ("worst", "i8"), ("steps", "i8"), ("stiff_steps", "i8")]
)
PROGRESS = np.dtype(
    [
        ("run", "i8"),
        ("has_begun", "i8"),
        ("t", "f8"),
        ("h", "f8"),  # the step that error control wants next
        ("stop", "f8"),  # the next break
        ("written", "i8"),  # output times
        ("segment", "i8"),  # breaks of the forcing that are past
        ("steps", "i8"),  # tried, whether accepted or not
        ("stiff_steps", "i8"),
        ("marked_t", "f8"),  # when headway was last looked at
        ("worst", "i8"),  # the variable with the largest error in the last step
        ("strikes", "f8"),  # recent failed steps; see `control.reject`
        ("has_rates", "i8"),  # of the present state; with the Jacobian, if stiff
        ("has_failed", "i8"),  # the last step
        ("is_held", "i8"),  # whether minima keep to their branches
        ("free_until", "i8"),  # the step from which they do so again
        ("cuts", "i8"),  # steps in a row that ended at a kink
        ("last_log_error", "f8"),
        ("is_stiff", "i8"),
        ("evidence", "f8"),  # that the other method would do better
        ("patience", "f8"),  # steps that must look stiff before the method changes
        ("gained", "i8"),  # stiff steps that were seen to be worth it
        ("reach", "f8"),  # the last explicit step times the fastest rate
        ("misses", "f8"),  # recent failures of sparse linear algebra
        ("dense_until", "i8"),  # the step at which sparse linear algebra is tried again
    ]
)
TRACK = np.dtype(  # of one variable, for its summary
    [("turn", "f8"), ("turn_t", "f8"), ("is_falling", "i8"), ("peaks", "i8")]
)


class Plan(NamedTuple):
    """What all runs of a batch have in common."""

    scales: Any  # RELATIVE, LOGARITHM or SIZED
    coupled: int  # the first variables; no rate depends on the others
    kinks: Any  # where the arguments of each minimum start, and their count
    rtol: float
    longest_step: float
    stiff_cost: float  # of a Rodas step, in explicit steps
    patience: float  # steps that must look stiff before the method first changes
    worth: float  # and explicit steps that must be left for that to pay
    times: Any  # of output; the first and the last are the ends of the run
    transient: float  # summaries start here; infinite for none


class Schedule(NamedTuple):
    """What interrupts a run."""

    breaks: Any  # times of the forcing
    segments: Any  # for each, the first of the held values
    timer_events: Any  # or -1, to stop and do nothing
    condition_events: Any
    jump_starts: Any  # of each event, among the outputs of JUMPS
    jump_targets: Any  # indices into the state, or past its end into the held values


class Runs(NamedTuple):
    """A batch, with a row for each run."""

    parameters: Any
    state: Any  # at the start, and then at the end
    held: Any  # likewise
    sizes: Any  # typical values of the state
    timers: Any  # first time, interval and last time of each
    series: Any  # of the first watched values
    summaries: Any  # of all of them, or none
    ends: Any  # a run is left out unless its status is RUNNING


class Work(NamedTuple):
    """The model's code and the state of one run. With it, `advance` can stop and go on."""

    progress: Any  # one record
    addresses: Any  # of each kernel, its `prepare`, and its count of constants; 0 if there is none
    constants: Any  # of each kernel, and a last row for nudged ones
    held: Any
    scratch: Any
    z: Any
    new: Any  # at the end of the step
    between: Any
    k: Any  # stages, each followed by the arguments of the minima
    branches: Any  # the argument that each minimum keeps to
    curve: Any  # coefficients of the step's interpolant
    spare: Any  # vectors
    control: Any  # vectors; see `control`


class Linear(NamedTuple):
    """Memory for the stiff method."""

    entries: Any  # of the Jacobian
    matrix: Any
    pivots: Any
    sparse: Any  # the matrix, and its incomplete factors
    slot_at: Any
    vectors: Any


class Watch(NamedTuple):
    """Memory for outputs and events."""

    values: Any  # two rows of watched values
    tracks: Any
    peaks: Any  # times and heights
    tests: Any  # values of the conditions
    is_armed: Any
    is_due: Any
    fired: Any  # counts, by timer
    jumps: Any
