"""The values that a run starts from: finite, not negative, within their limits.

The rules are written once, for numbers and for arrays alike. A check turns the broken ones into
findings. A sweep or a fit asks the same rules which of its runs to refuse, and needs no words, so
each message is put together only when it is asked for.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ecoflux.checks.ranges import constant_settings, why_out_of_range
from ecoflux.checks.ratios import about_inverted_limits
from ecoflux.core.places import KeyPath
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding
from ecoflux.expressions.evaluate import Evaluated, evaluate, evaluate_into
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import TIME, Expr, names_in, symbol, walk
from ecoflux.expressions.printing import brief
from ecoflux.hints import Mask, Numbers

LIMIT_ROUNDING = 1e-12  # a quota at its limit may miss it by this share, after conversion
_MOST_UNDEFINED_RATES = 5  # that are reported; one cause often spoils every rate of a web
_MOST_ARGUMENTS = 2  # whose values a message gives, as a sum may have hundreds

_AtStart = Callable[[Expr], Evaluated]  # gives the value of a formula at time 0


class Rule(NamedTuple):
    """One condition on the starting values."""

    is_broken: bool | np.bool_ | Mask  # for one run, or for each of many
    owner: str | KeyPath  # whose value it is, or the place of a setting
    reason: Callable[[], str]  # the message; only for one run


def check_start(equations: Equations, values: Values, limits: bool = True) -> Iterator[Finding]:
    """The first broken rule of each name. `limits` needs sound equations; the rest apply to any."""
    reported = set()
    for is_broken, owner, reason in start_rules(equations, values, limits):
        if not is_broken:
            continue
        if not isinstance(owner, str):
            yield equations.places.finding("value", owner, reason())
        elif owner not in reported:
            reported.add(owner)
            yield equations.places.finding("value", _place_of_value(equations, owner), reason())


def _place_of_value(equations: Equations, name: str) -> KeyPath:
    if name in equations.jumps:
        key = "every"
    elif name in equations.parameters:
        key = "value"
    else:
        key = "initial"
    return (*equations.paths[name], key)


def start_rules(equations: Equations, values: Values, limits: bool = True) -> Iterator[Rule]:
    """The rules, broken or not. With `limits`, also those that evaluate the model's formulas."""
    if not _are_finite_numbers(values):
        yield from _finite_rules(equations, values)
    for name in equations.initial:
        if name in values and equations.unit(name).parts:
            value = values[name]
            yield Rule(value < 0, name, partial(_why_negative, equations, name, value))
    if limits:
        yield from _limit_rules(equations, values)


def _are_finite_numbers(values: Values) -> bool:
    """A quick test of all at once, which spares most models a rule for each value."""
    try:
        return bool(np.isfinite(np.array(list(values.values()), dtype=float)).all())
    except ValueError:  # some are arrays
        return False


def _finite_rules(equations: Equations, values: Values) -> Iterator[Rule]:
    written = equations.parameters | equations.initial
    for name in equations.start_order:
        formula = written[name]
        inputs = [values.get(used, np.nan) for used in names_in(equations.lower.one(formula))]
        has_finite_inputs = np.isfinite(sum(inputs))  # else the fault lies with one of those
        is_broken = ~np.isfinite(values[name]) & has_finite_inputs
        yield Rule(is_broken, name, partial(_why_not_finite, formula))


def _why_not_finite(formula: Expr) -> str:
    return f"{brief(formula)} is not a finite number."


def _why_negative(equations: Equations, name: str, value: float) -> str:
    formula = equations.initial[name]
    origin = f" It is {brief(formula)}." if names_in(formula) else ""
    return f"it starts at {shown(equations, name, value)}, but cannot be negative.{origin}"


def shown(equations: Equations, name: str, value: float) -> str:
    """A value in working units, in the unit of `name`."""
    unit = equations.unit(name)
    return unit.with_value(float(equations.working.out_of(value, unit)))


def _limit_rules(equations: Equations, values: Values) -> Iterator[Rule]:
    """For compositions, quotas, settings that must be positive, and the intervals of events."""
    known: dict[Expr, Numbers] = {TIME: 0.0}
    known |= {symbol(name): value for name, value in values.items()}

    def at_start(x: Expr) -> Evaluated:
        return evaluate_into(known, [equations.lower.one(x)])[0]

    for stock in equations.stocks.values():
        is_quota = stock.owner is not None
        if is_quota or len(stock.content) > 1:
            yield from _content_rules(stock, at_start)
        if is_quota and stock.name in equations.remainders:
            yield _remainder_rule(stock, at_start)
        if is_quota:
            yield from _quota_rules(equations, stock, at_start)
    for setting, value in constant_settings(equations, values, "positive"):
        yield Rule(value <= 0, setting.path, partial(why_out_of_range, equations, setting, value))
    for name, jump in equations.jumps.items():
        if jump.every is not None:
            interval = at_start(jump.every)
            yield Rule(interval <= 0, name, lambda: '"every" must be a positive length of time.')


