"""A unit: the words that it was written in, and what they amount to.

`mg C/L` is held as the words `mg C` and `L` with the exponents 1 and -1, so that messages and
results can give it back as it was typed. Its dimensions and its size follow from those words.
A *currency* is a dimension that a pool can hold an amount of: an element, a compound, energy or
a count.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal, TypeVar, cast

from ecoflux import limits
from ecoflux.errors import UnitError
from ecoflux.units import chemistry
from ecoflux.units.registry import Dimensions, Exponent, atom

if TYPE_CHECKING:  # `hints` imports NumPy, which can wait
    from ecoflux.hints import Numbers

Magnitude = TypeVar("Magnitude", bound="Numbers")  # a number stays a number, an array an array
TemperatureKind = Literal["reading", "difference", "unsettled"]  # see `temperatures.py`

# Inside a product a degree is a step on the scale, not a reading.
_AS_STEP = {"°C": "Δ°C", "°F": "Δ°F"}
_NOT_CURRENCIES = ("length", "time", "temperature")
_TIME = (("time", 1),)
_TEMPERATURE = (("temperature", 1),)
_PREFIXED_SUBSTANCE = re.compile(r"\w?((?:mol|g|M) .+)")  # of `umol P`, it finds `mol P`
SUPERSCRIPTS = {"2": "²", "3": "³"}  # the two that every font has
_USUAL_PREFIXES = ("", "m", "u", "n", "p", "k")


def _merged(parts: Iterable[tuple[str, Exponent]]) -> Dimensions:
    """Each symbol once, with the sum of its exponents. Those that cancel are left out."""
    totals: dict[str, Exponent] = {}
    for symbol, exponent in parts:
        totals[symbol] = totals.get(symbol, 0) + exponent
    return tuple((symbol, int(n) if n == int(n) else n) for symbol, n in totals.items() if n)


@dataclass(frozen=True)
class Unit:
    """A product of unit words. `==` compares spellings; `matches` compares dimensions."""

    parts: Dimensions = ()
    # Which kind of temperature it measures, where its words do not say. K is written for both.
    mark: TemperatureKind | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if any(max(n, -n) > limits.UNIT_EXPONENT for _, n in self.parts):
            raise UnitError(f"a unit cannot be raised to a power above {limits.UNIT_EXPONENT}.")

    @staticmethod
    def of(symbol: str) -> Unit:
        """The unit of one word, such as `L` or `mg C`."""
        atom(symbol)  # raises if it is no unit
        return Unit(((symbol, 1),))

    @cached_property
    def dimensions(self) -> Dimensions:
        """Its base dimensions with their exponents, sorted by name."""
        pairs = (
            (base, n * exponent)
            for symbol, exponent in self.parts
            for base, n in atom(symbol).dimensions
        )
        return tuple(sorted(_merged(pairs)))

    @cached_property
    def scale(self) -> Fraction:
        """The size of this unit in base units; exact unless an exponent is fractional."""
        scale = Fraction(1)
        for symbol, exponent in self.parts:
            scale *= Fraction(atom(symbol).scale ** exponent)
        return scale

    @cached_property
    def offset(self) -> Fraction:
        """Where this unit's zero lies, in kelvin. Nonzero only for a reading in °C or °F."""
        if len(self.parts) != 1:
            return Fraction(0)
        symbol, _ = self.parts[0]
        return atom(symbol).offset

    @property
    def is_temperature(self) -> bool:
        return self.dimensions == _TEMPERATURE

    @property
    def temperature_kind(self) -> TemperatureKind:
        """If it is a temperature: whether it says how warm something is, or how much warmer."""
        if self.mark is not None:
            return self.mark
        if self.offset:
            return "reading"
        has_step = any(word.startswith("Δ") for word, _ in self.parts)
        return "difference" if has_step else "unsettled"

    @property
    def is_difference(self) -> bool:
        """Whether it measures a difference of temperatures."""
        return self.is_temperature and self.temperature_kind == "difference"

    def marked(self, kind: TemperatureKind) -> Unit:
        """This unit of temperature, for that kind of it. As a difference, °C becomes Δ°C."""
        words = self * ONE if kind == "difference" else self
        return Unit(words.parts, kind)

    @property
    def dimensionless(self) -> bool:
        return not self.dimensions

    @cached_property
    def currency(self) -> str | None:
        """What this unit measures an amount of: `P` for mg P/L and for mg P/mg C."""
        if self._is_like_per_like:
            return Unit(self.parts[:1]).currency
        found = [base for base, n in self.dimensions if n == 1 and base not in _NOT_CURRENCIES]
        return found[0] if len(found) == 1 else None

    @property
    def is_ratio(self) -> bool:
        """Whether it is per unit of some currency, as a quota is."""
        below = (base for base, n in self.dimensions if n < 0)
        return self._is_like_per_like or any(base not in _NOT_CURRENCIES for base in below)

    @property
    def _is_like_per_like(self) -> bool:
        """Whether it is like mol C/mol C: a pure number whose words still name a currency."""
        return self.dimensionless and [n for _, n in self.parts] == [1, -1]

    def matches(self, other: Unit) -> bool:
        """Whether the two have the same dimensions, so that one converts to the other."""
        return self is other or self.dimensions == other.dimensions

    def __mul__(self, other: Unit) -> Unit:
        return _product(self, other, 1)

    def __truediv__(self, other: Unit) -> Unit:
        return _product(self, other, -1)

    def __pow__(self, exponent: Exponent) -> Unit:
        return _product(ONE, self, exponent)

    def tidied(self, time: Unit) -> Unit:
        """The same dimensions with one word for each kind, to report a derived quantity in."""
        return Unit(_tidied(self, time).parts, self.mark) if self.mark else _tidied(self, time)

    def convert(self, value: Magnitude, to: Unit) -> Magnitude:
        """`value`, a number or an array in this unit, in the unit `to`."""
        if not self.matches(to):
            raise UnitError(f"cannot convert {self.described()} to {to.described()}.")
        factor = float(self.scale / to.scale)
        shift = float((self.offset - to.offset) / to.scale)
        if self.is_difference or to.is_difference:  # it is the same wherever zero lies
            shift = 0.0
        return cast(Magnitude, value * factor + shift)

    def as_element(self, element: str) -> tuple[Fraction, Unit] | None:
        """For a unit of a compound: how much of which unit of `element` one of it holds."""
        counts = chemistry.formula(self.currency or "") or {}
        if element not in counts:
            return None
        unit = self * Unit.of(f"mol {element}") / Unit.of(f"mol {self.currency}")
        return counts[element], unit

    def described(self) -> str:
        """For a message, in which "1" would not be understood."""
        return str(self) if self.parts else "no unit"

    def with_value(self, value: float | str) -> str:
        """A quantity as it is written in a model: `0.25 /day`."""
        number = value if isinstance(value, str) else f"{value:.6g}"
        return f"{number} {str(self).removeprefix('1')}".rstrip()

    def __str__(self) -> str:
        above = [self._written(symbol, n) for symbol, n in self.parts if n > 0]
        divisors = [(symbol, -n) for symbol, n in self.parts if n < 0]
        divisors.sort(key=lambda part: atom(part[0]).dimensions == _TIME)  # time goes last
        below = [self._written(symbol, n) for symbol, n in divisors]
        return "/".join(["·".join(above) or "1", *below])

    def _written(self, symbol: str, exponent: Exponent) -> str:
        """One of its words with an exponent: `m^2`, `(mg C)^(1/2)`."""
        if self.parts != ((symbol, 1),):  # in a product a degree is always a step
            symbol = symbol.removeprefix("Δ")
        if exponent == 1:
            return symbol
        base = f"({symbol})" if _has_substance(symbol) else symbol
        power = str(exponent) if isinstance(exponent, int) else f"({exponent})"
        return f"{base}^{power}"

    def __repr__(self) -> str:
        return f"Unit({str(self)!r})"


