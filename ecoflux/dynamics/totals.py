"""Conserved totals. Each makes one variable a function of the others."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, listed
from ecoflux.expressions.derivatives import derivative
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ONE, ZERO, Expr, names_in, substitute, symbol, total
from ecoflux.expressions.printing import brief
from ecoflux.hints import Numbers

_MOST_FOR_PRODUCTS = 14  # variables among which totals such as Q * A are looked for


@dataclass(frozen=True)
class Total:
    name: str
    held: Expr
    value: Expr  # from parameters and the start
    variable: str  # that it fixes
    text: str


def total_names(equations: Equations) -> dict[str, str]:
    """The name by which each closed element's total can be varied, if it has no parameter."""
    kept = {equations.stocks[name].currency for name in equations.remainders}
    closed = (e for e, ledger in equations.ledgers.items() if not ledger.exchanges)
    return {
        f"{e}_total": e for e in closed if e not in kept and f"{e}_total" not in equations.paths
    }


class Elimination:
    def __init__(
        self,
        rates: Mapping[str, Expr],
        starts: Mapping[Expr, Expr],
        values: Mapping[str, Numbers],
        sizes: Mapping[str, float],
        ranges: Mapping[str, tuple[float, float]],
        preference: Mapping[str, int],
    ) -> None:
        """`values` are those of all other symbols. Low `preference` is eliminated first."""
        self.totals: list[Total] = []
        self.solved: dict[Expr, Expr] = {}
        self._rates, self._starts, self._preference = dict(rates), starts, preference
        self._values, self._sizes, self._ranges = values, sizes, ranges

    def add(
        self, name: str, held: Expr, text: str, value: Expr | None = None, variable: str = ""
    ) -> bool:
        """False if it follows from the totals that are known already."""
        value = substitute([held], self._starts)[0] if value is None else value
        (left,) = substitute([held], self.solved)
        at = self._samples(1, False)
        slopes = {
            n: derivative(left, symbol(n))
            for n in ([variable] if variable else names_in(left))
            if n in self._sizes
        }
        size, *steep = (abs(float(np.ravel(x)[0])) for x in evaluate([held, *slopes.values()], at))
        usable = {
            name: (
                not self._sizes.keys().isdisjoint(names_in(slope)),
                self._preference[name],
                -x * self._sizes[name],
            )
            for (name, slope), x in zip(slopes.items(), steep, strict=True)
            if name not in names_in(slope) and (variable or x * self._sizes[name] > 1e-10 * size)
        }
        if not usable:
            return False
        variable = min(usable, key=usable.__getitem__)
        x = symbol(variable)
        solved = {x: (value - substitute([left], {x: ZERO})[0]) / slopes[variable]}
        self.solved = (
            dict(zip(self.solved, substitute(self.solved.values(), solved), strict=True)) | solved
        )
        self._rates.pop(variable, None)
        self.totals.append(Total(name, held, value, variable, text))
        return True

    def _samples(self, count: int, moves: bool) -> dict[str, Numbers]:
        random = np.random.default_rng(0)
        at = dict(self._values) | {"time": random.uniform(0, 100, count)}
        at |= {name: size * random.uniform(0.3, 1, count) for name, size in self._sizes.items()}
        for name, (low, high) in self._ranges.items():
            at[name] = low + (high - low) * (random.uniform(0.1, 0.9, count) if moves else 0.382)
        return at

    def add_undeclared(self, has_products: bool) -> None:
        """Those that typed derivatives conserve, or that are no element's, found by sampling."""
        while True:
            names = list(self._rates)
            terms = list(map(symbol, names))
            sets = [terms]
            if has_products and len(names) <= _MOST_FOR_PRODUCTS:
                sets.append(terms + [a * b for a, b in combinations(terms, 2)])
            terms = next((each for each in sets if self._constant(each, False) is not None), [])
            if not terms or len(names) == 1:
                return
            found = (self._constant(each, True) for each in self._with_parameters(terms))
            if (held := next((x for x in found if x is not None), None)) is None:
                raise EcofluxError(
                    "the model conserves a total whose weights change with "
                    f"{listed(self._ranges)}. "
                    'State it under "balances:", so that it can be eliminated.'
                )
            if not self.add(f"total {len(self.totals) + 1}", held, brief(held)):
                return

    def _with_parameters(self, terms: list[Expr]) -> Iterator[list[Expr]]:
        yield terms
        for p in map(symbol, self._ranges):
            yield terms + [p * x for x in terms]

    def _constant(self, terms: Sequence[Expr], moves: bool) -> Expr | None:
        """A weighted sum of `terms` whose rate of change is zero at all samples."""
        count, rates = 2 * len(terms) + 40, substitute(self._rates.values(), self.solved)
        by_name = dict(zip(self._rates, rates, strict=True))
        changes = [
            total(derivative(x, symbol(n)) * by_name[n] for n in _among(x, by_name)) for x in terms
        ]
        table = np.column_stack(
            [np.broadcast_to(x, count) for x in evaluate(changes, self._samples(count, moves))]
        )
        table = table[np.isfinite(table).all(axis=1)]
        if len(table) < len(terms) + 10:
            return None
        norms = np.median(abs(table), axis=0)
        norms = np.where(norms > 0, norms, abs(table).max(axis=0) + (~table.any(axis=0)))
        table = table / norms
        table /= np.maximum(abs(table).max(axis=1, keepdims=True), 1e-300)
        (dependent,) = np.nonzero(abs(np.diag(np.linalg.qr(table, "r"))) < 1e-11)
        if not len(dependent):
            return None
        last = dependent[0]  # the first term that those before it account for
        weights = np.append(-np.linalg.lstsq(table[:, :last], table[:, last], rcond=None)[0], 1.0)
        kept = np.flatnonzero(abs(weights) > 1e-8)
        weights = weights[kept] / norms[kept]
        return total(
            (float(f"{w / weights[0]:.13g}") * ONE) * terms[i]
            for i, w in zip(kept.tolist(), weights, strict=True)
        )


def _among(x: Expr, names: Container[str]) -> list[str]:
    return [name for name in names_in(x) if name in names]
