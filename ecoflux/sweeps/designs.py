"""Which runs a sweep has: a grid of values, or lists that are taken side by side."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecoflux import limits
from ecoflux.errors import EcofluxError, shortened
from ecoflux.hints import Array
from ecoflux.units.measures import NotAValueError, measure
from ecoflux.units.ratios import convert_either_way, is_inverse, ratio_of
from ecoflux.units.spelling import NUMBER, plain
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
        return convert_either_way(self.values, self.unit, unit)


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
            values[name] = convert_either_way(each.values[indices[axis]], each.unit, units[name])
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
        spacing = ":log" if is_log else ""
        example = f"{low:.15g}:{high:.15g}:100{spacing} {unit or ''}".strip()
        raise EcofluxError(f'"{text}" needs a count of values, as in {example}.')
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


def varied(name: str, given: object, declared: Unit, *, either_way: bool = False) -> Varied:
    """From a range or a list as text, or from anything else that `measure` reads.

    A C:P for a P:C is converted. A caller that can take it `either_way` gets it as it was given.
    """
    try:
        numbers = spelt_out(given) if isinstance(given, str) else given
        if isinstance(numbers, Iterator):  # it is read twice
            numbers = list(numbers)
        inverse = _inverse_unit(numbers, declared)
        found = measure(numbers, name, inverse or declared)
    except NotAValueError:
        raise _not_a_list(name, given) from None
    except EcofluxError as error:
        raise type(error)(f"cannot vary {name}: {error}") from None
    values = np.asarray(found.value)
    if values.ndim != 1 or not len(values):
        raise _not_a_list(name, given)
    is_finite = np.isfinite(values)
    if not is_finite.all():
        at = int(np.argmin(is_finite))
        raise EcofluxError(f"cannot vary {name}: its value {at + 1} is {values[at]}.")
    as_given = Varied(values, found.unit or declared)
    if inverse is None:
        return as_given
    if (values <= 0).any():
        raise EcofluxError(f"cannot vary {name}: each {ratio_of(inverse)} must be above 0.")
    return as_given if either_way else Varied(as_given.to(declared), declared)


def _inverse_unit(given: object, declared: Unit) -> Unit | None:
    """The unit of `given`, if that is the `declared` ratio upside down."""
    if ratio_of(declared) is None:
        return None
    try:
        unit = measure(given).unit
    except EcofluxError:  # which is raised again when it is read for its name
        return None
    return unit if is_inverse(unit, declared) else None


def _not_a_list(name: str, given: object) -> EcofluxError:
    return EcofluxError(
        f"cannot vary {name} over {shortened(repr(given), _QUOTED)}: give it a list of values."
    )


def interval(name: str, given: object, declared: Unit, *, either_way: bool = False) -> Varied:
    """The two ends of a range: `(0.1, 2.2)`, quantities, or text such as "0.1:2.2 mg C/L"."""
    if isinstance(given, str) and (found := read_range(given)):
        given = ([found.low, found.high], found.unit)
    ends = varied(name, given, declared, either_way=either_way)
    if len(ends.values) != 2 or ends.values[0] == ends.values[1]:
        raise EcofluxError(f"give {name} a range with two different ends, such as (0.1, 2.2).")
    return Varied(np.sort(ends.values), ends.unit)
