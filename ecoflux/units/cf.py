"""Units as NetCDF files have them, by the CF conventions (cfconventions.org, section 3.1).

CF units are those of UDUNITS, which has no elements: it reads `mg C/L` as milligram coulombs per
litre. So a file gets `mg L-1` as its `units`, with the substance and ecoflux's own spelling in
attributes beside it. UDUNITS also has a year and a calorie of its own, and no molar or cell.
"""

import re
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any

from ecoflux.errors import UnitError
from ecoflux.units.chemistry import ELEMENT_NAMES
from ecoflux.units.registry import Exponent, atom, prefix_and_name
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import TemperatureKind, Unit

Attributes = Mapping[Any, Any]  # of a variable, as xarray keeps them
_Factors = list[tuple[str, Exponent]]

OWN_UNITS = "ecoflux_units"
_SUBSTANCE = "substance"
_KIND = "units_metadata"
_KINDS: dict[TemperatureKind, str] = {
    "reading": "temperature: on_scale",
    "difference": "temperature: difference",
    "unsettled": "temperature: unknown",
}

_PREFIXES = {"": "", "femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m"}
_PREFIXES |= {"centi": "c", "deci": "d", "hecto": "h", "kilo": "k", "mega": "M", "giga": "G"}
# UDUNITS' spelling for the names of the registry. The first ones can have a prefix.
_SYMBOLS = {
    "meter": "m",
    "liter": "L",
    "second": "s",
    "gram": "g",
    "mole": "mol",
    "molar": "mol",  # and per litre
    "einstein": "mol",
    "kelvin": "K",
    "joule": "J",
    "electron_volt": "eV",
    "watt": "W",
    "pascal": "Pa",
    "bar": "bar",
}
_WORDS = {
    "minute": "minute",
    "hour": "hour",
    "day": "day",
    "week": "week",
    "year": "Julian_year",  # its plain year is 11 minutes shorter
    "hectare": "hectare",
    "tonne": "tonne",
    "microeinstein": "umol",
    "standard_atmosphere": "atm",
    "percent": "percent",
    "degree_Celsius": "degC",
    "degree_Fahrenheit": "degF",
}
# Any other word is a number times these. Counts are pure numbers.
_BASES = {
    "length": "m",
    "time": "day",
    "mass": "g",
    "amount": "mol",
    "photon": "mol",
    "temperature": "K",
    "energy": "J",
}

_DEGREES = re.compile(
    r"\b(?:deg(?:rees?)?[_ .]*(c|f|k)(?:elsius|entigrade|ahrenheit|elvin)?|(c)entigrade)\b",
    re.IGNORECASE,
)
_TEMPERATURE_UNITS = {"c": "°C", "f": "°F", "k": "K"}
_SUBSTANCES = {name: symbol for symbol, name in ELEMENT_NAMES.items()} | {"chlorophyll": "Chl"}
_SUBSTANCE_NAME = re.compile(rf"[_ ]({'|'.join(_SUBSTANCES)})\b")
# Whole words may have capitals. Prefixes may not: MG could be mega or milli.
_CAPITALISED_WORD = re.compile(r"\b(?:[A-Z][a-z]{3,}|DAYS?|HOURS?|YEARS?|MIN|HR|YR)\b|^[HD]$")


def cf_spelling(unit: Unit) -> str | None:
    """`mg L-1` for `mg C/L`. None if it has a fractional power, which UDUNITS cannot hold."""
    if any(power != int(power) for _, power in unit.parts):
        return None
    size = Fraction(1)
    factors: _Factors = []
    for word, power in unit.parts:
        multiple, own_factors = _in_cf_words(word.partition(" ")[0])
        size *= multiple ** int(power)
        factors += [(symbol, n * power) for symbol, n in own_factors]
    factors.sort(key=lambda factor: factor[1] < 0)
    words = [symbol if n == 1 else f"{symbol}{n}" for symbol, n in factors]
    if size != 1 or not words:
        words.insert(0, f"{float(size):.15g}")
    return " ".join(words)


def _in_cf_words(word: str) -> tuple[Fraction, _Factors]:
    """One word without its substance, as a number times words of UDUNITS."""
    prefix, name = prefix_and_name(word)
    if name in _SYMBOLS and prefix in _PREFIXES:
        factors: _Factors = [(_PREFIXES[prefix] + _SYMBOLS[name], 1)]
        if name == "molar":
            factors.append(("L", -1))
        return Fraction(1), factors
    if name in _WORDS and not prefix:
        return Fraction(1), [(_WORDS[name], 1)]
    size = atom(word).scale
    factors = []
    for base, power in atom(word).dimensions:
        if base in _BASES:
            size /= atom(_BASES[base]).scale ** int(power)
            factors.append((_BASES[base], power))
    return size, factors


def from_cf_spelling(text: str) -> str:
    """Other people's files have such units as `degrees_C` and `millimole_nitrogen meter-3`."""
    text = _DEGREES.sub(lambda found: _TEMPERATURE_UNITS[(found[1] or found[2]).lower()], text)
    text = _CAPITALISED_WORD.sub(lambda found: found[0].lower(), text)
    text = _SUBSTANCE_NAME.sub(lambda found: f" {_SUBSTANCES[found[1]]}", text)
    return text.replace("_per_", "/").replace("_", " ")


def unit_attributes(unit: Unit) -> dict[str, str]:
    """Those of an array in memory: ecoflux's own spelling, and which kind a temperature is."""
    attributes = {"units": str(unit)}
    if unit.is_temperature:
        attributes[_KIND] = _KINDS[unit.temperature_kind]
    return attributes


def for_file(attributes: Attributes) -> dict[Hashable, object]:
    """The attributes of an array in memory, as they are to be stored."""
    stored = dict(attributes)
    if "units" not in stored:
        return stored
    stored[OWN_UNITS] = stored.pop("units")
    unit = parse_unit(stored[OWN_UNITS])
    if spelt := cf_spelling(unit):
        stored["units"] = spelt
    if substance := _substances(unit):
        stored[_SUBSTANCE] = substance
    return stored


def _substances(unit: Unit) -> str:
    """What UDUNITS leaves out: `C` for mg C/L, `P per C` for mg P/mg C, `cell` for cell/L."""
    above: list[str] = []
    below: list[str] = []
    for word, power in unit.parts:
        for base, _ in atom(word).dimensions:
            if base == "photon" or base not in _BASES:
                side = above if power > 0 else below
                side.append(base)
    return " ".join([*above, *(f"per {each}" for each in below)])


def from_file(attributes: Attributes) -> dict[Hashable, object]:
    """The attributes that `for_file` was given."""
    if OWN_UNITS not in attributes:
        return dict(attributes)
    kept = {key: x for key, x in attributes.items() if key not in (OWN_UNITS, _SUBSTANCE)}
    return kept | {"units": unit_text_in(attributes)}


def unit_text_in(attributes: Attributes) -> Any:
    """An array's `units`, in ecoflux's own spelling unless another tool has changed them since."""
    stated = attributes.get("units")
    own = attributes.get(OWN_UNITS)
    if not isinstance(own, str):
        return stated
    try:
        is_unchanged = cf_spelling(parse_unit(own)) == stated
    except UnitError:
        return stated
    return own if is_unchanged else stated


def unit_in(attributes: Attributes) -> Unit:
    """The unit that `unit_attributes` or `for_file` wrote."""
    unit = parse_unit(unit_text_in(attributes))
    for kind, text in _KINDS.items():
        if attributes.get(_KIND) == text:
            return unit.marked(kind)
    return unit
