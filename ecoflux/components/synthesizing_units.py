"""Synthesizing units: smooth, mechanistic ways to combine substrates."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import mul

from ecoflux.components.limitation import Combination
from ecoflux.core.component import Setting, Settings
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import WiringError
from ecoflux.errors import listed
from ecoflux.expressions.functions import share
from ecoflux.expressions.graph import ONE, Expr, total

_MOST_SUBSTRATES = 12  # the exact rate has a term for every subset of them


def complementary(arrivals: Sequence[Expr]) -> Expr:
    """The rate at which one of each has arrived. It is 0, not NaN, if any is absent."""
    if len(arrivals) == 1:
        return arrivals[0]
    if len(arrivals) == 2:  # this form also holds where one of them is negative
        a, b = arrivals
        return share(a * b * (a + b), a * a + a * b + b * b)
    if len(arrivals) > _MOST_SUBSTRATES:
        raise WiringError(f"a synthesizing unit takes at most {_MOST_SUBSTRATES} substrates.", "of")
    # The mean wait is 1/a + 1/b + ... - 1/(a+b) - ...; here it is multiplied through by a b c.
    product = reduce(mul, arrivals)
    waits = [reduce(mul, others) for others in combinations(arrivals, len(arrivals) - 1)]
    for size in range(2, len(arrivals) + 1):
        sign = 1 if size % 2 else -1
        waits += [sign * share(product, total(some)) for some in combinations(arrivals, size)]
    return share(product, total(waits))


def _for_each(
    given: dict[str, Expr] | Sequence[Expr], labels: Sequence[str], setting: str
) -> list[Expr]:
    """A setting that is one value for all substrates, a list in their order, or a table."""
    if isinstance(given, dict):
        if given.keys() == set(labels):
            return [given[label] for label in labels]
    elif len(given) == len(labels):
        return list(given)
    elif len(given) == 1:
        return [given[0] for _ in labels]
    raise WiringError(f'"{setting}" needs one value, or one for each of {listed(labels)}.')


class _SubstrateUnit(Combination):
    not_negative = ("half_saturation",)

    of: Settings
    """The substrates, as fluxes or as concentrations: a list, or a table that names each."""
    half_saturation: Settings = ()
    """For concentrations: one for each substrate, in its unit. Each arrival is then concentration
    over this."""

    def arrivals(self, scope: Scope) -> dict[str, Expr]:
        substrates = scope.labelled(self.of)
        if not self.half_saturation:
            return substrates
        halves = _for_each(self.half_saturation, list(substrates), "half_saturation")
        return {label: x / k for (label, x), k in zip(substrates.items(), halves, strict=True)}


class SynthesizingUnit(_SubstrateUnit):
    """Complementary substrates, all of which are needed. A smooth counterpart of `liebig`.

        U = 1 / (1/a + 1/b - 1/(a + b)),  and so on for more
        on fluxes:          U,  or  1 / (1/capacity + 1/U)
        on concentrations:  capacity * U / (1 + U)

    Kooijman 1998; Kooijman, Andersen & Kooi 2004.

    Examples
    --------
    >>> from ecoflux.components import SynthesizingUnit
    >>> law = SynthesizingUnit(of={"N": "3 /day", "P": "3 /day"})
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f", "1/day")
    2.0
    """

    capacity: Setting = None
    """The highest rate, in the unit that the law is to have. By default none on fluxes, and 1 on
    concentrations."""

    def value(self, scope: Scope) -> Expr:
        rate = complementary(scope.limited_by(self.arrivals(scope)))
        if self.half_saturation:
            return (ONE if self.capacity is None else self.capacity) * rate / (1 + rate)
        return rate if self.capacity is None else share(self.capacity * rate, self.capacity + rate)


class SubstitutableUnit(_SubstrateUnit):
    """Substrates of which any will do. Each is used in proportion to its arrival.

        T = a + b + ...      C = (a capacity_a + b capacity_b + ...) / T
        on fluxes:          T,  or  1 / (1/C + 1/T)
        on concentrations:  C * T / (1 + T)

    If the substrates are named, the part of the rate that comes from `X` is `NAME.from_X`.
    Kooijman, Andersen & Kooi 2004.

    Examples
    --------
    >>> from ecoflux.components import SubstitutableUnit
    >>> law = SubstitutableUnit(of={"NH4": "1 /day", "NO3": "3 /day"}, capacity="4 /day")
    >>> model = ecoflux.Model(pools={"x": {"initial": "2 mg C/L"}}, expressions={"f": law})
    >>> model.value("f", "1/day")
    2.0
    """

    capacity: Settings = ()
    """The highest rate: one, or one for each substrate. Unit and defaults as for
    `synthesizing_unit`."""

    def value(self, scope: Scope) -> Expr:
        arrivals = self.arrivals(scope)
        everything = total(arrivals.values())
        capacities = _for_each(self.capacity or (ONE,), list(arrivals), "capacity")
        if len(set(capacities)) == 1:
            top = capacities[0]
        else:
            top = share(total(map(mul, capacities, arrivals.values())), everything)
        if self.half_saturation:
            used = top / (1 + everything)
        else:
            used = share(top, top + everything) if self.capacity else ONE
        if isinstance(self.of, dict):
            for label, arrival in arrivals.items():
                scope.define(f"from_{label}", used * arrival)
        return used * everything
