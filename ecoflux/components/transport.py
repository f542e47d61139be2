"""Flow of water through the system, and movement between its boxes."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import ClassVar

from ecoflux.core.component import Setting
from ecoflux.core.fields import EMPTY, ByName, OneOrMore, PoolName, PoolNames
from ecoflux.core.fluxes import FluxComponent, Process, check_holds
from ecoflux.core.inflows import medium, washed_out
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, by_stock, length_power
from ecoflux.errors import did_you_mean
from ecoflux.expressions.graph import ONE, Expr
from ecoflux.units.unit import Unit

_Water = dict[str, dict[str, Stock]]  # the pools that are carried, by box and by their names in it


class Chemostat(FluxComponent):
    """Medium flows in, and every pool washes out. The elements must be open.

        rate * (supply - x)

    Novick & Szilard 1950. The value of this flux is its dilution rate.

    Examples
    --------
    >>> from ecoflux.components import Chemostat
    >>> dilution = Chemostat(rate="0.25 /day", supply={"R": "3 mg P/L"})
    >>> model = ecoflux.Model(
    ...     open="P",
    ...     pools={"R": {"initial": "1 mg P/L"}},
    ...     fluxes={"dilution": dilution},
    ... )
    >>> round(model.value("dilution", "1/day"), 6)
    0.25
    """

    not_negative = ("rate", "supply")

    rate: Setting
    """The dilution rate, per unit of time."""
    supply: ByName[Setting] = EMPTY
    """By pool, the concentration in the inflow, in that pool's unit. By quota or reserve, its value
    in the inflow."""
    retains: PoolNames = ()
    """Pools that do not wash out."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        rate = scope.rate(self.rate)
        supply = {scope.stock(name, "supply"): level for name, level in self.supply.items()}
        fed = {stock: rate * level for stock, level in medium(supply, scope).items()}
        for stock in self.retains:
            if stock.owner is not None:
                raise WiringError(f"{stock.name} goes with its pool: name {stock.pool.name}.")
        washed = {pool: rate * pool for pool in washed_out(self.retains, scope)}
        yield Process(gives=fed, rest=[OUTSIDE], expect="supply", label="inflow")
        yield Process(takes=washed, rest=[OUTSIDE], label="outflow")


def _moved(donor: Stock, rate: Expr, to: tuple[Stock, ...]) -> Process:
    """A pool's twin in another box gets its structure and each of its stores as they are."""
    twin = to[0] if len(to) == 1 and to[0].owner is None else OUTSIDE
    stores = {store.local_name: store for store in twin.stores}
    if not stores or stores.keys() != {store.local_name for store in donor.stores}:
        return Process({donor: rate}, rest=to)
    arriving = rate * donor.size / twin.size
    gives = {stores[store.local_name]: arriving * store for store in donor.stores}
    return Process({donor: rate}, {twin.structure: arriving} | gives)


def _volume(box: str, setting: str, scope: Scope) -> Expr:
    """Its volume, or its depth if it is a column, or 1 if it has neither."""
    return scope.box(box, setting).size_for(Unit.of("L") ** -1)


class _WaterExchange(FluxComponent):
    not_negative: ClassVar[tuple[str, ...]] = ("rate",)

    rate: Setting
    """Volume per time; for boxes that have only a depth, length per time."""
    retains: OneOrMore[str] = ()
    """Pools that the water does not carry, by their names within a box. Areal pools always stay."""

    def water(self, boxes: Iterable[str], setting: str, scope: Scope) -> _Water:
        """The pools that are carried, by box and by their names in it."""
        in_water: _Water = {}
        for name in boxes:
            if _volume(name, setting, scope) is ONE:
                raise WiringError(f'the box {name} needs a "volume" or a "depth".', setting, "unit")
            pools = (x for x in scope.pools if length_power(x.unit) == -3)
            in_water[name] = {pool.local_name: pool for pool in pools if pool.box == name}
        known = [name for pools in in_water.values() for name in pools]
        for name in self.retains:
            if name not in known:
                raise WiringError(
                    f'its boxes have no pool "{name}".{did_you_mean(name, known)}',
                    "retains",
                    "name",
                )
        return {
            box: {name: pool for name, pool in pools.items() if name not in self.retains}
            for box, pools in in_water.items()
        }

    def declared_rate(self, box: str, scope: Scope) -> Expr:
        """The flux's rate, in the unit of the volume of `box` per time."""
        volume = scope.unit_of(_volume(box, "", scope))
        return scope.rate(self.rate, of=volume or Unit.of("m") ** 3)

    def carried(self, rate: Expr, water: _Water, source: str, target: str) -> Iterator[Process]:
        """What the water takes from the box `source` to the box `target`."""
        for name, pool in water[source].items():
            if name not in water[target]:
                raise WiringError(
                    f"it carries {pool.name} into {target}, whose water has no {name}. "
                    f'Add that pool, or list {name} under "retains".'
                )
            yield _moved(pool, rate / pool.size * pool, (water[target][name],))


