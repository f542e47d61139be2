"""Pools as components see them while equations are built."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

from ecoflux.errors import EcofluxError, Kind, listed
from ecoflux.expressions.graph import ONE, ZERO, Arithmetic, Expr, quantity, symbol
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit


class WiringError(EcofluxError):
    """Raised by a component that cannot work as it is connected. It becomes a finding."""

    def __init__(self, message: str, setting: str | None = None, kind: Kind = "wiring") -> None:
        super().__init__(message)
        self.setting, self.kind = setting, kind


@dataclass(eq=False, repr=False)
class Stock(Arithmetic):
    """A pool, or a quota or reserve of one. In arithmetic it is its own variable: A, or Q_A."""

    name: str
    kind: str  # the pool's type, or "quota" or "reserve"
    unit: Unit
    content: dict[str, Expr]  # of each element, per unit, leaving aside what `stores` hold
    owner: Stock | None = None
    stores: list[Stock] = field(default_factory=list)
    min: Expr | None = None
    max: Expr | None = None

    @property
    def expr(self) -> Expr:
        return symbol(self.name)

    @property
    def currency(self) -> str:
        """What it is measured in: an element, a compound, `cell`."""
        return self.unit.currency or (self.owner.currency if self.owner else "size")

    @property
    def pool(self) -> Stock:
        return self.owner or self

    @property
    def amount(self) -> Expr:
        """How much there is: A for a pool, Q_A * A for a quota."""
        return self * self.owner if self.owner else self.expr

    @property
    def amount_unit(self) -> Unit:
        return self.unit * self.owner.unit if self.owner else self.unit

    @cached_property
    def structure(self) -> Stock:
        """The pool without its stores. Adding structure dilutes them; adding the pool does not."""
        return replace(self, stores=[]) if self.stores else self

    @cached_property
    def composition(self) -> dict[str, Expr]:
        """The present amount of each element per unit, stores included."""
        amounts = dict(self.content)
        for store in self.stores:
            for element, content in store.content.items():
                amounts[element] = amounts.get(element, ZERO) + store * content
        return amounts

    def store_of(self, currency: str, setting: str | None = None) -> Stock:
        """This pool's quota or reserve of `currency`, or this stock if it is one."""
        found = [s for s in ([self] if self.owner else self.stores) if s.currency == currency]
        if len(found) == 1:
            return found[0]
        if found:
            names = listed([store.name for store in found], "or")
            raise WiringError(f"{self.name} stores {currency} twice: name {names}.", setting)
        raise WiringError(
            f"{self.name} has no quota of {currency}. "
            f"Give it one under quotas:, in a unit of {currency} per unit of {self.pool.name}.",
            setting,
        )

    def limit(self, which: str) -> Expr:
        """A quota's `min` or `max`, for a rate law that needs it."""
        value: Expr | None = getattr(self, which)
        if value is None:
            raise WiringError(f'this needs {self.name} to be a quota with a "{which}".')
        return value

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


OUTSIDE = Stock("outside", "outside", Unit(), {})


def moles_per(element: str, substance: str) -> Unit:
    return Unit.of(f"mol {element}") / Unit.of(f"mol {substance}")


def content_of(currency: str) -> dict[str, Expr]:
    """What one unit of a currency holds: itself, or for a compound its elements."""
    counts = None if chemistry.is_element(currency) else chemistry.formula(currency)
    if counts is None:
        return {currency: ONE}
    return {element: quantity(n, moles_per(element, currency)) for element, n in counts.items()}
