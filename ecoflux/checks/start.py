"""The values that a run starts from: finite, not negative, within their limits."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ecoflux.checks.ranges import settings, why
from ecoflux.core.places import KeyPath
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding
from ecoflux.expressions.evaluate import evaluate, evaluate_into
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol, walk
from ecoflux.expressions.printing import brief

# Whether a rule is broken (for one run, or for each of many), whose value it is or where, and why.
Rule = tuple[Any, str | KeyPath, Callable[[], str]]


def check_start(equations: Equations, values: Values, limits: bool = True) -> Iterator[Finding]:
    """`limits` needs sound equations; the other rules apply to any."""
    reported = set()
    for broken, name, reason in start_rules(equations, values, limits):
        if broken and not isinstance(name, str):
            yield equations.places.finding("value", name, reason())
        elif broken and isinstance(name, str) and name not in reported:
            reported.add(name)
            key = "value" if name in equations.parameters else "initial"
            key = "every" if name in equations.jumps else key
            yield equations.places.finding("value", (*equations.paths[name], key), reason())


def start_rules(equations: Equations, values: Values, limits: bool = True) -> Iterator[Rule]:
    written = equations.parameters | equations.initial
    try:
        all_finite = np.isfinite(np.array(list(values.values()), dtype=float)).all()
    except ValueError:  # some are arrays
        all_finite = False
    for name in () if all_finite else equations.start_order:
        used = [values.get(each, np.nan) for each in names_in(equations.lower.one(written[name]))]
        is_first = np.isfinite(sum(used))  # else the fault lies with what it uses
        yield ~np.isfinite(values[name]) & is_first, name, _not_finite(written[name])
    for name in equations.initial:
        if name in values and equations.unit(name).parts:
            yield values[name] < 0, name, _negative(equations, name, values[name])
    if limits:
        known: dict[Expr, Any] = {TIME: 0.0} | {symbol(n): v for n, v in values.items()}
        for stock in equations.stocks.values():
            if stock.owner is not None or len(stock.content) > 1:
                yield from _stock_rules(equations, stock, known)
        for each, x in settings(equations, values, "positive"):
            yield x <= 0, each.path, partial(why, equations, each, x)
        for name, jump in equations.jumps.items():
            if jump.every is not None:
                (interval,) = evaluate_into(known, [equations.lower.one(jump.every)])
                yield interval <= 0, name, lambda: '"every" must be a positive length of time.'


def _not_finite(x: Expr) -> Callable[[], str]:
    return lambda: f"{brief(x)} is not a finite number."


def _negative(equations: Equations, name: str, value: float) -> Callable[[], str]:
    def reason() -> str:
        x = equations.initial[name]
        origin = f" It is {brief(x)}." if names_in(x) else ""
        return f"it starts at {shown(equations, name, value)}, but cannot be negative.{origin}"

    return reason


def shown(equations: Equations, name: str, value: float) -> str:
    """A value in working units, in the unit of `name`."""
    unit = equations.unit(name)
    return unit.with_value(float(equations.working.out_of(value, unit)))


def _stock_rules(equations: Equations, stock: Stock, known: dict[Expr, Any]) -> Iterator[Rule]:
    def at_start(x: Expr) -> Any:
        return evaluate_into(known, [equations.lower.one(x)])[0]

    def show(value: float) -> str:
        return shown(equations, name, value)

    name, pool = stock.name, stock.pool.name
    for content in stock.content.values():
        yield at_start(content) < 0, name, lambda: "its composition has a negative content."
    if stock.owner is None:
        return
    if name in equations.remainders:
        yield (
            at_start(stock.pool.expr) == 0,
            pool,
            lambda: (
                f"it cannot start at 0, as it holds all the {stock.currency} that is nowhere else, "
                f"and {name} would be infinite. Start it above 0, or keep free {stock.currency} "
                "in a nutrient pool."
            ),
        )
    value = at_start(stock.expr)
    low, high = (None if x is None else at_start(x) for x in (stock.min, stock.max))
    origin = f" It is {brief(equations.definitions[name])}." if name in equations.remainders else ""
    if low is not None and high is not None:
        yield (
            low == high,
            name,
            lambda: (
                f"its min and max are both {show(low)}, so it cannot vary, and rates that divide "
                f"by their difference are 0/0. For a fixed quota, give {pool} a composition: "
                f"{{{stock.currency}: ...}} instead."
            ),
        )
        yield low > high, name, lambda: f"its min, {show(low)}, is above its max, {show(high)}."
    yield value < 0, name, lambda: f"it starts at {show(value)}, but cannot be negative.{origin}"
    if low is not None:
        yield (
            value < low * (1 - 1e-12),
            name,
            lambda: f"it starts at {show(value)}, below its min of {show(low)}.{origin}",
        )
    if high is not None:
        yield (
            value > high * (1 + 1e-12),
            name,
            lambda: f"it starts at {show(value)}, above its max of {show(high)}.{origin}",
        )


def check_rates_at_start(equations: Equations, values: Values) -> list[Finding]:
    """Every derivative must be a number at the start."""
    rates = dict(
        zip(equations.states, equations.lower(equations.derivatives.values()), strict=True)
    )
    at_start = values | {"time": 0.0}
    findings = []
    for name, value in zip(rates, evaluate(rates.values(), at_start), strict=True):
        stays_zero = values[name] == 0 and Divider(symbol(name))(rates[name]) is not None
        if not np.isfinite(value) and not stays_zero:
            reason = (
                f"its rate of change is not a number at the start: {culprit(rates[name], at_start)}"
            )
            findings.append(equations.places.finding("value", equations.paths[name], reason))
    return findings[:5]


def culprit(x: Expr, values: Values) -> str:
    """The innermost part of `x` that is not finite at `values`."""
    known: dict[Expr, Any] = {symbol(name): value for name, value in values.items()}
    evaluate_into(known, [x])
    bad = next((each for each in walk([x]) if not np.isfinite(known[each])), x)
    if bad.op == "div" and known[bad.args[1]] == 0:
        return f"{brief(bad)} divides by zero."
    arguments = " and ".join(
        f"{brief(arg)} is {known[arg]:.3g}" for arg in bad.args[:2] if arg.op != "number"
    )
    return f"{brief(bad)} has no finite value" + (f" when {arguments}." if arguments else ".")
