"""Where a formula needs brackets and fractions, whatever notation it is written in."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

from ecoflux.expressions.graph import Expr, symbol, walk
from ecoflux.expressions.printing import decimal
from ecoflux.expressions.roots import filled
from ecoflux.units.unit import Unit, pretty

# In characters. Shared parts are written out each time, so a formula could be vast.
_LONGEST_FORMULA = 1_000_000
# In characters. A longer number was computed, not typed, and is rounded for the reader.
_LONGEST_NUMBER = 12


class _Precedence(IntEnum):
    """How tightly a piece holds together, from the loosest."""

    SUM = 0
    PRODUCT = 1
    FRACTION = 2
    ATOM = 3


class _Piece(NamedTuple):
    """A part of a formula, already written."""

    text: str
    precedence: _Precedence


_Pieces = Mapping[Expr, _Piece]


class Typesetter(ABC):
    """Writes an expression when it is called. A subclass says how each piece is written."""

    plus = " + "
    minus = " - "
    times = " "
    comma = ", "
    stacks = True  # fractions and powers are set in two dimensions, and so need no brackets

    @abstractmethod
    def words(self, text: str) -> str:
        """Upright text, which stays text whatever it holds."""

    @abstractmethod
    def name(self, name: str) -> str:
        """A variable or a parameter."""

    @abstractmethod
    def number(self, digits: str, exponent: str) -> str:
        """`digits` times ten to the `exponent`, which may be empty."""

    @abstractmethod
    def brackets(self, inside: str) -> str: ...

    @abstractmethod
    def fraction(self, above: str, below: str) -> str: ...

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

    def row(self, *pieces: str) -> str:
        """Pieces side by side, as one."""
        return "".join(pieces)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return self.row(self.words(function), self.brackets(self.comma.join(arguments)))

    def unit(self, unit: Unit) -> str:
        """As it follows a number: "2 /day", not "2 1/day"."""
        return self.words(" " + pretty(unit).removeprefix("1"))

    def derivative(self, of: Expr) -> str:
        """dx/dt, or d(Q A)/dt."""
        inside = self(of)
        if of.op != "symbol":
            inside = self.brackets(inside)
        d = self.words("d")
        return self.fraction(self.row(d, inside), self.row(d, self.name("t")))

    def term(self, x: Expr) -> tuple[bool, str]:
        """Whether it is negative, and the rest as it stands in a sum."""
        if x.op != "neg":
            return False, self(x)
        (size,) = x.args
        if size.op == "add":
            return True, self.brackets(self(size))
        return True, self(size)

    def __call__(self, root: Expr) -> str:
        done: dict[Expr, _Piece] = {}
        for x in walk([root]):  # each comes after its arguments
            piece = self._piece(x, done)
            if len(piece.text) >= _LONGEST_FORMULA:
                piece = _Piece(self.words("..."), _Precedence.ATOM)
            done[x] = piece
        return done[root].text

    def _piece(self, x: Expr, done: _Pieces) -> _Piece:
        """One operation, given its arguments in `done`."""
        arguments = [done[each] for each in x.args]
        match x.op:
            case "symbol":
                name = "t" if x.value == "time" else x.value
                return _Piece(self.name(name), _Precedence.ATOM)
            case "number" if float(x.value) == math.pi:
                return _Piece(self.name("pi"), _Precedence.ATOM)
            case "number":
                return self._number(float(x.value))
            case "quantity":
                value, unit = x.value
                magnitude = self._number(float(value))
                return _Piece(self.row(magnitude.text, self.unit(unit)), _Precedence.SUM)
            case "neg":
                size = self._operand(arguments[0], _Precedence.PRODUCT)
                return _Piece(self.row(self.minus.strip(), size), _Precedence.SUM)
            case "add":
                return self._sum(x.args, done)
            case "mul":
                left, right = (self._operand(each, _Precedence.PRODUCT) for each in arguments)
                return _Piece(self.row(left, self.times, right), _Precedence.PRODUCT)
            case "div" if self.stacks and _starts_with_fraction(x.args[0]):
                return self._fractions_side_by_side(x, done)
            case "div" | "share":
                return self._quotient(*arguments)
            case "pow":
                return self._raised(*arguments)
            case "where":
                return self._choice(*arguments)
            case "root":
                return self._root(x)
        function = "ln" if x.op == "log" else x.op
        return _Piece(self.call(function, [each.text for each in arguments]), _Precedence.ATOM)

    def _operand(self, piece: _Piece, needed: _Precedence) -> str:
        """In brackets, if it holds together less tightly than its place needs."""
        return piece.text if piece.precedence >= needed else self.brackets(piece.text)

    def _number(self, value: float) -> _Piece:
        spelt = decimal(value)
        if len(spelt) > _LONGEST_NUMBER:
            spelt = f"{value:.6g}"
        digits, _, exponent = spelt.partition("e")
        if exponent:
            return _Piece(self.number(digits, str(int(exponent))), _Precedence.PRODUCT)
        return _Piece(self.number(digits, ""), _Precedence.ATOM)

    def _sum(self, terms: Sequence[Expr], done: _Pieces) -> _Piece:
        first, *rest = terms
        pieces = [done[first].text]
        for term in rest:
            if term.op != "neg":
                pieces += [self.plus, done[term].text]
                continue
            (size,) = term.args
            # A quantity needs brackets in a product, but not after a minus sign.
            needed = _Precedence.SUM if size.op == "quantity" else _Precedence.PRODUCT
            pieces += [self.minus, self._operand(done[size], needed)]
        return _Piece(self.row(*pieces), _Precedence.SUM)

    def _quotient(self, above: _Piece, below: _Piece) -> _Piece:
        if self.stacks:
            return _Piece(self.fraction(above.text, below.text), _Precedence.FRACTION)
        numerator = self._operand(above, _Precedence.PRODUCT)
        denominator = self._operand(below, _Precedence.ATOM)
        return _Piece(self.fraction(numerator, denominator), _Precedence.PRODUCT)

    def _fractions_side_by_side(self, x: Expr, done: _Pieces) -> _Piece:
        """a/b * c/d as two fractions, rather than one on top of the other."""
        product, below = x.args
        first, above = (done[each] for each in product.args)
        second = self.fraction(above.text, done[below].text)
        precedence = min(first.precedence, _Precedence.PRODUCT)
        return _Piece(self.row(first.text, self.times, second), precedence)

    def _raised(self, base: _Piece, exponent: _Piece) -> _Piece:
        needed = _Precedence.SUM if self.stacks else _Precedence.ATOM
        text = self.power(self._operand(base, _Precedence.ATOM), self._operand(exponent, needed))
        return _Piece(text, _Precedence.FRACTION)

    def _choice(self, less: _Piece, more: _Piece, then: _Piece, otherwise: _Piece) -> _Piece:
        test = self.row(less.text, self.words(" < "), more.text)
        text = self.row(then.text, self.words(" if "), test, self.words(", else "), otherwise.text)
        return _Piece(self.brackets(text), _Precedence.ATOM)

    def _root(self, x: Expr) -> _Piece:
        """The solution of an implicit equation, in words."""
        equation = self(filled(x.value, x, symbol("xi")))
        unknown = self.name("xi")
        text = self.row(
            self.words("the "), unknown, self.words(" at which "), equation, self.words(" = 0")
        )
        return _Piece(self.brackets(text), _Precedence.ATOM)


def _starts_with_fraction(x: Expr) -> bool:
    """Whether it is a product with a fraction somewhere before its last factor."""
    if x.op != "mul":
        return False
    earlier = x.args[0]
    while earlier.op == "mul":
        earlier, factor = earlier.args
        if factor.op == "div":
            return True
    return earlier.op == "div"
