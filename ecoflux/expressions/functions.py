"""The functions that expressions can call: from Python in a component, or typed in a model.

`UNARY` gives the derivative of each function of one pure number. Evaluation, the parser and the
compiler all read that table, and find the function itself by its name in NumPy and in C.
"""

from collections.abc import Callable
from typing import NamedTuple

from ecoflux.expressions.graph import ZERO, Expr, Operand, as_expr, node

# Added to the denominator of `share`: far below any amount that matters, and its square is
# still a double.
TINY = 1e-150


def exp(x: Operand) -> Expr:
    """The exponential function.

    Parameters
    ----------
    x : Expr or float
        A pure number.

    Returns
    -------
    Expr
        e to the power `x`, a pure number.

    Examples
    --------
    >>> from ecoflux.authoring import exp
    >>> 1 - exp(-2)
    1 - exp(-2)
    """
    return node("exp", as_expr(x))


def log(x: Operand) -> Expr:
    """The natural logarithm.

    Parameters
    ----------
    x : Expr or float
        A pure number above 0. Divide a quantity by a reference value first.

    Returns
    -------
    Expr
        A pure number.

    Examples
    --------
    >>> from ecoflux.authoring import log
    >>> log(2) / 0.5
    log(2) / 0.5
    """
    return node("log", as_expr(x))


def sqrt(x: Operand) -> Expr:
    """The square root.

    Parameters
    ----------
    x : Expr or float
        Not negative, in any unit.

    Returns
    -------
    Expr
        In the square root of that unit: m, if `x` is in m^2.

    Examples
    --------
    >>> from ecoflux.authoring import sqrt
    >>> 1 / sqrt(2)
    1 / sqrt(2)
    """
    return node("sqrt", as_expr(x))


def minimum(*args: Operand) -> Expr:
    """The least of its arguments at each moment, as in Liebig's law.

    Parameters
    ----------
    *args : Expr or float
        One or more, in units of the same dimensions. A plain 0 fits any unit.

    Returns
    -------
    Expr
        In the unit of the arguments.

    Examples
    --------
    >>> from ecoflux.authoring import exp, minimum
    >>> minimum(1, exp(-2), 0.5)
    min(1, exp(-2), 0.5)
    """
    if len(args) > 1:
        return node("min", *map(as_expr, args))
    return as_expr(args[0])


def maximum(*args: Operand) -> Expr:
    """The greatest of its arguments at each moment.

    Parameters
    ----------
    *args : Expr or float
        One or more, in units of the same dimensions. A plain 0 fits any unit.

    Returns
    -------
    Expr
        In the unit of the arguments.

    Examples
    --------
    >>> from ecoflux.authoring import exp, maximum
    >>> maximum(0, 1 - exp(2))
    max(0, 1 - exp(2))
    """
    if len(args) > 1:
        return node("max", *map(as_expr, args))
    return as_expr(args[0])


def share(part: Operand, whole: Operand) -> Expr:
    """`part / whole`, where a share of nothing (0/0) is 0.

    Use it for a prey's share of a diet, which must stay a number when all prey are gone.

    Parameters
    ----------
    part : Expr or float
        In any unit. It should be 0 wherever `whole` is.
    whole : Expr or float
        Not negative, in any unit.

    Returns
    -------
    Expr
        In the unit of `part` per unit of `whole`.

    Examples
    --------
    >>> from ecoflux.authoring import share
    >>> share(1, 4)
    share(1, 4)
    >>> share(0, 0)
    0
    """
    if as_expr(part) is ZERO:
        return ZERO
    return node("share", as_expr(part), as_expr(whole))


def where(a: Operand, b: Operand, if_less: Operand, otherwise: Operand) -> Expr:
    """`if_less` where `a < b`, and `otherwise` elsewhere. It stands in for Python's ``if``.

    Parameters
    ----------
    a, b : Expr or float
        What is compared, in units of the same dimensions. A plain 0 fits any unit.
    if_less : Expr or float
        The value while `a` is below `b`.
    otherwise : Expr or float
        The value while it is not, in a unit of the same dimensions as `if_less`.

    Returns
    -------
    Expr
        In the unit of `if_less` and `otherwise`.

    Examples
    --------
    >>> from ecoflux.authoring import exp, where
    >>> light = exp(-3)
    >>> where(light, 0.01, 0, light)  # nothing below a threshold
    where(exp(-3), 0.01, 0, exp(-3))
    """
    a, b, if_less, otherwise = map(as_expr, (a, b, if_less, otherwise))
    if if_less is otherwise:
        return if_less
    return node("where", a, b, if_less, otherwise)


# Functions of a pure number, named as in C, with the slope at argument x and value y.
UNARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda x, y: y,
    "expm1": lambda x, y: y + 1,
    "log": lambda x, y: 1 / x,
    "log1p": lambda x, y: 1 / (1 + x),
    "log10": lambda x, y: 1 / (x * log(10)),
    "log2": lambda x, y: 1 / (x * log(2)),
    "sin": lambda x, y: node("cos", x),
    "cos": lambda x, y: -node("sin", x),
    "tan": lambda x, y: 1 + y * y,
    "tanh": lambda x, y: 1 - y * y,
    "sinh": lambda x, y: node("cosh", x),
    "cosh": lambda x, y: node("sinh", x),
    "asin": lambda x, y: 1 / sqrt(1 - x * x),
    "acos": lambda x, y: -1 / sqrt(1 - x * x),
    "atan": lambda x, y: 1 / (1 + x * x),
    "asinh": lambda x, y: 1 / sqrt(x * x + 1),
    "acosh": lambda x, y: 1 / sqrt(x * x - 1),
    "atanh": lambda x, y: 1 / (1 - x * x),
    "floor": lambda x, y: ZERO,
    "ceil": lambda x, y: ZERO,
    "factorial": lambda x, y: ZERO,  # of a whole number
}
# Those that NumPy names otherwise: asin is arcsin.
IN_NUMPY = {name: "arc" + name.removeprefix("a") for name in UNARY if name.startswith("a")}


class Call(NamedTuple):
    """The operation that a typed function stands for, and how many arguments it takes."""

    op: str
    fewest: int
    most: int | None  # None if there is no limit


# What a model may type.
CALLS: dict[str, Call] = {
    **{name: Call(name, 1, 1) for name in (*UNARY, "sqrt", "abs")},
    "ln": Call("log", 1, 1),
    "min": Call("min", 2, None),
    "max": Call("max", 2, None),
    "share": Call("share", 2, 2),
    "where": Call("where", 4, 4),
}
