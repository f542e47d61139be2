"""Forcing: what drives a model from outside, as a table or as a formula of time."""

import math
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, field_validator, model_validator

from ecoflux.core.component import Formula, Setting
from ecoflux.core.dates import read_date, written
from ecoflux.core.records import Record, invalid
from ecoflux.errors import EcofluxError, shortened
from ecoflux.expressions.printing import decimal
from ecoflux.units.spelling import parse_unit


class Column(tuple[Any, ...]):
    """Numbers or dates. A file holds them as a list, or as one line with commas between."""

    def __str__(self) -> str:
        return ", ".join(written(x) if isinstance(x, datetime) else decimal(x) for x in self)

    def __repr__(self) -> str:
        return f"<{len(self)} values>" if len(self) > 6 else f"[{self}]"


def _item(item: Any) -> float | datetime:
    if isinstance(item, datetime):
        return item
    try:
        if math.isfinite(number := float(item)):
            return number
    except (ValueError, TypeError):
        try:
            if date := read_date(str(item)):
                return date
        except EcofluxError as error:
            raise invalid("value", f"{error} Write it as year-month-day.") from None
    raise invalid("value", f'"{shortened(str(item), 40)}" is neither a finite number nor a date.')


def _column(given: Any) -> Column:
    if isinstance(given, Mapping) or not hasattr(given, "__iter__"):
        raise invalid("syntax", "expected a list of numbers or of dates.")
    items = given.split(",") if isinstance(given, str) else given
    column = given if isinstance(given, Column) else Column(map(_item, items))
    if len(set(map(type, column))) > 1:
        raise invalid("value", "it has both numbers and dates.")
    return column


TABLE_KEYS = ("times", "values", "unit", "time_unit", "interpolate", "repeat", "beyond", "source")


class Forcing(Record):
    """Either a `value`, or `times` with `values`. The reader of files turns a `file` into those."""

    shorthand = "value"
    value: Setting = None
    unit: str | None = None
    time_unit: str | None = None
    interpolate: Literal["linear", "step"] = "linear"
    repeat: Formula | None = None
    beyond: Literal["error", "hold", "zero"] = "error"
    about: str = ""
    source: str = ""
    times: Annotated[Any, PlainValidator(_column)] = Column()
    values: Annotated[Any, PlainValidator(_column)] = Column()

    @classmethod
    def _expanded(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "type" in data:
            return {"value": data}
        if isinstance(data, Mapping) and isinstance(data.get("repeat"), bool):
            data = {**data, "repeat": str(data["repeat"]).lower()}
        if isinstance(data, Mapping) and data.get("repeat") == "false":
            data = {**data, "repeat": None}
        return super()._expanded(data)

    def _outdated_by(self, change: Mapping[str, Any]) -> tuple[str, ...]:
        if change.get("value") is not None:
            return TABLE_KEYS
        return ("value", "time_unit", "source") if "times" in change else ()

    @field_validator("unit", "time_unit")
    @classmethod
    def _is_a_unit(cls, text: str | None) -> str | None:
        try:
            return text and str(parse_unit("1" if text == "-" else text))
        except EcofluxError as error:
            raise invalid("unit", str(error)) from None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.value is not None:
            if extra := [key for key in TABLE_KEYS if key != "source" and self.differs(key)]:
                raise invalid("syntax", f'"{extra[0]}" is for a table, but this has a "value".')
            return self
        if len(self.times) != len(self.values) or not self.times:
            raise invalid(
                "syntax",
                'give a "file", a formula of time as "value", or equally many "times" '
                'and "values".',
            )
        if isinstance(self.values[0], datetime):
            raise invalid("value", "its values are dates, but must be numbers.")
        if self.unit is None:
            raise invalid("unit", 'its values have no unit. Add "unit:", or "unit: 1" for none.')
        for pair in pairwise(self.times):
            if pair[0] >= pair[1]:
                raise invalid("value", f"its times must rise, but here do not: {Column(pair)}.")
        return self
