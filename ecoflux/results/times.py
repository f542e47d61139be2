"""The times that a run keeps, from what a user says of its length and its points."""

import operator
from datetime import datetime

import numpy as np
from pydantic_core import PydanticCustomError

from ecoflux import limits
from ecoflux.assembled import AssembledModel
from ecoflux.core.dates import elapsed, read_date
from ecoflux.core.description import DEFAULT_UNTIL, end_of_run
from ecoflux.core.fields import formula_text
from ecoflux.errors import EcofluxError, UnitError, warn
from ecoflux.hints import Array, Time, Times
from ecoflux.units.measures import NotAValueError, items_of, measure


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
    except PydanticCustomError as error:
        raise EcofluxError(f"until must be a length of time or a date: {error}") from None
    return end_of_run(text, time_unit, model.description.start)


def even_times(model: AssembledModel, until: Time | None, points: int, columns: int = 1) -> Array:
    """`points` times from 0 to `until`, if there is room for `columns` values at each."""
    try:
        count = operator.index(points)
    except TypeError:
        raise EcofluxError("until must be a length of time, and points a whole number.") from None
    if count < 2:
        raise EcofluxError(f"a run needs at least 2 points, its start and its end, not {count}.")
    if count * columns > limits.OUTPUT_VALUES:
        raise EcofluxError(
            f"{count:,} points of {columns:,} variables are more than the limit of "
            f"{limits.OUTPUT_VALUES:,} values. Ask for fewer points."
        )
    return np.linspace(0, run_length(model, until), count)


def listed_times(model: AssembledModel, points: Times, until: Time | None) -> Array:
    """The times or dates that a user lists, in the model's time, in order and with 0 among them."""
    if until is not None:
        raise EcofluxError("a list of points says where the run ends, so leave until out.")
    rule = "points must be times from 0 on: numbers in the model's time unit, quantities or dates."
    try:
        times = _in_model_time(model, points)
    except (NotAValueError, UnitError) as error:
        raise EcofluxError(f"{rule} But {error}") from None
    if not (times.size and times.min() >= 0 and 0 < times.max() < np.inf):
        raise EcofluxError(rule)
    return np.unique(np.append(0.0, times))


def _in_model_time(model: AssembledModel, points: Times) -> Array:
    time_unit = model.equations.time_unit
    try:
        return np.asarray(measure(points, "points", time_unit).to(time_unit))
    except (NotAValueError, UnitError):
        dates = [_date_in(item) for item in items_of(points)]
        if None in dates:
            raise
    start = model.description.start
    return np.array([elapsed(date, start, time_unit) for date in filter(None, dates)])


def _date_in(item: object) -> datetime | None:
    try:
        return read_date(formula_text(item))
    except PydanticCustomError:
        return None
