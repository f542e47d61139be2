"""`measure`: from whatever a user passes as a value, to its numbers and its unit.

Every entry point reads its values here, so that each takes all of these and none drops a unit:

    text                "0.5 mg C/L"
    numbers             0.5, or an array. They are in the unit that is declared for them.
    pint                a quantity from any registry, alone or inside xarray or pandas
    xarray, pandas      with `attrs["units"]`
    lengths of time     a timedelta of Python, NumPy or pandas
    ecoflux's results   an estimate, or a value of an equilibrium or a special point
    several             a list of any of those, or `(numbers, "mg C/L")`

Objects are told apart by their attributes, so that none of those libraries need be imported.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Self

from ecoflux.errors import EcofluxError, UnitError, shortened, warn
from ecoflux.units.cf import from_cf_spelling, unit_text_in
from ecoflux.units.spelling import from_pint, is_pint, parse_unit, read_quantity
from ecoflux.units.temperatures import as_given
from ecoflux.units.unit import Unit

if TYPE_CHECKING:  # `hints` imports NumPy, which can wait
    from ecoflux.hints import Numbers

_QUOTED = 60  # characters of a user's input that a message repeats
# NumPy's codes for units of time. Its month and year convert to no other, so they stay as they are.
_CALENDAR_UNITS = {"M": "month", "Y": "year"}
_CLOCK_UNITS = {"D": "day", "h": "hour", "m": "minute"}


class NotAValueError(EcofluxError):
    """What was passed holds no numbers."""


class NumberWithUnit(float):
    """A float of a result that knows its unit, and so can be handed to any model.

    What is computed from it is a plain float.
    """

    unit: str

    def __new__(cls, value: float, unit: str) -> Self:
        number = super().__new__(cls, value)
        number.unit = unit
        return number

    def __getnewargs__(self) -> tuple[float, str]:  # type: ignore[override]
        return float(self), self.unit


def bare(numbers: Mapping[str, float]) -> dict[str, float]:
    """As plain floats, which any format can store."""
    return {name: float(number) for name, number in numbers.items()}


@dataclass(frozen=True)
class Measure:
    """One number or an array of them, with their unit. That is None for bare numbers."""

    value: Numbers
    unit: Unit | None

    def to(self, unit: Unit) -> Numbers:
        """The numbers in `unit`, which bare ones are in already."""
        return self.value if self.unit is None else self.unit.convert(self.value, unit)


def measure(given: object, name: str = "it", declared: Unit | None = None) -> Measure:
    """The numbers and the unit of `given`.

    If it is for a `name` with a `declared` unit, it must convert to that, and a temperature is
    made the same kind: a reading, or a difference.
    """
    numbers, unit = unwrapped(given)
    if _is_mixed(numbers):
        found = _of_items(numbers, unit, name, declared)
    else:
        found = Measure(_as_floats(numbers), unit)
    if declared is None:
        return found
    return _meant_for(name, found, declared)


def _meant_for(name: str, found: Measure, declared: Unit) -> Measure:
    unit = found.unit
    if unit is None:
        return Measure(found.value, declared)
    if not unit.parts and not declared.dimensionless:
        warn(f"{name} is given a pure number, which is taken to be in {declared}.")
        return Measure(found.value, declared)
    if not unit.matches(declared):
        raise UnitError(f"cannot convert {unit.described()} to {declared.described()}.")
    if declared.is_temperature and unit is not declared:
        return Measure(*as_given(name, found.value, unit, declared))
    return found


def unwrapped(given: Any) -> tuple[Any, Unit | None]:
    """`given` out of whatever carries its unit, and that unit. Its numbers are not checked."""
    if isinstance(given, str):
        return _of_text(given)
    if is_pint(given):
        return from_pint(given)
    if isinstance(given, NumberWithUnit):
        return float(given), parse_unit(given.unit)
    if isinstance(given, timedelta) or _kind_of(given) == "m":
        return _of_lengths_of_time(given)
    if hasattr(given, "attrs"):
        return _of_labelled(given)
    if is_pint(getattr(given, "quantity", None)):  # an array of pint-pandas
        return from_pint(given.quantity)
    if hasattr(given, "value") and hasattr(given, "unit") and _kind_of(given) != "M":
        return given.value, _stated(str(given.unit))  # such as an estimate
    if _is_numbers_and_unit(given):
        numbers, stated = given
        return numbers, _stated(stated)
    return given, None


def _kind_of(given: object) -> str | None:
    """NumPy's letter for the type of an array's items."""
    return getattr(getattr(given, "dtype", None), "kind", None)


def _is_numbers_and_unit(given: object) -> bool:
    if not isinstance(given, tuple) or len(given) != 2:
        return False
    return is_several(given[0]) and isinstance(given[1], str | Unit | None)


def is_several(given: object) -> bool:
    """Whether it is a list or an array, and not one value."""
    return isinstance(given, list | tuple | range) or bool(getattr(given, "shape", ()))


def _of_text(text: str) -> tuple[float, Unit | None]:
    quantity = read_quantity(text)
    if quantity is None:
        raise UnitError(f'"{shortened(text, _QUOTED)}" is not a number with a unit.')
    number, unit = quantity
    return float(number), unit if unit.parts else None


def _of_lengths_of_time(given: Any) -> tuple[Any, Unit]:
    """In the largest unit that makes them whole numbers, so that 10 days stay "10 day"."""
    import numpy as np

    if hasattr(given, "to_timedelta64"):  # pandas counts nanoseconds, which Python's type drops
        given = given.to_timedelta64()
    lengths = np.asarray(given, dtype="m8")
    code, _ = np.datetime_data(lengths.dtype)
    if code in _CALENDAR_UNITS:
        return lengths / np.timedelta64(1, code), Unit.of(_CALENDAR_UNITS[code])  # type: ignore
    for code, word in _CLOCK_UNITS.items():
        numbers = lengths / np.timedelta64(1, code)  # type: ignore[call-overload]
        if (numbers == np.round(numbers)).all():
            return numbers, Unit.of(word)
    return lengths / np.timedelta64(1, "s"), Unit.of("s")


def _of_labelled(given: Any) -> tuple[Any, Unit | None]:
    """An array of xarray, or a column of pandas."""
    inner = getattr(given, "array" if hasattr(given, "iloc") else "data", None)
    if is_pint(inner) or is_pint(getattr(inner, "quantity", None)):
        return unwrapped(inner)
    if not hasattr(given, "dtype"):  # a whole table
        raise _not_a_value(given)
    stated = unit_text_in(given.attrs)
    if isinstance(stated, Mapping):  # a column has those of its whole table
        stated = stated.get(given.name)
    return given.to_numpy(), _stated(stated)


def _stated(unit: object) -> Unit | None:
    if unit is None or isinstance(unit, Unit):
        return unit
    text = str(unit)
    if not text:
        return None
    try:
        return parse_unit(text)
    except UnitError as error:
        try:
            return parse_unit(from_cf_spelling(text))
        except UnitError:
            raise error from None


def _is_mixed(numbers: object) -> bool:
    """Whether it has items that may each have a unit of their own."""
    if _kind_of(numbers) is not None:
        return _kind_of(numbers) in ("O", "U") and is_several(numbers)
    if isinstance(numbers, list | tuple):
        return not all(type(item) in (int, float) for item in numbers)
    return isinstance(numbers, Iterable) and not isinstance(numbers, str | bytes | Mapping)


def _of_items(
    items: Iterable[object], unit: Unit | None, name: str, declared: Unit | None
) -> Measure:
    """In the list's own `unit`, or else in the declared one, or else in that of the first item."""
    common = unit or declared
    measures = [measure(item, name, common) for item in items]
    if common is None and any(each.unit for each in measures):
        if not all(each.unit for each in measures):
            raise UnitError("some of its values have a unit, and some have none.")
        common = measures[0].unit
    numbers = [each.value if common is None else each.to(common) for each in measures]
    return Measure(_as_floats(numbers), common)


