"""New values that are given upside down: a C:P for a name that is declared as P:C, or the reverse.

They are converted, and not written in as they are, so that `max: 10 * q` keeps its meaning.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pydantic_core import PydanticCustomError

from ecoflux.core.fields import formula_text
from ecoflux.equations.equations import Equations
from ecoflux.errors import ExpressionError, Finding, ModelError
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import decimal
from ecoflux.units.ratios import is_inverse, ratio_of


class Inverted(NamedTuple):
    text: str  # of the value, in the declared unit
    note: Finding  # for the check


def inverted_values(equations: Equations, given: Mapping[str, object]) -> dict[str, Inverted]:
    """Those of the values `given` that are upside down. Names are as the model spells them."""
    found = {name: _inverted(equations, name, value) for name, value in given.items()}
    return {name: inverted for name, inverted in found.items() if inverted is not None}


def _inverted(equations: Equations, name: str, value: object) -> Inverted | None:
    declared = equations.unit(name)
    ratio = ratio_of(declared)
    if ratio is None:
        return None
    try:
        quantity = read_quantity(formula_text(value))
    except (PydanticCustomError, ExpressionError):  # which is reported when the value is set
        return None
    if quantity is None or not is_inverse(quantity[1], declared):
        return None
    number, unit = quantity
    path = equations.paths[name]
    reason = f"it is set as {ratio.inverse} ({unit.with_value(float(number))})"
    if not number:
        reason += f", so its {ratio} is infinite."
        raise ModelError([equations.places.finding("value", path, reason)])
    converted = 1 / (number * unit.scale * declared.scale)
    reason += f", and read as the {ratio}, {declared.with_value(float(converted))}."
    note = equations.places.finding("unit", path, reason, "info")
    return Inverted(declared.with_value(decimal(converted)), note)
