"""What a word that is no unit was meant to be.

A suggestion must not change the size of a value: `mcg` is `µg`, though `mg` is the nearer spelling.
So a word is respelt only where just one unit is near it.
"""

import re
from collections.abc import Iterator
from functools import cache

from ecoflux.units import chemistry, registry

_PREFIXED_SYMBOLS = {
    "g": "pnµumk",
    "mol": "pnµumk",
    "M": "pnµum",
    "L": "µum",
    "m": "nµumck",
    "J": "k",
    "cal": "k",
}
_PREFIXES = ("", "pico", "nano", "micro", "milli", "centi", "kilo")
_PREFIXED_NAMES = ("gram", "mol", "mole", "molar", "litre", "liter", "metre", "meter")
_OTHER_WORDS = (
    *("day", "hour", "minute", "second", "week", "month", "year", "d", "h", "hr", "yr", "ha"),
    *("cell", "individual", "ind", "degC", "kelvin", "eV", "W", "percent", "einstein", "tonne"),
)
_ABBREVIATIONS = {
    "mcg": "µg",
    "mcmol": "µmol",
    "mcl": "µL",
    "gr": "g",
    "gm": "g",
    "cc": "mL",
    "lt": "L",
    "ltr": "L",
    "oc": "°C",
}
# Real units that ecoflux lacks, and that are one letter from one of another size.
_FOREIGN = ("mile", "miles", "ton", "tons", "gal", "yard", "yards", "dram")
_SHORTEST_MISSPELT = 3  # letters; nearly any shorter word is one letter from some unit

_COMPOUNDS = ("O2", "CO2", "CH4", "N2", "N2O", "NO2", "NO3", "NH3", "NH4", "PO4", "SO4", "H2S")
_WORD = re.compile(r"[^\W\d_]+(?:\d[^\W_]*)?")
_BEFORE_SUBSTANCE = re.compile(r" +|[-_]")
_PER_LITRE = re.compile(r" *(?:/ *[lL]\b|[lL]\^?-1)")
_LENGTHS_LIKE_MOLARITIES = ("nm", "µm", "μm", "um", "mm")


def likely_word(word: str) -> str | None:
    """The unit that `word` misspells, if only one is near it."""
    lowered = word.lower().replace("μ", "µ")
    if lowered in _ABBREVIATIONS:
        return _ABBREVIATIONS[lowered]
    near = [known for known in _known_words() if known.lower() in (lowered, lowered.rstrip("s"))]
    if not near and len(word) >= _SHORTEST_MISSPELT and lowered not in _FOREIGN:
        near = [known for known in _known_words() if _is_one_slip(lowered, known.lower())]
    meanings = {registry.atom(known) for known in near}
    return near[0] if len(meanings) == 1 else None


@cache
def _known_words() -> list[str]:
    words = [*_OTHER_WORDS, *_PREFIXED_SYMBOLS]
    for symbol, prefixes in _PREFIXED_SYMBOLS.items():
        words += [prefix + symbol for prefix in prefixes]
    return words + [prefix + name for prefix in _PREFIXES for name in _PREFIXED_NAMES]


def _is_one_slip(typed: str, known: str) -> bool:
    """Whether a letter was added, left out, changed or swapped, other than a prefix."""
    if typed[0] != known[0]:
        return False
    while typed and known and typed[0] == known[0]:
        typed = typed[1:]
        known = known[1:]
    is_swap = typed[:2] == known[:2][::-1] and typed[2:] == known[2:]
    return is_swap or typed[1:] in (known, known[1:]) or typed == known[1:]


def with_substances_respelt(text: str) -> str:
    """`mg c/l` as `mg C/l`. Likewise `mgc`, `mg carbon`, `mg no3`, and `µm P` for `µM P`."""
    for start, end, respelt in reversed(list(_respellings(text))):
        text = text[:start] + respelt + text[end:]
    return text


def _respellings(text: str) -> Iterator[tuple[int, int, str]]:
    """The start and end of each word to replace, in order, and what with."""
    previous = None
    for found in _WORD.finditer(text):
        word = found[0]
        gap = text[previous.end() : found.start()] if previous else ""
        substance = _substance_spelt(word)
        if registry.is_unit(word):
            pass  # the h of `mg h` is an hour
        elif previous and substance and _BEFORE_SUBSTANCE.fullmatch(gap):
            if previous[0] in _LENGTHS_LIKE_MOLARITIES:
                amount = "mol" if _PER_LITRE.match(text, found.end()) else "M"
                yield previous.start(), found.end(), f"{previous[0][0]}{amount} {substance}"
            elif registry.takes_substance(previous[0]):
                yield found.start(), found.end(), substance
        elif touching := _split_before_substance(word):
            yield found.start(), found.end(), touching
        previous = found


def _split_before_substance(word: str) -> str | None:
    """`mg C` for `mgc`. Nothing for `mgC`, which can be read as it is."""
    found = re.fullmatch(r"([pnµμumk]?(?:g|mol)|[pnµμum]M)([a-z]\w*)", word)
    substance = _substance_spelt(found[2]) if found else None
    return f"{found[1]} {substance}" if found and substance else None


def _substance_spelt(word: str) -> str | None:
    return word if chemistry.substance(word) else _substances().get(word.lower())


@cache
def _substances() -> dict[str, str]:
    """By their names and their symbols, in lower case."""
    symbols = (*chemistry.ELEMENT_NAMES, *chemistry.FRACTIONS_OF_ELEMENTS, *_COMPOUNDS)
    by_name = {name: symbol for symbol, name in chemistry.ELEMENT_NAMES.items()}
    weighed = {word.lower(): name for word, name in chemistry.WEIGHED.items()}
    return by_name | weighed | {symbol.lower(): symbol for symbol in symbols}
