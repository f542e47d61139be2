"""Findings, the exceptions that carry them, and the phrases that messages share.

A message names the place, the cause and the likely mend. Faults in a model are collected as
findings and raised together, so that a user can mend them all in one go.
"""

import difflib
import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Literal

Kind = Literal["syntax", "name", "wiring", "unit", "conservation", "value", "sign", "file"]
Severity = Literal["error", "warning", "info"]

_MOST_REPEATS = 4  # more findings than this after a line's first are counted, not shown
_MOST_CHOICES = 20  # a longer list of names would bury the message
_LONGEST_COMPARED = 100  # characters of a misspelt word; difflib's time grows with the square
_CURLY_QUOTES = "“”„‘’‚«»"
_QUOTED_WIDTH = 200  # characters that a message repeats of a user's text: about two lines


@dataclass(frozen=True)
class Finding:
    """One thing wrong with a model, or worth knowing: where, what, and the likely mend.

    `Model.check` returns findings, and a `ModelError` carries them. The arguments are the
    attributes.

    Attributes
    ----------
    severity : {"error", "warning", "info"}
        Only an error stops a run.
    kind : {"syntax", "name", "wiring", "unit", "conservation", "value", "sign", "file"}
        What it is about.
    message : str
        The part of the model, the cause and the likely mend. It may have several lines.
    file : str or None, default None
        The model file, if the part was read from one.
    line : int or None, default None
        The line in that file or text, counted from 1.

    Examples
    --------
    >>> model = ecoflux.Model(pools={"R": {"type": "nutrient", "initial": "1 mg P/L"}})
    >>> finding = model.check().findings[0]
    >>> finding.severity, finding.kind
    ('warning', 'wiring')
    >>> print(finding)
    warning: pool "R": no flux enters or leaves it, so it stays constant.
    """

    severity: Severity
    kind: Kind
    message: str
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        text = self.message.replace("\n", "\n  ")
        if self.severity == "warning":
            text = f"warning: {text}"
        place = self._place()
        return f"{place}  {text}" if place else text

    def _place(self) -> str:
        if self.line is None:
            return "" if self.file is None else str(self.file)
        if self.file is None:
            return f"line {self.line}"
        return f"{self.file}:{self.line}"


def without_repeats(findings: Iterable[Finding]) -> list[Finding]:
    """One slip in a web's template is found in every species. The first stands for the rest."""
    alike: dict[object, list[Finding]] = {}
    for each in dict.fromkeys(findings):
        # One that has no line is like no other.
        likeness = (each.file, each.line, each.kind, each.severity) if each.line else each
        alike.setdefault(likeness, []).append(each)
    kept = []
    for first, *repeats in alike.values():
        if len(repeats) > _MOST_REPEATS:
            message = f"{first.message}\n{len(repeats)} more like it come from this line."
            kept.append(replace(first, message=message))
        else:
            kept += [first, *repeats]
    return kept


class EcofluxError(Exception):
    """A fault in a model, its data or its solution. Never a fault of ecoflux itself.

    `ModelError`, `UnitError` and `SimulationError` derive from it, so this catches them all.

    Examples
    --------
    >>> try:
    ...     ecoflux.load("lke").value("k")
    ... except ecoflux.EcofluxError as error:
    ...     print(error)
    the model has no "k". Did you mean "K"?
    """


class UnitError(EcofluxError, ValueError):
    """A unit that cannot be read, or a conversion that makes no sense.

    Units that do not fit within a model are findings instead, and raise a `ModelError`.

    Examples
    --------
    >>> try:
    ...     ecoflux.load("lke").value("K", "mg P/L")
    ... except ecoflux.UnitError as error:
    ...     print(error)
    cannot convert mg C/L to mg P/L.
    """


class ExpressionError(EcofluxError, ValueError):
    """An expression that cannot be read."""


class UnknownNameError(EcofluxError, KeyError):
    """A name that the model or the result does not have."""

    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would put its message in quotes


