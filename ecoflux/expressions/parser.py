"""Text to expression graph. A model is data: nothing here evaluates code.

A unit is only ever what follows a number: after a space (`2 d`), or after a slash that has a
space before it and none after (`0.25 /d`). Elsewhere a word is one of the model's names. Where
the word is no name of the model, looser spellings (`0.25/day`, `0.25 / day`) are units too.

The method is recursive descent (Aho, Lam, Sethi & Ullman 2006, Compilers, 2nd ed., section 2.4),
with one method of `_Parser` for each rule:

    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/") signed}
    signed   = ("+" | "-") signed | primary ["^" signed]
    primary  = "(" sum ")" | number [unit] | name | name "(" sum {"," sum} ")"

Nothing is simplified, so that a message can quote a formula as it was typed.
"""

import math
import re
import unicodedata
from collections.abc import Mapping

from ecoflux import limits
from ecoflux.errors import (
    ExpressionError,
    UnitError,
    about_curly_quotes,
    counted,
    did_you_mean,
    shortened,
)
from ecoflux.expressions.functions import CALLS
from ecoflux.expressions.graph import TIME, Expr, node, number, quantity, symbol
from ecoflux.expressions.nodes import NAME
from ecoflux.expressions.printing import decimal
from ecoflux.units import chemistry
from ecoflux.units.spelling import (
    NUMBER,
    UnitReader,
    exact_number,
    not_a_unit,
    plain,
    read_quantity,
    respelt_unit,
)
from ecoflux.units.unit import ONE, Unit

_QUOTED = re.compile(r"`([^`]+)`")
_SPACED_WORD = re.compile(r" *(?:per +)?([^\W\d]\w*)")
_SLASHED_WORD = re.compile(r" ?/([^\W\d]\w*)")
_DECIMAL_COMMA = re.compile(r"\d,\d")
_TIMES_TEN = re.compile(r" *[xX] *10 *(?:\^|\*\*)")  # 1.5 x 10^-3
_RATIO_NAME = re.compile(r"\b([A-Z][a-z]?) ?: ?([A-Z][a-z]?)\b")  # C:P
_TO_ONE = re.compile(rf"({NUMBER.pattern}) ?: ?1(?![\d.:])")  # 106:1
_BUILT_IN = {"t": TIME, "time": TIME, "pi": number(math.pi)}
_NOT_FINITE = ("nan", "inf", "infinity")

# Characters that a message repeats, enough to find the place by.
_QUOTED_REST = 20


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
    if names and x.op != "quantity":
        _refuse_if_ambiguous(x, text, parser.text)
    return x


def _refuse_if_ambiguous(x: Expr, typed: str, spelt: str) -> None:
    """`1/d` was read as `x`, a division by the model's `d`. It could as well mean per day."""
    as_quantity = read_quantity(typed)
    if as_quantity is None:
        return
    value, unit = as_quantity
    divides_by_name = x.op == "div" and x.args[1].op in ("symbol", "pow")
    if unit.parts and divides_by_name and not spelt.endswith(")"):
        dividend, _, divisor = (part.strip() for part in spelt.rpartition("/"))
        raise ExpressionError(
            f'"{spelt}" can be read two ways, as {divisor} is both a unit and a name here.\n'
            f"Write  {unit.with_value(decimal(value))}  for the quantity, or  "
            f"{dividend} / ({divisor})  for the division."
        )


def _about_ratio(text: str) -> str | None:
    """The mend for `C:P = 106` or `106:1 mol C/mol P`. A colon is never part of a formula."""
    without_one = _TO_ONE.sub(r"\1", text)
    quantity = read_quantity(without_one)
    if quantity is not None and quantity[1].parts:
        return f'a ratio needs no ":1". Did you mean {without_one}?'
    elements = _RATIO_NAME.search(text)
    numbers = NUMBER.findall(without_one)
    is_of_two = elements and all(map(chemistry.is_element, elements.groups()))
    if elements and is_of_two and len(numbers) == 1:
        above, below = elements.groups()
        return (
            f"a ratio needs its unit. Write {numbers[0]} mol {above}/mol {below} if it is by "
            f"moles, or {numbers[0]} mg {above}/mg {below} if it is by mass."
        )
    return None


def _negated(x: Expr) -> Expr:
    if x.op == "quantity":  # -2 °C is a reading of its own, not the opposite of 2 °C
        magnitude, unit = x.value
        return quantity(-magnitude, unit)
    return node("neg", x)


