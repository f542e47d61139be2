"""Expressions as a hash-consed graph: equal expressions are one object.

Common subexpressions are therefore shared for free, and `is` compares in constant time.
Every walk is iterative, so long chains of definitions cannot overflow the stack.
"""

from __future__ import annotations

import itertools
import weakref
from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from operator import attrgetter, is_
from typing import Any, TypeAlias

from ecoflux.units.unit import Unit

Operand: TypeAlias = "Arithmetic | int | float | Fraction"


class Arithmetic:
    """Python's operators, for anything that stands for an expression."""

    __slots__ = ()

    @property
    def expr(self) -> Expr:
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
        return self.expr if exponent is ONE else node("pow", self.expr, exponent)

    def __rpow__(self, other: Operand) -> Expr:
        return as_expr(other) ** self

    def __neg__(self) -> Expr:
        x = self.expr
        if x is ZERO:
            return x
        return x.args[0] if x.op == "neg" else node("neg", x)


class Expr(Arithmetic):
    """One node: an operation on `args`, or a leaf (`number`, `quantity`, `symbol`) with `value`."""

    __slots__ = ("__weakref__", "args", "op", "serial", "value")
    op: str
    args: tuple[Expr, ...]
    value: Any
    serial: int  # rises from arguments to results, so sorting by it is a topological order

    @property
    def expr(self) -> Expr:
        return self

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value; use minimum(), maximum() or where()")

    def __repr__(self) -> str:
        from ecoflux.expressions.printing import text

        return text(self)


_nodes: dict[tuple[Any, ...], Any] = {}  # a WeakValueDictionary takes twice as long
_serials, _serial = itertools.count(), attrgetter("serial")


class _Entry(weakref.ref["Expr"]):
    __slots__ = ("key",)
    key: tuple[Any, ...]


def _forget(entry: _Entry, nodes: dict[tuple[Any, ...], Any] = _nodes) -> None:
    if nodes.get(entry.key) is entry:
        del nodes[entry.key]


def node(op: str, *args: Expr, value: Any = None) -> Expr:
    """The node for `op` on `args`, exactly as given."""
    key = (op, value, *map(_serial, args))
    entry = _nodes.get(key)
    if entry is None or (found := entry()) is None:
        found = Expr()
        found.op, found.args, found.value, found.serial = op, args, value, next(_serials)
        _nodes[key] = entry = _Entry(found, _forget)
        entry.key = key
    return found


def number(value: int | float | Fraction) -> Expr:
    """An exact number. A float stands for its shortest decimal, so 0.3 + 0.7 is 1."""
    exact = value
    if not isinstance(exact, int | Fraction):
        exact = Fraction(repr(float(exact)) if isinstance(exact, float) else exact)
    if exact.numerator < 0:
        return node("neg", number(-exact))
    return node("number", value=int(exact) if exact.denominator == 1 else exact)


def quantity(value: int | Fraction, unit: Unit) -> Expr:
    return node("quantity", value=(Fraction(value), unit)) if unit.parts else number(value)


def symbol(name: str) -> Expr:
    return node("symbol", value=name)


ZERO, ONE = number(0), number(1)
TIME = symbol("time")


def as_expr(x: Operand) -> Expr:
    return x.expr if isinstance(x, Arithmetic) else number(x)


def total(terms: Iterable[Operand]) -> Expr:
    """The sum of `terms`, as one node however many they are."""
    kept = [x for x in map(as_expr, terms) if x is not ZERO]
    if len(kept) == 2 and any(a.op == "neg" and a.args[0] is b for a, b in (kept, kept[::-1])):
        return ZERO
    return node("add", *kept) if len(kept) > 1 else kept[0] if kept else ZERO


def _times(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ZERO:
        return ZERO
    if a.op == "neg":
        return -(a.args[0] * b)
    if b.op == "neg":
        return -(a * b.args[0])
    return b if a is ONE else a if b is ONE else node("mul", a, b)


def _over(a: Expr, b: Expr) -> Expr:
    if a is ZERO or b is ONE:
        return a
    return -(a.args[0] / b) if a.op == "neg" else node("div", a, b)


def terms_of(x: Expr) -> list[Expr]:
    """The signed terms of a sum, with nested sums opened."""
    if x.op == "add":
        return [term for arg in x.args for term in terms_of(arg)]
    return [-term for term in terms_of(x.args[0])] if x.op == "neg" else [x]


def constant(x: Expr) -> Fraction | None:
    """The value of `x` if it is a plain signed number."""
    if x.op == "neg" and x.args[0].op == "number":
        return -Fraction(x.args[0].value)
    return Fraction(x.value) if x.op == "number" else None


def walk(roots: Iterable[Expr], known: Container[Expr] = ()) -> list[Expr]:
    """Every node under `roots` once, arguments first. Stops at nodes in `known`."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    for root in roots:
        if root in seen or root in known:
            continue
        seen.add(root)
        x, args, above = root, iter(root.args), []
        while True:
            for arg in args:
                if arg not in seen and arg not in known:
                    seen.add(arg)
                    if arg.args:
                        above.append((x, args))
                        x, args = arg, iter(arg.args)
                        break
                    order.append(arg)
            else:
                order.append(x)
                if not above:
                    break
                x, args = above.pop()
    return order


def names_in(*roots: Expr) -> list[str]:
    """The symbols under `roots`, in reading order."""
    return [x.value for x in walk(roots) if x.op == "symbol"]


def rebuilt(x: Expr, args: list[Expr]) -> Expr:
    return x if all(map(is_, args, x.args)) else node(x.op, *args, value=x.value)


def transform(
    roots: Iterable[Expr], done: dict[Expr, Expr], rule: Callable[[Expr, list[Expr]], Expr]
) -> list[Expr]:
    """Rewrite from the leaves up. `rule` gets a node and its new arguments; `done` remembers."""
    roots = list(roots)
    new = done.__getitem__
    for x in walk(roots, done):
        done[x] = rule(x, [*map(new, x.args)])
    return [done[root] for root in roots]


def substitute(roots: Iterable[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    return transform(roots, dict(replacements), rebuilt)
