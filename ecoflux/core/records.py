"""The base of everything in a model's description: immutable, validated, with clear errors."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self, TypeVar, cast

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from ecoflux.core.class_help import docstring_of, members_of, signature_of
from ecoflux.core.places import Places
from ecoflux.core.validation import findings_of, invalid_at, reworded
from ecoflux.errors import ModelError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Value = TypeVar("Value")
_PROSE_KEYS = ("name", "about", "source")  # these may be left blank
_CHANGING_METHODS = ("update", "pop", "popitem", "setdefault", "clear")  # of a dict
_UNCHANGING = (
    "a model does not change. For a new one, use model.with_values({setting}) to set a parameter "
    "or an initial value, and model.variant(...) for anything else."
)


class FrozenDict(Mapping[str, Value]):
    """A mapping that cannot change, so that what holds it is a value."""

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)

    if not TYPE_CHECKING:  # these only explain an error, which an editor should still foresee

        def __setitem__(self, key: str, value: object) -> NoReturn:
            shown = repr(value) if isinstance(value, str | int | float) else "..."
            is_keyword = str(key).isidentifier()
            setting = f"{key}={shown}" if is_keyword else f"{{{key!r}: {shown}}}"
            raise TypeError(_UNCHANGING.format(setting=setting))

        def __delitem__(self, key: str) -> NoReturn:
            raise TypeError(f"a model does not change. Use model.variant(remove={key!r}).")

        def __getattr__(self, name: str) -> NoReturn:
            reason = f"'{type(self).__name__}' object has no attribute '{name}'"
            if name in _CHANGING_METHODS:
                reason += ": " + _UNCHANGING.format(setting="NAME=VALUE")
            elif not name.startswith("_") and name in self._items:
                reason += f'. Write ["{name}"] for it, or model.value("{name}") for a number.'
            raise AttributeError(reason)


class _RecordType(ModelMetaclass):
    # How a record class behaves as a class: when it is called, and when it is asked for help.
    # This has no docstring, as `__doc__` is the property below.

    def __call__(cls, *args: Any, **fields: Any) -> Any:
        """Raises ecoflux's errors, not pydantic's. Nested validation does not pass through here."""
        try:
            return super().__call__(*args, **fields)
        except ValidationError as error:
            raise ModelError(findings_of(error, Places(), (cls.__name__,))) from None

    def __dir__(cls) -> list[str]:
        """`help()` prints all that this lists, so pydantic's many members are left out."""
        return members_of(cast("type[Record]", cls))

    @property
    def __doc__(cls) -> str:  # type: ignore[override]
        return docstring_of(cast("type[Record]", cls))

    @__doc__.setter
    def __doc__(cls, text: str) -> None:
        vars(type)["__doc__"].__set__(cls, text)  # as for any other class

    @property
    def __signature__(cls) -> inspect.Signature:
        return signature_of(cast("type[Record]", cls))

    @__signature__.setter
    def __signature__(cls, signature: object) -> None:
        """Pydantic sets its own, in which every setting is `Any`. It is not kept."""


class Record(BaseModel, metaclass=_RecordType):
    """Fields have the same names in YAML and Python, but for `from`, which is `from_` in Python."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        populate_by_name=True,
        alias_generator=lambda name: name.removesuffix("_"),
        coerce_numbers_to_str=True,
        defer_build=True,  # a model uses few of the classes, and each takes milliseconds to build
    )
    shorthand: ClassVar[str | None] = None  # the field that a bare value stands for
    not_negative: ClassVar[tuple[str, ...]] = ()  # settings that get a warning below 0
    shares: ClassVar[tuple[str, ...]] = ()  # settings that get one outside 0 to 1

    @classmethod
    def keys_in_yaml(cls) -> dict[str, str]:
        """The key of each field."""
        return {name: name.removesuffix("_") for name in cls.model_fields}

    def differs(self, name: str) -> bool:
        """Whether a field holds anything but its default."""
        return getattr(self, name) != type(self).model_fields[name].default

    @classmethod
    def _expanded(cls, data: object) -> object:
        """`data` with any shorter way of writing it spelt out."""
        if isinstance(data, Mapping):
            return {key: x for key, x in data.items() if x is not None or key not in _PROSE_KEYS}
        if cls.shorthand and not isinstance(data, cls):
            return {cls.shorthand: data}
        return data

    def _as_change(self, data: object) -> object:
        """What a variant means by `data` in this record's place."""
        return self._expanded(data)

    def _outdated_by(self, change: Mapping[str, object]) -> tuple[str, ...]:
        """The keys that do not outlast `change`."""
        return ()

    @model_validator(mode="wrap")
    @classmethod
    def _in_our_words(cls, data: object, validate: Callable[[object], Self]) -> Self:
        try:
            return validate(cls._expanded(data))
        except ValidationError as error:
            problems = reworded(error, list(cls.keys_in_yaml().values()))
            raise ValidationError.from_exception_data(cls.__name__, problems) from None

    if not TYPE_CHECKING:

        def __setattr__(self, name: str, value: object) -> None:
            if name in type(self).model_fields:
                raise invalid_at((name,), "value", _UNCHANGING.format(setting="NAME=VALUE"))
            super().__setattr__(name, value)

    def __repr_args__(self) -> list[tuple[str, object]]:
        fields = type(self).model_fields
        return [(name, getattr(self, name)) for name in fields if self.differs(name)]