class _Parser:
    """Reads one text. Each rule's method starts at `position`, and moves it past what it read."""

    def __init__(self, text: str, names: Mapping[str, str]) -> None:
        self.text = text
        self.names = names
        self.position = 0
        self.depth = 0

    def whole(self) -> Expr:
        if not self.text:
            raise ExpressionError("a value is missing.")
        first_word = self.text.split()[0]
        if first_word.lstrip("+-.").lower() in _NOT_FINITE and first_word not in self.names:
            raise ExpressionError(f'"{shortened(self.text)}" is not a finite number.')
        if ":" in self.text and "`" not in self.text and (mend := _about_ratio(self.text)):
            raise self._error(mend)
        x = self._sum()
        if self._peek():
            raise self._unexpected()
        return x

    def _peek(self) -> str:
        """Skip spaces, and give the next character. It is empty at the end."""
        while self.text.startswith(" ", self.position):
            self.position += 1
        return self.text[self.position : self.position + 1]

    def _take(self, *marks: str) -> str | None:
        """Move past whichever of `marks` comes next, and give it."""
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

    def _signed(self, in_exponent: bool = False) -> Expr:
        """A power with its signs. In an exponent a number has no unit: `x^2 /K` divides by K."""
        self.depth += 1
        if self.depth > limits.EXPRESSION_NESTING:
            raise ExpressionError(f"an expression may nest {limits.EXPRESSION_NESTING} deep.")
        if sign := self._take("+", "-"):
            x = self._signed(in_exponent)
            if sign == "-":
                x = _negated(x)
        else:
            x = self._primary(in_exponent)
            if self._take("^", "**"):
                x = self._raised(x, in_exponent)
        self.depth -= 1
        return x

    def _raised(self, base: Expr, in_exponent: bool) -> Expr:
        """`base` to the power that follows. A power of a number may have a unit: 10^6 cell/L."""
        power = node("pow", base, self._signed(in_exponent=True))
        if base.op != "number" or in_exponent:
            return power
        unit = self._unit()
        return power if unit is None else node("mul", power, quantity(1, unit))

    def _primary(self, in_exponent: bool) -> Expr:
        if self._take("("):
            x = self._sum()
            self._close()
            return x
        if digits := NUMBER.match(self.text, self.position):
            self.position = digits.end()
            value = exact_number(digits[0])
            unit = None if in_exponent else self._unit()
            return quantity(value, unit or ONE)
        if quoted := _QUOTED.match(self.text, self.position):
            self.position = quoted.end()
            return symbol(self.names.get(quoted[1], quoted[1]))
        if found := NAME.match(self.text, self.position):
            self.position = found.end()
            name = found[0]
            if self._peek() == "(" and (name in CALLS or name not in self.names):
                return self._call(name)
            if name not in self.names and name in _BUILT_IN:
                return _BUILT_IN[name]
            return symbol(self.names.get(name, name))
        raise self._unexpected()

    def _unit(self) -> Unit | None:
        """The unit after a number, if it has one."""
        reader = UnitReader(self.text, self.position, self.names)
        unit = reader.unit()
        start = self.position
        self.position = reader.position
        self._refuse_stray_word(start, after_unit=unit is not None)
        return unit

    def _refuse_stray_word(self, unit_start: int, after_unit: bool) -> None:
        """A word that the unit's reader left is a misspelt unit, or a name that lacks its `*`."""
        if spaced := _SPACED_WORD.match(self.text, self.position):
            word = spaced[1]
        elif slashed := _SLASHED_WORD.match(self.text, self.position):
            word = slashed[1]
            is_known = word in self.names or word in _BUILT_IN or word in CALLS
            is_spelt_as_unit = after_unit or slashed[0].startswith(" ")
            if is_known or not is_spelt_as_unit:
                return  # a division
        else:
            return
        if _TIMES_TEN.match(self.text, self.position):
            raise self._error(f'for "times", write * in place of {word[0]}.')
        respelt = respelt_unit(self.text[unit_start:], self.names)
        if word in self.names and not respelt:
            raise self._error(f'to multiply by {word}, write "* {word}".')
        raise UnitError(f'in "{shortened(self.text)}": {not_a_unit(word, respelt)}')

    def _call(self, name: str) -> Expr:
        if name not in CALLS:
            raise self._error(f'"{name}" is not a function.{did_you_mean(name, CALLS)}')
        op, fewest, most = CALLS[name]
        self._take("(")
        args = [self._sum()]
        while self._take(","):
            args.append(self._sum())
        self._close()
        has_too_many = most is not None and len(args) > most
        if len(args) < fewest or has_too_many:
            count = f"{fewest} or more arguments" if most is None else counted(fewest, "argument")
            raise self._error(f"{name} takes {count}, not {len(args)}.")
        return node(op, *args)

    def _close(self) -> None:
        if self._take(")"):
            return
        if self._peek():
            raise self._unexpected()
        raise self._error('a ")" is missing.')

    def _unexpected(self) -> ExpressionError:
        """The error for whatever comes next, with its likeliest cause."""
        mark = self._peek()
        rest = shortened(self.text[self.position :], _QUOTED_REST)
        if not mark:
            return self._error("it ends where a value should follow.")
        if curly := about_curly_quotes(mark):
            return self._error(curly[0].lower() + curly[1:])
        if mark in "\"'":
            return self._error("a formula has no quotes within it. Leave them out.")
        if _DECIMAL_COMMA.match(self.text, max(self.position - 1, 0)):
            return self._error("write numbers with a decimal point and no commas.")
        if mark == "(" or mark.isalnum():
            return self._error(f'an operator such as * is missing before "{rest}".')
        return self._error(f'"{mark}" is not expected at "{rest}".')

    def _error(self, reason: str) -> ExpressionError:
        return ExpressionError(f'in "{shortened(self.text)}": {reason}')
