"""Give a model other parameters or initial values, keeping its equations where they still hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic_core import PydanticCustomError

from ecoflux.core.component import FormulaText, formula_text
from ecoflux.core.description import Description, part_at, replaced_at
from ecoflux.equations.equations import Equations
from ecoflux.errors import ExpressionError, Finding, Kind, ModelError, did_you_mean
from ecoflux.expressions.parser import parse, read_quantity, spelling
from ecoflux.expressions.printing import decimal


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
    what = "is computed from others" if name in equations.paths else "is not in the model"
    hint = "" if name in equations.paths else did_you_mean(name, names.values())
    raise _refusal(
        "name", f'"{name}" {what}. Only a parameter or an initial value can be set.{hint}'
    )


def _refusal(kind: Kind, reason: str) -> ModelError:
    return ModelError([Finding("error", kind, reason)])


def with_values(
    description: Description, equations: Equations, given: Mapping[str, Any]
) -> tuple[Description, dict[str, float] | None]:
    """The new description, and its values in their declared units if `equations` still hold."""
    numbers: dict[str, float] = {}
    texts: dict[str, FormulaText] = {}
    for key, value in given.items():
        name = settable(description, equations, key)
        try:
            texts[name] = formula_text(value)
            found = read_quantity(texts[name])
            if found is not None and "/" in texts[name]:  # 1/d is refused here as in a file
                parse(texts[name], equations.spellings)
        except (PydanticCustomError, ExpressionError) as error:
            raise _refusal("value", f"cannot set {name}: {error}") from None
        declared = equations.units.get(name)
        if found is None or declared is None:
            continue
        number, unit = found
        if unit.parts and unit.matches(declared):
            number = (number * unit.scale + unit.offset - declared.offset) / declared.scale
        if not unit.parts or unit.matches(declared):
            numbers[name] = float(number)
            texts[name] = FormulaText(declared.with_value(decimal(number)))
    for name, text in texts.items():
        key = "value" if name in description.parameters else "initial"
        description = replaced_at(description, (*equations.paths[name], key), text)
    holds = len(numbers) == len(texts) and all(
        holds_for(equations, *pair) for pair in numbers.items()
    )
    return description, numbers if holds else None


def holds_for(equations: Equations, name: str, value: Any) -> bool:
    """Whether units and proofs are unaffected. They rest on formulas, exponents and signs."""
    if name not in equations.parameters:
        return True
    old = equations.parameters[name]
    if name in equations.exponents or old.op not in ("number", "quantity"):
        return False
    return bool(np.all(value >= 0))
