"""Read a chemical equation, such as `NH4+ + ? O2 -> ? NO3- + ? H2O + ? H+`, into its terms."""

import re
from dataclasses import dataclass

from ecoflux.core.validation import invalid
from ecoflux.errors import UnitError
from ecoflux.units.ions import split_charge
from ecoflux.units.spelling import plain

_NUMBER = r"[\d.]+(?:[eE][-+]?\d+)?"
_ARROW = re.compile("->|→")
_PLUS = re.compile(
    r"(?<![\d.][eE])"  # not in an exponent
    # It follows a space, or a term follows it. Any other is a charge.
    rf"(?:(?<= )\+|\+(?= *(?:[?(]|(?:{_NUMBER} *\*? *)?(?:[^\W\d]|`))))"
    r"(?![^(]*\))"  # not in brackets
    r"(?=(?:[^`]*`[^`]*`)*[^`]*$)"  # not in backticks
)
_TERM = re.compile(
    # A ?, a number, something in brackets, or a name that a space follows.
    rf"(?P<coefficient>\?|{_NUMBER}|\(.*\)|[^\W\d]\w*(?= ))?"
    r" *\*? *"
    r"(?P<name>[^\W\d][\w.]*|`[^`]+`)"
    r"(?P<charge>(?: \d|\^?[({]?\d?)[-+−–⁺⁻]+[\d²³]?[)}]?)?"
)
_BOX = re.compile(r".*\.(?=\D)")  # the top. of top.Fe2+, but not the CH1. of CH1.8O0.5


@dataclass(frozen=True)
class Term:
    """One species of an equation. In `2 top.Fe3+` these are as the comments say."""

    text: str  # top.Fe3+
    name: str  # top.Fe3
    box: str  # top.
    formula: str  # Fe. It need not be a chemical one: it may be any pool's name.
    charge: int  # 3
    side: int  # -1 for what is used, 1 for what is made
    coefficient: str | None  # 2


def terms_in(equation: str) -> list[Term]:
    """Raises a validation error if it cannot be read."""
    sides = _ARROW.split(equation)
    if len(sides) != 2:
        raise invalid("syntax", 'an equation needs one arrow, as in "CH4 + ? O2 -> CO2 + ? H2O".')
    terms = []
    for side, text in zip((-1, 1), sides, strict=True):
        terms += [_term(each.strip(), side) for each in _PLUS.split(text)]
    texts = [term.text for term in terms]
    if repeated := [text for text in texts if texts.count(text) > 1]:
        raise invalid("syntax", f"{repeated[0]} stands twice in the equation. Give its net yield.")
    return terms


def _term(text: str, side: int) -> Term:
    found = _TERM.fullmatch(text)
    if found is None:
        raise _not_a_term(text)
    name = found["name"].strip("`")
    if found["charge"] is None:
        return Term(name, name, "", name, 0, side, found["coefficient"])
    whole = name + found["charge"]
    in_box = _BOX.match(whole)
    box = in_box[0] if in_box else ""
    try:
        formula, charge = split_charge(plain(whole.removeprefix(box)))
    except UnitError as error:
        raise invalid("syntax", str(error)) from None
    if not charge:
        raise _not_a_term(text)
    return Term(whole, name, box, formula, charge, side, found["coefficient"])


def _not_a_term(text: str) -> Exception:
    return invalid("syntax", f'"{text}" is not a term such as "O2", "2 O2", "y O2" or "? H+".')
