"""Components, the registry of their types, and the settings that can hold one.

A model file names a component by its `type`. Defining a subclass of `Component` enters it in the
registry, so a user's own class is found just as a built-in one is.
"""

from __future__ import annotations

import inspect
import re
from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar

from pydantic import PlainValidator, ValidationError

from ecoflux.core.class_help import Accepts
from ecoflux.core.class_source import is_built_in
from ecoflux.core.fields import ByName, FormulaText, OneOrMore, either, formula_text
from ecoflux.core.records import Record
from ecoflux.core.scope import Scope
from ecoflux.core.validation import QUOTE_WIDTH, invalid, invalid_at
from ecoflux.errors import did_you_mean, listed, shortened, warn
from ecoflux.expressions.graph import Expr

Family = TypeVar("Family", bound="Component")
_TYPES: dict[str, type[Component]] = {}
_UNFINISHED: dict[str, type[Component]] = {}  # users' classes that lack a method, to say which
_BETWEEN_WORDS = re.compile(r"(?<=[a-z0-9])(?=[A-Z])")  # of a name in CamelCase


class Component(Record):
    """Something that a model file names with `type:`. Defining a subclass registers it.

    Its type is its class name in snake case: `HollingUptake` is `holling_uptake`.
    """

    type_name: ClassVar[str]
    family: ClassVar[str]  # what messages call this kind of component
    about: str = ""
    """What it stands for in this model."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: object) -> None:
        if "type_name" not in vars(cls):
            cls.type_name = _BETWEEN_WORDS.sub("_", cls.__name__).lower()
        _read_defaults(cls)
        _register(cls)


def _read_defaults(cls: type[Component]) -> None:
    """A default is written as in a file, so it is read as one. Pydantic would leave it as it is."""
    for field in cls.model_fields.values():
        readers: list[Any] = [x.func for x in field.metadata if isinstance(x, PlainValidator)]
        if readers and isinstance(field.default, str):
            field.default = readers[0](field.default)


def _register(cls: type[Component]) -> None:
    if inspect.isabstract(cls):
        if not is_built_in(cls):
            _UNFINISHED[cls.type_name] = cls
        return
    if cls.__name__.startswith("_"):
        return
    taken = _TYPES.get(cls.type_name)
    if taken is not None and is_built_in(taken):
        raise TypeError(f'"{cls.type_name}" is a built-in component: choose another name.')
    _TYPES[cls.type_name] = cls


@cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group="ecoflux.components"):
        # Another package's fault must not stop the models that do without it.
        try:
            entry.load()
        except Exception as error:
            warn(f"cannot load components from {entry.value}: {error!r}")


def component_type(name: str, base: type[Family]) -> type[Family] | None:
    """The subclass of `base` with this type, if there is one."""
    if name not in _TYPES:  # searching the installed packages is slow, so it comes second
        _load_entry_points()
    found = _TYPES.get(name)
    return found if found is not None and issubclass(found, base) else None


def component_types(base: type[Family]) -> dict[str, type[Family]]:
    """All registered subclasses of `base`, by type."""
    _load_entry_points()
    return {name: cls for name, cls in _TYPES.items() if issubclass(cls, base)}


def one_of(base: type[Component], default: str | None = None) -> PlainValidator:
    """Validates a component of the family `base`, given as an object or by its `type`."""

    def choose(data: object) -> Component:
        return _component(data, base, default)

    vars(choose)["family"] = base  # for the schema
    return PlainValidator(choose)


def _component(data: object, base: type[Family], default: str | None = None) -> Family:
    if isinstance(data, base):
        return data
    if not isinstance(data, Mapping):
        found = "nothing" if data is None else f'"{shortened(str(data), QUOTE_WIDTH)}"'
        example = "initial: 0.5 mg C/L" if default == "pool" else "type: ..."
        raise invalid("syntax", f"expected a {base.family}, as {{{example}}}, not {found}.")
    fields = dict(data)
    name = str(fields.pop("type", None) or default or "")
    cls = component_type(name, base)
    if cls is None:
        raise _no_such_type(name, base)
    return cls.model_validate(fields)


def _no_such_type(name: str, base: type[Component]) -> ValidationError:
    if name in _TYPES:
        reason = f'"{name}" is a {_TYPES[name].family}, not a {base.family}.'
    elif name in _UNFINISHED:
        lacking = listed(sorted(_UNFINISHED[name].__abstractmethods__))
        return invalid_at(("type",), "name", f"the class of {name} needs the method {lacking}.")
    elif name:
        reason = f'unknown {base.family} type "{name}".'
    else:
        reason = '"type" is missing.'
    return invalid_at(("type",), "name", reason + did_you_mean(name, component_types(base)))


class RateLaw(Component):
    """A formula with named settings. It can stand wherever a setting is expected.

    A subclass adds its settings and defines `value`, which has an example.
    """

    family = "rate law"

    @abstractmethod
    def value(self, scope: Scope) -> Expr:
        """The formula. By now each setting is an expression and each pool name is that pool.

        Parameters
        ----------
        scope : Scope
            Its view of the model, in which it can name steps and record what limits.

        Returns
        -------
        Expr
            In whichever unit follows from its settings. That is checked where it is used.

        Examples
        --------
        >>> from ecoflux.authoring import RateLaw, Setting
        >>> class SigmoidSaturation(RateLaw):
        ...     of: Setting
        ...     half: Setting
        ...     def value(self, scope):
        ...         return self.of**2 / (self.half**2 + self.of**2)
        >>> law = SigmoidSaturation(of="x", half="0.25 mg C/L")  # x starts at 0.5 mg C/L
        >>> ecoflux.load("lke").variant(expressions={"f": law}).value("f")
        0.8
        """

    def label(self) -> str:
        """What to call this factor when it is the one that limits.

        Returns
        -------
        str
            By default its type.

        Examples
        --------
        >>> ecoflux.components.Q10(temperature="T", reference="20 °C", q10=2).label()
        'temperature'
        """
        return self.type_name


def _setting(value: object) -> RateLaw | FormulaText:
    if isinstance(value, Mapping | RateLaw):
        return _component(value, RateLaw)
    return formula_text(value)


def _is_table(value: object) -> bool:
    return isinstance(value, Mapping) and "type" not in value  # with a type it is one rate law


_HINT = "str | float | RateLaw"
_WORDS = "quantity, expression or rate law"

Setting: TypeAlias = Annotated[Any, PlainValidator(_setting), Accepts(_HINT, _WORDS)]
# One setting for everything, or one for each key: `e`, or `{C: e, P: 1}`.
SettingOrByName: TypeAlias = Annotated[
    Any,
    either(Setting, ByName[Setting], _is_table),
    Accepts(f"{_HINT} | dict", f"{_WORDS}, or a dict of them"),
]
# A list of settings, or the same with a name for each.
Settings: TypeAlias = Annotated[
    Any,
    either(OneOrMore[Setting], ByName[Setting], _is_table),
    Accepts(f"{_HINT} | list | dict", f"{_WORDS}, or a list or dict of them"),
]
