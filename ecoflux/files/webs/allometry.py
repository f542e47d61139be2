"""The body masses by which the starting model scales its rates."""

import math
import statistics

from ecoflux.errors import EcofluxError
from ecoflux.expressions.parser import read_quantity
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Species


def mass_trait(species: Species) -> str | None:
    """The name of the trait that is the body mass, if one is."""
    traits = dict.fromkeys(trait for each in species.values() for trait in each)
    for word in words.MASSES:
        for trait in traits:
            if trait.lower() == word:
                return trait
    # A name such as mass_mean_g is less sure, so its values must look the part.
    for trait in filter(words.mass_heading, traits):
        if all(_is_positive(each[trait]) for each in species.values() if trait in each):
            return trait
    return None


def _is_positive(text: str) -> bool:
    quantity = read_quantity(text)
    return quantity is not None and quantity[0] > 0


def typical_mass(species: Species, names: list[str], trait: str) -> str:
    """The geometric mean among `names`, or among all species if none of those has a mass."""
    logarithms = {}
    unit = None
    for name, traits in species.items():
        if trait not in traits:
            continue
        quantity = read_quantity(traits[trait])
        if quantity is None or quantity[0] <= 0:
            raise EcofluxError(
                f'the body mass of "{name}" is {traits[trait]}, but must be a positive quantity '
                f'in a known unit. Leave it empty if it is not known, or give "units" for {trait}.'
            )
        value, own_unit = quantity
        unit = unit or own_unit
        logarithms[name] = math.log(own_unit.convert(float(value), unit))
    assert unit is not None  # some species has the trait
    own = [logarithms[name] for name in names if name in logarithms]
    mean = math.exp(statistics.fmean(own or logarithms.values()))
    return unit.with_value(f"{mean:.2g}")
