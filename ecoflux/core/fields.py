"""The kinds of field that a record can have.

A description keeps each value and each pool's name as text, so that it goes to YAML and back
without loss. While equations are built, a component sees a copy of itself in which that text has
become expressions and stocks (see `binding`). That is why the static type of these fields is `Any`.

The kinds that can hold a rate law are in `component`.
"""

import math
import numbers
from collections.abc import Callable, Mapping
from datetime import date
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar, cast

from pydantic import AfterValidator, BeforeValidator, PlainValidator, TypeAdapter

from ecoflux.core.class_help import Accepts
from ecoflux.core.records import FrozenDict
from ecoflux.core.validation import QUOTE_WIDTH, invalid
from ecoflux.errors import UnitError, shortened
from ecoflux.expressions.parser import NUMBER
from ecoflux.expressions.printing import decimal
from ecoflux.units.spelling import from_pint, is_pint

if TYPE_CHECKING:  # `hints` imports NumPy, which a component has no need of
    from ecoflux.hints import PintQuantity

Item = TypeVar("Item")


class FormulaText(str):
    """A quantity, a name or an expression, as it was written."""


class PoolReference(str):
    """The name of a pool, a quota, a reserve or `outside`."""


def formula_text(value: object) -> FormulaText:
    """Text for a number or a pint quantity, so that Python and YAML give equal models."""
    unit = None
    if is_pint(value):
        try:
            value, unit = from_pint(cast("PintQuantity", value))
        except UnitError as error:
            raise invalid("unit", str(error)) from None
    if isinstance(value, date):
        value = str(value)
    if isinstance(value, str):
        value = " ".join(value.split())
        is_number = NUMBER.fullmatch(value.removeprefix("-")) and math.isfinite(float(value))
        if not is_number:
            return FormulaText(value)
    elif hasattr(value, "item") and getattr(value, "shape", None) == ():  # one of NumPy's numbers
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Fraction):
        reason = f"expected a quantity, a name or an expression, but found {_quoted(value)}."
        raise invalid("syntax", reason)
    digits = decimal(float(value))
    return FormulaText(unit.with_value(digits) if unit else digits)


def _pool_reference(value: object) -> PoolReference:
    if not isinstance(value, str):
        raise invalid("syntax", f"expected the name of one pool, but found {_quoted(value)}.")
    return PoolReference(value)


def _quoted(value: object) -> str:
    return "nothing" if value is None else shortened(repr(value), QUOTE_WIDTH)


def _as_list(value: object) -> object:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else (value,)


def _as_table(value: object) -> object:
    return {} if value is None else value


def either(plain: Any, other: Any, is_other: Callable[[object], bool]) -> PlainValidator:
    """Validates as the type `other` where `is_other(input)`, and else as the type `plain`.

    A union would try both, and report each slip twice.
    """

    @cache
    def adapter(for_other: bool) -> TypeAdapter[object]:
        return TypeAdapter(other if for_other else plain)

    def choose(value: object) -> object:
        return adapter(is_other(value)).validate_python(value)

    vars(choose)["choices"] = plain, other  # for the schema
    return PlainValidator(choose)


Formula: TypeAlias = Annotated[
    Any, PlainValidator(formula_text), Accepts("str | float", "quantity or expression")
]
PoolName: TypeAlias = Annotated[Any, PlainValidator(_pool_reference), Accepts("str", "pool name")]
OneOrMore: TypeAlias = Annotated[tuple[Item, ...], BeforeValidator(_as_list)]
ByName: TypeAlias = Annotated[
    Mapping[str, Item], BeforeValidator(_as_table), AfterValidator(FrozenDict)
]
PoolNames: TypeAlias = OneOrMore[PoolName]
EMPTY: FrozenDict[Any] = FrozenDict()  # the default of a `ByName`
