"""A description as YAML that reads back equal, laid out as a person would write it."""

import io
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ecoflux.core.description import Description
from ecoflux.core.variants import compact

FORMAT = 1
_LINE = 70  # characters that a mapping may have and still go on one line
_TAG = "tag:yaml.org,2002:"


def to_yaml(description: Description) -> str:
    data = {"ecoflux": str(FORMAT), "time_unit": description.time_unit} | compact(description)
    order = ["ecoflux", *Description.model_fields]
    if description.open:
        data["open"] = list(description.open)
    return as_yaml({key: data[key] for key in order if key in data})


def as_yaml(data: Any) -> str:
    writer = YAML(typ="safe", pure=True)
    writer.width, writer.allow_unicode = 1_000_000, True
    stream = io.StringIO()
    writer.serialize(_node(data, 0, writer), stream)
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
