"""SBML's mathematics as expressions. True is 1 and false is 0."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml

from ecoflux import limits
from ecoflux.errors import EcofluxError
from ecoflux.expressions.functions import UNARY, log, maximum, minimum, where
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, node, number

INFINITY, NOT_A_NUMBER = node("div", ONE, ZERO), node("div", ZERO, ZERO)


def as_number(value: float) -> Expr:
    return (
        number(value)
        if math.isfinite(value)
        else NOT_A_NUMBER
        if math.isnan(value)
        else INFINITY * int(math.copysign(1, value))
    )


def _truth(x: Expr) -> Expr:
    is_one_or_zero = x in (ZERO, ONE) or (x.op == "where" and {*x.args[2:]} <= {ZERO, ONE})
    return x if is_one_or_zero else where(0, node("abs", x), 1, 0)


def _choice(test: Expr, if_so: Expr, otherwise: Expr) -> Expr:
    test = _truth(test)
    if test.op != "where":
        return if_so if test is ONE else otherwise
    a, b, if_less, _ = test.args
    return where(a, b, if_so, otherwise) if if_less is ONE else where(a, b, otherwise, if_so)


def _equal(a: Expr, b: Expr) -> Expr:
    return where(a, b, 0, where(b, a, 0, 1))


def _every(tests: list[Expr]) -> Expr:
    return reduce(lambda a, b: _choice(a, _truth(b), ZERO), tests, ONE)


def _chain(test: Callable[[Expr, Expr], Expr]) -> Callable[..., Expr]:
    return lambda *a: _every([test(x, y) for x, y in pairwise(a)])


def _quotient(a: Expr, b: Expr) -> Expr:
    return where(a / b, 0, node("ceil", a / b), node("floor", a / b))


def _piecewise(*a: Expr) -> Expr:
    pieces = list(zip(a[::2], a[1::2], strict=False))
    return reduce(
        lambda rest, piece: _choice(piece[1], piece[0], rest),
        pieces[::-1],
        a[-1] if len(a) % 2 else NOT_A_NUMBER,
    )


def _over(a: Expr, b: Expr) -> Expr:
    return node("div", a, b)


_RECIPROCALS = {
    "sec": "cos",
    "csc": "sin",
    "cot": "tan",
    "sech": "cosh",
    "csch": "sinh",
    "coth": "tanh",
}
_FUNCTIONS: dict[str, Any] = {
    **{name: lambda x, name=name: node(name, x) for name in (*UNARY, "abs")},
    **{f"arc{name}": lambda x, name=name: node(f"a{name}", x) for name in _RECIPROCALS.values()},
    **{name: lambda x, of=of: 1 / node(of, x) for name, of in _RECIPROCALS.items()},
    **{f"arc{name}": lambda x, of=of: node(f"a{of}", 1 / x) for name, of in _RECIPROCALS.items()},
    "plus": lambda *a: node("add", *a) if len(a) > 1 else a[0] if a else ZERO,
    "minus": lambda a, b=None: -a if b is None else node("add", a, -b),
    "times": lambda *a: reduce(lambda x, y: x * y, a, ONE),
    "divide": _over,
    "power": lambda a, b: a**b,
    "root": lambda *a: a[-1] ** _over(ONE, a[0] if len(a) > 1 else number(2)),
    "ln": log,
    "log": lambda *a: (
        node("log10", a[-1]) if len(a) == 1 or a[0] is number(10) else log(a[1]) / log(a[0])
    ),
    "ceiling": lambda x: node("ceil", x),
    "min": minimum,
    "max": maximum,
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "piecewise": _piecewise,
    "lt": _chain(lambda a, b: where(a, b, 1, 0)),
    "gt": _chain(lambda a, b: where(b, a, 1, 0)),
    "leq": _chain(lambda a, b: where(b, a, 0, 1)),
    "geq": _chain(lambda a, b: where(a, b, 0, 1)),
    "eq": _chain(_equal),
    "neq": lambda a, b: where(a, b, 1, where(b, a, 1, 0)),
    "not": lambda x: _choice(x, ZERO, ONE),
    "and": lambda *a: _every(list(a)),
    "or": lambda *a: reduce(lambda x, y: _choice(x, ONE, _truth(y)), a, ZERO),
    "xor": lambda *a: reduce(lambda x, y: node("abs", x - _truth(y)), a, ZERO),
    "implies": lambda a, b: _choice(a, _truth(b), ONE),
}
_OPERATORS = {
    libsbml.AST_PLUS: "plus",
    libsbml.AST_MINUS: "minus",
    libsbml.AST_TIMES: "times",
    libsbml.AST_DIVIDE: "divide",
    libsbml.AST_POWER: "power",
}
_CONSTANTS = {
    libsbml.AST_CONSTANT_PI: number(math.pi),
    libsbml.AST_CONSTANT_E: number(math.e),
    libsbml.AST_CONSTANT_TRUE: ONE,
    libsbml.AST_CONSTANT_FALSE: ZERO,
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),  # as the standard has it
    libsbml.AST_NAME_TIME: TIME,
}


def expression(
    ast: Any, model: Any, names: Mapping[str, Expr], rate_of: Callable[[Expr], Expr], depth: int = 0
) -> Expr:
    """`names` has every identifier that it may use."""
    kind, name = ast.getType(), ast.getName()
    if depth > 3 * limits.EXPRESSION_NESTING:
        raise EcofluxError("a formula is nested too deeply, or a function calls itself.")
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind == libsbml.AST_RATIONAL:
        return _over(number(ast.getNumerator()), number(ast.getDenominator()))
    if kind == libsbml.AST_REAL_E:
        return as_number(float(f"{ast.getMantissa():.17f}e{ast.getExponent()}"))
    if ast.isNumber():
        return as_number(ast.getValue())
    if kind == libsbml.AST_NAME:
        if name not in names:
            raise EcofluxError(f'a formula uses "{name}", which is not defined.')
        return names[name]
    if kind == libsbml.AST_FUNCTION_DELAY:
        raise EcofluxError("it has a delay, which ecoflux does not support.")
    children = [ast.getChild(i) for i in range(ast.getNumChildren())]
    while (
        kind in (libsbml.AST_PLUS, libsbml.AST_TIMES) and children and children[0].getType() == kind
    ):
        children[:1] = [
            children[0].getChild(i) for i in range(children[0].getNumChildren())
        ]  # a long sum is a deep tree
    arguments = [expression(child, model, names, rate_of, depth + 1) for child in children]
    if kind == libsbml.AST_FUNCTION_RATE_OF and len(arguments) == 1:
        return rate_of(arguments[0])
    if kind == libsbml.AST_FUNCTION:
        function = model.getFunctionDefinition(name)
        if (
            function is None
            or function.getBody() is None
            or function.getNumArguments() != len(arguments)
        ):
            raise EcofluxError(
                f'the function "{name}" is not defined for {len(arguments)} argument(s).'
            )
        own = {function.getArgument(i).getName(): x for i, x in enumerate(arguments)}
        return expression(function.getBody(), model, own, rate_of, depth + 1)
    try:
        return _FUNCTIONS[_OPERATORS.get(kind, name)](*arguments)
    except (KeyError, TypeError, IndexError):
        raise EcofluxError(
            f'it uses "{name}" with {len(arguments)} argument(s), which ecoflux does not support.'
        ) from None
