"""Look for states at which a flux drains an empty pool, or a release runs backwards.

These are warnings found by sampling. Silence here proves nothing.
"""

from collections.abc import Container, Iterator, Mapping
from typing import Any

import numpy as np

from ecoflux.checks.start import shown
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values, typical_values
from ecoflux.errors import Finding, some_of
from ecoflux.expressions.evaluate import evaluate_into
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol, terms_of, total

_SAMPLES = 256


def check_signs(equations: Equations, values: Values) -> list[Finding]:
    sampler = _Sampler(equations, values)
    releases = dict(_reversed_releases(equations, sampler))
    found = [(flux, reason) for (flux, _), reason in releases.items()]
    found += _drains(equations, sampler, releases)
    return [
        equations.places.finding("sign", equations.paths[owner], reason, "warning")
        for owner, reason in found
    ]


def negative_pools(equations: Equations, times: Any, states: Mapping[str, Any]) -> Iterator[str]:
    """What went below zero in a run, by more than the solver's error could take it."""
    for name, values in states.items():
        if equations.unit(name).currency and (lowest := values.min()) < -1e-9 * values.max():
            first = times[np.argmax(values < -1e-9 * values.max())]
            yield (
                f'pool "{name}" is negative by time {equations.time_unit.with_value(first)}, and '
                f"falls to {shown(equations, name, lowest)}. Something drains it when it is empty."
            )


def _reversed_releases(
    equations: Equations, sampler: "_Sampler"
) -> Iterator[tuple[tuple[str, str], str]]:
    for booking in equations.bookings:
        process = booking.process
        if process.expect != "release" or not process.takes:
            continue
        taken = {element for stock in process.takes for element in stock.composition}
        releases = {stock.name: gain for stock, gain in booking.rest.items()}
        releases |= {f"outside ({e})": -x for e, x in booking.exchanges.items() if e in taken}
        for name, gain in releases.items():
            if example := sampler.negative(gain, given=list(process.takes.values())):
                yield (
                    (booking.flux, name),
                    (
                        f"its release to {name} can turn negative, for example at {example}.\n"
                        "More is then kept than was taken in: check efficiencies and compositions."
                    ),
                )


def _drains(
    equations: Equations, sampler: "_Sampler", reported: Container[tuple[str, str]]
) -> Iterator[tuple[str, str]]:
    for name, rate in equations.derivatives.items():
        stock = equations.stocks[name]
        if stock.min is not None or not stock.unit.currency:
            continue  # zero is not a state that it can have, or not a bound
        if stock.owner is not None and not sampler.negative(rate, stock):
            continue  # what one flux takes of a reserve, another may always make good
        by_flux: dict[str, list[Expr]] = {name: [rate]} if stock.kind == "typed" else {}
        for flux, term in equations.terms.get(name, ()):
            by_flux.setdefault(flux, []).append(term)
        vanishes_with_it, examples = Divider(stock.expr), {}
        for owner, terms in by_flux.items():
            change = equations.lower.one(total(terms))
            is_suspect = (owner, name) not in reported and vanishes_with_it(change) is None
            if is_suspect and (example := sampler.negative(change, stock)):
                examples[owner] = example
        if examples:
            first, *others = examples
            what = "its derivative can be negative" if first == name else f"it can drain {name}"
            also = f" So can {some_of(others)}." if others else ""
            yield (
                first,
                (
                    f"{what} when {name} is empty, for example at {examples[first]}.{also}\n"
                    f"{name} could then go negative. Make the loss fall to 0 with {name}."
                ),
            )


class _Sampler:
    """States around the initial one, with every quota inside its limits."""

    def __init__(self, equations: Equations, values: Values) -> None:
        self._equations = equations
        random = np.random.default_rng(0)
        spread = np.linspace(0, 1, _SAMPLES)  # the first counter-example is the least extreme
        self._leaves: dict[Expr, Any] = {symbol(name): value for name, value in values.items()}
        self._leaves[TIME] = 365 * spread * random.uniform(size=_SAMPLES)
        for name, typical in typical_values(equations, values).items():
            stock = equations.stocks[name]
            # A typed quota has limits that the model does not state: leave it where it starts.
            if stock.kind != "typed" or (stock.unit.currency and not stock.unit.is_ratio):
                decades = random.uniform(-3, 1.5, _SAMPLES)
                self._leaves[stock.expr] = typical * 10 ** (spread * decades)
        unclipped = dict(self._leaves)
        for name in equations.states:
            if (stock := equations.stocks[name]).owner is not None:
                limits = self._limits(stock, unclipped)
                self._leaves[stock.expr] = np.clip(self._leaves[stock.expr], *limits)
        self._known = dict(self._leaves)
        self._valid = self._possible(self._known)

    def _limits(self, stock: Stock, known: dict[Expr, Any]) -> list[Any]:
        lower = self._equations.lower
        return [
            default if x is None else evaluate_into(known, [lower.one(x)])[0]
            for x, default in ((stock.min, 0.0), (stock.max, np.inf))
        ]

    def _possible(self, known: dict[Expr, Any]) -> Any:
        """Which samples leave each remainder within its limits."""
        valid = np.ones(_SAMPLES, dtype=bool)
        for name in self._equations.remainders:
            low, high = self._limits(self._equations.stocks[name], known)
            (value,) = evaluate_into(known, [self._equations.lower.one(symbol(name))])
            valid &= (value >= low) & (value <= high)
        return valid

    def negative(self, x: Expr, empty: Stock | None = None, given: list[Expr] | None = None) -> str:
        """A sampled state at which `x` is negative while all of `given` are not, if any."""
        equations = self._equations
        x = equations.lower.one(x)
        known, found = self._known, self._valid.copy()
        if empty is not None:
            needed = [x, *equations.lower(map(symbol, equations.remainders))]
            needed += equations.lower(self._limits_of_remainders())
            if empty.name in (used := names_in(*needed)):  # else what is known holds
                known = {symbol(n): self._leaves[symbol(n)] for n in used} | {empty.expr: 0.0}
                found = self._possible(known)
        value, *terms = evaluate_into(known, [x, *terms_of(x)])
        with np.errstate(all="ignore"):
            found &= value < -1e-9 * sum(map(abs, terms)) - 1e-100
            for condition in evaluate_into(known, equations.lower(given or ())):
                found &= condition >= 0
        if not found.any():
            return ""
        names = [name for name in names_in(x) if name in equations.derivatives or name == "time"]
        names = list(dict.fromkeys([empty.name, *names] if empty else names))[:6]
        at = {name: 0.0 if empty and name == empty.name else known[symbol(name)] for name in names}
        state = (np.broadcast_to(x, _SAMPLES)[found.argmax()] for x in at.values())
        pairs = zip(names, state, strict=True)
        return (
            ", ".join(f"{n} = {shown(equations, n, float(f'{v:.3g}'))}" for n, v in pairs)
            or "any state"
        )

    def _limits_of_remainders(self) -> list[Expr]:
        stocks = [self._equations.stocks[name] for name in self._equations.remainders]
        return [x for stock in stocks for x in (stock.min, stock.max) if x is not None]
