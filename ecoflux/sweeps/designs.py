"""Which runs a sweep has: a grid of values, or lists that are taken side by side."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from ecoflux import limits
from ecoflux.errors import EcofluxError, UnitError, shortened
from ecoflux.expressions.parser import NUMBER, read_quantity
from ecoflux.hints import Array, PintQuantity
from ecoflux.units.spelling import from_pint, is_pint, parse_unit, plain
from ecoflux.units.unit import Unit

_SIGNED = rf"[-+]?{NUMBER.pattern}"
_RANGE = re.compile(
    rf"(?P<low>{_SIGNED}) *: *(?P<high>{_SIGNED})"
    r"(?: *: *(?P<points>\d{1,12}))?"
    r"(?P<log> *: *log)?"
    r"(?: +(?P<unit>.*))?"
)
_LIST = re.compile(rf"(?P<numbers>(?:{_SIGNED} *, *)*{_SIGNED})(?: +(?P<unit>[^,:]*))?")
_QUOTED = 60  # characters of a user's text that a message repeats


@dataclass(frozen=True)
class Varied:
    """The values of one parameter or initial value, in the unit that they were given in."""

    values: Array
    unit: Unit

    def to(self, unit: Unit) -> Array:
        """The values in another unit."""
        return self.unit.convert(self.values, unit)


@dataclass(frozen=True)
class Design:
    """The runs of a sweep. Those of a grid are numbered with the last name changing fastest."""

    varied: Mapping[str, Varied]
    is_paired: bool

    def __post_init__(self) -> None:
        lengths = {name: len(each.values) for name, each in self.varied.items()}
        if not lengths:
            raise EcofluxError('name something to vary, as in {"K": [0.5, 1.0]}.')
        if self.is_paired and len(set(lengths.values())) > 1:
            counts = ", ".join(f"{name} has {count}" for name, count in lengths.items())
            raise EcofluxError(f"paired lists must be equally long, but {counts}.")
        _require_within_limit(len(self))

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(each.values) for each in self.varied.values())
        return lengths[:1] if self.is_paired else lengths

    def __len__(self) -> int:
        return math.prod(self.shape)

    def part(self, runs: range, units: Mapping[str, Unit]) -> dict[str, Array]:
        """The values of these runs, in `units`."""
        indices = np.unravel_index(np.arange(runs.start, runs.stop), self.shape)
        values = {}
        for i, (name, each) in enumerate(self.varied.items()):
            axis = 0 if self.is_paired else i
            values[name] = each.unit.convert(each.values[indices[axis]], units[name])
        return values


def _require_within_limit(runs: int) -> None:
    if runs > limits.SWEEP_RUNS:
        raise EcofluxError(f"{runs:,} runs are more than the limit of {limits.SWEEP_RUNS:,}.")


class Range(NamedTuple):
    """The parts of `LOW:HIGH[:COUNT][:log] [UNIT]`."""

    low: float
    high: float
    points: int | None
    is_log: bool
    unit: str | None


def read_range(text: str) -> Range | None:
    """None if `text` is not a range."""
    found = _RANGE.fullmatch(plain(text).strip())
    if found is None:
        return None
    return Range(
        low=float(found["low"]),
        high=float(found["high"]),
        points=int(found["points"]) if found["points"] else None,
        is_log=bool(found["log"]),
        unit=found["unit"],
    )


def spelt_out(text: str) -> tuple[Array, str | None]:
    """The values and unit of a range, `0.25:2:1000`, or of a list, `0.5,1,2 mg C/L`."""
    found = read_range(text)
    if found is None:
        return _read_list(text)
    low, high, points, is_log, unit = found
    if not points:
        raise EcofluxError(f'"{text}" needs a count of values, as in {low:g}:{high:g}:100.')
    has_one_sign = low * high > 0
    if (is_log and not has_one_sign) or not math.isfinite(low - high):
        raise EcofluxError(f'the ends of "{text}" must be finite, and for log not 0.')
    _require_within_limit(points)
    if is_log:
        return np.geomspace(low, high, points), unit
    return np.linspace(low, high, points), unit


def _read_list(text: str) -> tuple[Array, str | None]:
    found = _LIST.fullmatch(plain(text).strip())
    if found is None:
        raise EcofluxError(
            f'"{shortened(text, _QUOTED)}" is neither LOW:HIGH:COUNT nor a list such as 0.5,1,2.'
        )
    return np.array([float(each) for each in found["numbers"].split(",")]), found["unit"]


def varied(name: str, given: object, declared: Unit) -> Varied:
    """From numbers in the declared unit, quantities, `(numbers, unit)`, or text."""
    try:
        numbers, stated = _numbers_and_unit(given, declared)
        unit = _unit_or_declared(stated, declared)
        values = np.array(numbers, dtype=float)
        unit.convert(0.0, declared)  # which fails if the two do not match
    except EcofluxError as error:
        raise type(error)(f"cannot vary {name}: {error}") from None
    except (ValueError, TypeError):
        raise _not_a_list(name, given) from None
    if values.ndim != 1 or not len(values):
        raise _not_a_list(name, given)
    is_finite = np.isfinite(values)
    if not is_finite.all():
        at = int(np.argmin(is_finite))
        raise EcofluxError(f"cannot vary {name}: its value {at + 1} is {values[at]}.")
    return Varied(values, unit)


def _not_a_list(name: str, given: object) -> EcofluxError:
    return EcofluxError(
        f"cannot vary {name} over {shortened(repr(given), _QUOTED)}: give it a list of values."
    )


def interval(name: str, given: object, declared: Unit) -> Varied:
    """The two ends of a range: `(0.1, 2.2)`, quantities, or text such as "0.1:2.2 mg C/L"."""
    if isinstance(given, str) and (found := read_range(given)):
        given = ([found.low, found.high], found.unit)
    ends = varied(name, given, declared)
    if len(ends.values) != 2 or ends.values[0] == ends.values[1]:
        raise EcofluxError(f"give {name} a range with two different ends, such as (0.1, 2.2).")
    return Varied(np.sort(ends.values), ends.unit)


def _numbers_and_unit(given: object, declared: Unit) -> tuple[object, object]:
    """Take the two apart. Neither is checked yet, and what is no list raises a TypeError."""
    if isinstance(given, str):
        return spelt_out(given)
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]):
        return given
    if is_pint(given):
        return from_pint(cast(PintQuantity, given))
    unit = getattr(given, "attrs", {}).get("units")  # as xarray and pandas keep it
    holds_only_numbers = hasattr(given, "dtype") and given.dtype.kind not in "OU"
    if holds_only_numbers:
        return given, unit
    return [_in_unit(item, declared) for item in cast(Iterable[object], given)], unit


def _unit_or_declared(stated: object, declared: Unit) -> Unit:
    unit = parse_unit(stated) if isinstance(stated, str) else stated
    return unit if isinstance(unit, Unit) and unit.parts else declared


def _in_unit(item: object, declared: Unit) -> object:
    """A quantity as a number in the declared unit. Anything else is left as it is."""
    if is_pint(item):
        number, unit = from_pint(cast(PintQuantity, item))
    elif isinstance(item, str):
        quantity = read_quantity(item)
        if quantity is None:
            raise UnitError(f'"{shortened(item, _QUOTED)}" is not a number with a unit.')
        number, unit = quantity
    else:
        return item
    return unit.convert(float(number), declared) if unit.parts else float(number)
