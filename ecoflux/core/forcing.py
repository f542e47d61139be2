"""Forcing: what drives a model from outside, as a table or as a formula of time."""

import math
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import PlainValidator, field_validator, model_validator

from ecoflux.core.class_help import Accepts
from ecoflux.core.component import Setting
from ecoflux.core.dates import read_date, written
from ecoflux.core.fields import Formula
from ecoflux.core.records import Record
from ecoflux.core.validation import invalid
from ecoflux.core.zones import clock_of, on_clock
from ecoflux.errors import EcofluxError, UnitError, shortened, warn
from ecoflux.expressions.printing import decimal
from ecoflux.units.measures import NotAValueError, is_several, measure
from ecoflux.units.spelling import parse_unit, read_quantity
from ecoflux.units.temperatures import by_size, may_be_anomalies
from ecoflux.units.unit import Unit

if TYPE_CHECKING:  # `hints` imports NumPy, which can wait
    from ecoflux.hints import Numbers

_MOST_SHOWN = 6  # values in the repr of a column
_CELL_WIDTH = 40  # characters of a wrong cell that a message repeats


class Column(tuple[float | datetime, ...]):
    """Numbers or dates. A file holds them as a list, or as one line with commas between."""

    def __str__(self) -> str:
        return ", ".join(written(x) if isinstance(x, datetime) else decimal(x) for x in self)

    def __repr__(self) -> str:
        return f"<{len(self)} values>" if len(self) > _MOST_SHOWN else f"[{self}]"


def _item(item: Any) -> float | datetime:
    """`item` is anything that `float` takes, or that prints as a date."""
    if isinstance(item, datetime):
        return item
    try:
        number = float(item)
    except (ValueError, TypeError):
        if moment := _date(str(item)):
            return moment
    else:
        if math.isfinite(number):
            return number
    found = shortened(str(item), _CELL_WIDTH)
    raise invalid("value", f'"{found}" is neither a finite number nor a date.')


def _date(text: str) -> datetime | None:
    try:
        return read_date(text)
    except EcofluxError as error:
        raise invalid("value", f"{error} Write it as year-month-day.") from None


def _on_one_clock(given: Iterable[object]) -> list[object]:
    items: list[object] = list(given.split(",") if isinstance(given, str) else given)
    clock = clock_of(items)
    return items if clock is None else on_clock(items, clock)


def _column(given: object) -> Column:
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise invalid("syntax", "expected a list of numbers or of dates.")
    column = given if isinstance(given, Column) else Column(map(_item, _on_one_clock(given)))
    if len(set(map(type, column))) > 1:
        raise invalid("value", "it has both numbers and dates.")
    return column


def _is_date_or_bare_text(item: object) -> bool:
    if not isinstance(item, str):
        return isinstance(item, date)
    quantity = read_quantity(item)
    return quantity is None or not quantity[1].parts


def _with_unit_apart(data: Mapping[str, Any], key: str, unit_key: str) -> Mapping[str, Any]:
    """If the column under `key` has a unit of its own: its numbers there, and that unit beside."""
    given = data.get(key)
    if isinstance(given, Column) or not is_several(given):
        return data
    if isinstance(given, list | tuple) and given and _is_date_or_bare_text(given[0]):
        return data  # as in a file
    try:
        found = measure(given)
        if found.unit is None:
            return data
        stated = data.get(unit_key)
        unit = found.unit if stated is None else parse_unit(str(stated))
        return {**data, key: _converted(found.value, found.unit, unit), unit_key: str(unit)}
    except NotAValueError:
        return data
    except UnitError as error:
        raise invalid("unit", f'its "{key}": {error}') from None


def _converted(values: "Numbers", own: Unit, stated: Unit) -> "Numbers":
    """Temperatures are converted before their use is known, so their size says their kind."""
    if may_be_anomalies(values, own, stated):
        warn(
            f"a forcing's values in {own} are small, and its unit is {stated}, so they are taken "
            f'for differences. If they are temperatures, leave out "unit". If not, write Δ{own}.'
        )
        own = own.marked("difference")
    return by_size(values, own).convert(values, stated)


ColumnField = Annotated[
    Any, PlainValidator(_column), Accepts("Iterable | str", "list, array or text with commas")
]
TABLE_KEYS = ("times", "values", "unit", "time_unit", "interpolate", "repeat", "beyond", "source")


class Forcing(Record):
    """A name whose value changes with time: either a `value`, or `times` with `values`.

    In a model, an entry `{"file": ...}` is read into those two.

    Examples
    --------
    >>> from ecoflux.components import Forcing
    >>> light = Forcing(times=[0, 100, 200], values=[0.5, 1, 0.5], unit="mg C/L", repeat=True)
    >>> model = ecoflux.load("lke").variant(forcings={"K": light})
    >>> model.value("K")
    0.5
    """

    shorthand = "value"
    value: Setting = None
    """A formula of the time `t`, in place of a table. Its unit follows from it."""
    unit: str | None = None
    """Of a table's `values`; `1` for none."""
    time_unit: str | None = None
    """Of a table's `times`, if they are numbers. By default the model's."""
    interpolate: Literal["linear", "step"] = "linear"
    """Between rows: a straight line, or each value holds until the next."""
    repeat: Formula | None = None
    """The period, a length of time; or `true`, if the last row repeats the first."""
    beyond: Literal["error", "hold", "zero"] = "error"
    """Outside the table: refuse the run, `hold` the nearest value, or be `zero`."""
    about: str = ""
    """What it stands for."""
    source: str = ""
    """Where the table comes from."""
    times: ColumnField = Column()
    """Rising numbers in `time_unit`, or dates if the model has a `start`."""
    values: ColumnField = Column()
    """One number for each time, in `unit`."""

    @classmethod
    def _expanded(cls, data: object) -> object:
        if isinstance(data, Mapping):
            if "type" in data:  # a rate law
                return {"value": data}
            repeat = data.get("repeat")
            if repeat is True:
                data = {**data, "repeat": "true"}
            elif repeat is False or repeat == "false":
                data = {**data, "repeat": None}
            data = _with_unit_apart(data, "values", "unit")
            data = _with_unit_apart(data, "times", "time_unit")
        return super()._expanded(data)

    def _outdated_by(self, change: Mapping[str, object]) -> tuple[str, ...]:
        if change.get("value") is not None:
            return TABLE_KEYS
        return ("value", "time_unit", "source") if "times" in change else ()

    @field_validator("unit", "time_unit")
    @classmethod
    def _is_a_unit(cls, text: str | None) -> str | None:
        if not text:
            return text
        try:
            return str(parse_unit("1" if text == "-" else text))
        except EcofluxError as error:
            raise invalid("unit", str(error)) from None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.value is None:
            self._check_table()
        elif extra := [key for key in TABLE_KEYS if key != "source" and self.differs(key)]:
            raise invalid("syntax", f'"{extra[0]}" is for a table, but this has a "value".')
        return self

    def _check_table(self) -> None:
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
        for earlier, later in pairwise(self.times):
            if earlier >= later:
                pair = Column((earlier, later))
                raise invalid("value", f"its times must rise, but here do not: {pair}.")
