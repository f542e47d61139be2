"""Look for states at which a flux drains an empty pool, or a release runs backwards.

Pools stay non-negative if no pool's derivative is negative while that pool is empty. This is
quasi-positivity (Pierre 2010, Milan Journal of Mathematics 78: 417-455). It is asked of each flux
on its own, so that the one at fault can be named.

These are warnings found by sampling. Silence here proves nothing.
"""

from collections.abc import Container, Iterator, Mapping

import numpy as np

from ecoflux.checks.sampling import StateSampler
from ecoflux.checks.start import shown
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, some_of
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import Expr, total
from ecoflux.hints import Array

_SOLVER_ERROR = 1e-9  # of a pool's largest value: a dip below zero that is smaller is no sign

_Release = tuple[str, str]  # a flux, and where it releases to


def check_signs(equations: Equations, values: Values) -> list[Finding]:
    sampler = StateSampler(equations, values)
    releases = _reversed_releases(equations, sampler)
    reasons = [(flux, reason) for (flux, _), reason in releases.items()]
    reasons += _drains(equations, sampler, reported=releases)
    return [
        equations.places.finding("sign", equations.paths[owner], reason, "warning")
        for owner, reason in reasons
    ]


def negative_pools(
    equations: Equations, times: Array, states: Mapping[str, Array]
) -> Iterator[str]:
    """What went below zero in a run, by more than the solver's error could take it."""
    for name, values in states.items():
        if not equations.unit(name).currency:
            continue  # such as a temperature
        floor = -_SOLVER_ERROR * values.max()
        lowest = values.min()
        if lowest < floor:
            first = times[np.argmax(values < floor)]
            yield (
                f'pool "{name}" is negative by time {equations.time_unit.with_value(first)}, and '
                f"falls to {shown(equations, name, lowest)}. Something drains it when it is empty."
            )


def _reversed_releases(equations: Equations, sampler: StateSampler) -> dict[_Release, str]:
    """The releases that can be negative while their flux runs forwards, each with its message."""
    reasons = {}
    for booking in equations.bookings:
        process = booking.process
        if process.expect != "release" or not process.takes:
            continue
        taken = {element for stock in process.takes for element in stock.composition}
        releases = {stock.name: gain for stock, gain in booking.rest.items()}
        for element, inflow in booking.exchanges.items():
            if element in taken:
                releases[f"outside ({element})"] = -inflow
        for receiver, gain in releases.items():
            example = sampler.negative(gain, given=process.takes.values())
            if example:
                reasons[booking.flux, receiver] = (
                    f"its release to {receiver} can turn negative, for example at {example}.\n"
                    "More is then kept than was taken in: check efficiencies and compositions."
                )
    return reasons


def _drains(
    equations: Equations, sampler: StateSampler, reported: Container[_Release]
) -> Iterator[tuple[str, str]]:
    """For each pool that can be drained when empty: the first to do so, and the message."""
    for name, rate in equations.derivatives.items():
        stock = equations.stocks[name]
        if stock.min is not None or not stock.unit.currency:
            continue  # zero is not a state that it can have, or not a bound
        if stock.owner is not None and not sampler.negative(rate, empty=stock):
            continue  # what one flux takes of a reserve, another may always make good
        per_unit_of_stock = Divider(stock.expr)
        examples = {}
        for owner, terms in _terms_by_owner(equations, stock).items():
            change = equations.lower.one(total(terms))
            if (owner, name) in reported:
                continue
            if per_unit_of_stock(change) is not None:
                continue  # it falls to zero with the stock
            example = sampler.negative(change, empty=stock)
            if example:
                examples[owner] = example
        if examples:
            first, *others = examples
            yield first, _why_drained(name, first, examples[first], others)


def _terms_by_owner(equations: Equations, stock: Stock) -> dict[str, list[Expr]]:
    """The terms of a stock's derivative, by flux. A typed derivative belongs to its own pool."""
    by_owner: dict[str, list[Expr]] = {}
    if stock.kind == "typed":
        by_owner[stock.name] = [equations.derivatives[stock.name]]
    for flux, term in equations.terms.get(stock.name, ()):
        by_owner.setdefault(flux, []).append(term)
    return by_owner


def _why_drained(pool: str, owner: str, example: str, others: list[str]) -> str:
    what = "its derivative can be negative" if owner == pool else f"it can drain {pool}"
    also = f" So can {some_of(others)}." if others else ""
    return (
        f"{what} when {pool} is empty, for example at {example}.{also}\n"
        f"{pool} could then go negative. Make the loss fall to 0 with {pool}."
    )
