"""The pint registry, which gives each unit word its dimensions and exact size.

pint is asked about one word at a time, and the answer is kept as an `Atom`. Products of words are
worked out in `unit.py`, as pint is too slow for every term of a food web. To add a unit, add a
line to `_DEFINITIONS`.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

from ecoflux.errors import UnitError
from ecoflux.units import chemistry

Exponent = int | Fraction
Dimensions = tuple[tuple[str, Exponent], ...]  # mg C/L is (("C", 1), ("length", -3))

_LONGEST_WORD = 40  # characters; no unit with its prefix is longer, so pint need not be asked

# pint's own list would read many a misspelt parameter (a, c, e, k, R, u) as a unit or a constant.
_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = µ- = μ- = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
deci- = 1e-1 = d-
hecto- = 1e2 = h-
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
tera- = 1e12 = T-
peta- = 1e15 = P-
meter = [length] = m = metre
liter = meter ** 3 / 1000 = L = l = ℓ = litre
hectare = 10000 * meter ** 2 = ha
second = [time] = s = sec
minute = 60 * second = min
hour = 60 * minute = h = hr
day = 24 * hour = d
week = 7 * day = wk
year = 365.25 * day = yr = y
month = year / 12 = mo
gram = [mass] = g
tonne = 1e6 * gram
mole = [amount] = mol
molar = mole / liter = M
kelvin = [temperature] = K
degree_Celsius = kelvin; offset: 273.15 = degC = celsius
degree_Fahrenheit = 5 / 9 * kelvin; offset: 459.67 * 5 / 9 = degF = fahrenheit
joule = [energy] = J
calorie = 4.184 * joule = cal
electron_volt = 1.602176634e-19 * joule = eV
watt = joule / second = W
pascal = joule / meter ** 3 = Pa
bar = 1e5 * pascal
standard_atmosphere = 101325 * pascal = atm
einstein = [photon] = Ein
microeinstein = 1e-6 * einstein = µE = μE = uE
cell = [cell]
individual = [individual] = ind = indiv = animal
percent = 0.01
permille = 0.001
ppm = 1e-6
ppb = 1e-9
"""
# Symbols that pint cannot read, with its names for them.
_SIGNS = {
    "%": "percent",
    "‰": "permille",
    "°C": "degC",
    "°F": "degF",
    "Δ°C": "delta_degree_Celsius",
    "Δ°F": "delta_degree_Fahrenheit",
}


@dataclass(frozen=True)
class Atom:
    """One unit word, with the substance that it measures if any: `L`, `day`, `mg C`."""

    dimensions: Dimensions
    scale: Fraction  # its size in base units
    offset: Fraction = Fraction(0)  # where its zero lies, in kelvin


@cache
def registry() -> Any:
    """It works in fractions, so that conversion factors are exact. pint's types cannot say so."""
    import pint

    return pint.UnitRegistry(_DEFINITIONS.splitlines(), non_int_type=Fraction)  # type: ignore


@lru_cache(maxsize=4096)
def _word(word: str) -> Atom | None:
    """What pint makes of one word, without a substance. None if it is no unit."""
    name = _SIGNS.get(word, word)
    if not name.isidentifier() or len(name) > _LONGEST_WORD:
        return None
    if not registry().parse_unit_name(name):
        return None
    import pint

    try:
        zero = registry().Quantity(Fraction(0), name).to_root_units()
        one = registry().Quantity(Fraction(1), name).to_root_units()
    except pint.PintError:  # a prefix on a unit with an offset
        return None
    dimensions = sorted((base.strip("[]"), int(n)) for base, n in one.dimensionality.items())
    offset = Fraction(zero.magnitude)
    return Atom(tuple(dimensions), Fraction(one.magnitude) - offset, offset)


def prefix_and_name(word: str) -> tuple[str, str]:
    """`milli` and `gram`, for the unit `mg`."""
    prefix, name, _ = registry().parse_unit_name(_SIGNS.get(word, word))[0]
    return prefix, name


def is_unit(word: str) -> bool:
    return _word(word) is not None


def takes_substance(word: str) -> bool:
    """Whether `word` is a mass or an amount, after which C means carbon."""
    found = _word(word)
    return found is not None and any(base in ("mass", "amount") for base, _ in found.dimensions)


@lru_cache(maxsize=4096)
def atom(symbol: str) -> Atom:
    """Resolve `L` or `mg C`. A substance with a formula has the mole as its base unit."""
    word, _, substance = symbol.partition(" ")
    found = _word(word)
    if found is None:
        raise UnitError(f'"{word}" is not a unit.')
    if not substance:
        return found
    dimensions = dict(found.dimensions)
    is_mass = "mass" in dimensions
    del dimensions["mass" if is_mass else "amount"]
    dimensions[substance] = 1

    is_only_weighed = substance in chemistry.WEIGHED
    counts = None if is_only_weighed else chemistry.formula(substance)
    if counts is None and is_mass != is_only_weighed:
        usual = "mol" if is_mass else "mg"
        raise UnitError(f"{substance} has no molar mass: measure it in {usual}, not {word}.")
    scale = found.scale
    if is_mass and counts:
        scale /= chemistry.molar_mass(counts)
    return Atom(tuple(sorted(dimensions.items())), scale)