class ModelError(EcofluxError, ValueError):
    """A model that cannot be read or fails its checks.

    Parameters
    ----------
    findings : iterable of Finding
        Every reason.

    Attributes
    ----------
    findings : tuple of Finding
        The same reasons. The error's text gives them one below the other.

    Examples
    --------
    >>> model = ecoflux.Model(pools={"R": {"type": "nutrient", "initial": "-1 mg P/L"}})
    >>> try:
    ...     model.simulate(until=10)
    ... except ecoflux.ModelError as error:
    ...     print(error.findings[0].message)
    pool "R": it starts at -1 mg P/L, but cannot be negative.
    """

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


class SimulationError(EcofluxError, RuntimeError):
    """A run that could not be completed. Its text says when, in which pool, and the likely cause.

    Examples
    --------
    This pool becomes infinite after one day.

    >>> pool = {"initial": "1 mg C", "derivative": "x^2 / (1 mg C * day)"}
    >>> try:
    ...     ecoflux.Model(pools={"x": pool}).simulate(until=2)
    ... except ecoflux.SimulationError as error:
    ...     print(error)
    the run ...pool "x"...
    """


class EcofluxWarning(UserWarning):
    """A result that deserves a second look. Python's `warnings` module can hide or raise it.

    Examples
    --------
    >>> import warnings
    >>> model = ecoflux.Model(pools={"x": {"initial": "1 mg C", "derivative": "-1 mg C/day"}})
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", ecoflux.EcofluxWarning)
    ...     result = model.simulate(until=2)
    >>> print(caught[-1].message)
    pool "x" is negative by time ... Something drains it when it is empty.
    """


class BudgetWarning(EcofluxWarning):
    """A run in which an element that was to be conserved was made or lost. Do not trust it.

    On the command line this gives exit status 1. To stop a script at it, write
    ``warnings.simplefilter("error", ecoflux.BudgetWarning)``.

    Examples
    --------
    >>> issubclass(ecoflux.BudgetWarning, ecoflux.EcofluxWarning)
    True
    """


def warn(message: str, category: type[EcofluxWarning] = EcofluxWarning) -> None:
    """Warn at the user's own line, however deep in ecoflux the cause was found."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("ecoflux."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


def missing_extra(what: str, extra: str) -> EcofluxError:
    """The error for a feature, `what`, whose optional packages are not installed."""
    return EcofluxError(
        f'{what} needs more packages. In the checkout of ecoflux, run: pip install ".[{extra}]"'
    )


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most likely misspells."""
    known = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    if same_but_for_case := by_lower_case.get(word.lower()):
        return same_but_for_case
    close = difflib.get_close_matches(word[:_LONGEST_COMPARED], known, n=1)
    return close[0] if close else None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A closing sentence with the nearest match, or else the choices if they are few."""
    known = list(known)
    unquoted = word.strip(_CURLY_QUOTES)
    if unquoted != word and unquoted in known:
        return f' Curly quotes are read as part of the text. Did you mean "{unquoted}"?'
    if match := nearest(word, known):
        return f' Did you mean "{match}"?'
    if 0 < len(known) <= _MOST_CHOICES:
        return f" The choices are {listed(known)}."
    return ""


def about_curly_quotes(text: str) -> str:
    """A sentence on the quotes that a word processor has put into `text`, if it has any."""
    if not any(mark in text for mark in _CURLY_QUOTES):
        return ""
    return 'Curly quotes are read as part of the text: leave them out, or type straight ones (").'


def listed(words: Iterable[str], last: str = "and") -> str:
    """Words as prose: "a, b and c"."""
    words = list(words)
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: "1 link", "1,200 links"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def some_of(words: Iterable[str], width: int = _QUOTED_WIDTH) -> str:
    """As many whole words as fit, as prose: "a, b and 12 more"."""
    words = [shortened(word, width) for word in words]
    gap = len(", ")
    ends = accumulate(len(word) + gap for word in words)
    fitting = sum(1 for end in ends if end - gap <= width)
    if fitting >= len(words) - 1:  # the last word says more than "1 more" would
        return listed(words)
    return listed([*words[:fitting], f"{len(words) - fitting:,} more"])


def shortened(text: str, width: int = _QUOTED_WIDTH) -> str:
    """`text`, cut to `width` characters with "..." at its end if it is longer."""
    if len(text) <= width:
        return text
    return text[: width - len("...")] + "..."