class Flow(_WaterExchange):
    """Water runs from outside through a chain of boxes and out again, with all that it holds.

        rate / volume * (x upstream - x)

    If the first box is also the last, it circulates. Tributaries are flows of their own.

    Examples
    --------
    >>> from ecoflux.components import Flow
    >>> box = {"volume": "20 m^3", "pools": {"A": {"initial": "2 mg C/L"}}}
    >>> river = Flow(through=["a", "b"], rate="5 m^3/day", supply={"A": "1 mg C/L"})
    >>> model = ecoflux.Model(open="C", boxes={"a": box, "b": box}, fluxes={"river": river})
    >>> round(model.value("river.to_b.A", "mg C/L/day"), 6)
    0.5
    """

    not_negative = ("rate", "supply")

    through: OneOrMore[str]
    """The boxes, from upstream down."""
    supply: ByName[Setting] = EMPTY
    """By pool of the first box, the concentration in the inflow, in that pool's unit. By quota or
    reserve, its value in the inflow."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        boxes = [name for name in self.through if name != "outside"]
        circulates = len(boxes) > 2 and boxes[0] == boxes[-1]
        visited = boxes[:-1] if circulates else boxes
        if not visited or len(set(visited)) < len(visited):
            raise WiringError("name each box once, or end a loop at its first.", "through")
        if circulates and self.supply:
            raise WiringError("water that circulates has no inflow to supply.", "supply")
        if "outside" in self.through[1:-1]:
            reason = '"outside" between two boxes does nothing: the water goes straight on.'
            scope.warn(f"{reason} For it to leave there, make two flows.", "through")
        water = self.water(boxes, "through", scope)
        rate = self.declared_rate(boxes[0], scope)
        yield from self._inflows(rate, boxes[0], scope)
        for source, target in pairwise(boxes):
            yield from self.carried(rate, water, source, target)
        if not circulates:
            for pool in water[boxes[-1]].values():
                yield Process({pool: rate / pool.size * pool}, rest=[OUTSIDE], label="outflow")

    def _inflows(self, rate: Expr, box: str, scope: Scope) -> Iterator[Process]:
        """One for each pool that is supplied."""
        stocks = [x for pool in scope.pools if pool.box == box for x in (pool, *pool.stores)]
        by_pool: dict[str, dict[Stock, Expr]] = {}
        for stock, level in medium(by_stock(self.supply, stocks, "supply"), scope).items():
            by_pool.setdefault(stock.pool.name, {})[stock] = rate / stock.size * level
        for gains in by_pool.values():
            yield Process({}, gains, [OUTSIDE], "supply", "inflow")


class Mixing(_WaterExchange):
    """Neighbouring boxes exchange equal volumes of water, with all that it holds.

        rate / volume * (x of the neighbour - x)

    From an eddy diffusivity, the rate is that times the area between them over their distance.

    Examples
    --------
    >>> from ecoflux.components import Mixing
    >>> box = {"volume": "20 m^3", "pools": {"A": {"initial": "2 mg C/L"}}}
    >>> mixing = Mixing(between=["a", "b"], rate="5 m^3/day")
    >>> model = ecoflux.Model(boxes={"a": box, "b": box}, fluxes={"mixing": mixing})
    >>> round(model.value("mixing.to_b.A", "mg C/L/day"), 6)
    0.5
    """

    between: OneOrMore[str]
    """Two boxes, or a chain of them."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        if len(self.between) < 2 or any(a == b for a, b in pairwise(self.between)):
            raise WiringError("name two different boxes, or a chain of them.", "between")
        water = self.water(self.between, "between", scope)
        rate = self.declared_rate(self.between[0], scope)
        for a, b in pairwise(self.between):
            yield from self.carried(rate, water, a, b)
            yield from self.carried(rate, water, b, a)


class _Movement(FluxComponent):
    from_: PoolName
    """The pool that leaves, whole."""
    to: PoolNames
    """Its twin in another box, pools that take its elements, or `outside`."""

    def at(self, per_time: Expr, scope: Scope) -> Iterator[Process]:
        """The move, at a rate per unit of the donor."""
        if self.from_ is OUTSIDE or self.from_.owner is not None or not self.to:
            raise WiringError('"from" must be a whole pool, and "to" say where it goes.')
        check_holds(self.from_, self.to[0])
        yield _moved(self.from_, scope.rate(per_time * self.from_, of=self.from_), self.to)


class Sinking(_Movement):
    """Particles fall out of a mixed layer, into the one below or onto the sediment.

        velocity / depth * x

    The depth is that of the donor's box, or the model's own.

    Examples
    --------
    >>> from ecoflux.components import Sinking
    >>> box = {"depth": "4 m", "pools": {"A": {"initial": "2 mg C/L"}}}
    >>> sinking = Sinking(from_="a.A", to="b.A", velocity="1 m/day")
    >>> model = ecoflux.Model(boxes={"a": box, "b": box}, fluxes={"sinking": sinking})
    >>> round(model.value("sinking", "mg C/L/day"), 6)
    0.5
    """

    not_negative = ("velocity",)

    velocity: Setting
    """Length per time."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        depth = scope.geometry(self.from_).depth
        if depth is None:
            where = f"the box {self.from_.box}" if self.from_.box else "the model"
            raise WiringError(
                f'a velocity needs a depth to give a rate. Give {where} a "depth".', kind="unit"
            )
        return self.at(self.velocity / depth, scope)


class Migration(_Movement):
    """Organisms move to another box. What arrives is spread through that box's own volume.

        rate * x

    Examples
    --------
    >>> from ecoflux.components import Migration
    >>> box = {"volume": "20 m^3", "pools": {"A": {"initial": "2 mg C/L"}}}
    >>> drift = Migration(from_="a.A", to="b.A", rate="0.25 /day")
    >>> model = ecoflux.Model(boxes={"a": box, "b": box}, fluxes={"drift": drift})
    >>> round(model.value("drift", "mg C/L/day"), 6)
    0.5
    """

    not_negative = ("rate",)

    rate: Setting
    """Per unit of time."""

    def processes(self, scope: Scope) -> Iterable[Process]:
        return self.at(self.rate, scope)
