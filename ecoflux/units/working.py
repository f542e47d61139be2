"""Working units: one unit for each dimension, so that equations need no conversion factors."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ecoflux.units.registry import atom
from ecoflux.units.unit import Unit


class WorkingUnits:
    """The first unit that a model uses for each dimension. Temperatures are in kelvin."""

    def __init__(self, units: Iterable[Unit]) -> None:
        self._scales = {"temperature": Fraction(1)}
        self._factors: dict[Unit, Fraction] = {}
        for unit in units:
            for symbol, _ in unit.parts:
                self._adopt(symbol)

    def _adopt(self, symbol: str) -> None:
        word = atom(symbol)
        if len(word.dimensions) == 1:
            ((base, exponent),) = word.dimensions
            root = Fraction(f"{float(word.scale) ** (1 / exponent):.12g}")  # L is dm³
            self._scales.setdefault(base, word.scale if exponent == 1 else root)

    def factor(self, unit: Unit) -> Fraction:
        """How many working units one `unit` is."""
        if unit not in self._factors:
            factor = unit.scale
            for base, exponent in unit.dimensions:
                factor /= Fraction(self._scales.get(base, Fraction(1)) ** exponent)
            self._factors[unit] = factor
        return self._factors[unit]

    def into(self, value: Any, unit: Unit) -> Any:
        """`value`, given in `unit`, in working units."""
        return value * float(self.factor(unit)) + float(unit.offset)

    def out_of(self, value: Any, unit: Unit) -> Any:
        """`value`, given in working units, in `unit`."""
        return (value - float(unit.offset)) / float(self.factor(unit))
