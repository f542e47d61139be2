"""Cancel a factor symbolically, so that a per-capita rate stays defined at zero biomass."""

from collections.abc import Mapping

from ecoflux.expressions.functions import share, where
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node, number, total

_DEEPEST = 200  # past this, "does not divide" is a safe answer and spares the stack


class Divider:
    """Divides expressions by one symbol, looking through named `definitions`."""

    def __init__(
        self, factor: Expr, definitions: Mapping[str, Expr] | None = None, positive: bool = False
    ) -> None:
        """A `positive` factor also comes out of a minimum."""
        self._through = ("add", "where", "min", "max") if positive else ("add", "where")
        self._definitions = definitions or {}
        self._done: dict[Expr, Expr | None] = {factor: ONE, ZERO: ZERO}

    def __call__(self, x: Expr, depth: int = 0) -> Expr | None:
        """`x` without the factor, if every term of `x` has it."""
        if x not in self._done:
            self._done[x] = None  # ends a circular definition, which the checks report
            if depth < _DEEPEST:
                self._done[x] = self._divided(x, depth + 1)
        return self._done[x]

    def _divided(self, x: Expr, depth: int) -> Expr | None:
        a = x.args
        if x.op == "symbol":
            return self(self._definitions[x.value], depth) if x.value in self._definitions else None
        if x.op in self._through:
            quotients = []
            for term in a[2:] if x.op == "where" else a:
                if (quotient := self(term, depth)) is None:
                    return None
                quotients.append(quotient)
            if x.op in ("min", "max"):
                return node(x.op, *quotients)
            return total(quotients) if x.op == "add" else where(a[0], a[1], *quotients)
        if x.op == "mul" and (right := self(a[1], depth)) is not None:
            return a[0] * right
        if x.op not in ("neg", "mul", "div", "share", "pow") or (left := self(a[0], depth)) is None:
            return None
        match x.op:
            case "neg":
                return -left
            case "mul":
                return left * a[1]
            case "div":
                return left / a[1]
            case "share":
                return share(left, a[1])
        exponent = constant(a[1])
        return left * a[0] ** number(exponent - 1) if exponent and exponent >= 1 else None
