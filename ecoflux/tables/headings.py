"""The name and the unit in a column's heading."""

import re

from ecoflux.errors import UnitError
from ecoflux.expressions.parser import spelling
from ecoflux.units.cf import from_cf_spelling
from ecoflux.units.spelling import parse_unit, plain
from ecoflux.units.unit import Unit

_LONGEST_HEADING = 500  # characters; the pattern below is slow on longer ones
_WITH_UNIT = re.compile(r"(.*?) *(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")  # of East Asian keyboards
_POWER_OF_TEN = re.compile(r"(?:[x*] *)?(?:10 *(?:\^|\*\*)|1[eE])([-+]?\d{1,2}) *")


def name_key(name: str) -> str:
    """What is the same in `Body_mass` and `body mass`."""
    return " ".join(re.split(r"[\s_.]+", spelling(name).casefold())).strip()


def name_and_unit(heading: str) -> tuple[str, str | None]:
    """`flow` and `m3/s`, from `flow [m3/s]` or `flow (m3/s)`."""
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    found = _WITH_UNIT.fullmatch(heading.translate(_WIDE_BRACKETS))
    if found is None or not found[1]:
        return heading, None
    return found[1], (found[2] or found[3] or "").strip()


def inner_name_and_unit(heading: str) -> tuple[str, str] | None:
    """`Chl` and `µg/l` from `Chl [µg/l] (HPLC)`; `Temp` and `°F` from `Temp, °F (S/N: 1)`."""
    name, remark = name_and_unit(heading)
    if remark and unit_or_none(remark):
        return None
    inner, unit = name_and_unit(name)
    if unit is None:
        inner, _, unit = name.rpartition(", ")
        if "°" not in unit and "/" not in unit:  # `Temp, min` is not in minutes
            return None
    return (inner, unit) if inner and unit and unit_or_none(unit) else None


def scaled_unit(text: str) -> tuple[float, Unit]:
    """A unit as a table gives it, perhaps with a power of ten: `10^6 cells/ml`."""
    text = re.sub(r"\bmu ?(?=mol|g\b|M\b)", "µ", plain(text).strip())
    factor = 1.0
    if power := _POWER_OF_TEN.match(text):
        factor = 10.0 ** int(power[1])
        text = text[power.end() :]
    try:
        return factor, parse_unit(text)
    except UnitError as error:
        try:
            return factor, parse_unit(from_cf_spelling(text))
        except UnitError:
            raise error from None


def unit_or_none(text: str) -> tuple[float, Unit] | None:
    """As `scaled_unit`, for a text that may well be something else."""
    try:
        return scaled_unit(text)
    except UnitError:
        return None


def without_substances(unit: Unit) -> Unit:
    """`mg/L` for `mg P/L`."""
    return Unit(tuple((word.partition(" ")[0], power) for word, power in unit.parts))


def with_unit(heading: str, unit: str) -> str:
    """A heading with the unit that is given for it elsewhere. It may have said so itself."""
    if not unit:
        return heading
    name, own_text = name_and_unit(heading)
    if own_text == unit or (own_text and unit == "-"):  # the dash only fills its cell
        return heading
    own = unit_or_none(own_text) if own_text else None
    other = unit_or_none(unit)
    if own is None or other is None:
        return f"{heading} [{unit}]"
    if _says_no_more(other, own):
        return heading
    if _says_no_more(own, other):
        return f"{name} [{unit}]"
    raise UnitError(f'the column "{name}" has two units, {own_text} and {unit}. Keep one.')


def with_one_unit(heading: str) -> str:
    """`M (mg)` for `M (mg) [mg]`."""
    name, unit = name_and_unit(heading)
    inner = name_and_unit(name)[1]
    if unit and inner and unit_or_none(inner) and unit_or_none(inner) == unit_or_none(unit):
        return name
    return heading


def _says_no_more(scaled: tuple[float, Unit], than: tuple[float, Unit]) -> bool:
    """Whether it is the other unit, in any spelling, or that without its substance."""
    factor, unit = scaled
    other_factor, other = than
    return factor == other_factor and any(
        unit.matches(each) and (unit.scale, unit.offset) == (each.scale, each.offset)
        for each in (other, without_substances(other))
    )
