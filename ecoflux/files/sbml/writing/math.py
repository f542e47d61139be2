"""Expressions as MathML."""

from collections.abc import Mapping

import libsbml

from ecoflux.expressions.functions import TINY
from ecoflux.expressions.graph import TIME, Expr, walk

# MathML's names, where they differ from those of ecoflux.
_OPERATORS = {
    "add": "plus",
    "neg": "minus",
    "mul": "times",
    "div": "divide",
    "pow": "power",
    "sqrt": "root",
    "log": "ln",
    "ceil": "ceiling",
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
}
_BASES = {"log10": 10, "log2": 2}
_TIME = (
    '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
)


def math_of(root: Expr, ids: Mapping[str, str]) -> libsbml.ASTNode:
    """`ids` has SBML's identifier for each name in `root`.

    An operation that ecoflux does not have, such as "xor", is taken for MathML's of that name.
    """
    done: dict[Expr, str] = {}
    for x in walk([root]):
        if x is TIME:
            done[x] = _TIME
        elif x.op == "symbol":
            done[x] = f"<ci>{ids[x.value]}</ci>"
        elif x.op == "number":
            done[x] = _number(x.value)
        else:
            done[x] = _operation(x.op, [done[argument] for argument in x.args])
    return libsbml.readMathMLFromString(
        f'<math xmlns="http://www.w3.org/1998/Math/MathML">{done[root]}</math>'
    )


def _apply(operator: str, *arguments: str) -> str:
    return f"<apply><{operator}/>{''.join(arguments)}</apply>"


def _number(value: float) -> str:
    digits, _, exponent = repr(float(value)).partition("e")
    if exponent:
        return f'<cn type="e-notation">{digits}<sep/>{int(exponent)}</cn>'
    return f"<cn>{digits}</cn>"


def _operation(op: str, arguments: list[str]) -> str:
    match op:
        case "share":
            part, whole = arguments
            return _apply("divide", part, _apply("plus", whole, _number(TINY)))
        case "where":
            a, b, if_less, otherwise = arguments
            piece = f"<piece>{if_less}{_apply('lt', a, b)}</piece>"
            return f"<piecewise>{piece}<otherwise>{otherwise}</otherwise></piecewise>"
        case "infinity":
            return "<infinity/>"
        case "log10" | "log2":
            return _apply("log", f"<logbase>{_number(_BASES[op])}</logbase>", *arguments)
        case "log1p":  # 2 artanh(x / (2 + x)), which stays exact near 0
            (x,) = arguments
            ratio = _apply("divide", x, _apply("plus", _number(2), x))
            return _apply("times", _number(2), _apply("arctanh", ratio))
        case "expm1":  # tanh(x / 2) (exp(x) + 1), likewise
            (x,) = arguments
            tanh_of_half = _apply("tanh", _apply("divide", x, _number(2)))
            return _apply("times", tanh_of_half, _apply("plus", _apply("exp", x), _number(1)))
    return _apply(_OPERATORS.get(op, op), *arguments)
