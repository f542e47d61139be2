"""A description as YAML that reads back equal, laid out as a person would write it."""

import io
from collections.abc import Container, Mapping
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ecoflux.core.component import Component
from ecoflux.core.description import Description
from ecoflux.core.forcing import Column
from ecoflux.core.records import Record

FORMAT = 1
_LINE = 70  # characters that a mapping may have and still go on one line
_TAG = "tag:yaml.org,2002:"


def to_data(part: Any, omit: Container[str] = ()) -> Any:
    """Plain dicts, lists and text, without defaults or the fields in `omit`."""
    if isinstance(part, Record):
        keys = sorted(part.keys_in_yaml().items(), key=lambda pair: _position(part, pair[1]))
        shown = [(name, key) for name, key in keys if part.differs(name) and key not in omit]
        data = {key: to_data(getattr(part, name), omit) for name, key in shown}
        if isinstance(part, Component) and part.type_name not in ("pool", "flux"):
            return {"type": part.type_name} | data
        return data[part.shorthand] if part.shorthand and list(data) == [part.shorthand] else data
    if isinstance(part, Mapping):
        return {key: to_data(value, omit) for key, value in part.items()}
    if isinstance(part, Column) and len(part) > 12:
        return str(part)  # many times quicker to write and to read
    if isinstance(part, Column):
        return str(part).split(", ")
    if isinstance(part, tuple | list):
        items = [to_data(item, omit) for item in part]
        is_lone = isinstance(part, tuple) and len(items) == 1 and isinstance(items[0], str)
        return items[0] if is_lone else items
    if isinstance(part, bool):
        return str(part).lower()
    return None if part is None else str(part)


def _position(part: Record, key: str) -> int:
    return 0 if not isinstance(part, Component) else {"release": 1, "about": 2}.get(key, 0)


def to_yaml(description: Description) -> str:
    data = {"ecoflux": str(FORMAT), "time_unit": description.time_unit} | to_data(description)
    order = ["ecoflux", *Description.model_fields]
    if description.open:
        data["open"] = list(description.open)
    writer = YAML(typ="safe", pure=True)
    writer.width, writer.allow_unicode = 1_000_000, True
    stream = io.StringIO()
    writer.serialize(_node({key: data[key] for key in order if key in data}, 0, writer), stream)
    return stream.getvalue().replace("\u00a0", r"\_")  # reading would make it a plain space


def _node(data: Any, depth: int, writer: YAML) -> Node:
    on_one_line = len(str(data).replace("'", "")) <= _LINE
    if isinstance(data, dict):
        pairs = [(_node(k, depth, writer), _node(v, depth + 1, writer)) for k, v in data.items()]
        return MappingNode(_TAG + "map", pairs, flow_style=on_one_line and depth > 1)
    if isinstance(data, list):
        items = [_node(item, depth + 1, writer) for item in data]
        return SequenceNode(_TAG + "seq", items, flow_style=on_one_line)
    if data is None:
        return ScalarNode(_TAG + "null", "null")
    if not data.isprintable():
        return ScalarNode(_TAG + "str", data, style='"')
    # A number may go unquoted, as the reader keeps every scalar as text.
    tag = str(writer.resolver.resolve(ScalarNode, data, (True, False)))
    return ScalarNode(tag if tag.endswith(("int", "float", "bool")) else _TAG + "str", data)
