"""Everything that a model file holds, as one immutable value.

A description is checked for its form alone. Whether its names exist and its units fit is found
later, when its equations are built.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Annotated, Any

from pydantic import ValidationInfo, field_validator

from ecoflux.core.component import Setting, one_of
from ecoflux.core.dates import elapsed, read_date, written
from ecoflux.core.events import Event
from ecoflux.core.fields import EMPTY, ByName, Formula, OneOrMore, date_text, formula_text
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.forcing import Forcing
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.pools import STORE_KEYS, Pool
from ecoflux.core.records import Record
from ecoflux.core.validation import invalid, validated_as
from ecoflux.core.webs import Web
from ecoflux.errors import EcofluxError, about_curly_quotes, did_you_mean
from ecoflux.expressions.parser import read_quantity
from ecoflux.units import chemistry
from ecoflux.units.measures import measure
from ecoflux.units.spelling import parse_unit
from ecoflux.units.unit import Unit

_DAY = "day"
DEFAULT_UNTIL = 100  # in the model's time unit: a season, if that is the day
_OTHER_CURRENCIES = ("cell", "individual", "energy")  # no elements, but `open` may list them
# The sections whose entries share one set of names.
NAMED = ("parameters", "forcings", "expressions", "pools", "fluxes", "events")


class Parameter(Record):
    """A constant: a quantity, or an expression of other parameters.

    Examples
    --------
    >>> from ecoflux.components import Parameter
    >>> rate = Parameter(value="1.2 /day", about="growth rate", source="measured in 2021")
    >>> model = ecoflux.load("lke").variant(parameters={"b": rate})
    >>> round(model.value("b", "1/hour"), 6)
    0.05
    """

    shorthand = "value"
    value: Formula
    """A number with its unit, such as `1.2 /day`, or an expression of other parameters."""
    about: str = ""
    """What it stands for."""
    source: str = ""
    """Where the value comes from. A variant that changes the value drops this."""

    @classmethod
    def _expanded(cls, data: object) -> object:
        if isinstance(data, Mapping) and "unit" in data and "value" in data:
            data = dict(data)
            unit = str(data.pop("unit") or "").removeprefix("1")  # 1/day follows a number as /day
            if unit == "-":  # a table's way to say "none"
                unit = ""
            data["value"] = f"{_number_in(unit, data['value'])} {unit}"
        return super()._expanded(data)

    def _outdated_by(self, change: Mapping[str, object]) -> tuple[str, ...]:
        return ("source",) if "value" in change else ()


def _number_in(unit: str, value: object) -> object:
    """The `value` beside a `unit`. One that has a unit of its own is converted."""
    if isinstance(value, str) or type(value) in (int, float):
        return value
    try:
        stated = parse_unit(unit)
        return formula_text(measure(value, "it", stated).to(stated))
    except EcofluxError as error:
        raise invalid("unit", str(error)) from None


class Expression(Record):
    """A named formula or rate law, which may depend on the state.

    Examples
    --------
    >>> from ecoflux.components import Expression
    >>> biomass = Expression(value="x + y", about="all living carbon")
    >>> model = ecoflux.load("lke").variant(expressions={"biomass": biomass})
    >>> model.value("biomass", "mg C/L")
    0.7
    """

    shorthand = "value"
    value: Setting
    """The formula or rate law. Its unit follows from what it uses."""
    about: str = ""
    """What it stands for."""

    @classmethod
    def _expanded(cls, data: object) -> object:
        is_law = isinstance(data, Mapping) and "type" in data
        return {"value": data} if is_law else super()._expanded(data)

    def _as_change(self, data: object) -> object:
        is_of_law = isinstance(data, Mapping) and not data.keys() & {"value", "about"}
        return {"value": data} if is_of_law else self._expanded(data)


class Box(Record):
    """A well-mixed place. What it holds, and its size, are the entries named `BOX.name`."""

    about: str = ""
    """What it stands for."""

    @classmethod
    def _expanded(cls, data: object) -> object:
        return super()._expanded({} if data is None else data)


class Balance(Record):
    """The claim of a model typed as derivatives that d(total)/dt = exchange.

    Examples
    --------
    >>> from ecoflux.components import Balance
    >>> model = ecoflux.Model(
    ...     open="P",
    ...     parameters={"D": "0.1 /day"},
    ...     pools={"R": {"initial": "1 mg P/L", "derivative": "-D * R"}},
    ...     balances={"P": Balance(total="R", exchange="-D * R")},
    ... )
    >>> model.check().proofs["P"].status
    'proved'
    """

    shorthand = "total"
    total: Formula
    """All of the element in the model, as a sum over pools: in mg P/L, say."""
    exchange: Formula | None = None
    """What crosses the boundary, inward, in the total's unit per time. Default 0."""


def duration(text: str, time_unit: Unit) -> float:
    """A positive length of time, in `time_unit`, which is also the unit of a bare number."""
    found = read_quantity(text)
    if found is not None:
        length, unit = found
        if length > 0 and not unit.parts:
            return float(length)
        if length > 0 and unit.matches(time_unit):
            return float(length * (unit.scale / time_unit.scale))
    reason = f'"{text}" is not a positive length of time, such as "200 day".'
    raise EcofluxError(f"{reason} {about_curly_quotes(text)}".strip())


