"""Where each part of a model was written, so that a finding can point at it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ecoflux.errors import Finding, Kind, Severity

KeyPath = tuple[str | int, ...]  # keys from the top of a model file: ("fluxes", "grazing", "to")
Place = tuple[str | None, int | None]

_NOUNS = {
    "parameters": "parameter",
    "expressions": "expression",
    "pools": "pool",
    "quotas": "quota",
    "reserves": "reserve",
    "fluxes": "flux",
    "forcings": "forcing",
    "events": "event",
    "boxes": "box",
    "guilds": "guild",
    "species": "species",
    "diets": "diet of",
    "balances": "balance",
}


def subject(path: KeyPath) -> str:
    """What a message about `path` is about: `flux "grazing"`."""
    for start in (2, 0) if path[:1] == ("pools",) else (1,) if path[:1] == ("web",) else (0,):
        if len(path) > start + 1 and path[start] in _NOUNS:
            return f'{_NOUNS[str(path[start])]} "{path[start + 1]}"'
    return str(path[0]) if path else ""


@dataclass(frozen=True)
class Places:
    """File and line by path. Empty for a model built in Python."""

    lines: Mapping[KeyPath, Place] = field(default_factory=dict)
    templates: Mapping[KeyPath, KeyPath] = field(default_factory=dict)  # of the entries of a web

    def of(self, path: KeyPath) -> Place:
        for end in range(len(path), -1, -1):
            if path[:end] in self.lines:
                return self.lines[path[:end]]
            if end == 2 and (template := self.templates.get(path[:2])):
                return self.of((*template, *(_local(key, path[1]) for key in path[2:])))
        return None, None

    def mention(self, path: KeyPath, seen_from: KeyPath) -> str:
        """`line 15`, or `lke.yaml:15` from another file; nothing if it has no line."""
        file, line = self.of(path)
        if line is None:
            return ""
        return f"line {line}" if file == self.of(seen_from)[0] else f"{file}:{line}"

    def finding(
        self, kind: Kind, path: KeyPath, text: str, severity: Severity = "error"
    ) -> Finding:
        about = subject(path)
        return Finding(severity, kind, f"{about}: {text}" if about else text, *self.of(path))

    def overlaid(self, places: "Places", changes: Mapping[str, Any]) -> "Places":
        """These places once `changes`, which were written at `places`, have been made."""
        replaced = set(_leaves(changes, ()))
        kept = {
            path: place
            for path, place in self.lines.items()
            if not any(path[:end] in replaced for end in range(len(path) + 1))
        }
        lines = kept | dict.fromkeys(replaced, (None, None)) | dict(places.lines)
        return Places(lines, self.templates)


def _local(key: str | int, pool: str | int) -> str | int:
    return key.removeprefix(f"{pool}.") if isinstance(key, str) else key


def _leaves(data: Any, path: KeyPath) -> Iterator[KeyPath]:
    if not isinstance(data, Mapping):
        yield path
    for key, value in data.items() if isinstance(data, Mapping) else ():
        yield from _leaves(value, (*path, key))
