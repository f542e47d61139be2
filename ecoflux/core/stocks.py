"""Pools as components see them while equations are built.

A pool is its structure plus its stores, which are its quotas and reserves. Each of these is a
`Stock`, with a variable of its own and a fixed content of elements.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeVar

from ecoflux.core.names import enclosing
from ecoflux.errors import EcofluxError, Kind, did_you_mean, listed, nearest
from ecoflux.expressions.graph import ONE, ZERO, Arithmetic, Expr, quantity, symbol
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit

Item = TypeVar("Item")
_BARE = ("amount", "mass")  # the currencies of a unit that names no substance
_MOST_CHOICES = 12  # stocks that a message lists


class WiringError(EcofluxError):
    """Raised by a component that cannot work as it is connected. It becomes a finding.

    Parameters
    ----------
    message : str
        What is wrong, and the likely mend. The finding puts the component's name before it.
    setting : str, optional
        The key whose line the finding points at. By default it points at the component.
    kind : str, default "wiring"
        The kind of the finding, such as "unit", "name" or "value".

    Attributes
    ----------
    setting, kind
        As they were given.

    Examples
    --------
    >>> from ecoflux.authoring import PoolName, RateLaw, WiringError
    >>> class NitrogenContent(RateLaw):
    ...     of: PoolName
    ...     def value(self, scope):
    ...         if "N" not in self.of.composition:
    ...             raise WiringError(f"{self.of.name} holds no nitrogen.", "of")
    ...         return self.of.composition["N"]
    >>> faulty = ecoflux.load("lke").variant(expressions={"n": NitrogenContent(of="y")})
    >>> faulty.check().errors[0].message
    'expression "n": y holds no nitrogen.'
    """

    def __init__(self, message: str, setting: str | None = None, kind: Kind = "wiring") -> None:
        super().__init__(message)
        self.setting = setting
        self.kind = kind


def length_power(unit: Unit) -> Fraction | int:
    """-3 for a concentration, -2 for an areal density, 0 for a plain amount."""
    return dict(unit.dimensions).get("length", 0)


@dataclass(frozen=True)
class Geometry:
    """The size of a box. With a depth alone it is a column, and amounts are per area."""

    volume: Expr | None = None
    area: Expr | None = None
    depth: Expr | None = None

    def size_for(self, unit: Unit) -> Expr:
        """The volume or area that turns `unit` into an amount, or 1 if there is none."""
        per_length = -int(length_power(unit))
        size = None
        if per_length == 3:
            size = self.depth if self.volume is None else self.volume
        elif per_length == 2:
            size = self.area
        return ONE if size is None else size


@dataclass(eq=False, repr=False)
class Stock(Arithmetic):
    """A pool, or a quota or reserve of one. In arithmetic it is its own variable: A, or Q_A.

    ecoflux makes it. In the method of a component, each `PoolName` has become a stock. `structure`,
    `composition`, `store_of` and `limit` each have an example. Members not named here may change.

    Attributes
    ----------
    name : str
        Its name in the model.
    stores : list of Stock
        Its quotas and reserves.
    structure : Stock
        It without those.
    composition : dict of str to Expr
        Its present content of each element, per unit of it.
    """

    name: str
    kind: str  # the pool's type, or "quota" or "reserve"
    unit: Unit
    content: dict[str, Expr]  # of each element, per unit, leaving aside what `stores` hold
    owner: Stock | None = None  # the pool of a quota or reserve
    stores: list[Stock] = field(default_factory=list)
    min: Expr | None = None
    max: Expr | None = None
    box: str = ""
    size: Expr = ONE  # the volume or area that makes it an amount, if the model gives one
    formula: str = ""  # that its composition was given as, or else its currency
    charge: Fraction = Fraction(0)  # per mole of its currency, where one is written

    @property
    def expr(self) -> Expr:
        """Its variable."""
        return symbol(self.name)

    @property
    def currency(self) -> str:
        """What it is measured in: an element, a compound, `cell`."""
        if self.unit.currency:
            return self.unit.currency
        return self.owner.currency if self.owner else "size"

    @property
    def pool(self) -> Stock:
        """The pool that it belongs to, or itself."""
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
        """The unit of `amount`."""
        return self.unit * self.owner.unit if self.owner else self.unit

    @cached_property
    def structure(self) -> Stock:
        """The pool without its stores. Adding structure dilutes them; adding the pool does not.

        Returns
        -------
        Stock
            With the same variable and unit. A pool that has no stores is its own structure.

        Examples
        --------
        >>> from ecoflux.authoring import FluxComponent, PoolName, Process, Setting
        >>> class CarbonFixation(FluxComponent):
        ...     of: PoolName
        ...     rate: Setting
        ...     def processes(self, scope):
        ...         yield Process(gives={self.of.structure: self.rate * self.of})
        >>> flux = CarbonFixation(of="x", rate="0.1 /day")
        >>> model = ecoflux.load("lke").variant(fluxes={"fixation": flux})
        >>> model.check().proofs["P"].status  # x gains carbon alone
        'proved'
        """
        return replace(self, stores=[]) if self.stores else self

    @cached_property
    def composition(self) -> dict[str, Expr]:
        """The present amount of each element per unit, stores included.

        Returns
        -------
        dict of str to Expr
            By the element's symbol. For a pool in mg C/L, "C" is 1 and "P" is in mg P/mg C.

        Examples
        --------
        >>> from ecoflux.authoring import PoolName, RateLaw
        >>> class PhosphorusContent(RateLaw):
        ...     of: PoolName
        ...     def value(self, scope):
        ...         return self.of.composition["P"]
        >>> model = ecoflux.load("lke").variant(expressions={"p": PhosphorusContent(of="y")})
        >>> model.value("p", "mg P/mg C")
        0.03
        """
        amounts = dict(self.content)
        for store in self.stores:
            for element, content in store.content.items():
                amounts[element] = amounts.get(element, ZERO) + store * content
        return amounts

    def store_of(self, currency: str, setting: str | None = None) -> Stock:
        """This pool's quota or reserve of `currency`, or this stock if it is one.

        Parameters
        ----------
        currency : str
            What is stored: an element such as "P", or a compound.
        setting : str, optional
            The key whose line a finding points at. By default it points at the component.

        Returns
        -------
        Stock
            The store, whose variable is an amount per unit of the pool.

        Raises
        ------
        WiringError
            If there is no such store, or more than one.

        Examples
        --------
        >>> from ecoflux.authoring import PoolName, RateLaw
        >>> class PhosphorusQuota(RateLaw):
        ...     of: PoolName
        ...     def value(self, scope):
        ...         return self.of.store_of("P", "of")
        >>> model = ecoflux.load("lke").variant(expressions={"p": PhosphorusQuota(of="x")})
        >>> model.value("p") == model.value("Q")
        True
        """
        stores = [self] if self.owner else self.stores
        found = [store for store in stores if store.currency == currency]
        if len(found) == 1:
            return found[0]
        if found:
            names = listed([store.name for store in found], "or")
            raise WiringError(f"{self.name} stores {currency} twice: name {names}.", setting)
        if currency in _BARE:
            reason = f"it moves a bare {currency}. Name the element in the unit of the donor's"
            raise WiringError(f"{reason} initial value: mg P/L, not mg/L.", setting)
        mend = about_bare_store(stores, [currency]) or (
            f"Give it one under quotas:, in a unit of {currency} per unit of {self.pool.name}."
        )
        raise WiringError(f"{self.name} has no quota of {currency}. {mend}", setting)

    def limit(self, which: Literal["min", "max"]) -> Expr:
        """A quota's `min` or `max`, for a rate law that needs it.

        Parameters
        ----------
        which : {"min", "max"}
            The subsistence quota, or the quota at which uptake stops.

        Returns
        -------
        Expr
            In the quota's unit.

        Raises
        ------
        WiringError
            If this is no quota, or the model does not give it that limit.

        Examples
        --------
        >>> from ecoflux.authoring import PoolName, RateLaw
        >>> class LuxuryStorage(RateLaw):
        ...     of: PoolName
        ...     def value(self, scope):
        ...         return self.of / self.of.limit("min")
        >>> model = ecoflux.load("lke").variant(expressions={"luxury": LuxuryStorage(of="Q")})
        >>> round(model.value("luxury"), 6)  # 0.038 over 0.0038 mg P/mg C
        10.0
        """
        value: Expr | None = getattr(self, which)
        if value is None:
            raise WiringError(f'this needs {self.name} to be a quota with a "{which}".')
        return value

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


OUTSIDE = Stock("outside", "outside", Unit(), {})


def outside_species(name: str, formula: str, charge: int = 0) -> Stock:
    """Something in a reaction that has no pool, such as water."""
    unit = Unit.of(f"mol {formula}")
    content = content_of(formula)
    return Stock(name, "outside", unit, content, formula=formula, charge=Fraction(charge))


def by_stock(table: Mapping[str, Item], stocks: Iterable[Stock], setting: str) -> dict[Stock, Item]:
    """A table whose keys name some of `stocks`, in full or as their box or species does."""
    stocks = list(stocks)
    known = {}
    for stock in stocks:
        for outer in enclosing(stock.name)[1:]:
            known[stock.name.removeprefix(f"{outer}.")] = stock
    known |= {stock.name: stock for stock in stocks}  # a full name comes before a short one
    for name in table:
        if name not in known:
            choices = listed([stock.name for stock in stocks[:_MOST_CHOICES]], "or") or "nothing"
            hint = did_you_mean(name, known) if nearest(name, known) else ""
            raise WiringError(f'"{setting}" has {name}, but can name {choices}.{hint}', setting)
    return {known[name]: item for name, item in table.items()}


def moles_per(element: str, substance: str) -> Unit:
    """The unit mol `element` per mol `substance`."""
    return Unit.of(f"mol {element}") / Unit.of(f"mol {substance}")


def content_of(currency: str) -> dict[str, Expr]:
    """What one unit of a currency holds: itself, or for a compound its elements."""
    counts = None if chemistry.is_element(currency) else chemistry.formula(currency)
    if counts is None:
        return {currency: ONE}
    return {element: quantity(n, moles_per(element, currency)) for element, n in counts.items()}


def about_bare_store(stores: Iterable[Stock], elements: Iterable[str]) -> str:
    """The mend for a quota in g/g C that should hold one of `elements`. Empty if none is bare."""
    bare = next((store for store in stores if store.currency in _BARE), None)
    if bare is None:
        return ""
    units = [str(_with_element(bare.unit, element)) for element in elements]
    reason = f"{bare.name} is in {bare.unit}, which does not say of what"
    return f"{reason}: write {listed(units, 'or')} where it is set." if units else f"{reason}."


def _with_element(unit: Unit, element: str) -> Unit:
    """g P/g C for g/g C."""
    parts = []
    for word, power in unit.parts:
        is_bare = power == 1 and Unit.of(word).currency in _BARE
        parts.append((f"{word} {element}" if is_bare else word, power))
    return Unit(tuple(parts))
