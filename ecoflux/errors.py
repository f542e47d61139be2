"""Findings, and the exceptions that carry them."""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

Kind = Literal["syntax", "name", "wiring", "unit", "conservation", "value", "sign", "file"]
Severity = Literal["error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """One thing wrong with a model, or worth knowing: where, what, and the likely mend."""

    severity: Severity
    kind: Kind
    message: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        place = f"line {place}" if place and self.file is None else place
        label = "warning: " if self.severity == "warning" else ""
        return (f"{place}  " if place else "") + label + self.message.replace("\n", "\n  ")


def without_repeats(findings: Iterable[Finding]) -> list[Finding]:
    """One slip in a web's template is found in every species. The first stands for the rest."""
    alike: dict[object, list[Finding]] = {}
    for each in dict.fromkeys(findings):
        place = (each.file, each.line, each.kind, each.severity)
        alike.setdefault(place if each.line else each, []).append(each)
    kept = []
    for first, *rest in alike.values():
        more = f"\n{len(rest)} more like it come from this line."
        kept += [replace(first, message=first.message + more)] if len(rest) > 4 else [first, *rest]
    return kept


class EcofluxError(Exception):
    """A fault in a model, its data or its solution. Never a fault of ecoflux itself."""


class UnitError(EcofluxError, ValueError):
    """A unit that cannot be read, or a conversion that makes no sense."""


class ExpressionError(EcofluxError, ValueError):
    """An expression that cannot be read."""


class UnknownNameError(EcofluxError, KeyError):
    """A name that the model or the result does not have."""

    def __str__(self) -> str:
        return str(self.args[0])


class ModelError(EcofluxError, ValueError):
    """A model that cannot be read or fails its checks. `findings` lists every reason."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class SimulationError(EcofluxError, RuntimeError):
    """A run that could not be completed."""


class EcofluxWarning(UserWarning):
    """A result that deserves a second look."""


def warn(message: str, category: type[EcofluxWarning] = EcofluxWarning) -> None:
    """Warn at the user's own line, however deep in ecoflux the cause was found."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("ecoflux."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def missing_extra(what: str, extra: str) -> EcofluxError:
    return EcofluxError(
        f'{what} needs more packages. In the checkout of ecoflux, run: pip install ".[{extra}]"'
    )


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most likely misspells."""
    known = list(known)
    by_lower = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(word[:100], known, n=1)
    return by_lower.get(word.lower()) or (close[0] if close else None)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A closing sentence with the nearest match, or else the choices if they are few."""
    known = list(known)
    if match := nearest(word, known):
        return f' Did you mean "{match}"?'
    return f" The choices are {listed(known)}." if 0 < len(known) <= 20 else ""


def listed(words: Iterable[str], last: str = "and") -> str:
    """Words as prose: "a, b and c"."""
    words = list(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 link", "1,200 links"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def some_of(words: Iterable[str], width: int = 200) -> str:
    """As many whole words as fit, as prose: "a, b and 12 more"."""
    words = [shortened(word, width) for word in words]
    fitting = sum(end <= width + 2 for end in accumulate(len(word) + 2 for word in words))
    if fitting >= len(words) - 1:
        return listed(words)
    return listed([*words[:fitting], f"{len(words) - fitting:,} more"])


def shortened(text: str, width: int = 200) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."
