"""Which runs a sweep has: a grid of values, or lists that are taken side by side."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecoflux import limits
from ecoflux.errors import EcofluxError, UnitError, shortened
from ecoflux.expressions.parser import NUMBER, read_quantity
from ecoflux.units.spelling import from_pint, is_pint, parse_unit, plain
from ecoflux.units.unit import Unit

_SIGNED = rf"[-+]?{NUMBER.pattern}"
_RANGE = re.compile(rf"({_SIGNED}) *: *({_SIGNED})(?: *: *(\d{{1,12}}))?( *: *log)?(?: +(.*))?")


@dataclass(frozen=True)
class Varied:
    """The values of one parameter or initial value, in the unit that they were given in."""

    values: Any
    unit: Unit


@dataclass(frozen=True)
class Design:
    varied: Mapping[str, Varied]
    is_paired: bool

    def __post_init__(self) -> None:
        lengths = {name: len(each.values) for name, each in self.varied.items()}
        if not lengths:
            raise EcofluxError('name something to vary, as in {"K": [0.5, 1.0]}.')
        if self.is_paired and len(set(lengths.values())) > 1:
            counts = ", ".join(f"{name} has {count}" for name, count in lengths.items())
            raise EcofluxError(f"paired lists must be equally long, but {counts}.")
        _require_few(len(self))

    @property
    def shape(self) -> tuple[int, ...]:
        lengths = tuple(len(each.values) for each in self.varied.values())
        return lengths[:1] if self.is_paired else lengths

    def __len__(self) -> int:
        return math.prod(self.shape)

    def part(self, runs: range, units: Mapping[str, Unit]) -> dict[str, Any]:
        """The values of these runs, in `units`."""
        indices = np.unravel_index(np.arange(runs.start, runs.stop), self.shape)
        return {
            name: each.unit.convert(each.values[indices[0 if self.is_paired else i]], units[name])
            for i, (name, each) in enumerate(self.varied.items())
        }


def _require_few(runs: int) -> None:
    if runs > limits.SWEEP_RUNS:
        raise EcofluxError(f"{runs:,} runs are more than the limit of {limits.SWEEP_RUNS:,}.")


def read_range(text: str) -> tuple[float, float, int | None, bool, str | None] | None:
    """`LOW:HIGH[:COUNT][:log] [UNIT]`, if that is what `text` is."""
    found = _RANGE.fullmatch(plain(text).strip())
    if found is None:
        return None
    count = int(found[3]) if found[3] else None
    return float(found[1]), float(found[2]), count, bool(found[4]), found[5]


def spelt_out(text: str) -> tuple[Any, str | None]:
    """The values and unit of a range, `0.25:2:1000`, or of a list, `0.5,1,2 mg C/L`."""
    if (found := read_range(text)) is None:
        listing = re.fullmatch(
            rf"((?:{_SIGNED} *, *)*{_SIGNED})(?: +([^,:]*))?", plain(text).strip()
        )
        if listing is None:
            raise EcofluxError(
                f'"{shortened(text, 60)}" is neither LOW:HIGH:COUNT nor a list such as 0.5,1,2.'
            )
        return [float(each) for each in listing[1].split(",")], listing[2]
    low, high, count, is_log, unit = found
    if not count:
        raise EcofluxError(f'"{text}" needs a count of values, as in {low:g}:{high:g}:100.')
    if (is_log and not low * high > 0) or not math.isfinite(low - high):
        raise EcofluxError(f'the ends of "{text}" must be finite, and for log not 0.')
    _require_few(count)
    return (np.geomspace if is_log else np.linspace)(low, high, count), unit


def varied(name: str, given: Any, declared: Unit) -> Varied:
    """From numbers in the declared unit, quantities, `(numbers, unit)`, or text."""
    try:
        values, unit = _numbers_and_unit(given, declared)
        unit.convert(0.0, declared)
    except EcofluxError as error:
        raise type(error)(f"cannot vary {name}: {error}") from None
    except (ValueError, TypeError):
        values = np.zeros(0)
    if values.ndim != 1 or not len(values):
        raise EcofluxError(
            f"cannot vary {name} over {shortened(repr(given), 60)}: give it a list of values."
        )
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise EcofluxError(f"cannot vary {name}: its value {at + 1} is {values[at]}.")
    return Varied(values, unit)


def interval(name: str, given: Any, declared: Unit) -> Varied:
    """The two ends of a range: `(0.1, 2.2)`, quantities, or text such as "0.1:2.2 mg C/L"."""
    if isinstance(given, str) and (found := read_range(given)):
        given = list(found[:2]), found[4]
    ends = varied(name, given, declared)
    if len(ends.values) != 2 or ends.values[0] == ends.values[1]:
        raise EcofluxError(f"give {name} a range with two different ends, such as (0.1, 2.2).")
    return Varied(np.sort(ends.values), ends.unit)


def _numbers_and_unit(given: Any, declared: Unit) -> tuple[Any, Unit]:
    unit: Any = getattr(given, "attrs", {}).get("units")
    if isinstance(given, str):
        given, unit = spelt_out(given)
    elif isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]):
        given, unit = given
    elif is_pint(given):
        given, unit = from_pint(given)
    elif not hasattr(given, "dtype") or given.dtype.kind in "OU":
        given = [_in_unit(each, declared) for each in given]
    unit = parse_unit(unit) if isinstance(unit, str) else unit if isinstance(unit, Unit) else None
    return np.array(given, dtype=float), unit if unit and unit.parts else declared


def _in_unit(item: Any, declared: Unit) -> Any:
    if not isinstance(item, str) and not is_pint(item):
        return item
    if (found := from_pint(item) if is_pint(item) else read_quantity(item)) is None:
        raise UnitError(f'"{shortened(item, 60)}" is not a number with a unit.')
    return found[1].convert(float(found[0]), declared) if found[1].parts else float(found[0])
