"""A description as YAML that reads back equal, laid out as a person would write it."""

import io
import re
import secrets
from weakref import WeakKeyDictionary

from ruamel.yaml import YAML
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from ecoflux.assembled import AssembledModel
from ecoflux.core.description import Description
from ecoflux.core.web_entries import compact

FORMAT = 1
_LINE = 70  # characters that a mapping may have and still go on one line
_TAG = "tag:yaml.org,2002:"
_NO_FOLDING = 1_000_000  # a width at which no formula is broken over lines
_SECTION_DEPTH = 1  # down to here, as under "pools:", each entry has a line of its own
_LONG_COLUMN = re.compile(r"-?[0-9][-+0-9.e:, ]{1000,}[0-9]")  # numbers or dates
_TEXT_OF: WeakKeyDictionary[AssembledModel, str] = WeakKeyDictionary()


def model_text(model: AssembledModel) -> str:
    """Its model file. It is written only once, since that can take longer than a run."""
    if model not in _TEXT_OF:
        _TEXT_OF[model] = to_yaml(model.description)
    return _TEXT_OF[model]


def to_yaml(description: Description) -> str:
    """The text of its model file."""
    data = {"ecoflux": str(FORMAT), "time_unit": description.time_unit} | compact(description)
    order = ["ecoflux", *Description.model_fields]
    if description.open:
        data["open"] = list(description.open)
    return as_yaml({key: data[key] for key in order if key in data})


def as_yaml(data: object) -> str:
    """The text of plain data: dicts, lists, text and None."""
    writer = YAML(typ="safe", pure=True)
    writer.width = _NO_FOLDING
    writer.allow_unicode = True
    stream = io.StringIO()
    columns: dict[str, str] = {}
    writer.serialize(_node(_without_columns(data, columns), 0, writer), stream)
    text = stream.getvalue().replace("\u00a0", r"\_")  # reading would make it a plain space
    if columns:
        text = re.sub("|".join(columns), lambda stand_in: columns[stand_in[0]], text)
    return text


def _without_columns(data: object, columns: dict[str, str]) -> object:
    """`data` with a stand-in for each long column of a table, which is put into `columns`.

    ruamel examines text a character at a time, and a column needs neither quotes nor escapes.
    """
    if isinstance(data, dict):
        return {key: _without_columns(value, columns) for key, value in data.items()}
    if not isinstance(data, str) or not _LONG_COLUMN.fullmatch(data) or ": " in data:
        return data
    stand_in = "column" + secrets.token_hex(_LINE)  # too long for a mapping on one line
    columns[stand_in] = data
    return stand_in


def _node(data: object, depth: int, writer: YAML) -> Node:
    if isinstance(data, dict):
        pairs = [
            (_node(key, depth, writer), _node(value, depth + 1, writer))
            for key, value in data.items()
        ]
        on_one_line = depth > _SECTION_DEPTH and _is_short(data)
        return MappingNode(_TAG + "map", pairs, flow_style=on_one_line)
    if isinstance(data, list):
        items = [_node(item, depth + 1, writer) for item in data]
        return SequenceNode(_TAG + "seq", items, flow_style=_is_short(data))
    if data is None:
        return ScalarNode(_TAG + "null", "null")
    return _text_node(str(data), writer)


def _is_short(data: object) -> bool:
    """Without its quotes, Python's spelling is about as long as YAML's on one line."""
    return len(str(data).replace("'", "")) <= _LINE


def _text_node(text: str, writer: YAML) -> ScalarNode:
    if not text.isprintable():
        return ScalarNode(_TAG + "str", text, style='"')  # the one style that has escapes
    unquoted = (True, False)
    tag = str(writer.resolver.resolve(ScalarNode, text, unquoted))
    if tag.endswith(("int", "float", "bool")):  # it needs no quotes: the reader keeps it as text
        return ScalarNode(tag, text)
    return ScalarNode(_TAG + "str", text)
