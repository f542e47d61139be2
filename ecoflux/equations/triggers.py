"""When an event happens: its times, and its condition, as expressions."""

import re
from dataclasses import dataclass

from ecoflux.core.dates import elapsed, read_date
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import WiringError
from ecoflux.core.workspace import Workspace
from ecoflux.errors import EcofluxError, listed
from ecoflux.expressions.functions import maximum, minimum, where
from ecoflux.expressions.graph import Expr, constant, names_in, number, quantity

# A name in backticks is matched too, only to be passed over.
_OPERATOR = re.compile(r"`[^`]*`|(?P<comparison><=?|>=?|≤|≥)|\b(?P<joint>and|or)\b")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class TriggerReader:
    """Reads the keys `at`, `every`, `until` and `when` of one event."""

    scope: Scope
    work: Workspace
    start: str | None  # the date of time 0

    def time(self, text: str, key: str) -> Expr:
        """A date, or a formula of parameters. A bare number is in the model's unit of time."""
        time_unit = self.work.time_unit
        try:
            date = None if key == "every" else read_date(text)
            if date is not None:
                return number(elapsed(date, self.start, time_unit)) * quantity(1, time_unit)
        except EcofluxError as error:
            raise WiringError(str(error), key, "value") from None
        x = self.scope.formula(text, key)
        varying = [n for n in names_in(x) if self.work.section_of(n) not in ("parameters", None)]
        if varying:
            raise WiringError(f'"{key}" uses {listed(varying)}, but can use only parameters.', key)
        if constant(x) is not None:
            x = x * quantity(1, time_unit)
        return self.scope.expect(x, time_unit, f'"{key}"')

    def condition(self, text: str) -> Expr:
        """Comparisons joined by `and` and `or`, as an expression: 1 when they hold, else 0."""
        texts, operators = _split_condition(text)
        sides = [self._side(each) for each in texts]
        joints = ["or", *operators[1::2]]  # what stands before each comparison
        comparisons = zip(joints, sides[::2], operators[::2], sides[1::2], strict=True)
        alternatives: list[list[Expr]] = []  # `and` binds more tightly than `or`
        for joint, left, operator, right in comparisons:
            if joint == "or":
                alternatives.append([])
            holds = _comparison(left, operator, right)
            alternatives[-1].append(self.scope.expect(holds, None, ""))
        return maximum(*(minimum(*required) for required in alternatives))

    def _side(self, text: str) -> Expr:
        if _ISO_DATE.match(text):
            return self.time(text, "when")
        return self.scope.formula(text, "when")


def _split_condition(text: str) -> tuple[list[str], list[str]]:
    """`a < b or c > d` gives the sides a, b, c, d, and the operators <, or, >."""
    marks = [found for found in _OPERATOR.finditer(text) if found.lastgroup]
    comparisons = marks[::2]
    joints = marks[1::2]
    alternate = all(x["comparison"] for x in comparisons) and all(x["joint"] for x in joints)
    if not alternate or len(comparisons) != len(joints) + 1:
        reason = f'"{text}" is not a comparison such as "x > 2 mg C/L", or several with and, or.'
        raise WiringError(reason, "when", "syntax")
    starts = [0, *(mark.end() for mark in marks)]
    ends = [*(mark.start() for mark in marks), len(text)]
    sides = [text[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    return sides, [mark[0] for mark in marks]


def _comparison(left: Expr, operator: str, right: Expr) -> Expr:
    """1 where it holds, else 0. `where` tests only "less than", so a <= b is "not b < a"."""
    if operator == "<":
        return where(left, right, 1, 0)
    if operator == ">":
        return where(right, left, 1, 0)
    if operator in ("<=", "≤"):
        return where(right, left, 0, 1)
    return where(left, right, 0, 1)
