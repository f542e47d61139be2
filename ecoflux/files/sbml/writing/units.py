"""Units as SBML defines them. Those have no elements, so an element is only in a unit's name."""

from fractions import Fraction
from typing import NamedTuple

import libsbml

from ecoflux.equations.listing import identifier
from ecoflux.units.registry import Exponent, atom
from ecoflux.units.unit import Unit

# SBML's unit for each dimension. Any other is counted in items.
_KINDS = {
    "length": "metre",
    "time": "second",
    "mass": "gram",
    "amount": "mole",
    "temperature": "kelvin",
    "energy": "joule",
    "photon": "mole",
}
_VOLUME = (("length", 3),)
_AREA = (("length", 2),)
_SUBSTANCES = [((base, 1),) for base in ("mass", "amount", "cell", "individual")]
_LITRES_IN_A_CUBIC_METRE = 1000


class _Factor(NamedTuple):
    kind: str
    exponent: Exponent
    multiplier: int | Fraction


def _without_substance(word: str) -> str:
    """`mg` for `mg C`."""
    return word.partition(" ")[0]


def _factors(word: str) -> list[_Factor]:
    """One word of a unit, in SBML's kinds."""
    bare = atom(_without_substance(word))
    if bare.dimensions == _VOLUME:
        return [_Factor("litre", 1, bare.scale * _LITRES_IN_A_CUBIC_METRE)]
    factors = [_Factor(_KINDS.get(base, "item"), power, 1) for base, power in bare.dimensions]
    if len(factors) == 1 and factors[0].exponent == 1:
        return [_Factor(factors[0].kind, 1, bare.scale)]
    return [*factors, _Factor("dimensionless", 1, bare.scale)]


class UnitDefinitions:
    """Adds each unit to an SBML model when it is first used."""

    def __init__(self, model: libsbml.Model) -> None:
        self._model = model
        self._ids: dict[Unit, str] = {}

    def id_of(self, unit: Unit) -> str:
        if not unit.parts:
            return "dimensionless"
        if unit not in self._ids:
            spelt = str(unit).replace("/", " per ").replace("µ", "u")
            self._ids[unit] = identifier(f"unit {spelt}", self._ids.values())
            self._define(unit)
        return self._ids[unit]

    def _define(self, unit: Unit) -> None:
        definition = self._model.createUnitDefinition()
        definition.setId(self._ids[unit])
        definition.setName(str(unit))
        for word, power in unit.parts:
            for factor in _factors(word):
                part = definition.createUnit()
                part.setKind(libsbml.UnitKind_forName(factor.kind))
                part.setExponent(float(factor.exponent * power))
                part.setScale(0)
                part.setMultiplier(float(factor.multiplier))


def as_concentration(unit: Unit) -> tuple[Unit, Unit] | None:
    """Its substance, and the volume or area that it is per. None if it is no concentration."""
    above = tuple((word, power) for word, power in unit.parts if power > 0)
    below = Unit(tuple((word, -power) for word, power in unit.parts if power < 0))
    if len(above) != 1 or below.dimensions not in (_VOLUME, _AREA):
        return None
    ((word, power),) = above
    if power != 1 or atom(_without_substance(word)).dimensions not in _SUBSTANCES:
        return None
    return Unit(above), below
