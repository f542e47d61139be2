"""The quotas of a pool that starts to fill in the middle of a run.

A quota moves towards that of what comes in, at the inflow divided by the pool. So when the pool is
empty it gets there in no time at all. At time 0 steps can be as short as that needs. Later they
cannot, since a step must be longer than the rounding of the time. So the pool that a quota's rate
divides by is never taken to be less than it gains in a moment. Once it holds more, what is added to
it falls with the square of that moment, and is lost in rounding.
"""

from collections.abc import Container, Mapping

from ecoflux.equations.equations import Equations
from ecoflux.expressions.functions import TINY, share, sqrt
from ecoflux.expressions.graph import TIME, Expr, rebuilt, transform

# Of the time so far: a few thousand of the shortest steps. So much of the inflow is booked with
# the old quota.
_MOMENT = 1e-10


def with_gradual_filling(
    equations: Equations, rates: Mapping[str, Expr], logarithms: Container[str]
) -> list[Expr]:
    """`rates`, which are lowered and by state, with those of the quotas kept finite.

    A pool among the `logarithms` gains nothing when it is empty, so it needs none of this.
    """
    gradual = dict(rates)
    for pool, gain in rates.items():
        stock = equations.stocks[pool]
        quotas = [store.name for store in stock.stores if store.name in rates]
        if quotas and pool not in logarithms:
            changed = _divided_by_more([rates[name] for name in quotas], stock.expr, gain)
            gradual.update(zip(quotas, changed, strict=True))
    return list(gradual.values())


def _divided_by_more(rates: list[Expr], pool: Expr, gain: Expr) -> list[Expr]:
    least = _MOMENT * TIME * gain
    # The divisor is about the greater of the two, with no kink. No factor is squared as such: a
    # square in a divisor is a landmark to step to, and at an equilibrium the gain hovers at 0.
    size = sqrt(pool * (pool + TINY) + least * (least + TINY) + TINY**2)
    divisor = pool + least * (least / size)

    def rule(x: Expr, args: list[Expr]) -> Expr:
        if x.op == "share" and args[1] is pool:
            return share(args[0], divisor)
        return rebuilt(x, args)

    return transform(rates, {}, rule)
