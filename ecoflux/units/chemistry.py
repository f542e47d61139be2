"""Elements, chemical formulas, and the other things that are weighed or counted.

A *substance* is what follows a mass or an amount in a unit: the C of `mg C`, the NO3 of
`mmol NO3`, the Chl of `µg Chl`. One with a formula has a molar mass, so its grams and its moles
convert. One without is only ever weighed, or only ever counted.
"""

import re
from fractions import Fraction
from functools import lru_cache

# IUPAC standard atomic weights (conventional values), in g/mol.
_ELEMENTS = """
    H hydrogen 1.008      Li lithium 6.94         B boron 10.81         C carbon 12.011
    N nitrogen 14.007     O oxygen 15.999         F fluorine 18.998403  Na sodium 22.989769
    Mg magnesium 24.305   Al aluminium 26.981538  Si silicon 28.085     P phosphorus 30.973762
    S sulfur 32.06        Cl chlorine 35.45       K potassium 39.0983   Ca calcium 40.078
    V vanadium 50.9415    Cr chromium 51.9961     Mn manganese 54.938043  Fe iron 55.845
    Co cobalt 58.933194   Ni nickel 58.6934       Cu copper 63.546      Zn zinc 65.38
    As arsenic 74.921595  Se selenium 78.971      Br bromine 79.904     Sr strontium 87.62
    Mo molybdenum 95.95   Cd cadmium 112.414      I iodine 126.90447    Hg mercury 200.592
    Pb lead 207.2
"""
_ROWS = re.findall(r"(\w+) (\w+) ([\d.]+)", _ELEMENTS)
ELEMENT_NAMES: dict[str, str] = {symbol: name for symbol, name, _ in _ROWS}
ATOMIC_WEIGHTS: dict[str, Fraction] = {symbol: Fraction(weight) for symbol, _, weight in _ROWS}

# Abbreviations that stand for an element. Some would otherwise read as formulas (P-O-C).
FRACTIONS_OF_ELEMENTS = {
    prefix + element: element for element in "CNP" for prefix in ("DI", "DO", "PO", "TO", "T")
} | {"SRP": "P"}

# Things with no formula. Each is a dimension, weighed or else counted in moles.
WEIGHED = {
    **dict.fromkeys(["Chl", "chl", "Chla", "chla", "Chl-a", "chl-a", "Chl a", "chl a"], "Chl"),
    **dict.fromkeys(["DW", "dw", "DM"], "DW"),
    **dict.fromkeys(["WW", "ww", "FW"], "WW"),
    **{name: name for name in ("AFDW", "SS", "TSS", "VSS")},
}
COUNTED = dict.fromkeys(["photon", "photons", "quanta"], "photon")

# An element and its count, which may be fractional, as in CH1.8O0.5.
_ELEMENT_AND_COUNT = re.compile(r"([A-Z][a-z]?)(\d{1,6}(?:\.\d{1,12})?)?")

# The isotopes that are used as tracers, and the small molecules that they are added as.
_TRACERS = re.compile(r"(C(?=1[34])|N(?=15)|O(?=1[78])|P(?=3[23])|S(?=3[345]))(\d+)")
_CARRIERS = (
    *("NO3", "NO2", "NH4", "NH3", "N2O", "CO2", "CO3", "HCO3", "CH4", "CH2O", "H2O"),
    *("PO4", "HPO4", "H2PO4", "SO4", "H2S", "HS"),
)
# An isotope's mass number lies this near to the atomic weight: within so many, or this share.
_MASS_NUMBER_GAP = Fraction(3)
_MASS_NUMBER_SHARE = Fraction(1, 10)
_LEAST_MASS_NUMBER = 3  # H2 is a molecule


@lru_cache(maxsize=4096)
def formula(text: str) -> dict[str, Fraction] | None:
    """Moles of each element in one mole of `text`; None if that is not a formula."""
    parts = _ELEMENT_AND_COUNT.findall(text)
    if not parts or "".join(symbol + count for symbol, count in parts) != text:
        return None
    counts: dict[str, Fraction] = {}
    for symbol, count in parts:
        if symbol not in ATOMIC_WEIGHTS:
            return None
        counts[symbol] = counts.get(symbol, Fraction(0)) + Fraction(count or 1)
    present = {symbol: count for symbol, count in counts.items() if count}
    return present or None


def molar_mass(counts: dict[str, Fraction]) -> Fraction:
    """In g/mol, of a compound with these moles of each element."""
    return sum((ATOMIC_WEIGHTS[symbol] * count for symbol, count in counts.items()), Fraction(0))


def is_element(name: str) -> bool:
    return name in ATOMIC_WEIGHTS


@lru_cache(maxsize=4096)
def likely_isotope(text: str) -> tuple[str, int] | None:
    """The element and mass number, if the formula `text` is more likely an isotope: N15, C13O2."""
    counts = formula(text) or {}
    if len(counts) == 1:
        ((element, count),) = counts.items()
        weight = ATOMIC_WEIGHTS[element]
        is_near = abs(count - weight) <= max(_MASS_NUMBER_GAP, _MASS_NUMBER_SHARE * weight)
        if is_near and count >= _LEAST_MASS_NUMBER and count.denominator == 1:
            return element, int(count)
        return None
    for tracer in _TRACERS.finditer(text):
        unlabelled = text[: tracer.start(2)] + text[tracer.end(2) :]
        if unlabelled in _CARRIERS:
            return tracer[1], int(tracer[2])
    return None


def about_isotopes(element: str) -> str:
    """How to follow an isotope of `element`."""
    return (
        f'To follow an isotope, give each pool a quota in "mol/mol {element}". That travels with '
        f"the {element}, and is not counted a second time."
    )


def substance(word: str) -> str | None:
    """What `word` measures when it follows a mass or an amount: `NO3-N` and `DIN` are both N."""
    for table in (WEIGHED, COUNTED, FRACTIONS_OF_ELEMENTS):
        if word in table:
            return table[word]
    carrier, _, element = word.partition("-")
    if element:
        in_carrier = formula(carrier) or {}
        return element if element in in_carrier else None
    return word if formula(word) else None
