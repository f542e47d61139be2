"""Expressions as a list of operations on numbered values, which becomes straight-line code."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import reduce

from ecoflux.engine.compiler.ir import FLOAT
from ecoflux.engine.compiler.translator import Emitter, Thing, Translator
from ecoflux.engine.kernels.operations import BRANCH, FOLDED, OPERATIONS, solve_root
from ecoflux.expressions import roots
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.evaluate import as_float
from ecoflux.expressions.graph import Expr, constant, walk

_BY_PRODUCTS = {2: "square", 3: "cube", 4: "fourth power"}


def is_literal(x: Expr) -> bool:
    return x.op == "number" or (x.op == "neg" and x.args[0].op == "number")


def value_of(literal: Expr) -> float:
    return -value_of(literal.args[0]) if literal.args else as_float(literal.value)


def operation_of(x: Expr) -> tuple[str | Root, Sequence[Expr]]:
    """Its name in `OPERATIONS`, and its operands."""
    if x.op == "root":
        return Root.of(x), x.args
    if x.op == "where" and x.value == BRANCH:
        return BRANCH, x.args
    if x.op == "pow" and (exponent := constant(x.args[1])) in _BY_PRODUCTS:
        return _BY_PRODUCTS[int(exponent)], x.args[:1]
    if x.op in ("min", "max") and is_literal(x.args[-1]):  # then it need not be tested for NaN
        return x.op, x.args[::-1]
    return x.op, x.args


@dataclass(frozen=True)
class Listing:
    """Values are numbered through the inputs, the literals, and then the results of the steps."""

    literals: tuple[float, ...]
    steps: tuple[tuple[str | Root, tuple[int, ...]], ...]  # an operation, and its operands
    outputs: tuple[int, ...]

    @classmethod
    def of(cls, outputs: Sequence[Expr], inputs: Sequence[Expr]) -> Listing:
        numbers = {x: i for i, x in enumerate(inputs)}
        nodes = walk(outputs, numbers)
        literals = list(filter(is_literal, nodes))
        computed = [x for x in nodes if x.args and not is_literal(x)]
        numbers |= {x: i for i, x in enumerate([*literals, *computed], len(inputs))}
        steps = tuple(
            (operation, tuple(numbers[x] for x in operands))
            for operation, operands in map(operation_of, computed)
        )
        return cls(tuple(map(value_of, literals)), steps, tuple(numbers[x] for x in outputs))

    def emit(self, translator: Translator, inputs: Sequence[Thing]) -> list[Thing]:
        """The outputs, as values of the IR."""
        values = [*inputs, *self.literals]
        for operation, operands in self.steps:
            values.append(_emitted(translator, operation, [values[i] for i in operands]))
        return [values[i] for i in self.outputs]


def _emitted(translator: Translator, operation: str | Root, operands: list[Thing]) -> Thing:
    if all(isinstance(x, float) for x in operands):  # Python would raise where IEEE 754 does not
        operands = [translator.builder.cast(x, FLOAT, 1) for x in operands]
    if isinstance(operation, Root):
        return translator.call(operation, operands)
    function, _ = OPERATIONS[operation]
    if operation in FOLDED:
        return reduce(lambda a, b: translator.call(function, [a, b]), operands)
    return translator.call(function, operands)


@dataclass(frozen=True)
class _Equation(Emitter):
    listing: Listing

    def emit(self, translator: Translator, arguments: Sequence[Thing]) -> Thing:
        unknown, given = arguments
        return self.listing.emit(translator, [unknown, *given])


@dataclass(frozen=True)
class Root(Emitter):
    """The operation that solves one implicit equation."""

    equation: _Equation  # gives its value and its slope
    operands: int

    @classmethod
    def of(cls, x: Expr) -> Root:
        slots = map(roots.slot, range(len(x.args) - 2))
        both = [x.value, derivative(x.value, roots.UNKNOWN)]
        return cls(_Equation(Listing.of(both, [roots.UNKNOWN, *slots])), len(x.args))

    def emit(self, translator: Translator, arguments: Sequence[Thing]) -> Thing:
        low, high, *given = arguments
        return translator.call(solve_root, [self.equation, low, high, given])


def constants_under(
    steps: Sequence[Expr], outputs: Sequence[Expr], varying: Container[Expr]
) -> list[Expr]:
    """The largest parts that depend on parameters alone."""
    used = dict.fromkeys([*(arg for x in steps for arg in x.args), *outputs])
    return [x for x in used if x not in varying and not is_literal(x)]
