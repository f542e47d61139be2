"""Expressions as a hash-consed graph: equal expressions are one object.

Before a node is made, a table is asked whether it exists (Filliâtre & Conchon 2006, "Type-safe
modular hash-consing", ACM Workshop on ML). Common subexpressions are therefore shared for free,
and `is` compares in constant time. `nodes.py` lists the kinds of node.

`node` builds exactly what it is told to. The operators also drop zeros and ones and move signs
outward, but simplify no further, so that a formula stays as its author wrote it.
"""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from operator import attrgetter, is_
from typing import TypeAlias

from ecoflux.expressions.nodes import Node, walk
from ecoflux.expressions.printing import text
from ecoflux.units.unit import Unit

Operand: TypeAlias = "Arithmetic | int | float | Fraction"


class Arithmetic:
    """Python's operators, for anything that stands for an expression."""

    __slots__ = ()

    @property
    def expr(self) -> Expr:
        """The expression that it stands for."""
        raise NotImplementedError

    def __add__(self, other: Operand) -> Expr:
        return total((self, other))

    def __radd__(self, other: Operand) -> Expr:
        return total((other, self))

    def __sub__(self, other: Operand) -> Expr:
        return total((self, -as_expr(other)))

    def __rsub__(self, other: Operand) -> Expr:
        return total((other, -self))

    def __mul__(self, other: Operand) -> Expr:
        return _times(self.expr, as_expr(other))

    def __rmul__(self, other: Operand) -> Expr:
        return _times(as_expr(other), self.expr)

    def __truediv__(self, other: Operand) -> Expr:
        return _over(self.expr, as_expr(other))

    def __rtruediv__(self, other: Operand) -> Expr:
        return _over(as_expr(other), self.expr)

    def __pow__(self, other: Operand) -> Expr:
        exponent = as_expr(other)
        if exponent is ZERO:
            return ONE
        if exponent is ONE:
            return self.expr
        return node("pow", self.expr, exponent)

    def __rpow__(self, other: Operand) -> Expr:
        return as_expr(other) ** self

    def __neg__(self) -> Expr:
        x = self.expr
        if x is ZERO:
            return x
        return x.args[0] if x.op == "neg" else node("neg", x)


class Expr(Node, Arithmetic):
    """A formula. A component's settings arrive as these, and its rates are built from them.

    Combine them with ``+ - * / **``, with plain numbers, and with the functions of
    `ecoflux.authoring`. Nothing is computed until the model runs, so an expression cannot be
    compared or used in an ``if``: use `minimum`, `maximum` or `where`. The class itself is for
    type hints, and is not called.

    Examples
    --------
    >>> from ecoflux.authoring import Expr, exp
    >>> saturation = 1 - exp(-0.5)
    >>> saturation
    1 - exp(-0.5)
    >>> isinstance(saturation, Expr)
    True
    >>> 2 * saturation**2
    2 * (1 - exp(-0.5))^2
    """

    __slots__ = ("__weakref__", "serial")
    serial: int  # rises from arguments to results, so sorting by it is a topological order

    @property
    def expr(self) -> Expr:
        return self

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value; use minimum(), maximum() or where()")

    def __repr__(self) -> str:
        return text(self)


_Key: TypeAlias = tuple[Hashable, ...]  # a node's operation, its value, and its arguments' serials


class _Entry(weakref.ref["Expr"]):
    """A weak reference that knows its place in the table, so that it can be taken out."""

    __slots__ = ("key",)
    key: _Key


_nodes: dict[_Key, _Entry] = {}  # a WeakValueDictionary takes twice as long
_serials = itertools.count()
_serial_of = attrgetter("serial")


def _forget(entry: _Entry, nodes: dict[_Key, _Entry] = _nodes) -> None:
    """Called when a node dies. The table is an argument, as globals may be gone at exit."""
    if nodes.get(entry.key) is entry:
        del nodes[entry.key]


def node(op: str, *args: Expr, value: Hashable = None) -> Expr:
    """The node for `op` on `args`, exactly as given."""
    key = (op, value, *map(_serial_of, args))
    entry = _nodes.get(key)
    if entry is not None:
        existing = entry()
        if existing is not None:
            return existing
    new = Expr()
    new.op = op
    new.args = args
    new.value = value
    new.serial = next(_serials)
    entry = _Entry(new, _forget)
    entry.key = key
    _nodes[key] = entry
    return new


