"""A unit: the words that it was written in, and what they amount to."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

from ecoflux import limits
from ecoflux.errors import UnitError
from ecoflux.units import chemistry
from ecoflux.units.registry import Dimensions, Exponent, atom

# Inside a product a degree is a step on the scale, not a reading.
_AS_STEP = {"°C": "Δ°C", "°F": "Δ°F"}
_NOT_CURRENCIES = ("length", "time", "temperature")


def _merged(parts: Iterable[tuple[str, Exponent]]) -> Dimensions:
    totals: dict[str, Exponent] = {}
    for symbol, exponent in parts:
        totals[symbol] = totals.get(symbol, 0) + exponent
    return tuple((symbol, int(n) if n == int(n) else n) for symbol, n in totals.items() if n)


@dataclass(frozen=True)
class Unit:
    """A product of unit words. `==` compares spellings; `matches` compares dimensions."""

    parts: Dimensions = ()

    def __post_init__(self) -> None:
        if any(max(n, -n) > limits.UNIT_EXPONENT for _, n in self.parts):
            raise UnitError(f"a unit cannot be raised to a power above {limits.UNIT_EXPONENT}.")

    @staticmethod
    def of(symbol: str) -> Unit:
        atom(symbol)
        return Unit(((symbol, 1),))

    @cached_property
    def dimensions(self) -> Dimensions:
        pairs = ((base, n * k) for symbol, k in self.parts for base, n in atom(symbol).dimensions)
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
        return atom(self.parts[0][0]).offset if len(self.parts) == 1 else Fraction(0)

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
        return self.dimensionless and [n for _, n in self.parts] == [1, -1]

    def matches(self, other: Unit) -> bool:
        return self is other or self.dimensions == other.dimensions

    def __mul__(self, other: Unit) -> Unit:
        return _product(self, other, 1)

    def __truediv__(self, other: Unit) -> Unit:
        return _product(self, other, -1)

    def __pow__(self, exponent: Exponent) -> Unit:
        return _product(ONE, self, exponent)

    def tidied(self, time: Unit) -> Unit:
        """The same dimensions with one word for each kind, to report a derived quantity in."""
        return _tidied(self, time)

    def convert(self, value: Any, to: Unit) -> Any:
        """`value`, a number or an array in this unit, in the unit `to`."""
        if not self.matches(to):
            raise UnitError(f"cannot convert {self.described()} to {to.described()}.")
        return value * float(self.scale / to.scale) + float((self.offset - to.offset) / to.scale)

    def as_element(self, element: str) -> tuple[Fraction, Unit] | None:
        """For a unit of a compound: how much of which unit of `element` one of it holds."""
        counts = chemistry.formula(self.currency or "") or {}
        if element not in counts:
            return None
        return counts[element], self * Unit.of(f"mol {element}") / Unit.of(f"mol {self.currency}")

    def described(self) -> str:
        return str(self) if self.parts else "no unit"

    def with_value(self, value: float | str) -> str:
        """A quantity as it is written in a model: `0.25 /day`."""
        number = value if isinstance(value, str) else f"{value:.6g}"
        return f"{number} {str(self).removeprefix('1')}".rstrip()

    def __str__(self) -> str:
        def written(symbol: str, n: Exponent) -> str:
            symbol = symbol.removeprefix("Δ") if self.parts != ((symbol, 1),) else symbol
            if n == 1:
                return symbol
            power = n if isinstance(n, int) else f"({n})"
            return f"({symbol})^{power}" if " " in symbol else f"{symbol}^{power}"

        above = [written(symbol, n) for symbol, n in self.parts if n > 0]
        below = [(symbol, -n) for symbol, n in self.parts if n < 0]
        below.sort(key=lambda part: atom(part[0]).dimensions == (("time", 1),))
        return "/".join(["·".join(above) or "1", *(written(*part) for part in below)])

    def __repr__(self) -> str:
        return f"Unit({str(self)!r})"


ONE = Unit()


@lru_cache(maxsize=16384)
def _product(a: Unit, b: Unit, exponent: Exponent) -> Unit:
    parts = (*a.parts, *((symbol, n * exponent) for symbol, n in b.parts))
    return Unit(_merged((_AS_STEP.get(symbol, symbol), n) for symbol, n in parts))


@lru_cache(maxsize=4096)
def _tidied(unit: Unit, time: Unit) -> Unit:
    first = {atom(word).dimensions: word for word, _ in time.parts}
    present = {base for base, _ in unit.dimensions}
    parts, lost = [], Fraction(1)
    for symbol, n in unit.parts:
        word = first.setdefault(atom(symbol).dimensions, symbol)
        if " " in symbol:
            lost *= Fraction((atom(symbol).scale / atom(word).scale) ** n)
        parts.append((word, n))
    kept = [(w, n) for w, n in _merged(parts) if present & {base for base, _ in atom(w).dimensions}]
    tidy = Unit(tuple(kept))
    if not tidy.matches(unit):  # µM P * L: neither word can go
        tidy = Unit(_merged(part for part in parts if atom(part[0]).dimensions))
    # Keep a prefix that cancelling would drop: mol N/mol P * µmol P/L is µmol N/L.
    for i, (symbol, n) in enumerate(tidy.parts):
        if n == 1 and lost != 1 and (found := re.fullmatch(r"\w?((?:mol|g|M) .+)", symbol)):
            for word in (prefix + found[1] for prefix in ("", "m", "u", "n", "p", "k")):
                if atom(word).scale == lost * atom(symbol).scale:
                    return Unit((*tidy.parts[:i], (word, 1), *tidy.parts[i + 1 :]))
    return tidy


def currency_name(currency: str) -> str:
    """`carbon` for C; anything else by its own name."""
    return chemistry.ELEMENT_NAMES.get(currency, currency)
