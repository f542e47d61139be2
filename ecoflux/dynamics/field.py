"""A model as a vector field with its conserved totals taken out, and some values left free.

The variables are the dynamic ones, then those that totals fix, then the free values. A variable
whose rate is proportional to itself is a population: it can be absent, and its equation is then
x = 0; where it is present, its equation is that its growth rate is 0. So branches of equilibria
do not cross at an invasion, and an absent population's quotas are still adjusted.
"""

from collections.abc import Container, Iterable, Mapping

import numpy as np

from ecoflux.dynamics.totals import Elimination, total_names
from ecoflux.engine.kernel import Kernel
from ecoflux.engine.program import with_offsets
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.errors import EcofluxError, some_of
from ecoflux.expressions.derivatives import gradients
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    Expr,
    names_in,
    node,
    rebuilt,
    substitute,
    symbol,
    total,
    transform,
    walk,
)
from ecoflux.expressions.printing import brief
from ecoflux.hints import Array, Indices, Mask

Ranges = Mapping[str, tuple[float, float]]  # of the free values, in working units


class VectorField:
    def __init__(
        self, equations: Equations, values: Values, overridden: set[str], ranges: Ranges
    ) -> None:
        if drivers := [*equations.forcings, *equations.jumps]:
            raise EcofluxError(
                f"this analysis needs a model without tables of forcing or events, but it has "
                f"{some_of(drivers)}. Make a variant with constants in their place, "
                "or use a sweep."
            )
        self.equations, self.free = equations, list(ranges)
        self.bounds = np.array(list(ranges.values()), dtype=float).reshape(-1, 2)
        self._free = [symbol(f"`free {name}") for name in ranges]
        self._lower = equations.lowering(
            {n: x for n, x in equations.definitions.items() if n not in equations.remainders}
        )
        self._follow_free_values(values, overridden)
        rates = dict(
            zip(equations.states, self.lowered(equations.derivatives.values()), strict=True)
        )
        self.is_timed = "time" in names_in(*rates.values())
        growth = {name: Divider(symbol(name), positive=True)(x) for name, x in rates.items()}
        growth = {
            n: x
            for n, x in growth.items()
            if x is not None and values[n] >= 0 and not equations.stocks[n].owner
        }
        sizes = typical_values(equations, values)
        for name in equations.remainders:
            (size,) = evaluate([equations.lower.one(symbol(name))], values | {"time": 0.0})
            sizes[name] = abs(size) if 0 < abs(size) < np.inf else 1.0
        found = self._eliminate(rates, growth, sizes)
        self.totals, self.solved = found.totals, found.solved
        dynamic = [name for name in rates if symbol(name) not in self.solved]
        self.n, self.names = len(dynamic), dynamic + [each.variable for each in self.totals]
        self.rates = [rates[name] if (x := growth.get(name)) is None else x for name in dynamic]
        self.is_population = np.array([name in growth and name in dynamic for name in self.names])
        self.sizes = np.array([sizes[name] for name in self.names], dtype=float)
        # One that holds the rest of a total has no quota without biomass.
        needed = {equations.stocks[name].pool.name for name in equations.remainders}
        self.can_be_absent = self.is_population & ~np.isin(self.names, list(needed))
        self.variables = [*map(symbol, self.names), *self._free]
        self._compile()
        self.is_amount = self._amounts(values)

    def _follow_free_values(self, values: Values, overridden: set[str]) -> None:
        """Parameters and starts that rest on a free value become expressions of it."""
        equations = self.equations
        written, moving = (
            equations.parameters | equations.initial,
            dict(zip(map(symbol, self.free), self._free, strict=True)),
        )
        still = {symbol(name): symbol(f"`start of {name}") for name in equations.initial}
        for name in equations.start_order if moving else ():
            x = equations.lower.one(written[name])
            if (
                name not in self.free
                and name not in overridden
                and not moving.keys().isdisjoint(walk([x]))
            ):
                (moving[symbol(name)],) = substitute([x], still | moving)
        self._starts = {x: moving.get(x, start) for x, start in still.items()}
        self._moving = {x: each for x, each in moving.items() if x not in still}
        self.values = {name: values[name] for name in equations.parameters}
        self.values |= {start.value: values[x.value] for x, start in still.items()}

    def lowered(self, roots: Iterable[Expr]) -> list[Expr]:
        """In terms of the variables and `values`. A size is a maximum, and so a kink like any."""

        def rule(x: Expr, args: list[Expr]) -> Expr:
            return node("max", args[0], -args[0]) if x.op == "abs" else rebuilt(x, args)

        return transform(self._lower(roots), dict(self._moving), rule)

    def _eliminate(
        self, rates: dict[str, Expr], growth: Container[str], sizes: dict[str, float]
    ) -> Elimination:
        equations, stocks = self.equations, self.equations.stocks
        preference = {n: 2 * (n in growth) + (stocks[n].kind != "nutrient") for n in sizes}
        ranges = {x.value: tuple(ends) for x, ends in zip(self._free, self.bounds, strict=True)}
        found = Elimination(rates, self._starts, self.values, sizes, ranges, preference)
        kept = {stocks[name].currency: name for name in equations.remainders}
        for element in sorted(equations.ledgers, key=lambda each: each not in kept):
            if (ledger := equations.ledgers[element]).exchanges:
                continue
            written, name = total(ledger.holdings.values()), f"{element}_total"
            (held,) = self.lowered([written])
            if element in kept:
                whole = equations.totals[kept[element]]
                (value,) = self.lowered([whole * stocks[kept[element]].size])
                found.add(brief(whole), held, brief(written), value, kept[element])
            elif name in self.free and name in total_names(equations):
                found.add(name, held, brief(written), self._free[self.free.index(name)])
            elif found.totals and not found.solved.keys().isdisjoint(walk([held])):
                (at_start,) = substitute(
                    substitute(
                        [held], {x: y for x, y in found.solved.items() if x not in self._starts}
                    ),
                    self._starts,
                )
                found.add(name, held, brief(written), at_start)
            else:
                found.add(name, held, brief(written))
        found.add_undeclared(any(stock.kind == "typed" for stock in stocks.values()))
        return found

    def kinks_in(self, roots: list[Expr], variables: list[Expr]) -> set[Expr]:
        varying = {TIME, *variables}
        for x in walk(roots):
            if not varying.isdisjoint(x.args):
                varying.add(x)
        return {x for x in varying if x.op in ("min", "max")}

    def _compile(self) -> None:
        rows = [*self.rates, *(each.held - each.value for each in self.totals)]
        rows, offsets, arguments = with_offsets(rows, self.kinks_in(rows, self.variables))
        slopes = gradients(rows, {x: {i: ONE} for i, x in enumerate(self.variables)})
        self._at = np.array(
            [i * len(self.variables) + j for i, row in enumerate(slopes) for j in row], dtype=int
        )
        outputs = [
            *rows,
            *(x for each in arguments for x in each),
            *(x for row in slopes for x in row.values()),
        ]
        self.kink_starts = np.cumsum([0, *map(len, arguments)])
        self.kink_of = np.repeat(np.arange(len(arguments)), np.diff(self.kink_starts))
        self._kernel = Kernel.of(outputs, self.variables, offsets, list(map(symbol, self.values)))
        self._constants = self._kernel.constants(list(self.values.values()))
        at_start = self.evaluate(self.start(self.bounds.mean(axis=1))[None])[1][0]
        sizes = np.bincount(self.kink_of, np.nan_to_num(abs(at_start), posinf=0), len(arguments))
        self._kink_sizes = np.where(sizes > 0, sizes, 1.0)[self.kink_of]

    def _amounts(self, values: Values) -> Mask:
        """What cannot be negative: by its unit, or because nothing takes it below 0."""
        stocks, random = self.equations.stocks, np.random.default_rng(0)
        is_amount = self.is_population | [
            bool(stocks[n].unit.currency or stocks[n].owner) for n in self.names
        ]
        doubtful = [i for i in np.flatnonzero(~is_amount) if values.get(self.names[i], 0) >= 0]
        is_amount[doubtful], size = True, len(self.names)
        for i in [
            i for i in doubtful if i < self.n
        ] * 2:  # one that can be negative can take another
            states = self.start(self.bounds.mean(axis=1)) + np.zeros((200, 1))
            signs = np.where(is_amount, 1, random.choice([-1, 1], (200, size)))
            states[:, :size] = signs * self.sizes * 10 ** random.uniform(-3, 2, (200, size))
            states[:, i] = 0.0
            is_amount[i] &= not (self.evaluate(states)[0][:, i] < 0).any()
        return is_amount

    def evaluate(self, states: Array, offsets: Array | None = None) -> tuple[Array, Array, Array]:
        """For each row: the equations, the arguments of the kinks, and the Jacobian."""
        size, kinks = len(self.names), self.kink_starts[-1]
        held = np.zeros((len(states), kinks)) if offsets is None else offsets
        out = self._kernel.rows(states, self._constants, held)
        jacobian = np.zeros((len(states), size * len(self.variables)))
        jacobian[:, self._at] = out[:, size + kinks :]
        return out[:, :size], out[:, size : size + kinks], jacobian.reshape(len(states), size, -1)

    def mode_at(self, state: Array) -> Indices:
        """The argument of each kink that holds there."""
        arguments = self.evaluate(state[None])[1][0]
        pairs = zip(self.kink_starts, self.kink_starts[1:], strict=False)
        return np.array([a + np.argmin(arguments[a:b]) for a, b in pairs], dtype=int)

    def offsets(self, mode: Indices) -> Array:
        offsets = np.full((1, self.kink_starts[-1]), np.inf)
        offsets[0, mode] = 0.0
        return offsets

    def margins(self, arguments: Array, mode: Indices) -> Array:
        """How far each argument is from taking over. A tie is not yet a switch."""
        kept = arguments[mode[self.kink_of]]
        with np.errstate(all="ignore"):
            margins = (arguments - kept) / (abs(arguments) + abs(kept) + 1e-2 * self._kink_sizes)
        return np.nan_to_num(margins, nan=1.0) + 1e-10

    def reduced_jacobian(self, state: Array, jacobian: Array, present: Mask) -> Array:
        """Of the dynamic variables that are `present`, with the totals held."""
        n, size = self.n, len(self.names)
        matrix = jacobian[:n, :n]
        if size > n:
            matrix = matrix - jacobian[:n, n:size] @ np.linalg.solve(
                jacobian[n:, n:size], jacobian[n:, :n]
            )
        matrix = matrix * np.where(self.is_population[:n], state[:n], 1.0)[:, None]
        return matrix[present[:n]][:, present[:n]]

    def computed(self, roots: list[Expr], states: Array) -> list[Array]:
        """Expressions from `lowered`, at states whose last axis is the variables."""
        at = {x.value: states[..., i] for i, x in enumerate(self.variables)}
        found = evaluate(roots, self.values | at | {"time": 0.0})
        return [np.broadcast_to(x, states.shape[:-1]) for x in found]

    def completed(self, states: Array) -> Array:
        """`states` with the variables that the totals fix."""
        states = states.copy()
        for i, x in enumerate(
            self.computed(
                [self.solved[x] for x in self.variables[self.n : len(self.names)]], states
            )
        ):
            states[..., self.n + i] = x
        return states

    def start(self, free: Array, present: Mask | bool = True) -> Array:
        """The model's initial state, made smaller if the totals cannot hold it."""
        state = np.concatenate([self.sizes, free])
        state[: self.n] = self.computed([self._starts[x] for x in self.variables[: self.n]], state)
        state[: self.n] *= np.broadcast_to(present, len(self.names))[: self.n]
        is_whole = np.array(
            [not self.equations.stocks[n].unit.is_ratio for n in self.names[: self.n]]
        )
        for _ in range(60):
            if not (self.completed(state)[self.n : len(self.names)] < 0).any():
                break
            state[: self.n] *= np.where(is_whole, 0.7, 1.0)
        return self.completed(state)
