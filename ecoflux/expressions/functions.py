"""The functions that expressions can call, each with its value and its derivative."""

from collections.abc import Callable

from ecoflux.expressions.graph import ZERO, Expr, Operand, as_expr, node

# Added to the denominator of `share`: far below any amount that matters, and its square is
# still a double.
TINY = 1e-150


def exp(x: Operand) -> Expr:
    return node("exp", as_expr(x))


def log(x: Operand) -> Expr:
    """The natural logarithm."""
    return node("log", as_expr(x))


def sqrt(x: Operand) -> Expr:
    return node("sqrt", as_expr(x))


def minimum(*args: Operand) -> Expr:
    return node("min", *map(as_expr, args)) if len(args) > 1 else as_expr(args[0])


def maximum(*args: Operand) -> Expr:
    return node("max", *map(as_expr, args)) if len(args) > 1 else as_expr(args[0])


def share(part: Operand, whole: Operand) -> Expr:
    """`part / whole`, where a share of nothing (0/0) is 0."""
    return ZERO if as_expr(part) is ZERO else node("share", as_expr(part), as_expr(whole))


def where(a: Operand, b: Operand, if_less: Operand, otherwise: Operand) -> Expr:
    """`if_less` where `a < b`, and `otherwise` elsewhere."""
    args = [as_expr(x) for x in (a, b, if_less, otherwise)]
    return args[2] if args[2] is args[3] else node("where", *args)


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
IN_NUMPY = {name: f"arc{name[1:]}" for name in UNARY if name[0] == "a"}

# What a model may type: the operation, and its fewest and most arguments.
CALLS: dict[str, tuple[str, int, int | None]] = {
    **{name: (name, 1, 1) for name in (*UNARY, "sqrt", "abs")},
    "ln": ("log", 1, 1),
    "min": ("min", 2, None),
    "max": ("max", 2, None),
    "share": ("share", 2, 2),
    "where": ("where", 4, 4),
}
