"""A JSON Schema of model files, for editors. It is made from the same classes that read them.

A variant may leave any key out, or set it to null, so no key but the format's is required.
"""

import types
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import PlainValidator

from ecoflux.core.class_help import summary
from ecoflux.core.class_source import meanings_of
from ecoflux.core.component import Component, RateLaw, component_types
from ecoflux.core.description import NAMED, Box, Description, Expression, Parameter
from ecoflux.core.fields import formula_text
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.forcing import Forcing
from ecoflux.core.records import Record
from ecoflux.core.webs import Guild, Web
from ecoflux.files import forcing_tables
from ecoflux.files.webs.options import KEYS as WEB_TABLE_KEYS
from ecoflux.files.yaml_writer import FORMAT

Schema = dict[str, Any]
_ANYTHING: Schema = {}
_SCALAR: Schema = {"type": ["string", "number", "boolean", "null"]}
_NAMES: Schema = {"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}


def schema() -> Schema:
    """The schema of a whole model file, with every component that is registered by now."""
    builder = _Builder()
    top = builder.record(Description)
    top["properties"] |= {"ecoflux": {"const": FORMAT}, "extends": _SCALAR, "remove": _NAMES}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ecoflux model",
        **top,
        "type": "object",
        "required": ["ecoflux"],
        "definitions": builder.definitions,
    }


def _table_of(entry: Schema) -> Schema:
    """A mapping whose keys are the user's own names."""
    return {"type": ["object", "null"], "additionalProperties": entry}


def _with_only(properties: Schema) -> Schema:
    """A mapping that has no keys but these."""
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


class _Builder:
    """Turns classes into schemas, and collects those that are referred to by name."""

    def __init__(self) -> None:
        self.definitions: Schema = {}

    def named(self, name: str, make: Callable[[], Schema]) -> Schema:
        """A reference to a definition, which is made when it is first needed."""
        if name not in self.definitions:
            self.definitions[name] = {}  # it may refer to itself
            self.definitions[name] = make()
        return {"$ref": f"#/definitions/{name}"}

    def record(self, cls: type[Record]) -> Schema:
        """The keys of a class, each with its meaning."""
        meanings = meanings_of(cls)
        properties = {}
        for name, key in cls.keys_in_yaml().items():
            value = self.field(cls, name)
            if name in meanings:  # in draft 7, whatever stands beside a $ref is ignored
                value = {"description": meanings[name], "allOf": [value]}
            properties[key] = value
        return _with_only(properties | self.keys_of_reader(cls))

    def field(self, cls: type[Record], name: str) -> Schema:
        field = cls.model_fields[name]
        return self.of(field.annotation, field.metadata)

    def keys_of_reader(self, cls: type[Record]) -> Schema:
        """Those that are no fields, because the reader of files turns them into others."""
        if cls is Box:
            sections = {key: self.field(Description, key) for key in NAMED}
            sizes = dict.fromkeys(("volume", "area", "depth"), _SCALAR)
            return {**sections, **sizes, "model": _ANYTHING, "remove": _NAMES}
        if cls is Guild:
            return {"fluxes": _table_of(self.family(FluxComponent))}
        if cls is Parameter:
            return {"unit": _SCALAR}
        if cls is Forcing:
            where = {"type": ["object", "null"], "additionalProperties": _NAMES}
            several = {"time": _NAMES, "missing": _NAMES, "where": where}
            return dict.fromkeys(forcing_tables.KEYS, _SCALAR) | several
        if cls is Web:
            return dict.fromkeys((*WEB_TABLE_KEYS, "without", "species", "diets"), _ANYTHING)
        return {}

    def family(self, base: type[Component]) -> Schema:
        """Any component that derives from `base`."""
        return self.named(base.__name__, lambda: self.by_type(component_types(base)))

    def by_type(self, classes: Mapping[str, type[Component]]) -> Schema:
        """With a "type", the keys of that class. Without, as in a variant, those of any."""
        choices = []
        rules = []
        every_key: Schema = {}
        for name, cls in classes.items():
            choices.append({"const": name, "description": summary(cls)})
            own = self.record(cls)["properties"]
            has_type = {"properties": {"type": {"const": name}}, "required": ["type"]}
            rules.append({"if": has_type, "then": _with_only(own | {"type": _ANYTHING})})
            every_key |= dict.fromkeys(own, _ANYTHING)
        return _with_only(every_key | {"type": {"anyOf": choices}}) | {"allOf": rules}

    def of(self, annotation: object, metadata: Iterable[object] = ()) -> Schema:
        """What a field with this type hint accepts."""
        for each in metadata:
            if isinstance(each, PlainValidator):
                return self.of_validator(each.func)
        origin = get_origin(annotation)
        args = get_args(annotation)
        if origin is Annotated:
            return self.of(args[0], args[1:])
        if origin in (Union, types.UnionType):  # X | None, and null is allowed everywhere
            return self.of(args[0])
        if origin is Literal:
            return {"enum": [*args, None]}
        if origin is tuple:
            item = self.of(args[0])
            return {"anyOf": [item, {"type": "array", "items": item}]}
        if origin is Mapping:
            return _table_of(self.of(args[1]))
        if isinstance(annotation, type) and issubclass(annotation, Record):
            return self.of_record(annotation)
        return _SCALAR

    def of_validator(self, check: Callable[..., object]) -> Schema:
        """What a field accepts that is read by a function of its own."""
        if hasattr(check, "family"):
            return self.family(check.family)
        if hasattr(check, "choices"):
            return {"anyOf": [self.of(choice) for choice in check.choices]}
        if check.__name__ == "_setting":
            return self.named("setting", lambda: {"anyOf": [_SCALAR, self.family(RateLaw)]})
        if check is formula_text or check.__name__ == "_pool_reference":
            return _SCALAR
        return _ANYTHING

    def of_record(self, cls: type[Record]) -> Schema:
        """In full, or as its shorthand if it has one."""
        in_full = self.named(cls.__name__, lambda: self.record(cls))
        if not cls.shorthand:
            return in_full
        forms = [in_full, _SCALAR]
        if cls in (Expression, Forcing):
            forms.append(self.family(RateLaw))
        return {"anyOf": forms}
