"""SBML's mathematics as expressions. True is 1 and false is 0."""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import pairwise

import libsbml

from ecoflux import limits
from ecoflux.errors import EcofluxError, counted
from ecoflux.expressions.functions import UNARY, log, maximum, minimum, where
from ecoflux.expressions.graph import ONE, TIME, ZERO, Expr, node, number, symbol

INFINITY = node("div", ONE, ZERO)
NOT_A_NUMBER = node("div", ZERO, ZERO)
_DEEPEST = 3 * limits.EXPRESSION_NESTING  # calls and operators nest deeper than their text does


def as_number(value: float) -> Expr:
    """Any double, the infinite and undefined ones too."""
    if math.isnan(value):
        return NOT_A_NUMBER
    if math.isinf(value):
        return INFINITY if value > 0 else -INFINITY
    return number(value)


def truth(x: Expr) -> Expr:
    """0 where `x` is 0, and 1 elsewhere."""
    outcomes = x.args[2:] if x.op == "where" else [x]
    if set(outcomes) <= {ZERO, ONE}:
        return x
    return where(0, node("abs", x), 1, 0)


def choice(test: Expr, if_so: Expr, otherwise: Expr) -> Expr:
    """`if_so` where `test` is true, and `otherwise` elsewhere."""
    test = truth(test)
    if test.op != "where":
        return if_so if test is ONE else otherwise
    a, b, if_less, _ = test.args
    if if_less is ONE:
        return where(a, b, if_so, otherwise)
    return where(a, b, otherwise, if_so)


def equal(a: Expr, b: Expr) -> Expr:
    return where(a, b, 0, where(b, a, 0, 1))


def unequal(a: Expr, b: Expr) -> Expr:
    return where(a, b, 1, where(b, a, 1, 0))


def _all(*tests: Expr) -> Expr:
    return reduce(lambda so_far, test: choice(so_far, truth(test), ZERO), tests, ONE)


def _any(*tests: Expr) -> Expr:
    return reduce(lambda so_far, test: choice(so_far, ONE, truth(test)), tests, ZERO)


def _odd_count(*tests: Expr) -> Expr:
    return reduce(lambda so_far, test: node("abs", so_far - truth(test)), tests, ZERO)


def _chain(test: Callable[[Expr, Expr], Expr]) -> Callable[..., Expr]:
    """A comparison of any number of arguments, as in a < b < c."""
    return lambda *arguments: _all(*(test(a, b) for a, b in pairwise(arguments)))


def _piecewise(*arguments: Expr) -> Expr:
    """Values and their tests take turns. An odd one at the end is the value otherwise."""
    pieces = list(zip(arguments[::2], arguments[1::2], strict=False))
    rest = arguments[-1] if len(arguments) % 2 else NOT_A_NUMBER
    for value, test in reversed(pieces):
        rest = choice(test, value, rest)
    return rest


def _plus(*terms: Expr) -> Expr:
    if len(terms) > 1:
        return node("add", *terms)
    return terms[0] if terms else ZERO


def _minus(a: Expr, b: Expr | None = None) -> Expr:
    return -a if b is None else node("add", a, -b)


def _divide(a: Expr, b: Expr) -> Expr:
    """Unlike `a / b`, this keeps 0 / 0 undefined."""
    return node("div", a, b)


def _quotient(a: Expr, b: Expr) -> Expr:
    """Rounded towards 0."""
    return where(a / b, 0, node("ceil", a / b), node("floor", a / b))


def _root(*arguments: Expr) -> Expr:
    degree = arguments[0] if len(arguments) > 1 else number(2)
    return arguments[-1] ** _divide(ONE, degree)


def _logarithm(*arguments: Expr) -> Expr:
    base = arguments[0] if len(arguments) > 1 else number(10)
    if base is number(10):
        return node("log10", arguments[-1])
    return log(arguments[1]) / log(base)


def _call(function: str, x: Expr) -> Expr:
    return node(function, x)


def _one_over(function: str, x: Expr) -> Expr:
    return 1 / node(function, x)


def _of_one_over(function: str, x: Expr) -> Expr:
    return node(function, 1 / x)


