"""A JSON Schema of model files, for editors. It is made from the same classes that read them.

A variant may leave any key out, or set it to null, so no key but the format's is required.
"""

import types
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import PlainValidator

from ecoflux.core.component import Component, RateLaw, component_types, formula_text
from ecoflux.core.description import NAMED, Box, Description, Expression, Parameter
from ecoflux.core.fluxes import FluxComponent
from ecoflux.core.forcing import Forcing
from ecoflux.core.records import Record, meanings_of
from ecoflux.core.webs import Guild, Web
from ecoflux.files import forcing_tables
from ecoflux.files.webs import reading as web_tables
from ecoflux.files.yaml_writer import FORMAT

Schema = dict[str, Any]
_SCALAR: Schema = {"type": ["string", "number", "boolean", "null"]}
_NAMES: Schema = {"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}


def schema() -> Schema:
    builder = _Builder()
    top = builder.keys(Description)
    top["properties"] |= {"ecoflux": {"const": FORMAT}, "extends": _SCALAR, "remove": _NAMES}
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "ecoflux model"}
    return (
        head | top | {"type": "object", "required": ["ecoflux"], "definitions": builder.definitions}
    )


class _Builder:
    def __init__(self) -> None:
        self.definitions: Schema = {}

    def named(self, name: str, make: Any) -> Schema:
        if name not in self.definitions:
            self.definitions[name] = {}  # it may refer to itself
            self.definitions[name] = make()
        return {"$ref": f"#/definitions/{name}"}

    def keys(self, cls: type[Record]) -> Schema:
        meanings, properties = meanings_of(cls), {}
        for name, key in cls.keys_in_yaml().items():
            field = cls.model_fields[name]
            kind = self.of(field.annotation, field.metadata)
            properties[key] = (
                {"description": meanings[name], "allOf": [kind]} if name in meanings else kind
            )
        return {
            "type": ["object", "null"],
            "properties": properties | self.read_keys(cls),
            "additionalProperties": False,
        }

    def read_keys(self, cls: type[Record]) -> Schema:
        """Those that the reader of files turns into others."""
        if cls is Box:
            sections = {
                key: self.of((x := Description.model_fields[key]).annotation, x.metadata)
                for key in NAMED
            }
            return (
                sections
                | dict.fromkeys(("volume", "area", "depth"), _SCALAR)
                | {"model": {}, "remove": _NAMES}
            )
        if cls is Guild:
            return {
                "fluxes": {
                    "type": ["object", "null"],
                    "additionalProperties": self.family(FluxComponent),
                }
            }
        extra: dict[type, Schema] = {
            Parameter: {"unit": _SCALAR},
            Forcing: dict.fromkeys(forcing_tables.KEYS, _SCALAR),
            Web: {key: {} for key in (*web_tables.KEYS, "without", "species", "diets")},
        }
        return extra.get(cls, {})

    def family(self, base: type[Component]) -> Schema:
        def make() -> Schema:
            kinds = component_types(base)
            own = {name: self.keys(cls) for name, cls in kinds.items()}
            names = [
                {"const": name, "description": (cls.__doc__ or "").partition("\n")[0]}
                for name, cls in kinds.items()
            ]
            rules = [
                {
                    "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
                    "then": x | {"properties": x["properties"] | {"type": {}}},
                }
                for name, x in own.items()
            ]
            every: dict[str, Any] = {key: {} for x in own.values() for key in x["properties"]}
            return {
                "type": ["object", "null"],
                "properties": every | {"type": {"anyOf": names}},
                "additionalProperties": False,
                "allOf": rules,
            }

        return self.named(base.__name__, make)

    def of(self, annotation: Any, metadata: Any = ()) -> Schema:
        for check in (x.func for x in metadata if isinstance(x, PlainValidator)):
            if hasattr(check, "family"):
                return self.family(check.family)
            if hasattr(check, "choices"):
                return {"anyOf": [self.of(choice) for choice in check.choices]}
            if check.__name__ == "_setting":
                return self.named("setting", lambda: {"anyOf": [_SCALAR, self.family(RateLaw)]})
            return _SCALAR if check is formula_text or check.__name__ == "_pool_reference" else {}
        origin, args = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return self.of(args[0], args[1:])
        if origin in (Union, types.UnionType):
            return self.of(args[0])
        if origin is Literal:
            return {"enum": [*args, None]}
        if origin is tuple:
            return {"anyOf": [self.of(args[0]), {"type": "array", "items": self.of(args[0])}]}
        if origin is Mapping:
            return {"type": ["object", "null"], "additionalProperties": self.of(args[1])}
        if not (isinstance(annotation, type) and issubclass(annotation, Record)):
            return _SCALAR
        full = self.named(annotation.__name__, lambda: self.keys(annotation))
        short = [self.family(RateLaw)] if annotation in (Expression, Forcing) else []
        return {"anyOf": [full, _SCALAR, *short]} if annotation.shorthand else full
