"""Numbers as text, with decimal points or commas, and marks of thousands."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from ecoflux.errors import EcofluxError
from ecoflux.tables.cells import NUMBER

_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,500 is 1.5 or 1500
_GROUPED = re.compile(r"[-+]?\d{1,3}(?:[.,]\d{3})+")
_GROUP_SPACE = re.compile(r"(?<=\d)[' ](?=\d{3}\b)")
_ENOUGH_NUMBERS = 1000  # to know a table's decimal mark by


class AmbiguousNumber(EcofluxError):
    """Its comma could mark decimals or thousands."""


def decimal_mark_in(texts: Iterable[str]) -> str | None:
    """The mark of the numbers that can be read only one way."""
    seen: Counter[str] = Counter()
    for text in texts:
        if "." not in text and "," not in text:
            continue
        if not _EITHER_WAY.fullmatch(text) and NUMBER.fullmatch(text) and _last_mark(text):
            seen[_last_mark(text)] += 1
            if seen.total() == _ENOUGH_NUMBERS:
                break
    return seen.most_common(1)[0][0] if seen else None


def _last_mark(digits: str) -> str:
    """The last point or comma, if it is the only one of its kind."""
    marks = re.findall("[.,]", digits)
    return marks[-1] if marks and marks.count(marks[-1]) == 1 else ""


def read_number(text: str, decimal_mark: str | None) -> float | None:
    """The finite number that `text` spells. `decimal_mark` settles one such as 1,500."""
    if not NUMBER.fullmatch(text):
        return None
    digits = _GROUP_SPACE.sub("", text).lower().replace("d", "e")  # Fortran writes 1d-3
    mark = _last_mark(digits)
    if _EITHER_WAY.fullmatch(digits):
        if decimal_mark is None and mark == ",":
            raise AmbiguousNumber(
                f'in {text} the comma could mark decimals or thousands. Set "decimal" to comma '
                "or point."
            )
        mark = decimal_mark or mark
    whole = digits
    fraction = ""
    if mark and mark in digits:
        whole, _, fraction = digits.rpartition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,]", "", whole)
    try:
        number = float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
