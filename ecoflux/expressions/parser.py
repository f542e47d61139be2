"""Text to expression graph. A model is data: nothing here evaluates code.

A unit is only ever what follows a number: after a space (`2 d`), or after a slash that has a
space before it and none after (`0.25 /d`). Elsewhere a word is one of the model's names. Where
the word is no name of the model, looser spellings (`0.25/day`, `0.25 / day`) are units too.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache

from ecoflux import limits
from ecoflux.errors import ExpressionError, UnitError, did_you_mean, shortened
from ecoflux.expressions.functions import CALLS
from ecoflux.expressions.graph import TIME, Expr, node, number, quantity, symbol
from ecoflux.units.spelling import UnitReader, not_a_unit, plain
from ecoflux.units.unit import ONE, Unit

NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
NAME = re.compile(r"[^\W\d]\w*(?:\.[^\W\d]\w*)*")
_QUOTED = re.compile(r"`([^`]+)`")
_BUILT_IN = {"t": TIME, "time": TIME, "pi": number(math.pi)}


def spelling(name: str) -> str:
    """One key for the spellings of a name that look alike, such as the two mu."""
    return unicodedata.normalize("NFC", plain(name)).replace("µ", "μ")


def parse(text: str, names: Mapping[str, str] | None = None) -> Expr:
    """Read `text`. `names` maps the `spelling` of each of the model's names to that name."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(f"an expression may have {limits.EXPRESSION_LENGTH:,} characters.")
    if names and text.isidentifier() and text in names:  # most of what a web's settings are
        return symbol(names[text])
    parser = _Parser(spelling(text).strip(), names or {})
    x = parser.whole()
    if names and x.op != "quantity" and (both := read_quantity(text)) and both[1].parts:
        _refuse_if_ambiguous(x, parser.text, both)
    return x


def read_quantity(text: str) -> tuple[Fraction, Unit] | None:
    """The number and unit if that is all of `text`, whatever names a model has."""
    text = plain(text).strip()
    sign = -1 if text.startswith("-") else 1
    digits = NUMBER.match(text, 1 if text[:1] in ("-", "+") else 0)
    if digits is None:
        return None
    reader = UnitReader(text, digits.end())
    try:
        unit = reader.unit() or ONE
    except UnitError:
        return None
    return (sign * _exact(digits[0]), unit) if reader.position == len(text) else None


def _refuse_if_ambiguous(x: Expr, text: str, both: tuple[Fraction, Unit]) -> None:
    if x.op == "div" and x.args[1].op in ("symbol", "pow") and not text.endswith(")"):
        divisor = text.rpartition("/")[2].strip()
        raise ExpressionError(
            f'"{text}" can be read two ways, as {divisor} is both a unit and a name here.\n'
            f"Write  {both[1].with_value(float(both[0]))}  for the quantity, or  "
            f"{text.rpartition('/')[0].strip()} / ({divisor})  for the division."
        )


@lru_cache(maxsize=4096)
def _exact(digits: str) -> Fraction:
    value = float(digits)
    if math.isinf(value):
        raise ExpressionError(f"{shortened(digits, 30)} is too large a number.")
    return Fraction(repr(value))


