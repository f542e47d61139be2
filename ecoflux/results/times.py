"""The times that a run keeps, from what a user says of its length and its points."""

import operator
from collections.abc import Sequence

import numpy as np

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.description import DEFAULT_UNTIL, end_of_run
from ecoflux.core.fields import formula_text
from ecoflux.errors import EcofluxError, warn
from ecoflux.hints import Array, Time
from ecoflux.units.spelling import is_pint


def run_length(model: AssembledModel, until: Time | None) -> float:
    """How long to run, in the model's time unit: `until`, or else as the model says."""
    time_unit = model.equations.time_unit
    if until is None:
        until = model.description.until
    if until is None:
        until = DEFAULT_UNTIL
        warn(f'no "until" is set, so this run is {time_unit.with_value(DEFAULT_UNTIL)} long.')
    try:
        text = formula_text(until)
    except (ValueError, TypeError):
        raise _not_a_run() from None
    return end_of_run(text, time_unit, model.description.start)


def even_times(model: AssembledModel, until: Time | None, points: int, columns: int = 1) -> Array:
    """`points` times from 0 to `until`, if there is room for `columns` values at each."""
    try:
        count = operator.index(points)
    except TypeError:
        raise _not_a_run() from None
    if count < 2:
        raise EcofluxError(f"a run needs at least 2 points, its start and its end, not {count}.")
    if count * columns > limits.OUTPUT_VALUES:
        raise EcofluxError(
            f"{count:,} points of {columns:,} variables are more than the limit of "
            f"{limits.OUTPUT_VALUES:,} values. Ask for fewer points."
        )
    return np.linspace(0, run_length(model, until), count)


def listed_times(points: Sequence[float] | Array, until: Time | None) -> Array:
    """The times that a user lists, in order and with 0 among them."""
    times = np.asarray(points)
    if until is not None:
        raise EcofluxError("a list of points says where the run ends, so leave until out.")
    is_usable = times.dtype.kind in "iuf" and times.size and not is_pint(points)
    if not (is_usable and times.min() >= 0 and 0 < times.max() < np.inf):
        raise EcofluxError("points must be times from 0 on, as numbers in the model's time unit.")
    return np.unique(np.append(0.0, times))


def _not_a_run() -> EcofluxError:
    return EcofluxError("until must be a length of time, and points a whole number.")
