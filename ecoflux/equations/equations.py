"""A model's equations, and their lowering to plain numbers.

The equations keep the names and the units that the model was written in, for the checks and for
the reader. To compute with one, lower it: its names give way to their definitions, and each
quantity becomes a number in one consistent set of working units.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.stocks import Stock
from ecoflux.core.workspace import Claim, Inversion, Range, SuppliedQuota
from ecoflux.equations.bookings import Booking
from ecoflux.equations.derivatives import Terms
from ecoflux.equations.events import Jump
from ecoflux.equations.forcing import Series
from ecoflux.errors import Finding
from ecoflux.expressions.graph import Expr, names_in, node, number, rebuilt, symbol, transform
from ecoflux.expressions.inference import Inference
from ecoflux.units.unit import Unit
from ecoflux.units.working import WorkingUnits


@dataclass(frozen=True)
class Ledger:
    """The account of one element. The claim is that d(total)/dt is the sum of `exchanges`."""

    element: str
    holdings: dict[str, Expr]  # the terms of the total, by pool
    exchanges: dict[str, Expr]  # with the outside, by flux; inward is positive
    jumps: dict[str, dict[str, Expr]]  # what each event adds to the sum of an exchange
    unit: Unit
    path: KeyPath  # of its declaration; empty if it follows from the fluxes


class Lowering:
    """Turns quantities into numbers in working units, and names into their `definitions`."""

    def __init__(
        self,
        working: WorkingUnits,
        definitions: Mapping[str, Expr],
        differences: Mapping[tuple[Expr, int], Unit],
    ) -> None:
        self._working = working
        # The arguments, by node and position, whose °C stand for a difference of temperatures.
        self._differences = differences
        self._done: dict[Expr, Expr] = {}
        for name, definition in definitions.items():  # each comes after those that it uses
            self._done[symbol(name)] = self.one(definition)

    def __call__(self, roots: Iterable[Expr]) -> list[Expr]:
        return transform(roots, self._done, self._lowered)

    def one(self, root: Expr) -> Expr:
        """One expression, lowered."""
        return self._done[root] if root in self._done else self([root])[0]

    def _lowered(self, x: Expr, args: list[Expr]) -> Expr:
        if x.op == "quantity":
            value, unit = x.value
            return number(value * self._working.factor(unit) + unit.offset)
        if self._differences:
            for i, arg in enumerate(args):
                if unit := self._differences.get((x, i)):
                    args[i] = node("add", arg, number(-unit.offset))
        return rebuilt(x, args)


@dataclass(frozen=True, eq=False)
class Equations:
    """What a model comes to. Parameters are symbols here, so changing a value changes nothing.

    If the model has faults, `findings` says so and the parts that they touch are missing.
    """

    time_unit: Unit
    run_length: float  # where a call does not say
    working: WorkingUnits
    units: Mapping[str, Unit | None]  # that each name is given and reported in
    parameters: dict[str, Expr]
    initial: dict[str, Expr]
    start_order: list[str]  # parameters and initial values, each after those that it uses
    definitions: dict[str, Expr]  # expressions, fluxes and remainders, likewise in order
    derivatives: dict[str, Expr]
    remainders: dict[str, Expr]  # the derivative that each would have, were it a state
    totals: dict[str, Expr]  # that they are the remainders of
    forcings: dict[str, Series]  # the tables; a formula of time is among `definitions`
    jumps: dict[str, Jump]
    terms: Terms
    stocks: dict[str, Stock]
    bookings: list[Booking]
    open: list[str]  # elements
    ledgers: dict[str, Ledger]
    unchecked: dict[str, str]  # currencies without a ledger, and why
    limitations: dict[str, dict[str, Expr]]  # the factors of each minimum, by label
    exponents: set[str]  # parameters on whose value some unit depends
    charges: dict[str, int]  # of the parameters and initial values that are of an ion
    # The rest is for the checks, as the `Workspace` collected it.
    description: Description
    places: Places
    paths: dict[str, KeyPath]
    spellings: dict[str, str]
    formulas: list[Claim]
    claims: list[Claim]
    ranges: list[Range]
    supplied: list[SuppliedQuota]
    inversions: list[Inversion]
    inference: Inference
    missing: list[tuple[str, KeyPath]]
    findings: list[Finding]
    memo: dict[Hashable, Any] = field(default_factory=dict)  # what later stages derive, once

    @property
    def states(self) -> list[str]:
        """The variables that are integrated, in the model's order."""
        return list(self.derivatives)

    @cached_property
    def set_by_events(self) -> frozenset[str]:
        """The pools, quotas and parameters that some event gives a new value."""
        return frozenset(name for jump in self.jumps.values() for name in jump.after)

    @cached_property
    def changed(self) -> list[str]:
        """The parameters that events set."""
        return [name for name in self.parameters if name in self.set_by_events]

    @cached_property
    def followers(self) -> dict[str, Expr]:
        """The parameters that rest on those, and so change with them."""
        moving = set(self.changed)
        if not moving:
            return {}
        followers = {}
        for name in self.start_order:
            x = self.parameters.get(name)
            if x is not None and name not in moving and not moving.isdisjoint(names_in(x)):
                moving.add(name)
                followers[name] = x
        return followers

    @property
    def all_bookings(self) -> list[Booking]:
        """Those of the fluxes, and those of the events."""
        return self.bookings + [each for jump in self.jumps.values() for each in jump.bookings]

    def influences(self) -> Iterator[tuple[str, str]]:
        """Each pool that appears in another's typed derivative, with that other."""
        for name, x in self.derivatives.items():
            if self.stocks[name].kind == "typed":
                for used in names_in(self.lower.one(x)):
                    if used in self.stocks and used != name:
                        yield self.stocks[used].pool.name, name

    def unit(self, name: str) -> Unit:
        """The unit that `name` is given and reported in, or 1 if it has none."""
        return self.units.get(name) or Unit()

    def lowering(self, definitions: Mapping[str, Expr]) -> Lowering:
        """A lowering that writes out only these `definitions`, and keeps all other names."""
        return Lowering(self.working, definitions, self.inference.temperatures.as_difference)

    @cached_property
    def lower(self) -> Lowering:
        """Gives an expression in terms of time, tables, states and parameters alone."""
        return self.lowering(self.followers | self.definitions)