ONE = Unit()


@lru_cache(maxsize=16384)
def _product(a: Unit, b: Unit, exponent: Exponent) -> Unit:
    """`a * b**exponent`. A web repeats the same few products many times, hence the cache."""
    parts = (*a.parts, *((symbol, n * exponent) for symbol, n in b.parts))
    return Unit(_merged((_AS_STEP.get(symbol, symbol), n) for symbol, n in parts))


@lru_cache(maxsize=4096)
def _tidied(unit: Unit, time: Unit) -> Unit:
    parts, lost_scale = _with_one_word_per_kind(unit, time)
    tidy = _without_idle_words(parts, unit)
    return tidy if lost_scale == 1 else _with_scale_as_prefix(tidy, lost_scale)


def _with_one_word_per_kind(unit: Unit, time: Unit) -> tuple[Dimensions, Fraction]:
    """Each word replaced by the first of like dimensions, and each time by the model's own.

    Also returns the scale that is lost by replacing the words of substances.
    """
    first_word = {atom(word).dimensions: word for word, _ in time.parts}
    parts = []
    lost_scale = Fraction(1)
    for symbol, n in unit.parts:
        word = first_word.setdefault(atom(symbol).dimensions, symbol)
        if _has_substance(symbol):
            lost_scale *= Fraction((atom(symbol).scale / atom(word).scale) ** n)
        parts.append((word, n))
    return tuple(parts), lost_scale


def _without_idle_words(parts: Dimensions, unit: Unit) -> Unit:
    """The product of `parts`, less the words that add nothing to the dimensions of `unit`."""
    present = {base for base, _ in unit.dimensions}
    kept = [
        (word, n)
        for word, n in _merged(parts)
        if any(base in present for base, _ in atom(word).dimensions)
    ]
    tidy = Unit(tuple(kept))
    if tidy.matches(unit):
        return tidy
    # In µM P * L the volume cancels, yet neither word can go. Only the likes of % can.
    return Unit(_merged((word, n) for word, n in parts if atom(word).dimensions))


def _with_scale_as_prefix(unit: Unit, scale: Fraction) -> Unit:
    """Keep a prefix that cancelling would drop: mol N/mol P * µmol P/L is µmol N/L."""
    for i, (symbol, n) in enumerate(unit.parts):
        found = _PREFIXED_SUBSTANCE.fullmatch(symbol)
        if n != 1 or found is None:
            continue
        for prefix in _USUAL_PREFIXES:
            word = prefix + found[1]
            if atom(word).scale == scale * atom(symbol).scale:
                return Unit((*unit.parts[:i], (word, 1), *unit.parts[i + 1 :]))
    return unit


def _has_substance(symbol: str) -> bool:
    """Whether it is like `mg C`, and not like `L`."""
    return " " in symbol


def pretty(unit: Unit) -> str:
    """A unit with its squares and cubes raised: mg/m³."""
    return re.sub(r"\^([23])\b", lambda power: SUPERSCRIPTS[power[1]], str(unit))


def currency_name(currency: str) -> str:
    """`carbon` for C; anything else by its own name."""
    return chemistry.ELEMENT_NAMES.get(currency, currency)
