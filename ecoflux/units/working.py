"""Working units: one unit for each dimension, so that equations need no conversion factors.

If a model's first pool is in mg C/L, all carbon is worked in mg and all lengths in dm. Values are
converted on the way in and on the way out, and never in between. The model's own units are used,
and not SI, so that the numbers in its equations stay those that were typed.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import cast

from ecoflux.units.registry import atom
from ecoflux.units.unit import Magnitude, Unit

# A root is rounded to this many digits, so that the cube root of a litre is exactly 0.1 m.
_ROOT_DIGITS = 12


class WorkingUnits:
    """The first unit that a model uses for each dimension. Temperatures are in kelvin."""

    def __init__(self, units: Iterable[Unit]) -> None:
        self._scales = {"temperature": Fraction(1)}
        self._factors: dict[Unit, Fraction] = {}
        for unit in units:
            for symbol, _ in unit.parts:
                self._adopt(symbol)

    def _adopt(self, symbol: str) -> None:
        """Let a word set the scale of its dimension, if it has but one and is the first to."""
        word = atom(symbol)
        if len(word.dimensions) != 1:
            return
        ((base, exponent),) = word.dimensions
        if exponent == 1:
            scale = word.scale
        else:
            root = float(word.scale) ** (1 / exponent)
            scale = Fraction(f"{root:.{_ROOT_DIGITS}g}")
        self._scales.setdefault(base, scale)

    def factor(self, unit: Unit) -> Fraction:
        """How many working units one `unit` is."""
        if unit not in self._factors:
            factor = unit.scale
            for base, exponent in unit.dimensions:
                factor /= Fraction(self._scales.get(base, Fraction(1)) ** exponent)
            self._factors[unit] = factor
        return self._factors[unit]

    def into(self, value: Magnitude, unit: Unit) -> Magnitude:
        """`value`, given in `unit`, in working units."""
        return cast(Magnitude, value * float(self.factor(unit)) + float(unit.offset))

    def out_of(self, value: Magnitude, unit: Unit) -> Magnitude:
        """`value`, given in working units, in `unit`."""
        return cast(Magnitude, (value - float(unit.offset)) / float(self.factor(unit)))
