"""YAML text to plain data, with the line of every key.

Every scalar stays text, so `NO`, `on` and `1e-3` reach the model as they were typed. Nothing is
constructed from a tag. The data is built from the parser's events, so the limits on nesting and
on aliases apply before any work that they would bound.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from ecoflux import limits
from ecoflux.core.description import NAMED
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.errors import Finding, ModelError, about_curly_quotes, shortened
from ecoflux.files.yaml_errors import entry_finding, mend_of_entry, syntax_errors

Data: TypeAlias = "dict[str, Data] | list[Data] | str | None"

_NULLS = ("", "~", "null", "Null", "NULL")
_TAGS_OF_TEXT = (None, "!", "tag:yaml.org,2002:str")
_MERGE_KEY = "<<"
_COLON = re.compile(" *:")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}, \d{3}(?!\d)")  # 1,500 is 1500 to some, and 1.5 to others
_DECIMAL_COMMA = re.compile(r"(?<=\d), (?=\d)")

# Text with "=" or ":" is never right under these keys, nor as an entry of these sections.
_KEYS_OF_TABLES = (*NAMED, "boxes", "composition", "quotas", "reserves", "release", "supply", "set")
_SECTIONS_WITHOUT_TEXT = ("parameters", "expressions", "pools", "fluxes", "events")


def read_yaml(text: str, file: str | None) -> tuple[Data, Places]:
    """The data in `text`, and where each key stands. `file` names it in findings."""
    # Indentation pasted from a page or a PDF is often made of no-break spaces.
    text = text.replace("\u00a0", " ")
    try:
        return _Builder(text, file).build(pure=False)
    except (YAMLError, UnicodeError):  # the C parser is quicker, but knows only YAML 1.1
        try:
            return _Builder(text, file).build(pure=True)
        except ModelError:
            raise
        except (YAMLError, AssertionError, ValueError) as error:
            raise ModelError(syntax_errors(error, text, file)) from None


class _Value(NamedTuple):
    """A finished value, with what it counts towards the limits each time that it is used."""

    data: Data
    size: int  # how many values it holds, itself included
    depth: int


@dataclass
class _Open:
    """A mapping or list that is being filled."""

    data: dict[str, Data] | list[Data]
    path: KeyPath
    anchor: str | None
    is_flow: bool  # written in {...} or [...]
    size_before: int
    key: events.ScalarEvent | None = None  # the one that waits for its value
    split_key: str | None = None  # the last whose value a comma split
    depth: int = 1
    merged: list[Data] = field(default_factory=list)


def _line_of(event: events.Event) -> int:
    return event.start_mark.line + 1


def _about_comma_in_number(value: str) -> str:
    rule = "Write numbers with a decimal point and no commas"
    if _THOUSANDS.match(value.lstrip("+-")) or value.count(",") > 1:
        return f"{rule}."
    return f"{rule}:  {shortened(_DECIMAL_COMMA.sub('.', value))}"


class _Builder:
    """Builds the data from the parser's events, with a method for each kind of them."""

    def __init__(self, text: str, file: str | None) -> None:
        self.text = text
        self.file = file
        self.lines: dict[KeyPath, Place] = {(): (file, None)}
        self.findings: list[Finding] = []
        self.stack: list[_Open] = []
        self.anchors: dict[str, _Value] = {}
        self.size = 0
        self.documents: list[Data] = []

    def build(self, pure: bool) -> tuple[Data, Places]:
        """With the parser that is in `pure` Python, or else the one in C."""
        for event in YAML(typ="safe", pure=pure).parse(self.text):
            if isinstance(event, events.ScalarEvent):
                self.scalar(event)
            elif isinstance(event, events.CollectionStartEvent):
                self.begin(event)
            elif isinstance(event, events.CollectionEndEvent):
                self.end(event)
            elif isinstance(event, events.AliasEvent):
                self.alias(event)
        if self.findings:
            raise ModelError(self.findings)
        data = self.documents[0] if self.documents else None
        return data, Places(self.lines)

    def report(self, event: events.Event, reason: str) -> None:
        """Note a fault, and read on."""
        self.findings.append(Finding("error", "syntax", reason, self.file, _line_of(event)))

    def refuse(self, event: events.Event, reason: str) -> ModelError:
        """The error for a fault after which reading cannot go on."""
        self.report(event, reason)
        return ModelError(self.findings)

    def admit(self, event: events.Event, size: int, depth: int) -> None:
        """Refuse a value that breaks a limit or has a tag."""
        self.size += size
        if self.size > limits.FILE_VALUES:
            reason = f"with its aliases expanded it has over {limits.FILE_VALUES:,} values."
            raise self.refuse(event, reason)
        if len(self.stack) + depth > limits.FILE_NESTING:
            raise self.refuse(event, f"it is nested more than {limits.FILE_NESTING} deep.")
        tag = getattr(event, "tag", None)
        if tag not in _TAGS_OF_TEXT:
            raise self.refuse(event, f"a model file is plain data, and takes no tag ({tag}).")

    def locate(self, event: events.Event) -> KeyPath:
        """The path of the value that starts here. An item of a list has its line noted."""
        if not self.stack:
            return ()
        top = self.stack[-1]
        if isinstance(top.data, list):
            path = (*top.path, len(top.data))
            self.lines[path] = self.file, _line_of(event)
            return path
        if top.key is None:
            raise self.refuse(event, "a key must be a plain name.")
        return (*top.path, top.key.value)

    def scalar(self, event: events.ScalarEvent) -> None:
        self.admit(event, size=1, depth=0)
        is_unquoted = not event.style
        if self.stack:
            top = self.stack[-1]
            if isinstance(top.data, dict) and top.key is None:
                self.key(event, top)
                return
            # Inside {...} or [...] a comma ends a value, even in min(a, b) or 0,5.
            if top.is_flow and is_unquoted:
                if isinstance(top.data, list):
                    self.check_brackets(event)
                elif top.key and not event.value and not self.has_colon(top.key):
                    self.report_lone_key(top.key, top.data, top)
                    top.key = None
                    return
        data = None if is_unquoted and event.value in _NULLS else event.value
        path = self.locate(event)
        if is_unquoted and ("=" in event.value or ":" in event.value):
            self.check_entries(event, path)
        self.put(event, _Value(data, size=1, depth=0), event.anchor)

    def key(self, event: events.ScalarEvent, top: _Open) -> None:
        top.key = event
        path = (*top.path, event.value)
        line = _line_of(event)
        if event.value in top.data:
            _, first = self.lines[path]
            where = "twice" if first == line else f"on line {first} and again on line {line}"
            self.report(event, f'"{event.value}" is given {where}. Keep one of them.')
        self.lines[path] = self.file, line

    def check_entries(self, text: events.ScalarEvent, path: KeyPath) -> None:
        """To YAML, lines such as `mu = 1 /day` under a key are one piece of text."""
        if not path:
            is_for_table = text.value.startswith("ecoflux")
        else:
            is_entry = len(path) == 2 and path[0] in _SECTIONS_WITHOUT_TEXT
            is_for_table = is_entry or path[-1] in _KEYS_OF_TABLES
        if not is_for_table or self.lines[path][1] == _line_of(text):
            return
        lines = self.text.split("\n")
        for index in range(text.start_mark.line, text.end_mark.line + 1):
            if mend := mend_of_entry(lines[index], needs_mark=True):
                self.findings.append(entry_finding(lines[index], mend, self.file, index))

    def check_brackets(self, item: events.ScalarEvent) -> None:
        if item.value.count("(") > item.value.count(")"):
            self.report(item, f'a comma split "{item.value}, ...". Inside [...], put it in quotes.')

    def has_colon(self, key: events.ScalarEvent) -> bool:
        return _COLON.match(self.text, key.end_mark.index) is not None

    def report_lone_key(
        self, event: events.ScalarEvent, mapping: dict[str, Data], top: _Open
    ) -> None:
        """A key with no colon after it is most likely the rest of the value before it."""
        rest = event.value
        key = next(reversed(mapping), "")
        start = mapping.get(key)
        may_be_split = isinstance(start, str)
        mend = mend_of_entry(rest, needs_mark=may_be_split)
        if mend or not isinstance(start, str):
            mend = mend or 'Write "key: value", with a space.'
            self.report(event, f'"{rest}" has no value. {mend}')
            return
        if top.split_key == key:  # one message for a value with several commas
            self.findings.pop()
        top.split_key = key
        whole = f"{start}, {rest}"
        mapping[key] = whole
        if start[-1:].isdigit() and rest[:1].isdigit() and "(" not in start:
            mend = _about_comma_in_number(whole)
        elif curly := about_curly_quotes(start[:1]):
            mend = curly
        else:
            mend = f'Inside {{...}}, put it in quotes:  {key}: "{shortened(whole)}"'
        self.report(event, f'a comma split the value of "{key}". {mend}')

    def alias(self, event: events.AliasEvent) -> None:
        if event.anchor not in self.anchors:
            reason = f'"*{event.anchor}" is an alias of nothing complete before it.'
            raise self.refuse(event, reason)
        value = self.anchors[event.anchor]
        self.admit(event, value.size, value.depth)
        self.locate(event)
        self.put(event, value, None)

    def begin(self, event: events.CollectionStartEvent) -> None:
        size_before = self.size
        self.admit(event, size=1, depth=1)
        is_mapping = isinstance(event, events.MappingStartEvent)
        data: dict[str, Data] | list[Data] = {} if is_mapping else []
        path = self.locate(event)
        self.stack.append(_Open(data, path, event.anchor, bool(event.flow_style), size_before))

    def end(self, event: events.CollectionEndEvent) -> None:
        done = self.stack.pop()
        for shared in done.merged:
            if not (isinstance(shared, dict) and isinstance(done.data, dict)):
                raise self.refuse(event, f'"{_MERGE_KEY}" merges mappings only.')
            for key, data in shared.items():
                done.data.setdefault(key, data)
        self.put(event, _Value(done.data, self.size - done.size_before, done.depth), done.anchor)

    def put(self, event: events.Event, value: _Value, anchor: str | None) -> None:
        """Add a finished value to the mapping or list that it is in."""
        if anchor:
            self.anchors[anchor] = value
        data = value.data
        if not self.stack:
            if self.documents and data is not None:
                raise self.refuse(event, 'a file holds one model: take out the "---" between two.')
            self.documents.append(data)
            return
        top = self.stack[-1]
        top.depth = max(top.depth, value.depth + 1)
        if isinstance(top.data, list):
            top.data.append(data)
            return
        assert top.key is not None  # `locate` has seen to that
        if top.key.value == _MERGE_KEY:
            top.merged += data if isinstance(data, list) else [data]
        else:
            top.data[top.key.value] = data
        top.key = None
