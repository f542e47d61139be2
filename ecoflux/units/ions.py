"""The charge of an ion, in the ways that it is typed: `NH4+`, `SO4^2-`, `Fe+3`, `PO4 3-`, `Ca++`.

A charge is no part of a unit: `mg NH4+/L` and `mg NH4/L` are the same. It is kept beside the unit,
for the balance of charge.
"""

import re

from ecoflux.errors import UnitError
from ecoflux.units import chemistry

# The charges of ions that are often written without one.
USUAL_CHARGES = {
    **dict.fromkeys(["H", "NH4"], 1),
    **dict.fromkeys(["OH", "NO3", "NO2", "HCO3", "H2PO4", "HS", "HSO4", "CH3COO"], -1),
    **dict.fromkeys(["CO3", "SO4", "S2O3", "HPO4"], -2),
    "PO4": -3,
}

# A charge whose sign comes last. A space needs a number after it.
SIGN_LAST = r"(?:\^?[({]\d?[-+][)}]|[ ^]\d[-+]|\^?(?:\++|-+))"
_SIGN_FIRST = r"\^?[-+]\d"
_CHARGED = re.compile(rf"(?P<body>.+?)(?P<charge>{SIGN_LAST}|{_SIGN_FIRST})")
_ELEMENT_AND_DIGIT = re.compile(r"([A-Z][a-z]?)(\d)")
_OXYANION_AND_DIGIT = re.compile(r"(.+O[2-9])([2-4])")
_FORM_MOLECULES = (
    "H",
    "N",
    "O",
    "F",
    "Cl",
    "Br",
    "I",
)  # so O2- is superoxide, while S2- is sulfide


def split_charge(text: str) -> tuple[str, int]:
    """`SO4^2-` gives SO4 and -2. The charge is 0 where none is written."""
    found = _CHARGED.fullmatch(text)
    if found is None:
        return text, 0
    body = found["body"]
    mark = found["charge"]
    sign = 1 if "+" in mark else -1
    if digit := re.search(r"\d", mark):
        return body, sign * int(digit[0])
    if mark in ("+", "-"):
        body, size = _without_size_of_charge(body, mark)
        return body, sign * size
    return body, mark.count("+") - mark.count("-")


def _without_size_of_charge(body: str, sign: str) -> tuple[str, int]:
    """The last digit before a bare sign is a count in NH4+, but the charge in Fe2+ and SO42-."""
    lone = _ELEMENT_AND_DIGIT.fullmatch(body)
    if lone and chemistry.is_element(lone[1]) and lone[1] not in _FORM_MOLECULES:
        return lone[1], int(lone[2])
    oxyanion = _OXYANION_AND_DIGIT.fullmatch(body)
    if oxyanion and sign == "-":
        return oxyanion[1], int(oxyanion[2])
    if re.search(r"[A-Za-z]\d\d$", body) and chemistry.formula(body):
        raise UnitError(
            f'in "{body}{sign}" the last digit could be a count or the charge. '
            f'Write "{body}^{sign}" or "{body[:-1]}^{body[-1]}{sign}".'
        )
    return body, 1


def with_charge(formula: str, charge: int) -> str:
    """The ion as it is written, so that it reads back the same: NH4+, SO4^2-."""
    if not charge:
        return formula
    sign = "+" if charge > 0 else "-"
    if abs(charge) > 1:
        return f"{formula}^{abs(charge)}{sign}"
    could_mislead = formula[-2:].isdigit() or _ELEMENT_AND_DIGIT.fullmatch(formula)
    return f"{formula}^{sign}" if could_mislead else f"{formula}{sign}"
