"""Ratios of two substances, which ecologists quote either way up: P:C, or C:P."""

from typing import NamedTuple, cast

from ecoflux.units import chemistry
from ecoflux.units.unit import Magnitude, Unit

_NOT_SUBSTANCES = ("length", "time", "temperature", "mass", "amount")

# Moles of N or P per mole of carbon, from which a content is taken for a C:N or a C:P with the
# wrong unit. Urea, the richest in nitrogen of common organic matter, has 2.
_TOO_RICH = 3


class Ratio(NamedTuple):
    """What a unit such as mg P/mg C compares. It prints as `P:C`."""

    above: str
    below: str

    def __str__(self) -> str:
        return f"{self.above}:{self.below}"

    @property
    def inverse(self) -> "Ratio":
        return Ratio(self.below, self.above)

    def unit(self, word: str) -> Unit:
        """With the same mass or amount above and below: mg P/mg C for `mg`."""
        return Unit.of(f"{word} {self.above}") / Unit.of(f"{word} {self.below}")


def ratio_of(unit: Unit | None) -> Ratio | None:
    """None unless `unit` is one substance per another, and one of the two has a formula."""
    if unit is None or len(unit.dimensions) != 2:
        return None
    by_power = {power: base for base, power in unit.dimensions if base not in _NOT_SUBSTANCES}
    if by_power.keys() != {1, -1} or not any(map(chemistry.formula, by_power.values())):
        return None
    return Ratio(above=by_power[1], below=by_power[-1])


def is_inverse(unit: Unit | None, wanted: Unit | None) -> bool:
    """Whether `unit` is the `wanted` ratio upside down, as mol C/mol P is for mg P/mg C."""
    ratio = ratio_of(wanted)
    return ratio is not None and ratio_of(unit) == ratio.inverse


def convert_either_way(value: Magnitude, unit: Unit, to: Unit) -> Magnitude:
    """As `Unit.convert`, but a C:P also converts to a P:C."""
    if is_inverse(unit, to):
        return (unit**-1).convert(cast(Magnitude, 1 / value), to)
    return unit.convert(value, to)


def is_nutrient_per_carbon(unit: Unit) -> bool:
    return ratio_of(unit) in (Ratio("N", "C"), Ratio("P", "C"))


def is_too_rich(value: float, unit: Unit) -> bool:
    """Whether it is an N:C or a P:C that no organism has, and so is probably upside down."""
    return is_nutrient_per_carbon(unit) and value * unit.scale >= _TOO_RICH
