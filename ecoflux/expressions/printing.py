"""Expression graph to text that the parser reads back."""

from fractions import Fraction

from ecoflux.errors import shortened
from ecoflux.expressions.graph import Expr, symbol, walk
from ecoflux.expressions.parser import NAME
from ecoflux.expressions.roots import filled

_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def decimal(value: float | Fraction) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value)).removesuffix(".0")


def text(root: Expr, width: int = 1_000_000) -> str:
    """`root` as it would be typed. Shared nodes are repeated, so `width` bounds the length."""
    done: dict[Expr, tuple[str, int]] = {}

    def at(x: Expr, level: int) -> str:
        written, binding = done[x]
        return written if binding >= level else f"({written})"

    for x in walk([root]):
        a = x.args
        if x.op == "number":
            written, binding = decimal(x.value), _ATOM
        elif x.op == "quantity":
            written, binding = x.value[1].with_value(decimal(x.value[0])), _SUM
        elif x.op == "symbol":
            written, binding = x.value if NAME.fullmatch(x.value) else f"`{x.value}`", _ATOM
        elif x.op == "add":
            written, binding = done[a[0]][0], _SUM
            for term in a[1:]:
                negative = term.op == "neg"
                operand = term.args[0] if negative else term
                level = _PRODUCT if negative and operand.op != "quantity" else _SUM
                written += f" {'-' if negative else '+'} {at(operand, level)}"
        elif x.op == "neg":
            written, binding = f"-{at(a[0], _PRODUCT)}", _SUM
        elif x.op == "mul":
            first = done[a[0]][0] if a[0].op == "neg" else at(a[0], _PRODUCT)
            written, binding = f"{first} * {at(a[1], _PRODUCT)}", _PRODUCT
        elif x.op == "div":
            written, binding = f"{at(a[0], _PRODUCT)} / {at(a[1], _POWER)}", _PRODUCT
        elif x.op == "pow":
            written, binding = f"{at(a[0], _ATOM)}^{at(a[1], _ATOM)}", _POWER
        elif x.op == "root":
            written, binding = (
                f"root(? | {text(filled(x.value, x, symbol('?')), width)} = 0)",
                _ATOM,
            )
            written = written.replace("`?`", "?")
        else:
            written, binding = f"{x.op}({', '.join(done[arg][0] for arg in a)})", _ATOM
        done[x] = shortened(written, width), binding
    return done[root][0]


def brief(x: Expr) -> str:
    """`x` at a length that suits a message."""
    return text(x, 240)
