"""What the text of one cell of a table is: a gap, a value, a name or a unit."""

import re

from ecoflux.core.dates import read_date
from ecoflux.errors import EcofluxError
from ecoflux.expressions.parser import spelling
from ecoflux.units.spelling import parse_unit, plain
from ecoflux.units.unit import Unit

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "#nv",
    "nan",
    "nat",
    "<na>",
    "null",
    "none",
    "nd",
    "n.d.",
    "-",
    "--",
    ".",
}
NUMBER = re.compile(r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_WITH_UNIT = re.compile(r"(.*?) *(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")


def name_key(name: str) -> str:
    return " ".join(re.split(r"[\s_.]+", spelling(name).casefold())).strip()


def name_and_unit(heading: str) -> tuple[str, str | None]:
    found = _WITH_UNIT.fullmatch(heading) if len(heading) < 500 else None
    return (
        (found[1], (found[2] or found[3] or "").strip()) if found and found[1] else (heading, None)
    )


def is_value(cell: str) -> bool:
    try:
        return bool(NUMBER.fullmatch(plain(cell)) or read_date(cell))
    except EcofluxError:
        return True


def scaled_unit(text: str) -> tuple[float, Unit]:
    """A unit as a header gives it, perhaps with a power of ten: `10^6 cells/ml`."""
    text = re.sub(r"\bmu ?(?=mol|g\b|M\b)", "µ", plain(text).strip())
    if found := re.match(r"(?:[x*] *)?(?:10 *(?:\^|\*\*)|1[eE])([-+]?\d{1,2}) *", text):
        return 10.0 ** int(found[1]), parse_unit(text[found.end() :])
    return 1.0, parse_unit(text)