class _Parser:
    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        self.text, self.names = text, names
        self.position = self.depth = 0

    def whole(self) -> Expr:
        if not self.text:
            raise ExpressionError("a value is missing.")
        if self.text.split()[0].lstrip("+-.").lower() in ("nan", "inf", "infinity") and (
            self.text.split()[0] not in self.names
        ):
            raise ExpressionError(f'"{shortened(self.text)}" is not a finite number.')
        x = self._sum()
        if self._peek():
            raise self._unexpected()
        return x

    def _peek(self) -> str:
        while self.text.startswith(" ", self.position):
            self.position += 1
        return self.text[self.position : self.position + 1]

    def _take(self, *marks: str) -> str | None:
        self._peek()
        for mark in marks:
            if self.text.startswith(mark, self.position):
                self.position += len(mark)
                return mark
        return None

    def _sum(self) -> Expr:
        terms = [self._product()]
        while sign := self._take("+", "-"):
            term = self._product()
            terms.append(term if sign == "+" else node("neg", term))
        return node("add", *terms) if len(terms) > 1 else terms[0]

    def _product(self) -> Expr:
        x = self._signed()
        while mark := self._take("*", "·", "/"):
            x = node("div" if mark == "/" else "mul", x, self._signed())
        return x

    def _signed(self, exponent: bool = False) -> Expr:
        self.depth += 1
        if self.depth > limits.EXPRESSION_NESTING:
            raise ExpressionError(f"an expression may nest {limits.EXPRESSION_NESTING} deep.")
        if sign := self._take("+", "-"):
            x = self._signed(exponent)
            if sign == "-":  # -2 °C is a reading of its own, not the opposite of 2 °C
                x = quantity(-x.value[0], x.value[1]) if x.op == "quantity" else node("neg", x)
        else:
            x = base = self._primary(exponent)
            if self._take("^", "**"):
                x = node("pow", base, self._signed(exponent=True))
                if base.op == "number" and not exponent and (unit := self._unit()):  # 10^6 cell/L
                    x = node("mul", x, quantity(1, unit))
        self.depth -= 1
        return x

    def _primary(self, exponent: bool) -> Expr:
        if self._take("("):
            x = self._sum()
            self._close()
            return x
        if digits := NUMBER.match(self.text, self.position):
            self.position = digits.end()
            return quantity(_exact(digits[0]), (not exponent and self._unit()) or ONE)
        if quoted := _QUOTED.match(self.text, self.position):
            self.position = quoted.end()
            return symbol(self.names.get(quoted[1], quoted[1]))
        if found := NAME.match(self.text, self.position):
            self.position, name = found.end(), found[0]
            if self._peek() == "(" and (name in CALLS or name not in self.names):
                return self._call(name)
            if name not in self.names and name in _BUILT_IN:
                return _BUILT_IN[name]
            return symbol(self.names.get(name, name))
        raise self._unexpected()

    def _unit(self) -> Unit | None:
        reader = UnitReader(self.text, self.position, self.names)
        unit = reader.unit()
        self.position = reader.position
        rest = self.text[self.position :]
        word = re.match(r" *(?:per +)?([^\W\d]\w*)| ?/([^\W\d]\w*)", rest)
        if word and word[1] and word[1] in self.names:
            raise self._error(f'to multiply by {word[1]}, write "* {word[1]}".')
        if word and word[2]:  # after a slash it may be a name or a function, unless spelt as a unit
            is_known = word[2] in self.names or word[2] in _BUILT_IN or word[2] in CALLS
            word = word if not is_known and (unit or rest[0] == " ") else None
        if word:
            raise UnitError(f'in "{shortened(self.text)}": {not_a_unit(word[1] or word[2])}')
        return unit

    def _call(self, name: str) -> Expr:
        if name not in CALLS:
            raise self._error(f'"{name}" is not a function.{did_you_mean(name, CALLS)}')
        op, fewest, most = CALLS[name]
        self._take("(")
        args = [self._sum()]
        while self._take(","):
            args.append(self._sum())
        self._close()
        if not fewest <= len(args) <= (most or len(args)):
            count = f"{fewest} or more arguments" if most is None else f"{fewest} argument(s)"
            raise self._error(f"{name} takes {count}, not {len(args)}.")
        return node(op, *args)

    def _close(self) -> None:
        if not self._take(")"):
            raise self._unexpected() if self._peek() else self._error('a ")" is missing.')

    def _unexpected(self) -> ExpressionError:
        mark, rest = self._peek(), shortened(self.text[self.position :], 20)
        if not mark:
            return self._error("it ends where a value should follow.")
        if re.match(r"\d,\d", self.text[max(self.position - 1, 0) :]):
            return self._error("write numbers with a decimal point and no commas.")
        if mark == "(" or mark.isalnum():
            return self._error(f'an operator such as * is missing before "{rest}".')
        return self._error(f'"{mark}" is not expected at "{rest}".')

    def _error(self, reason: str) -> ExpressionError:
        return ExpressionError(f'in "{shortened(self.text)}": {reason}')
