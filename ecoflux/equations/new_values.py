"""Give a model other parameters or initial values, keeping its equations where they still hold.

Parameters are symbols in the equations, so a new number needs no new proof and no new code. A new
formula or a new dimension does, and then the model is assembled again.
"""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from pydantic_core import PydanticCustomError

from ecoflux.core.description import Description, part_at, replaced_at
from ecoflux.core.fields import FormulaText, formula_text
from ecoflux.equations.equations import Equations
from ecoflux.equations.ions import still_charged
from ecoflux.errors import ExpressionError, Finding, Kind, ModelError, UnitError, did_you_mean
from ecoflux.expressions.parser import parse, read_quantity, spelling
from ecoflux.expressions.printing import decimal
from ecoflux.hints import Numbers
from ecoflux.units.measures import by_name, measure
from ecoflux.units.unit import Unit


def settable(description: Description, equations: Equations, name: str) -> str:
    """`name` as the model spells it, if it is a parameter or has an initial value."""
    if name in equations.parameters or (name in equations.initial and name in description.pools):
        return name
    names = {spelling(each): each for each in description.value_paths()}
    if spelling(name) in names:
        return names[spelling(name)]
    if name in equations.stocks:
        total = part_at(description, equations.paths[name]).remainder_of
        raise _refusal("name", f"{name} is the remainder of {total}: set that instead.")
    rule = "Only a parameter or an initial value can be set."
    if name in equations.paths:
        raise _refusal("name", f'"{name}" is computed from others. {rule}')
    hint = did_you_mean(name, names.values())
    raise _refusal("name", f'"{name}" is not in the model. {rule}{hint}')


def _refusal(kind: Kind, reason: str) -> ModelError:
    return ModelError([Finding("error", kind, reason)])


def with_values(
    description: Description, equations: Equations, given: Mapping[str, object]
) -> tuple[Description, dict[str, float] | None]:
    """The new description, and its values in their declared units if `equations` still hold."""
    numbers: dict[str, float] = {}
    texts: dict[str, FormulaText] = {}
    for key, value in by_name(given).items():
        name = settable(description, equations, key)
        texts[name], quantity = _read(name, value, equations)
        declared = equations.units.get(name)
        if quantity is None or declared is None:
            continue
        _, unit = quantity
        if unit.parts and not unit.matches(declared):
            continue  # the model is assembled again, and its checks say whether that fits
        number = _in_declared_unit(name, value, declared)
        numbers[name] = float(number)
        written = _unit_as_written(description, equations, name).with_value(decimal(number))
        charge = equations.charges.get(name, 0)
        texts[name] = FormulaText(still_charged(written, declared, charge))
    for name, text in texts.items():
        key = "value" if name in description.parameters else "initial"
        description = replaced_at(description, (*equations.paths[name], key), text)
    are_all_numbers = len(numbers) == len(texts)
    if are_all_numbers and all(holds_for(equations, name, x) for name, x in numbers.items()):
        return description, numbers
    return description, None


def _read(
    name: str, value: object, equations: Equations
) -> tuple[FormulaText, tuple[Fraction, Unit] | None]:
    """`value` as text, and as a number with its unit if it is no formula."""
    try:
        text = formula_text(value)
        quantity = read_quantity(text)
        if quantity is not None and "/" in text:  # 1/d is refused here as in a file
            parse(text, equations.spellings)
    except (PydanticCustomError, ExpressionError) as error:
        raise _refusal("value", f"cannot set {name}: {error}") from None
    return text, quantity


def _in_declared_unit(name: str, value: object, declared: Unit) -> Fraction:
    """Exactly, so that 300 µg is 0.3 mg and not 0.30000000000000004."""
    try:
        given = measure(value, name, declared)
    except UnitError as error:
        raise _refusal("unit", f"cannot set {name}: {error}") from None
    unit = given.unit or declared
    number = Fraction(decimal(float(given.value)))
    return (number * unit.scale + unit.offset - declared.offset) / declared.scale


def _unit_as_written(description: Description, equations: Equations, name: str) -> Unit:
    """The declared unit, but a difference that was typed in °C does not turn into Δ°C."""
    declared = equations.unit(name)
    if not declared.is_difference:
        return declared
    key = "value" if name in description.parameters else "initial"
    old = read_quantity(part_at(description, (*equations.paths[name], key)))
    return declared if old is None else old[1]


def holds_for(equations: Equations, name: str, value: Numbers) -> bool:
    """Whether units and proofs are unaffected. They rest on formulas, exponents and signs."""
    if name not in equations.parameters:
        return True
    was_plain = equations.parameters[name].op in ("number", "quantity")
    return was_plain and name not in equations.exponents and bool(np.all(value >= 0))
