"""Expression graph to text that the parser reads back.

Each node is written after its arguments, and notes how tightly its text binds. An argument goes in
brackets where it binds less tightly than its place requires.
"""

from fractions import Fraction

from ecoflux.errors import shortened
from ecoflux.expressions.nodes import NAME, UNKNOWN_NAME, Node, slot_name, walk

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # from the loosest binding to the tightest

_FULL_WIDTH = 1_000_000  # characters; written out, shared nodes can double a text at each level
_MESSAGE_WIDTH = 240  # characters: about three lines of a terminal


def decimal(value: float | Fraction) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value)).removesuffix(".0")


def text(root: Node, width: int = _FULL_WIDTH) -> str:
    """`root` as it would be typed. Shared nodes are repeated, so `width` bounds the length."""
    return _Printer(width).whole(root)


def brief(x: Node) -> str:
    """`x` at a length that suits a message."""
    return text(x, _MESSAGE_WIDTH)


class _Printer:
    def __init__(self, width: int) -> None:
        self._width = width
        self._texts: dict[Node, str] = {}
        self._bindings: dict[Node, int] = {}

    def whole(self, root: Node) -> str:
        for x in walk([root]):
            written, binding = self._written(x)
            self._texts[x] = shortened(written, self._width)
            self._bindings[x] = binding
        return self._texts[root]

    def _at(self, x: Node, binding: int) -> str:
        """The text of `x`, for a place that needs at least that `binding`."""
        written = self._texts[x]
        return written if self._bindings[x] >= binding else f"({written})"

    def _written(self, x: Node) -> tuple[str, int]:
        """The text of `x` and its binding, once its arguments have theirs."""
        match x.op:
            case "number":
                return decimal(x.value), _ATOM
            case "quantity":  # in a product it needs brackets, to show where its unit ends
                magnitude, unit = x.value
                return unit.with_value(decimal(magnitude)), _SUM
            case "symbol":
                name = x.value if NAME.fullmatch(x.value) else f"`{x.value}`"
                return name, _ATOM
            case "add":
                return self._sum(x), _SUM
            case "neg":
                return f"-{self._at(x.args[0], _PRODUCT)}", _SUM
            case "mul":
                left, right = x.args
                first = self._texts[left] if left.op == "neg" else self._at(left, _PRODUCT)
                return f"{first} * {self._at(right, _PRODUCT)}", _PRODUCT
            case "div":
                above, below = x.args
                return f"{self._at(above, _PRODUCT)} / {self._at(below, _POWER)}", _PRODUCT
            case "pow":
                base, exponent = x.args
                return f"{self._at(base, _ATOM)}^{self._at(exponent, _ATOM)}", _POWER
            case "root":
                equation = text(_equation_of(x), self._width).replace("`?`", "?")
                return f"root(? | {equation} = 0)", _ATOM
        arguments = ", ".join(self._texts[arg] for arg in x.args)
        return f"{x.op}({arguments})", _ATOM

    def _sum(self, x: Node) -> str:
        first, *others = x.args
        pieces = [self._texts[first]]
        for term in others:
            if term.op == "neg":
                (subtracted,) = term.args
                binding = _SUM if subtracted.op == "quantity" else _PRODUCT
                pieces.append(f"- {self._at(subtracted, binding)}")
            else:
                pieces.append(f"+ {self._texts[term]}")
        return " ".join(pieces)


def _equation_of(root: Node) -> Node:
    """A copy of a root's equation, with its slots filled and "?" for its unknown."""
    fillers = {slot_name(i): arg for i, arg in enumerate(root.args[2:])}
    fillers[UNKNOWN_NAME] = _plain_node("symbol", (), "?")
    copies: dict[Node, Node] = {}
    for x in walk([root.value]):
        if x.op == "symbol" and x.value in fillers:
            copies[x] = fillers[x.value]
        else:
            copies[x] = _plain_node(x.op, tuple(copies[arg] for arg in x.args), x.value)
    return copies[root.value]


def _plain_node(op: str, args: tuple[Node, ...], value: object) -> Node:
    """A node that is only ever printed, and so is no part of the graph."""
    x = Node()
    x.op = op
    x.args = args
    x.value = value
    return x
