"""The base of everything in a model's description: immutable, validated, with clear errors."""

from __future__ import annotations

import ast
import inspect
import textwrap
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from ecoflux.core.places import KeyPath, Places
from ecoflux.errors import Finding, Kind, ModelError, did_you_mean, nearest, shortened

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Value = TypeVar("Value")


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


def invalid(kind: Kind, message: str) -> PydanticCustomError:
    """The error for a validator to raise; `message` reaches the user as it is."""
    return PydanticCustomError(f"ecoflux {kind}", "{message}", {"message": message})


def invalid_at(path: KeyPath, kind: Kind, message: str) -> ValidationError:
    """Likewise, for a part of what is being validated."""
    problem: InitErrorDetails = {"type": invalid(kind, message), "loc": path, "input": None}
    return ValidationError.from_exception_data("", [problem])


class _RaisesModelError(ModelMetaclass):
    """Calling a class gives ecoflux's errors. Nested validation does not pass through here."""

    def __call__(cls, *args: Any, **fields: Any) -> Any:
        try:
            return super().__call__(*args, **fields)
        except ValidationError as error:
            raise ModelError(findings_of(error, Places(), (cls.__name__,))) from None


class Record(BaseModel, metaclass=_RaisesModelError):
    """Fields have the same names in YAML and Python, but for `from`, which is `from_` in Python."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        populate_by_name=True,
        alias_generator=lambda name: name.removesuffix("_"),
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    shorthand: ClassVar[str | None] = None  # the field that a bare value stands for
    not_negative: ClassVar[tuple[str, ...]] = ()  # settings that the check keeps within bounds
    shares: ClassVar[tuple[str, ...]] = ()  # from 0 to 1

    @classmethod
    def keys_in_yaml(cls) -> dict[str, str]:
        """The key of each field."""
        return {name: name.removesuffix("_") for name in cls.model_fields}

    @classmethod
    def _expanded(cls, data: Any) -> Any:
        """`data` with any shorter way of writing it spelt out."""
        if cls.shorthand and not isinstance(data, Mapping | cls):
            return {cls.shorthand: data}
        if isinstance(data, Mapping):  # prose may be left blank
            return {
                k: v
                for k, v in data.items()
                if v is not None or k not in ("name", "about", "source")
            }
        return data

    def _as_change(self, data: Any) -> Any:
        """What a variant means by `data` in this record's place."""
        return self._expanded(data)

    def _outdated_by(self, change: Mapping[str, Any]) -> tuple[str, ...]:
        """The keys that do not outlast `change`."""
        return ()

    @model_validator(mode="wrap")
    @classmethod
    def _with_nearest_key(cls, data: Any, validate: Any) -> Any:
        try:
            return validate(cls._expanded(data))
        except ValidationError as error:
            raise ValidationError.from_exception_data(cls.__name__, _reworded(cls, error)) from None

    def __repr_args__(self) -> Any:
        fields = type(self).model_fields
        return [(name, getattr(self, name)) for name in fields if self.differs(name)]

    def differs(self, name: str) -> bool:
        """Whether a field holds anything but its default."""
        return getattr(self, name) != type(self).model_fields[name].default


def _reworded(cls: type[Record], error: ValidationError) -> list[InitErrorDetails]:
    keys = list(cls.keys_in_yaml().values())
    problems = error.errors(include_url=False)
    meant = {nearest(str(p["loc"][0]), keys) for p in problems if p["type"] == "extra_forbidden"}
    details: list[InitErrorDetails] = []
    for problem in problems:
        kind, path, given = problem["type"], problem["loc"], problem["input"]
        key = f'"{path[-1]}"' if path else "this"
        if kind.startswith("ecoflux "):
            new = invalid(kind.removeprefix("ecoflux "), problem["msg"])  # type: ignore[arg-type]
        elif kind == "extra_forbidden":
            new = invalid("name", f"unknown key {key}.{did_you_mean(str(path[-1]), keys)}")
        elif kind == "missing":
            if path[-1] in meant:
                continue
            new = invalid("syntax", f"{key} is missing.")
        elif kind in ("model_type", "dict_type", "mapping_type"):
            found = shortened(str(given), 60) if given is not None else "nothing"
            new = invalid("syntax", f"{key} must be like {{key: value}}, but it is {found}.")
        else:
            reason = problem["msg"].replace("Input should be", "must be")
            reason = reason.removeprefix("Value error, ").replace("a valid string", "text")
            new = invalid("syntax", f"{key} {reason}." if reason[:4] == "must" else f"{reason}")
        details.append({"type": new, "loc": path, "input": given})
    return details


def findings_of(error: ValidationError, places: Places, start: KeyPath = ()) -> list[Finding]:
    """Every problem of a failed validation, each at its line."""
    findings = []
    for problem in error.errors(include_url=False):
        kind: Any = problem["type"].removeprefix("ecoflux ")
        path = (*start, *problem["loc"])
        findings.append(places.finding(kind, path, problem["msg"]))
    return findings


def meanings_of(cls: type[Record]) -> dict[str, str]:
    """The string under each field."""
    meanings: dict[str, str] = {}
    for base in reversed(cls.__mro__[: cls.__mro__.index(Record)]):
        try:
            body = ast.parse(textwrap.dedent(inspect.getsource(base))).body[0].body  # type: ignore
        except (OSError, TypeError, SyntaxError):  # defined at a prompt
            continue
        for field, below in pairwise(body):
            match field, below:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    meanings[name] = " ".join(text.split())
    return meanings