_RECIPROCALS = {
    "sec": "cos",
    "csc": "sin",
    "cot": "tan",
    "sech": "cosh",
    "csch": "sinh",
    "coth": "tanh",
}
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: partial(_call, name) for name in (*UNARY, "abs")},
    **{f"arc{name}": partial(_call, f"a{name}") for name in _RECIPROCALS.values()},
    **{name: partial(_one_over, other) for name, other in _RECIPROCALS.items()},
    **{f"arc{name}": partial(_of_one_over, f"a{other}") for name, other in _RECIPROCALS.items()},
    "plus": _plus,
    "minus": _minus,
    "times": lambda *factors: reduce(lambda a, b: a * b, factors, ONE),
    "divide": _divide,
    "power": lambda a, b: a**b,
    "root": _root,
    "ln": log,
    "log": _logarithm,
    "ceiling": partial(_call, "ceil"),
    "min": minimum,
    "max": maximum,
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
    "piecewise": _piecewise,
    "lt": _chain(lambda a, b: where(a, b, 1, 0)),
    "gt": _chain(lambda a, b: where(b, a, 1, 0)),
    "leq": _chain(lambda a, b: where(b, a, 0, 1)),
    "geq": _chain(lambda a, b: where(a, b, 0, 1)),
    "eq": _chain(equal),
    "neq": unequal,
    "not": lambda x: choice(x, ZERO, ONE),
    "and": _all,
    "or": _any,
    "xor": _odd_count,
    "implies": lambda a, b: choice(a, truth(b), ONE),
}
_OPERATORS = {  # libSBML gives these no name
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


def rate_of(x: Expr) -> Expr:
    """Stands for SBML's `rateOf(x)` until all rates are known. No model can have this name."""
    return symbol(f"`rate of {x.value}") if x.op == "symbol" else ZERO


def expression(
    ast: libsbml.ASTNode, model: libsbml.Model, names: Mapping[str, Expr], depth: int = 0
) -> Expr:
    """`names` has every identifier that it may use."""
    if depth > _DEEPEST:
        raise EcofluxError("a formula is nested too deeply, or a function calls itself.")
    kind = ast.getType()
    name = ast.getName()
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if ast.isNumber():
        return _literal(ast)
    if kind == libsbml.AST_NAME:
        if name not in names:
            raise EcofluxError(f'a formula uses "{name}", which is not defined.')
        return names[name]
    if kind == libsbml.AST_FUNCTION_DELAY:
        raise EcofluxError("it has a delay, which ecoflux does not support.")
    arguments = [expression(each, model, names, depth + 1) for each in _operands(ast)]
    if kind == libsbml.AST_FUNCTION_RATE_OF and len(arguments) == 1:
        return rate_of(arguments[0])
    if kind == libsbml.AST_FUNCTION:
        return _defined_function(name, arguments, model, depth)
    try:
        return _FUNCTIONS[_OPERATORS.get(kind, name)](*arguments)
    except (KeyError, TypeError, IndexError):
        raise EcofluxError(
            f'it uses "{name}" with {counted(len(arguments), "argument")}, '
            "which ecoflux does not support."
        ) from None


def _literal(ast: libsbml.ASTNode) -> Expr:
    if ast.getType() == libsbml.AST_RATIONAL:
        return _divide(number(ast.getNumerator()), number(ast.getDenominator()))
    if ast.getType() == libsbml.AST_REAL_E:  # libSBML would multiply, and round twice
        return as_number(float(f"{ast.getMantissa():.17f}e{ast.getExponent()}"))
    return as_number(ast.getValue())


def _children(ast: libsbml.ASTNode) -> list[libsbml.ASTNode]:
    return [ast.getChild(i) for i in range(ast.getNumChildren())]


def _operands(ast: libsbml.ASTNode) -> list[libsbml.ASTNode]:
    """libSBML holds a long sum or product as a deep tree, which is flattened here."""
    operands = _children(ast)
    if ast.getType() in (libsbml.AST_PLUS, libsbml.AST_TIMES):
        while operands and operands[0].getType() == ast.getType():
            operands = _children(operands[0]) + operands[1:]
    return operands


def _defined_function(name: str, arguments: list[Expr], model: libsbml.Model, depth: int) -> Expr:
    """The body of one of the model's own functions, with `arguments` filled in."""
    function = model.getFunctionDefinition(name)
    has_body = function is not None and function.getBody() is not None
    if not has_body or function.getNumArguments() != len(arguments):
        raise EcofluxError(
            f'the function "{name}" is not defined for {counted(len(arguments), "argument")}.'
        )
    by_name = {function.getArgument(i).getName(): x for i, x in enumerate(arguments)}
    return expression(function.getBody(), model, by_name, depth + 1)
