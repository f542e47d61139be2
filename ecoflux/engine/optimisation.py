"""Rewrite the rates so that they take fewer operations, or quicker ones."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from ecoflux.expressions.graph import ONE, TIME, Expr, node, rebuilt, total, transform, walk

_LONG_SUM = 6  # terms


class _Term(NamedTuple):
    fixed: Expr  # the factors that parameters alone give, and the sign
    factors: tuple[tuple[Expr, int], ...]  # the others, with 1 above the line and -1 below


def optimised(
    roots: Sequence[Expr], variables: Iterable[Expr], exact: Iterable[Expr] = ()
) -> list[Expr]:
    """Rounding changes, so what is `exact` is left alone: floor(49 * (1/49)) is 0."""
    return transform(roots, {}, _Rewriter(variables, set(walk(exact))).rule)


class _Rewriter:
    def __init__(self, variables: Iterable[Expr], exact: set[Expr]) -> None:
        self._exact = exact
        # By order of appearance. Serial numbers would make rounding hang on what was built before.
        self._varying = {x: i for i, x in enumerate(dict.fromkeys((TIME, *variables)))}
        self._sums: dict[Expr, Expr] = {}  # the last long one that began with this term
        self._terms: dict[Expr, _Term] = {}

    def _made(self, x: Expr) -> Expr:
        if not self._varying.keys().isdisjoint(x.args):
            self._varying.setdefault(x, len(self._varying))
        return x

    def rule(self, x: Expr, args: list[Expr]) -> Expr:
        if x in self._exact:
            return self._made(x)
        if x.op == "add" and len(args) >= _LONG_SUM:
            return self._sum([self._term(arg) for arg in args])
        # A small model's time goes on waiting for one division after another.
        if x.op == "div" and args[0] in self._varying and args[1] not in self._varying:
            return self._made(node("mul", args[0], node("div", ONE, args[1])))
        if x.op == "div" and args[1].op == "div" and args[0] not in self._varying:
            above, below = args[1].args
            return self._made(node("div", self._made(node("mul", args[0], below)), above))
        return self._made(rebuilt(x, args))

    def _term(self, x: Expr, depth: int = 0) -> _Term:
        if x not in self._varying:
            return _Term(x, ())
        if x not in self._terms:
            term = _Term(ONE, ((x, 1),))
            is_population = x.op == "mul" and x.args[0].op == "symbol" and x.args[1].op == "exp"
            if x.op in ("neg", "mul", "div") and depth < 20 and not is_population:
                a = self._term(x.args[0], depth + 1)
                if x.op == "neg":
                    term = _Term(-a.fixed, a.factors)
                elif x.op == "mul":
                    b = self._term(x.args[1], depth + 1)
                    term = _Term(a.fixed * b.fixed, a.factors + b.factors)
                else:
                    term = _Term(a.fixed, (*a.factors, (x.args[1], -1)))
            # Two divisors could be tiny together, and are safe only where they were written.
            is_safe = sum(power < 0 for _, power in term.factors) < 2
            self._terms[x] = term if is_safe else _Term(ONE, ((x, 1),))
        return self._terms[x]

    def _sum(self, terms: list[_Term]) -> Expr:
        """What most terms share is taken out: a consumer's rate, from the sum over its prey."""
        counts = Counter(factor for term in terms for factor in dict.fromkeys(term.factors))
        commonest, count = next(iter(counts.most_common(1)), (None, 0))
        if count < max(3, len(terms) / 2):
            return self._plain_sum(list(map(self._product, terms)))
        group = [term for term in terms if commonest in term.factors]
        shared = [x for x in dict.fromkeys(group[0].factors) if all(x in t.factors for t in group)]
        sign = -ONE if group[0].fixed.op == "neg" else ONE  # so that a loss is its gain's sum
        inner = self._sum([_Term(sign * t.fixed, _without(t.factors, shared)) for t in group])
        others = [term for term in terms if commonest not in term.factors]
        return self._sum([_Term(sign, (*shared, (inner, 1))), *others])

    def _plain_sum(self, terms: list[Expr]) -> Expr:
        """Sums share what they can: all the food is also part of what saturates a consumer."""
        fixed = [x for x in terms if x not in self._varying]
        terms = [x for x in terms if x in self._varying]
        known = self._sums.get(terms[0]) if terms else None
        if known is not None and known.args == tuple(terms[: len(known.args)]):
            terms[: len(known.args)] = [known]
        varying = self._made(total(terms))
        if len(terms) >= _LONG_SUM:
            self._sums[terms[0]] = varying
        return self._made(total([*fixed, varying]))

    def _product(self, term: _Term) -> Expr:
        """In one order, so that terms which differ by a constant share the rest."""
        if term.fixed.op == "neg" and term.factors:
            return self._made(-self._product(term._replace(fixed=-term.fixed)))
        above = sorted(
            (x for x, power in term.factors if power > 0), key=lambda x: self._varying.get(x, -1)
        )
        for below in (x for x, power in term.factors if power < 0):
            above[:1] = [self._made(node("div", above[0] if above else ONE, below))]
        if not above:
            return term.fixed
        rest = reduce(lambda a, b: self._made(node("mul", a, b)), above)
        return rest if term.fixed is ONE else self._made(node("mul", term.fixed, rest))


def _without(
    factors: tuple[tuple[Expr, int], ...], taken: list[tuple[Expr, int]]
) -> tuple[tuple[Expr, int], ...]:
    left = list(factors)
    for each in taken:
        left.remove(each)
    return tuple(left)
