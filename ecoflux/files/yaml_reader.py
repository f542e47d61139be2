"""YAML text to plain data, with the line of every key.

Every scalar stays text, so `NO`, `on` and `1e-3` reach the model as they were typed. Nothing is
constructed from a tag. The data is built from the parser's events, so the limits on nesting and
on aliases apply before any work that they would bound.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from ecoflux import limits
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.errors import Finding, ModelError, shortened

_NULLS = ("", "~", "null", "Null", "NULL")
_NO_KEY = object()


def read_yaml(text: str, file: str | None) -> tuple[Any, Places]:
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
            raise ModelError([_syntax_error(error, text, file)]) from None


def _syntax_error(error: Exception, text: str, file: str | None) -> Finding:
    if not isinstance(error, MarkedYAMLError) or error.problem_mark is None:
        at = getattr(error, "position", 0)
        reason = f"this is not valid YAML: {str(error).splitlines()[0]}."
        return Finding("error", "syntax", reason, file, text.count("\n", 0, at) + 1)
    lines = text.split("\n")
    number, context, problem = error.problem_mark.line, error.context or "", error.problem or ""
    if error.context_mark and re.search("flow|quoted|simple key", context):
        number = error.context_mark.line
    line = lines[min(number, len(lines) - 1)]
    if "\t" in line.split("#")[0]:
        hint = "Indent with spaces, not tabs."
    elif "flow" in context or "quoted" in context:
        hint = "Close each bracket and quote opened here, and put text with : [ ] { } in quotes."
    elif "simple key" in context:
        hint = 'Write "key: value", with a space after the colon.'
    elif "mapping values" in problem:
        hint = "Check the indentation, and put text that holds a colon in quotes."
    else:
        hint = "Check the indentation, and put a value that starts with a symbol in quotes."
    reason = f"this is not valid YAML: {problem}.\n{shortened(line.strip(), 100)}\n{hint}"
    return Finding("error", "syntax", reason, file, number + 1)


@dataclass
class _Open:
    """A mapping or list that is being filled."""

    value: Any
    path: KeyPath
    anchor: str | None
    is_flow: bool
    size_before: int
    key: Any = _NO_KEY
    key_event: Any = None
    was_split: Any = _NO_KEY
    depth: int = 1
    merged: list[Any] = field(default_factory=list)


class _Builder:
    def __init__(self, text: str, file: str | None) -> None:
        self.text, self.file = text, file
        self.lines: dict[KeyPath, Place] = {(): (file, None)}
        self.findings: list[Finding] = []
        self.stack: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, size, depth
        self.size = 0
        self.documents: list[Any] = []

    def build(self, pure: bool) -> tuple[Any, Places]:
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
        return self.documents[0] if self.documents else None, Places(self.lines)

    def report(self, event: Any, reason: str) -> None:
        line = event.start_mark.line + 1
        self.findings.append(Finding("error", "syntax", reason, self.file, line))

    def refuse(self, event: Any, reason: str) -> ModelError:
        self.report(event, reason)
        return ModelError(self.findings)

    def count(self, event: Any, size: int, depth: int) -> None:
        self.size += size
        if self.size > limits.FILE_VALUES:
            raise self.refuse(
                event, f"with its aliases expanded it has over {limits.FILE_VALUES:,} values."
            )
        if len(self.stack) + depth > limits.FILE_NESTING:
            raise self.refuse(event, f"it is nested more than {limits.FILE_NESTING} deep.")
        if getattr(event, "tag", None) not in (None, "!", "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"a model file is plain data, and takes no tag ({event.tag}).")

    def path_here(self, event: Any) -> KeyPath:
        if not self.stack:
            return ()
        top = self.stack[-1]
        if isinstance(top.value, list):
            self.lines[(*top.path, len(top.value))] = self.file, event.start_mark.line + 1
            return (*top.path, len(top.value))
        if top.key is _NO_KEY:
            raise self.refuse(event, "a key must be a plain name.")
        return (*top.path, top.key)

    def scalar(self, event: Any) -> None:
        self.count(event, 1, 0)
        top = self.stack[-1] if self.stack else None
        if top and isinstance(top.value, dict) and top.key is _NO_KEY:
            self.key(event, top)
            return
        value = None if not event.style and event.value in _NULLS else event.value
        if top and top.is_flow and not event.style and self.is_split(event, top):
            return
        self.path_here(event)
        self.put(event, value, event.anchor, 1, 0)

    def key(self, event: Any, top: _Open) -> None:
        top.key, top.key_event, path = event.value, event, (*top.path, event.value)
        if top.key in top.value:
            first, second = self.lines[path][1], event.start_mark.line + 1
            where = f"on line {first} and again on line {second}" if first != second else "twice"
            self.report(event, f'"{top.key}" is given {where}. Keep one of them.')
        self.lines[path] = self.file, event.start_mark.line + 1

    def is_split(self, event: Any, top: _Open) -> bool:
        """Inside {...} or [...] a comma ends a value, even in min(a, b) or 0,5."""
        if isinstance(top.value, list):
            if event.value.count("(") > event.value.count(")"):
                self.report(
                    event, f'a comma split "{event.value}, ...". Inside [...], put it in quotes.'
                )
            return False
        if event.value or re.compile(" *:").match(self.text, top.key_event.end_mark.index):
            return False
        key, start = next(reversed(top.value.items()), (None, None))
        if not isinstance(start, str) or re.match(r"\w+:\S", top.key):
            self.report(
                top.key_event, f'"{top.key}" has no value. Write "key: value", with a space.'
            )
        else:
            if top.was_split == key:  # one message for a value with several commas
                self.findings.pop()
            is_decimal = start[-1:].isdigit() and top.key[:1].isdigit() and "(" not in start
            top.value[key], top.was_split = f"{start}, {top.key}", key
            mend = f'Inside {{...}}, put it in quotes:  {key}: "{shortened(top.value[key])}"'
            mend = "Write numbers with a decimal point." if is_decimal else mend
            self.report(top.key_event, f'a comma split the value of "{key}". {mend}')
        top.key = _NO_KEY
        return True

    def alias(self, event: Any) -> None:
        if event.anchor not in self.anchors:
            raise self.refuse(
                event, f'"*{event.anchor}" is an alias of nothing complete before it.'
            )
        value, size, depth = self.anchors[event.anchor]
        self.count(event, size, depth)
        self.path_here(event)
        self.put(event, value, None, size, depth)

    def begin(self, event: Any) -> None:
        self.count(event, 1, 1)
        value: Any = {} if isinstance(event, events.MappingStartEvent) else []
        path = self.path_here(event)
        self.stack.append(_Open(value, path, event.anchor, bool(event.flow_style), self.size - 1))

    def end(self, event: Any) -> None:
        done = self.stack.pop()
        for shared in done.merged:
            if not isinstance(shared, dict):
                raise self.refuse(event, '"<<" merges mappings only.')
            done.value.update({k: v for k, v in shared.items() if k not in done.value})
        self.put(event, done.value, done.anchor, self.size - done.size_before, done.depth)

    def put(self, event: Any, value: Any, anchor: str | None, size: int, depth: int) -> None:
        if anchor:
            self.anchors[anchor] = value, size, depth
        if not self.stack:
            if self.documents and value is not None:
                raise self.refuse(event, 'a file holds one model: take out the "---" between two.')
            self.documents.append(value)
            return
        top = self.stack[-1]
        top.depth = max(top.depth, depth + 1)
        if isinstance(top.value, list):
            top.value.append(value)
        elif top.key == "<<":
            top.merged += value if isinstance(value, list) else [value]
        else:
            top.value[top.key] = value
        top.key = _NO_KEY