def number(value: int | float | Fraction) -> Expr:
    """An exact number. A float stands for its shortest decimal, so 0.3 + 0.7 is 1."""
    if isinstance(value, int | Fraction):
        exact = value
    elif isinstance(value, float):
        exact = Fraction(repr(float(value)))  # NumPy's floats have a repr of their own
    else:  # such as an integer of NumPy's
        exact = Fraction(value)
    if exact.numerator < 0:
        return node("neg", number(-exact))
    return node("number", value=int(exact) if exact.denominator == 1 else exact)


def quantity(value: int | Fraction, unit: Unit) -> Expr:
    """A number with its unit, or a plain number if the unit has no words."""
    if not unit.parts:
        return number(value)
    return node("quantity", value=(Fraction(value), unit))


def symbol(name: str) -> Expr:
    """What stands for a pool, a parameter or anything else with a name."""
    return node("symbol", value=name)


ZERO = number(0)
ONE = number(1)
TIME = symbol("time")


def as_expr(x: Operand) -> Expr:
    return x.expr if isinstance(x, Arithmetic) else number(x)


def total(terms: Iterable[Operand]) -> Expr:
    """The sum of any number of terms. Use it in place of `sum`, which nests one sum per term.

    Parameters
    ----------
    terms : iterable of Expr or float
        All in units of the same dimensions.

    Returns
    -------
    Expr
        Their sum, in that unit. It is 0 if there are none.

    Examples
    --------
    >>> from ecoflux.authoring import exp, total
    >>> total(exp(-age) for age in (1, 2, 3))
    exp(-1) + exp(-2) + exp(-3)
    >>> total([])
    0
    """
    kept = [x for x in map(as_expr, terms) if x is not ZERO]
    if not kept:
        return ZERO
    if len(kept) == 1:
        return kept[0]
    if len(kept) == 2 and _are_opposite(*kept):
        return ZERO
    return node("add", *kept)


def _are_opposite(a: Expr, b: Expr) -> bool:
    return (a.op == "neg" and a.args[0] is b) or (b.op == "neg" and b.args[0] is a)


def _times(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return ZERO
    if a.op == "neg":
        return -(a.args[0] * b)
    if b.op == "neg":
        return -(a * b.args[0])
    if a is ONE:
        return b
    if b is ONE:
        return a
    return node("mul", a, b)


def _over(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ONE:
        return a
    if a.op == "neg":
        return -(a.args[0] / b)
    return node("div", a, b)


def unsigned(x: Expr) -> Expr:
    """`x` without its minus sign, if it has one."""
    return x.args[0] if x.op == "neg" else x


def terms_of(x: Expr) -> list[Expr]:
    """The signed terms of a sum, with nested sums opened."""
    if x.op == "add":
        return [term for arg in x.args for term in terms_of(arg)]
    if x.op == "neg":
        return [-term for term in terms_of(x.args[0])]
    return [x]


def constant(x: Expr) -> Fraction | None:
    """The value of `x` if it is a plain signed number."""
    if x.op == "neg" and x.args[0].op == "number":
        return -Fraction(x.args[0].value)
    return Fraction(x.value) if x.op == "number" else None


def names_in(*roots: Expr) -> list[str]:
    """The symbols under `roots`, in reading order."""
    return [x.value for x in walk(roots) if x.op == "symbol"]


def rebuilt(x: Expr, args: list[Expr]) -> Expr:
    """`x` with other arguments."""
    if all(map(is_, args, x.args)):
        return x
    return node(x.op, *args, value=x.value)


def transform(
    roots: Iterable[Expr], done: dict[Expr, Expr], rule: Callable[[Expr, list[Expr]], Expr]
) -> list[Expr]:
    """Rewrite from the leaves up. `rule` gets a node and its new arguments; `done` remembers."""
    roots = list(roots)
    rewritten = done.__getitem__
    for x in walk(roots, done):
        done[x] = rule(x, [*map(rewritten, x.args)])
    return [done[root] for root in roots]


def substitute(roots: Iterable[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """Each root with all the replacements made at once. What is put in is not searched again."""
    return transform(roots, dict(replacements), rebuilt)