def _as_floats(numbers: Any) -> Numbers:
    if isinstance(numbers, float):
        return float(numbers)
    if isinstance(numbers, int) and abs(numbers) <= sys.float_info.max:
        return float(numbers)
    import numpy as np

    # NumPy would make floats of these, and of dates and complex numbers.
    if isinstance(numbers, bytes | None) or _kind_of(numbers) in ("M", "c"):
        raise _not_a_value(numbers)
    try:
        values = np.array(numbers, dtype=float)
    except (ValueError, TypeError, OverflowError):
        raise _not_a_value(numbers) from None
    return values if values.ndim else float(values)


def _not_a_value(given: object) -> NotAValueError:
    return NotAValueError(f"{shortened(repr(given), _QUOTED)} is not a number or a quantity.")


def items_of(given: Any) -> list[object]:
    """The items of a list or an array, each with the unit that the whole has."""
    numbers, unit = unwrapped(given)
    if unit is None:
        return list(numbers)
    found = measure(given)
    return [NumberWithUnit(number, str(unit)) for number in found.value]  # type: ignore[union-attr]


def by_name(given: Any) -> dict[str, Any]:
    """Values by name, from a mapping or from a row of a table. Each keeps its unit."""
    values = dict(given.items() if hasattr(given, "items") else given)
    units = given.attrs.get("units") if hasattr(given, "iloc") else None
    if not isinstance(units, Mapping):
        return values
    for name in values.keys() & units.keys():
        if isinstance(values[name], int | float):
            values[name] = NumberWithUnit(values[name], str(units[name]))
    return values
