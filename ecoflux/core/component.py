"""Components, the kinds of field that they can have, and the registry of their types."""

from __future__ import annotations

import inspect
import math
import numbers
import re
from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, PlainValidator, TypeAdapter

from ecoflux.core.records import FrozenDict, Record, invalid, invalid_at
from ecoflux.errors import UnitError, did_you_mean, listed, shortened, warn
from ecoflux.expressions.graph import Expr
from ecoflux.expressions.parser import NUMBER
from ecoflux.expressions.printing import decimal
from ecoflux.units.spelling import from_pint, is_pint

if TYPE_CHECKING:
    from ecoflux.core.scope import Scope

Item = TypeVar("Item")
Family = TypeVar("Family", bound="Component")
_TYPES: dict[str, type[Component]] = {}
_UNFINISHED: dict[str, type[Component]] = {}


class Component(Record):
    """Something that a model file names with `type:`. Defining a subclass registers it.

    Its type is its class name in snake case: `HollingUptake` is `holling_uptake`.
    """

    type_name: ClassVar[str]
    family: ClassVar[str]  # what messages call this kind of component
    about: str = ""
    """What it stands for in this model."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if "type_name" not in vars(cls):
            cls.type_name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
        for name, field in cls.model_fields.items():  # a default is written as in a file
            check: Any = [x.func for x in field.metadata if isinstance(x, PlainValidator)]
            if check and isinstance(field.default, str):
                cls.model_fields[name].default = check[0](field.default)
        if inspect.isabstract(cls) and not cls.__module__.startswith("ecoflux."):
            _UNFINISHED[cls.type_name] = cls
        if inspect.isabstract(cls) or cls.__name__.startswith("_"):
            return
        taken = _TYPES.get(cls.type_name)
        if taken is not None and taken.__module__.startswith("ecoflux."):
            raise TypeError(f'"{cls.type_name}" is a built-in component: choose another name.')
        _TYPES[cls.type_name] = cls


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group="ecoflux.components"):
        try:
            entry.load()
        except (
            Exception
        ) as error:  # another package's fault must not stop models that do without it
            warn(f"cannot load components from {entry.value}: {error!r}")


def component_type(name: str, base: type[Family]) -> type[Family] | None:
    """Installed packages are searched only for a type that is not known yet."""
    if name not in _TYPES:
        _load_entry_points()
    found = _TYPES.get(name)
    return found if found is not None and issubclass(found, base) else None


def component_types(base: type[Family]) -> dict[str, type[Family]]:
    """All registered subclasses of `base`, by type."""
    _load_entry_points()
    return {name: cls for name, cls in _TYPES.items() if issubclass(cls, base)}


def one_of(base: type[Component], default: str | None = None) -> PlainValidator:
    """Validates a component of the family `base`, given as an object or by its `type`."""

    def choose(data: Any) -> Component:
        if isinstance(data, base):
            return data
        if not isinstance(data, Mapping):
            found = "nothing" if data is None else f'"{shortened(str(data), 60)}"'
            example = "initial: 0.5 mg C/L" if default == "pool" else "type: ..."
            raise invalid("syntax", f"expected a {base.family}, as {{{example}}}, not {found}.")
        fields = dict(data)
        name = str(fields.pop("type", None) or default or "")
        if cls := component_type(name, base):
            return cls.model_validate(fields)
        if name in _UNFINISHED and name not in _TYPES:
            lacking = listed(sorted(_UNFINISHED[name].__abstractmethods__))
            raise invalid_at(("type",), "name", f"the class of {name} needs the method {lacking}.")
        if name in _TYPES:
            reason = f'"{name}" is a {_TYPES[name].family}, not a {base.family}.'
        else:
            reason = f'unknown {base.family} type "{name}".' if name else '"type" is missing.'
        raise invalid_at(("type",), "name", reason + did_you_mean(name, component_types(base)))

    vars(choose)["family"] = base  # for the schema
    return PlainValidator(choose)


class RateLaw(Component):
    """A formula with named settings. It can stand wherever a setting is expected."""

    family = "rate law"

    @abstractmethod
    def value(self, scope: Scope) -> Expr:
        """The formula. By now each setting is an expression and each pool name is that pool."""

    def label(self) -> str:
        """What to call this factor when it is the one that limits."""
        return self.type_name


class FormulaText(str):
    """A quantity, a name or an expression, as it was written."""


class PoolReference(str):
    """The name of a pool, a quota, a reserve or `outside`."""


def formula_text(value: Any) -> FormulaText:
    """Text for a number or a pint quantity, so that Python and YAML give equal models."""
    unit = None
    if is_pint(value):
        try:
            value, unit = from_pint(value)
        except UnitError as error:
            raise invalid("unit", str(error)) from None
    if isinstance(value, date):
        value = str(value)
    if isinstance(value, str):
        value = " ".join(value.split())
        if not NUMBER.fullmatch(value.removeprefix("-")) or math.isinf(float(value)):
            return FormulaText(value)
    elif getattr(value, "shape", None) == ():
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Fraction):
        found = "nothing" if value is None else shortened(repr(value), 60)
        raise invalid("syntax", f"expected a quantity, a name or an expression, but found {found}.")
    digits = decimal(float(value))
    return FormulaText(unit.with_value(digits) if unit else digits)


_rate_law: Any = one_of(RateLaw).func


def _setting(value: Any) -> Any:
    return _rate_law(value) if isinstance(value, Mapping | RateLaw) else formula_text(value)


def _pool_reference(value: Any) -> PoolReference:
    if not isinstance(value, str):
        found = "nothing" if value is None else shortened(repr(value), 60)
        raise invalid("syntax", f"expected the name of one pool, but found {found}.")
    return PoolReference(value)


def _listed(value: Any) -> Any:
    return () if value is None else value if isinstance(value, list | tuple) else (value,)


def _table(value: Any) -> Any:
    return {} if value is None else value


# In a description these hold text. While equations are built, a component sees a copy of itself
# in which they hold expressions and pools, which is why their static type is Any.
Formula: TypeAlias = Annotated[Any, PlainValidator(formula_text)]
Setting: TypeAlias = Annotated[Any, PlainValidator(_setting)]
PoolName: TypeAlias = Annotated[Any, PlainValidator(_pool_reference)]
OneOrMore: TypeAlias = Annotated[tuple[Item, ...], BeforeValidator(_listed)]
ByName: TypeAlias = Annotated[
    Mapping[str, Item], BeforeValidator(_table), AfterValidator(FrozenDict)
]
PoolNames: TypeAlias = OneOrMore[PoolName]
EMPTY: FrozenDict[Any] = FrozenDict()


def either(plain: Any, when: type | tuple[type, ...], other: Any, test: Any = None) -> Any:
    """A field that is `other` for input of the type `when` that passes `test`, else `plain`."""
    adapter = cache(lambda is_other: TypeAdapter(other if is_other else plain))

    def choose(value: Any) -> Any:
        is_other = isinstance(value, when) and (test is None or test(value))
        return adapter(is_other).validate_python(value)

    vars(choose)["choices"] = plain, other  # for the schema
    return PlainValidator(choose)


def _is_table(value: Mapping[str, Any]) -> bool:
    return "type" not in value  # else it is one rate law


# One setting for everything, or one for each key: `e`, or `{C: e, P: 1}`.
SettingOrByName: TypeAlias = Annotated[Any, either(Setting, Mapping, ByName[Setting], _is_table)]
# A list of settings, or the same with a name for each.
Settings: TypeAlias = Annotated[
    Any, either(OneOrMore[Setting], Mapping, ByName[Setting], _is_table)
]
