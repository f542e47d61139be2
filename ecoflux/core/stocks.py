"""Pools as components see them while equations are built."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from ecoflux.core.names import enclosing
from ecoflux.errors import EcofluxError, Kind, did_you_mean, listed, nearest
from ecoflux.expressions.graph import ONE, ZERO, Arithmetic, Expr, quantity, symbol
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit

Item = TypeVar("Item")


class WiringError(EcofluxError):
    """Raised by a component that cannot work as it is connected. It becomes a finding."""

    def __init__(self, message: str, setting: str | None = None, kind: Kind = "wiring") -> None:
        super().__init__(message)
        self.setting, self.kind = setting, kind


@dataclass(frozen=True)
class Geometry:
    """The size of a box. With a depth alone it is a column, and amounts are per area."""

    volume: Expr | None = None
    area: Expr | None = None
    depth: Expr | None = None

    def size_for(self, unit: Unit) -> Expr:
        per_length = -dict(unit.dimensions).get("length", 0)
        sizes = {3: self.depth if self.volume is None else self.volume, 2: self.area}
        size = sizes.get(int(per_length))
        return ONE if size is None else size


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
    box: str = ""
    size: Expr = ONE  # the volume or area that makes it an amount, if the model gives one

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
    def local_name(self) -> str:
        """Its name within its box."""
        return self.name.removeprefix(f"{self.box}.") if self.box else self.name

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
        if currency in ("amount", "mass"):
            reason = f"it moves a bare {currency}. Name the element in the unit of the donor's"
            raise WiringError(f"{reason} initial value, as in µmol P/L.", setting)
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


def by_stock(table: Mapping[str, Item], stocks: Iterable[Stock], setting: str) -> dict[Stock, Item]:
    """A table whose keys name some of `stocks`, in full or as their box or species does."""
    stocks = list(stocks)
    known = {s.name[len(outer) + 1 :]: s for s in stocks for outer in enclosing(s.name)[1:]}
    known |= {stock.name: stock for stock in stocks}
    for name in table:
        if name not in known:
            choices = listed([stock.name for stock in stocks[:12]], "or") or "nothing"
            hint = did_you_mean(name, known) if nearest(name, known) else ""
            raise WiringError(f'"{setting}" has {name}, but can name {choices}.{hint}', setting)
    return {known[name]: item for name, item in table.items()}


def moles_per(element: str, substance: str) -> Unit:
    return Unit.of(f"mol {element}") / Unit.of(f"mol {substance}")


def content_of(currency: str) -> dict[str, Expr]:
    """What one unit of a currency holds: itself, or for a compound its elements."""
    counts = None if chemistry.is_element(currency) else chemistry.formula(currency)
    if counts is None:
        return {currency: ONE}
    return {element: quantity(n, moles_per(element, currency)) for element, n in counts.items()}
