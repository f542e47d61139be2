"""Cancel a factor symbolically, so that a per-capita rate stays defined at zero biomass.

Dividing `mu * A - d * A` by `A` gives `mu - d`, where a plain division would be 0/0 at A = 0.
Nothing is expanded: the factor is only looked for, in every term of a sum and in one side of a
product. So a quotient is always right, but None means only that none was found.
"""

from collections.abc import Mapping, Sequence

from ecoflux.expressions.functions import share, where
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, node, number, total

_DEEPEST = 200  # past this, "does not divide" is a safe answer and spares the stack


class Divider:
    """Divides expressions by one symbol, looking through named `definitions`."""

    def __init__(
        self, factor: Expr, definitions: Mapping[str, Expr] | None = None, positive: bool = False
    ) -> None:
        """A `positive` factor also comes out of a minimum."""
        self._positive = positive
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
        match x.op:
            case "symbol" if x.value in self._definitions:
                return self(self._definitions[x.value], depth)
            case "mul":
                return self._from_product(x, depth)
            case "add":
                terms = self._from_each(x.args, depth)
                return None if terms is None else total(terms)
            case "where":
                a, b, *branches = x.args
                quotients = self._from_each(branches, depth)
                return None if quotients is None else where(a, b, *quotients)
            case "min" | "max" if self._positive:
                quotients = self._from_each(x.args, depth)
                return None if quotients is None else node(x.op, *quotients)
            case "neg" | "div" | "share" | "pow":
                return self._from_first_argument(x, depth)
        return None

    def _from_each(self, parts: Sequence[Expr], depth: int) -> list[Expr] | None:
        """The quotient of each part, or None unless all have one."""
        quotients = []
        for part in parts:
            quotient = self(part, depth)
            if quotient is None:
                return None
            quotients.append(quotient)
        return quotients

    def _from_product(self, x: Expr, depth: int) -> Expr | None:
        left, right = x.args
        quotient = self(right, depth)
        if quotient is not None:
            return left * quotient
        quotient = self(left, depth)
        return None if quotient is None else quotient * right

    def _from_first_argument(self, x: Expr, depth: int) -> Expr | None:
        """From what is negated, from a numerator, or from the base of a power."""
        quotient = self(x.args[0], depth)
        if quotient is None:
            return None
        match x.op:
            case "neg":
                return -quotient
            case "div":
                return quotient / x.args[1]
            case "share":
                return share(quotient, x.args[1])
        base, exponent = x.args
        power = constant(exponent)
        if power is None or power < 1:  # what remained would be infinite at 0
            return None
        return quotient * base ** number(power - 1)