@lru_cache(maxsize=64)
def end_of_run(text: str, time_unit: Unit, start: str | None) -> float:
    """The time at which a run ends. `text` is a length of time, or a date."""
    date = read_date(text)
    if date is None:
        return duration(text, time_unit)
    length = elapsed(date, start, time_unit)
    if length <= 0:
        raise EcofluxError(f"{text} is not after the start, {start}.")
    return length


class Description(Record):
    """A model as it was written. docs/model-files.md explains each field."""

    name: str = ""
    about: str = ""
    citation: OneOrMore[str] = ()
    time_unit: str = _DAY
    start: str | None = None
    until: Formula | None = None
    open: OneOrMore[str] = ()
    depth: Formula | None = None
    boxes: ByName[Box] = EMPTY
    parameters: ByName[Parameter] = EMPTY
    forcings: ByName[Forcing] = EMPTY
    expressions: ByName[Expression] = EMPTY
    pools: ByName[Annotated[Pool, one_of(Pool, "pool")]] = EMPTY
    fluxes: ByName[Annotated[FluxComponent, one_of(FluxComponent, "flux")]] = EMPTY
    events: ByName[Event] = EMPTY
    balances: ByName[Balance] = EMPTY
    web: Web | None = None  # the entries that it stands for are among those above

    @field_validator("time_unit")
    @classmethod
    def _is_a_time(cls, text: str) -> str:
        try:
            unit = parse_unit(text)
        except EcofluxError as error:
            raise invalid("unit", str(error)) from None
        is_one_time_unit = len(unit.parts) == 1 and unit.matches(Unit.of(_DAY))
        if unit.parts and not is_one_time_unit:
            raise invalid("unit", f'"{text}" is not a unit of time, such as day or hour, nor 1.')
        return text

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_date(cls, given: object, info: ValidationInfo) -> str | None:
        if given is None:
            return None
        if not parse_unit(info.data.get("time_unit", _DAY)).parts:
            raise invalid("unit", 'a date needs "time_unit" to be a unit of time.')
        try:
            if date := read_date(date_text(given) or str(given)):
                return written(date)
            reason = f'"{given}" is not a date.'
        except EcofluxError as error:
            reason = str(error)
        raise invalid("value", f"{reason} Write it as 2021-01-31, or 2021-01-31 12:00.")

    @field_validator("until")
    @classmethod
    def _is_an_end(cls, text: str | None, info: ValidationInfo) -> str | None:
        try:
            if text is not None:
                end_of_run(text, Unit.of(_DAY), info.data.get("start"))
        except EcofluxError as error:
            raise invalid("value", str(error)) from None
        return text

    @field_validator("open")
    @classmethod
    def _are_elements(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        symbols = {name: symbol for symbol, name in chemistry.ELEMENT_NAMES.items()}
        for name in names:
            if not chemistry.substance(name) and name not in _OTHER_CURRENCIES:
                if name in symbols:
                    hint = f' Write "{symbols[name]}".'
                else:
                    hint = did_you_mean(name, chemistry.ELEMENT_NAMES)
                raise invalid("name", f'"{name}" is not an element.{hint}')
        return names

    def run_length(self) -> float:
        """How long a run is by default, in the time unit. It is 0 if `until` is in another kind."""
        try:
            return end_of_run(
                self.until or str(DEFAULT_UNTIL), parse_unit(self.time_unit), self.start
            )
        except EcofluxError:  # the run says why
            return 0.0

    def open_elements(self) -> list[str]:
        """The elements that may cross the boundary. Naming a compound opens all of its own."""
        elements: list[str] = []
        for name in self.open:
            substance = chemistry.substance(name) or ""
            elements.extend(chemistry.formula(substance) or ())
        return list(dict.fromkeys(elements))

    def declarations(self) -> Iterator[tuple[str, KeyPath]]:
        """Every name that the model declares, with where it does so."""
        for section in NAMED:
            for name in getattr(self, section):
                yield name, (section, name)
        for name, pool in self.pools.items():
            for key in STORE_KEYS:
                for store in getattr(pool, key):
                    yield store, ("pools", name, key, store)

    def value_paths(self) -> dict[str, KeyPath]:
        """Where each parameter's value and each initial value stands."""
        paths: dict[str, KeyPath] = {}
        for name, path in self.declarations():
            if path[0] == "parameters":
                paths[name] = (*path, "value")
            elif path[0] == "pools" and part_at(self, (*path, "initial")) is not None:
                paths[name] = (*path, "initial")
        return paths


def validated(data: object, places: Places) -> Description:
    """`data` as a description. Raises all of its faults at once, each at its line."""
    return validated_as(Description, data, places)


def part_at(part: Any, path: KeyPath) -> Any:
    """What stands at `path`, through records and tables alike."""
    for key in path:
        part = getattr(part, str(key)) if isinstance(part, Record) else part[key]
    return part


def replaced_at(part: Any, path: KeyPath, value: object) -> Any:
    """A copy of `part` with `value`, which is taken as valid, at `path`."""
    if not path:
        return value
    inner = replaced_at(part_at(part, path[:1]), path[1:], value)
    if not isinstance(part, Record):
        return type(part)({**part, path[0]: inner})
    fields = {name: getattr(part, name) for name in type(part).model_fields}
    return type(part).model_construct(**(fields | {str(path[0]): inner}))