def _content_rules(stock: Stock, at_start: _AtStart) -> Iterator[Rule]:
    for content in stock.content.values():
        is_negative = at_start(content) < 0
        yield Rule(is_negative, stock.name, lambda: "its composition has a negative content.")


def _remainder_rule(quota: Stock, at_start: _AtStart) -> Rule:
    """A quota that is a remainder is what is left of the total, divided by its pool."""

    def reason() -> str:
        return (
            f"it cannot start at 0, as it holds all the {quota.currency} that is nowhere else, "
            f"and {quota.name} would be infinite. Start it above 0, or keep free {quota.currency} "
            "in a nutrient pool."
        )

    return Rule(at_start(quota.pool.expr) == 0, quota.pool.name, reason)


def _quota_rules(equations: Equations, quota: Stock, at_start: _AtStart) -> Iterator[Rule]:
    """Its limits must leave it room, and it must start between them."""
    name = quota.name
    value = at_start(quota.expr)
    low: Evaluated = None if quota.min is None else at_start(quota.min)
    high: Evaluated = None if quota.max is None else at_start(quota.max)
    show = partial(shown, equations, name)

    def starts(how: str) -> str:
        reason = f"it starts at {show(value)}, {how}."
        if name in equations.remainders:
            reason += f" It is {brief(equations.definitions[name])}."
        return reason + about_inverted_limits(equations, quota)

    def is_crossed() -> str:
        reason = f"its min, {show(low)}, is above its max, {show(high)}."
        return reason + about_inverted_limits(equations, quota, are_crossed=True)

    def has_no_room() -> str:
        return (
            f"its min and max are both {show(low)}, so it cannot vary, and rates that divide "
            f"by their difference are 0/0. For a fixed quota, give {quota.pool.name} a "
            f"composition: {{{quota.currency}: ...}} instead."
        )

    if low is not None and high is not None:
        yield Rule(low == high, name, has_no_room)
        yield Rule(low > high, name, is_crossed)
    yield Rule(value < 0, name, lambda: starts("but cannot be negative"))
    if low is not None:
        is_below = value < low * (1 - LIMIT_ROUNDING)
        yield Rule(is_below, name, lambda: starts(f"below its min of {show(low)}"))
    if high is not None:
        is_above = value > high * (1 + LIMIT_ROUNDING)
        yield Rule(is_above, name, lambda: starts(f"above its max of {show(high)}"))


def check_rates_at_start(equations: Equations, values: Values) -> list[Finding]:
    """Every derivative must be a number at the start."""
    rates = equations.lower(equations.derivatives.values())
    at_start = values | {"time": 0.0}
    findings = []
    for name, rate, value in zip(equations.states, rates, evaluate(rates, at_start), strict=True):
        # An absent population stays absent, whatever its per-capita rate is.
        stays_zero = values[name] == 0 and Divider(symbol(name))(rate) is not None
        if not np.isfinite(value) and not stays_zero:
            reason = f"its rate of change is not a number at the start: {culprit(rate, at_start)}"
            findings.append(equations.places.finding("value", equations.paths[name], reason))
    return findings[:_MOST_UNDEFINED_RATES]


def culprit(x: Expr, values: Values) -> str:
    """A sentence on the innermost part of `x` that is not finite at `values`."""
    known: dict[Expr, float] = {symbol(name): value for name, value in values.items()}
    evaluate_into(known, [x])
    bad = next((part for part in walk([x]) if not np.isfinite(known[part])), x)
    if bad.op == "div" and known[bad.args[1]] == 0:
        return f"{brief(bad)} divides by zero."
    arguments = [arg for arg in bad.args[:_MOST_ARGUMENTS] if arg.op != "number"]
    if not arguments:
        return f"{brief(bad)} has no finite value."
    when = " and ".join(f"{brief(arg)} is {known[arg]:.3g}" for arg in arguments)
    return f"{brief(bad)} has no finite value when {when}."
