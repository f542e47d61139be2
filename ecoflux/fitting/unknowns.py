"""The values that a fit estimates: their bounds, first guesses and scales."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.errors import EcofluxError
from ecoflux.hints import Interval, Names, Numbers
from ecoflux.sweeps.designs import interval, read_range
from ecoflux.units.measures import items_of, measure
from ecoflux.units.unit import Unit

Bounds: TypeAlias = Mapping[str, Interval | None]  # by free name, as the user gave them

# A value that is fitted as its logarithm stays within this of its first guess, so that one which
# the data cannot see does not run off to where the model overflows.
FARTHEST = np.log(1e9)
_LEAST_RATIO = 1e-300  # to the first guess; a bound of 0 has no logarithm
_STEPS_IN_BOUNDS = 4  # so that the optimiser's first step, of about 1, stays inside them

# An open end goes through the conversion of units as a huge number, and is still huge after it.
_OPEN_END = 1e300
_STILL_OPEN = 1e200


@dataclass(frozen=True)
class Unknown:
    """One value to estimate.

    The optimiser sees it as x, which is 0 at `start` and of order 1. For a positive value x is the
    logarithm of its ratio to `start`. For any other, it is the change from `start` in `step`s.
    """

    label: str
    name: str
    experiment: int | None  # if it is that one's alone
    unit: Unit
    start: float
    low: float
    high: float
    step: float = 0.0  # for a logarithm

    @property
    def is_log(self) -> bool:
        return not self.step

    def applies_to(self, experiment: int) -> bool:
        return self.experiment in (None, experiment)

    def value(self, x: Numbers) -> Numbers:
        if self.is_log:
            return self.start * np.exp(x)
        return self.start + self.step * x

    def x(self, value: float) -> float:
        if self.is_log:
            ratio = max(value / self.start, _LEAST_RATIO)
            return float(np.clip(np.log(ratio), -FARTHEST, FARTHEST))
        return (value - self.start) / self.step


def bounds_by_name(model: AssembledModel, given: Names | Bounds) -> dict[str, Interval | None]:
    """The names as the model spells them, each with its bounds or None."""
    if isinstance(given, str):
        given = [name.strip() for name in given.split(",")]
    if isinstance(given, Mapping):
        return {model.settable(name): bounds for name, bounds in given.items()}
    return dict.fromkeys(map(model.settable, given))


def unknowns_of(
    model: AssembledModel, free: Bounds, separate: Bounds, experiments: Sequence[str]
) -> list[Unknown]:
    """One for each free name, or if it is `separate`, one for each of the `experiments`."""
    if not free:
        raise EcofluxError("name at least one parameter or initial value to be free.")
    unknowns = []
    for name, bounds in free.items():
        shared = _unknown(model, name, bounds)
        if name in separate and len(experiments) > 1:
            for i, experiment in enumerate(experiments):
                unknowns.append(replace(shared, label=f"{name}[{experiment}]", experiment=i))
        else:
            unknowns.append(shared)
    return unknowns


def _unknown(model: AssembledModel, name: str, bounds: Interval | None) -> Unknown:
    unit = model.equations.unit(name)
    start = model.value(name)
    is_initial = name in model.equations.initial
    is_empty_pool = start == 0 and is_initial and bool(unit.currency)
    is_positive = (start > 0 or is_empty_pool) and not _passes_through_zero(unit)
    low = 0.0 if is_positive else -np.inf
    high = np.inf
    if bounds is not None:
        given_low, given_high = _ends(name, bounds, unit)
        if abs(given_low) < _STILL_OPEN:
            low = given_low
        if abs(given_high) < _STILL_OPEN:
            high = given_high
        start = _first_guess(start, low, high)
    if start == 0 and is_initial and low >= 0:
        raise EcofluxError(
            f"{name} starts at 0, from where it cannot be fitted. Give it a first guess "
            "above 0, or bounds."
        )
    return Unknown(name, name, None, unit, start, low, high, _step(start, low, high, unit))


def _passes_through_zero(unit: Unit) -> bool:
    """0 °C is no natural end, and a warming can turn out to be a cooling."""
    return bool(unit.offset) or unit.is_difference


def _ends(name: str, bounds: Interval, unit: Unit) -> list[float]:
    """In `unit`. An end that is given as None or infinite comes back huge."""
    if isinstance(bounds, str) and read_range(bounds):
        return interval(name, bounds, unit).to(unit).tolist()
    ends = []
    for end, huge in zip(items_of(bounds), (-_OPEN_END, _OPEN_END), strict=True):
        is_open = end is None or np.isinf(measure(end).value)
        ends.append(huge if is_open else end)
    return interval(name, ends, unit).to(unit).tolist()


def _first_guess(own: float, low: float, high: float) -> float:
    """The model's own value, if that is inside the bounds."""
    if low < own < high:
        return own
    if np.isfinite(low + high):
        return (low + high) / 2
    return float(np.clip(own, low, high))


def _step(start: float, low: float, high: float, unit: Unit) -> float:
    """See `Unknown`."""
    if low >= 0 and start > 0 and not _passes_through_zero(unit):
        return 0.0
    if np.isfinite(high - low):
        return (high - low) / _STEPS_IN_BOUNDS
    return abs(start) / 2 or 1.0
