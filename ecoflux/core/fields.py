"""The kinds of field that a record can have.

A description keeps each value and each pool's name as text, so that it goes to YAML and back
without loss. While equations are built, a component sees a copy of itself in which that text has
become expressions and stocks (see `binding`). That is why the static type of these fields is `Any`.

The kinds that can hold a rate law are in `component`.
"""

import math
from collections.abc import Callable, Mapping
from datetime import date
from functools import cache
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator, TypeAdapter

from ecoflux.core.class_help import Accepts
from ecoflux.core.records import FrozenDict
from ecoflux.core.validation import QUOTE_WIDTH, invalid
from ecoflux.errors import UnitError, shortened
from ecoflux.expressions.printing import decimal
from ecoflux.units.measures import NotAValueError, is_several, items_of, measure
from ecoflux.units.spelling import NUMBER

Item = TypeVar("Item")


class FormulaText(str):
    """A quantity, a name or an expression, as it was written."""


class PoolReference(str):
    """The name of a pool, a quota, a reserve or `outside`."""


def formula_text(value: object) -> FormulaText:
    """Text for anything that stands for one value, so that Python and YAML give equal models."""
    if isinstance(value, str):
        text = " ".join(value.split())
        is_number = NUMBER.fullmatch(text.removeprefix("-")) and math.isfinite(float(text))
        return FormulaText(decimal(float(text)) if is_number else text)
    if as_date := date_text(value):
        return FormulaText(as_date)
    found = None
    if not is_several(value) and not _is_truth_value(value):
        try:
            found = measure(value)
        except UnitError as error:
            raise invalid("unit", str(error)) from None
        except NotAValueError:
            pass
    if found is None or not isinstance(found.value, float):
        reason = f"expected a quantity, a name or an expression, but found {_quoted(value)}."
        raise invalid("syntax", reason)
    digits = decimal(found.value)
    return FormulaText(found.unit.with_value(digits) if found.unit else digits)


def _is_truth_value(value: object) -> bool:
    return isinstance(value, bool) or str(getattr(value, "dtype", "")) == "bool"


def date_text(value: Any) -> str | None:
    """For one date of Python, pandas, NumPy or xarray. None for anything else."""
    if isinstance(value, date):
        return str(value)
    if not str(getattr(value, "dtype", "")).startswith("datetime64") or is_several(value):
        return None
    import numpy as np

    return str(np.asarray(value).astype("datetime64[us]").item())


def _pool_reference(value: object) -> PoolReference:
    if not isinstance(value, str):
        raise invalid("syntax", f"expected the name of one pool, but found {_quoted(value)}.")
    return PoolReference(value)


def _quoted(value: object) -> str:
    return "nothing" if value is None else shortened(repr(value), QUOTE_WIDTH)


def _as_list(value: object) -> object:
    if value is None:
        return ()
    if getattr(value, "shape", ()):  # an array
        return items_of(value)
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
