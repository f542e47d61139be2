"""One cell of a table. It keeps the type that its file gave it, and text is known by its looks."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from numbers import Integral, Real
from typing import TypeAlias

from ecoflux.core.dates import read_date
from ecoflux.core.zones import split_zone
from ecoflux.errors import EcofluxError
from ecoflux.tables.headings import unit_or_none
from ecoflux.units.spelling import plain
from ecoflux.units.unit import Unit


class Percentage(float):
    """A number that a workbook shows in per cent. It holds the fraction: 0.25 for 25 %."""


@dataclass(frozen=True)
class Uncomputed:
    """A formula whose value the workbook does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula


Cell: TypeAlias = str | int | float | datetime | time | timedelta | Uncomputed


class Kind(Enum):
    NUMBER = auto()
    QUANTITY = auto()  # a number with its unit
    DURATION = auto()
    DATE = auto()
    CLOCK = auto()  # a time of day
    TEXT = auto()


NOT_DETECTED = {"nd", "n.d.", "n.d", "n/d", "n. d."}  # or "not determined"
_DASHES = {"-", "--", "---", "−", "–", "‐", "‑", "—"}
_NO_VALUE = {"", ".", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "nat", "<na>", "null", "none"}
GAP_WORDS = frozenset(_NO_VALUE | _DASHES | NOT_DETECTED)

NUMBER = re.compile(r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eEdD][-+]?\d+)?")
CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? *([ap]m)?", re.IGNORECASE)
# A value beyond what the method can measure: `<0.5`, `> 100`, `<LOD`, `bdl`.
CENSORED = re.compile(
    r"([<≤>≥])=? *(.+)|b\.?d\.?l?\.?|b?lo[dq]|below detection.*|not detected", re.IGNORECASE
)
_QUANTITY = re.compile(rf"({NUMBER.pattern}) *([^\d\s.,:+-].{{0,40}})")
_TWO_STOPS = re.compile(r"\d+\. ?\d+\. ?\d+")  # a date, or a number with marks of thousands


def as_cell(value: object) -> Cell:
    """What a library read, as one of the types that the later steps know."""
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float | datetime | time | timedelta | Uncomputed):
        return value
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value)
    if isinstance(value, bytes):
        return as_cell(value.decode(errors="replace"))
    return as_cell(str(value))


def text_of(cell: Cell) -> str:
    """A cell as a name or a label."""
    if isinstance(cell, float) and math.isnan(cell):
        return ""
    return str(cell)


def is_gap(cell: Cell, words: frozenset[str] = GAP_WORDS) -> bool:
    if isinstance(cell, str):
        return cell.casefold() in words
    return isinstance(cell, float) and math.isnan(cell)


def kind_of(cell: Cell) -> Kind:
    """What a cell holds, or was meant to hold."""
    if isinstance(cell, str):
        return _kind_of_text(plain(cell))
    if isinstance(cell, datetime):
        return Kind.DATE
    if isinstance(cell, time):
        return Kind.CLOCK
    if isinstance(cell, timedelta):
        return Kind.DURATION
    return Kind.NUMBER


def _kind_of_text(text: str) -> Kind:
    if NUMBER.fullmatch(text) and not _TWO_STOPS.fullmatch(text):
        return Kind.NUMBER
    without_zone = split_zone(text)[0]
    if _is_date(without_zone):
        return Kind.DATE
    if NUMBER.fullmatch(text) or _is_censored(text):
        return Kind.NUMBER
    if CLOCK.fullmatch(without_zone):
        return Kind.CLOCK
    return Kind.TEXT if split_quantity(text) is None else Kind.QUANTITY


def _is_date(text: str) -> bool:
    try:
        return read_date(text) is not None
    except EcofluxError:  # it has the shape of one
        return True


def _is_censored(text: str) -> bool:
    found = CENSORED.fullmatch(text)
    if found is None:
        return False
    limit = found[2]
    return limit is None or bool(NUMBER.match(limit) or CENSORED.fullmatch(limit))


def is_value(cell: Cell) -> bool:
    """Whether it is data on its face: a number, a date or a time."""
    return kind_of(cell) not in (Kind.TEXT, Kind.QUANTITY)


def is_word(cell: Cell) -> bool:
    """Whether it is text, as a heading or a remark is."""
    return kind_of(cell) is Kind.TEXT and not is_gap(cell)


def split_quantity(text: str) -> tuple[str, Unit] | None:
    """The digits and the unit of `2.5 mg`."""
    found = _QUANTITY.fullmatch(text)
    scaled = unit_or_none(found[2]) if found else None
    if found is None or scaled is None:
        return None
    factor, unit = scaled
    return (found[1].strip(), unit) if factor == 1 and unit.parts else None
