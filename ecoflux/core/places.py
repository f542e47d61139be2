"""Where each part of a model was written, so that a finding can point at it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ecoflux.errors import Finding, Kind, Severity

KeyPath = tuple[str | int, ...]  # keys from the top of a model file: ("fluxes", "grazing", "to")
Place = tuple[str | None, int | None]  # the file and the line
_ENTRY_DEPTH = 2  # keys in the path of an entry: its section and its name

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
    match path:
        case ("pools", _, key, name, *_) if key in _NOUNS:  # a quota or a reserve
            return f'{_NOUNS[str(key)]} "{name}"'
        case ("web", key, name, *_) if key in _NOUNS:
            return f'{_NOUNS[str(key)]} "{name}"'
        case (key, name, *_) if key in _NOUNS:
            return f'{_NOUNS[str(key)]} "{name}"'
    return str(path[0]) if path else ""


@dataclass(frozen=True)
class Places:
    """File and line by path. Empty for a model built in Python."""

    lines: Mapping[KeyPath, Place] = field(default_factory=dict)
    templates: Mapping[KeyPath, KeyPath] = field(default_factory=dict)  # of the entries of a web
    # About what was written but left no trace in the model, so that no check could find it later.
    warnings: tuple[Finding, ...] = ()

    def of(self, path: KeyPath) -> Place:
        """The place of `path`, or of the nearest thing around it that has one."""
        for end in range(len(path), -1, -1):
            outer = path[:end]
            if outer in self.lines:
                return self.lines[outer]
            if end == _ENTRY_DEPTH and outer in self.templates:
                keys = [_as_in_template(key, path[1]) for key in path[end:]]
                return self.of((*self.templates[outer], *keys))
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
        """A finding at the line of `path`, which begins by naming its subject."""
        about = subject(path)
        return Finding(severity, kind, f"{about}: {text}" if about else text, *self.of(path))

    def overlaid(self, places: "Places", changes: Mapping[str, object]) -> "Places":
        """These places once `changes`, which were written at `places`, have been made."""
        replaced = set(_leaves(changes, ()))
        kept = {
            path: place
            for path, place in self.lines.items()
            if not any(path[:end] in replaced for end in range(len(path) + 1))
        }
        lines = kept | dict.fromkeys(replaced, (None, None)) | dict(places.lines)
        return Places(lines, self.templates, self.warnings)


def _as_in_template(key: str | int, species: str | int) -> str | int:
    """The quota `Daphnia.Q` is written as `Q` in its guild."""
    return key.removeprefix(f"{species}.") if isinstance(key, str) else key


def _leaves(data: object, path: KeyPath) -> Iterator[KeyPath]:
    """The path of each value in nested tables."""
    if isinstance(data, Mapping):
        for key, value in data.items():
            yield from _leaves(value, (*path, key))
    else:
        yield path
