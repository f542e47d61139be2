"""What `help()`, `inspect.signature` and Shift-Tab show of a record class.

A class states each field once, with its type, its default and a string under it. Its signature and
the Parameters section of its docstring are made from those, each time that they are asked for.
"""

import inspect
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ecoflux.core.class_source import is_built_in, lineage, meanings_of

_LINE_WIDTH = 84  # help() indents by 4, and a notebook's pop-up is not much wider
_SECTION_START = re.compile(r"^(?=\w[\w ]*\n-{3,}$)", re.MULTILINE)  # an underlined title


@dataclass(frozen=True)
class Accepts:
    """What a field can be given. It marks those whose static type is `Any`, and so cannot say."""

    hint: str  # as Python, for a signature
    words: str  # as prose, for a docstring


class _Verbatim(str):
    """Text that a signature shows without quotes."""

    def __repr__(self) -> str:
        return str(self)


def signature_of(cls: type[BaseModel]) -> inspect.Signature:
    """The call that makes an instance: a keyword for each field."""
    parameters = []
    for name, field in _fields_in_order(cls):
        hint = _accepted(field.annotation, field.metadata).hint
        if field.default is None:
            hint += " | None"
        parameter = inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=_default(field),
            annotation=_Verbatim(hint),
        )
        parameters.append(parameter)
    return inspect.Signature(parameters)


def docstring_of(cls: type[BaseModel]) -> str:
    """The docstring as it was written, with a Parameters section unless it has its own."""
    opening, *sections = _written_sections(cls)
    if cls.model_fields and "Parameters" not in map(_title, sections):
        sections.insert(0, _parameters_section(cls))
    return "\n\n".join([opening, *sections]).strip()


def prose_of(cls: type[BaseModel]) -> str:
    """The docstring for a reader of model files, who needs nothing that is about Python."""
    opening, *sections = _written_sections(cls)
    kept = [section for section in sections if _title(section) not in ("Parameters", "Examples")]
    return "\n\n".join([opening, *kept]).strip()


def summary(cls: type[BaseModel]) -> str:
    """The first line of its docstring."""
    return prose_of(cls).partition("\n")[0]


def members_of(cls: type[BaseModel]) -> list[str]:
    """The members that a reader of its help needs: those to override, or that a user wrote."""
    owners = lineage(cls)
    if not inspect.isabstract(cls):
        owners = [owner for owner in owners if not is_built_in(owner)]
    names = {name for owner in owners for name in vars(owner) if not name.startswith("_")}
    names -= set(dir(BaseModel))  # pydantic sets some of its own on every class
    if hasattr(cls, "type_name"):
        names.add("type_name")
    return sorted(names)


def _written_sections(cls: type) -> list[str]:
    """The opening prose, which may be empty, and then each titled section."""
    written = inspect.cleandoc(vars(cls).get("__doc__") or "")
    return [section.rstrip() for section in _SECTION_START.split(written)]


def _title(section: str) -> str:
    return section.partition("\n")[0].strip()


def _parameters_section(cls: type[BaseModel]) -> str:
    meanings = meanings_of(cls)
    lines = ["Parameters", "----------"]
    for name, field in _fields_in_order(cls):
        accepted = _accepted(field.annotation, field.metadata).words
        lines.append(f"{name} : {accepted}{_default_in_words(field)}")
        lines += textwrap.wrap(
            meanings.get(name, ""), _LINE_WIDTH, initial_indent="    ", subsequent_indent="    "
        )
    return "\n".join(lines)


def _fields_in_order(cls: type[BaseModel]) -> list[tuple[str, FieldInfo]]:
    """Those that are required come first, and `about` comes last."""

    def rank(item: tuple[str, FieldInfo]) -> tuple[bool, bool]:
        name, field = item
        return not field.is_required(), name == "about"

    return sorted(cls.model_fields.items(), key=rank)


def _default(field: FieldInfo) -> object:
    if field.is_required():
        return inspect.Parameter.empty
    if field.default_factory is not None:
        return _Verbatim("<factory>")
    return field.default


def _default_in_words(field: FieldInfo) -> str:
    if field.is_required():
        return ""
    default = field.default
    is_empty = isinstance(default, str | tuple | Mapping) and not default
    if default is None or is_empty or field.default_factory is not None:
        return ", optional"
    return f", default {default!r}"


def _accepted(annotation: object, metadata: Sequence[object] = ()) -> Accepts:
    """What a field of this type can be given, leaving None aside."""
    for mark in metadata:
        if isinstance(mark, Accepts):
            return mark
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated:
        return _accepted(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        choices = [_accepted(each) for each in arguments if each is not NoneType]
        return Accepts(" | ".join(x.hint for x in choices), " or ".join(x.words for x in choices))
    if origin is Literal:
        values = ", ".join(map(repr, arguments))
        return Accepts(f"Literal[{values}]", f"{{{values}}}")
    if origin is tuple and arguments[1:] == (...,):
        item = _accepted(arguments[0])
        if not metadata:  # a plain tuple: it is the validator of `OneOrMore` that takes a lone item
            return Accepts(f"list[{item.hint}]", f"list of {item.words}")
        return Accepts(f"{item.hint} | list[{item.hint}]", f"{item.words}, or a list of them")
    if origin is Mapping and arguments:
        item = _accepted(arguments[1])
        return Accepts(f"dict[str, {item.hint}]", f"dict of {item.words}")
    if origin is None and isinstance(annotation, type):
        name = annotation.__name__
        if issubclass(annotation, BaseModel):
            return Accepts(f"{name} | dict", f"{name} or dict")
        return Accepts(name, name)
    written = inspect.formatannotation(annotation)
    return Accepts(written, written)
