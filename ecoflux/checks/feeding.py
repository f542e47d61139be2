"""Food that does not arrive: a quota that gets nothing of it, and a population that gets none.

The balances cannot show these. What is not kept is released, or leaves if its element is open.
"""

from collections.abc import Iterator, Sequence

from ecoflux.checks.sampling import StateSampler
from ecoflux.core.stocks import Stock
from ecoflux.equations.bookings import Booking
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, listed, some_of
from ecoflux.expressions.graph import Expr

_LIFELESS = ("nutrient", "detritus")  # pools that can be given something, but do not eat


def check_feeding(equations: Equations, values: Values) -> Iterator[Finding]:
    yield from _unfed_stores(equations)
    yield from _populations_that_only_fall(equations, values)


def _unfed_stores(equations: Equations) -> Iterator[Finding]:
    """A grazer's quota for something that is in its food, when it receives none of that."""
    filling: dict[Stock, list[Booking]] = {}
    for booking in equations.bookings:
        for stock, _ in booking.changes:
            if stock.owner is not None and _is_gain(stock, booking):
                filling.setdefault(stock, []).append(booking)
    for booking in equations.bookings:
        eaters = [equations.stocks[stock.pool.name] for stock in booking.process.gives]
        for eater in dict.fromkeys(eaters):
            if eater.kind in _LIFELESS:
                continue
            for store in eater.stores:
                if reason := _why_unfed(store, booking, filling.get(store, [])):
                    path = equations.paths[booking.flux]
                    yield equations.places.finding("wiring", path, reason, "warning")


def _why_unfed(store: Stock, meal: Booking, filling: Sequence[Booking]) -> str | None:
    """`filling` are all bookings that add to `store`."""
    eater = store.pool
    stored = set(store.content) - {"H", "O"} or set(store.content)  # those two only come along
    food = [x for x in meal.process.takes if x.owner is None and stored & x.composition.keys()]
    if not food or eater in meal.process.gives:  # a pool that is given whole brings its stores
        return None
    eaten = {stock.name for stock in food}
    sources = [stock for other in filling for stock, _ in other.changes if stock is not store]
    if any(stock.pool.name in eaten for stock in sources):
        return None  # this flux fills it from that food, or another does
    kept = {x for stock, _ in meal.changes if stock.pool.name == eater.name for x in stock.content}
    if filling and stored <= kept:
        return None  # the eater keeps that elsewhere, and the store has a source of its own
    in_food = listed(sorted(x for x in stored if any(x in each.composition for each in food)))
    return (
        f"there is {in_food} in {some_of(stock.name for stock in food)}, and {eater.name} has the "
        f"{store.kind} {store.name} for it, but {store.name} receives none of it.\n"
        f'To keep all that would be released, name {store.name} where that goes, as in "to: '
        f'{store.local_name}". To keep a part, use grover_release or add a flux to {store.name}.'
    )


def _is_gain(stock: Stock, booking: Booking) -> bool:
    if stock in booking.rest:
        return booking.process.expect != "supply"
    return stock in booking.process.gives


def _populations_that_only_fall(equations: Equations, values: Values) -> Iterator[Finding]:
    """As when the "from" and "to" of grazing are swapped. Twins in boxes count as one."""
    gaining = set()  # by their names within a box
    losses: dict[Stock, list[tuple[str, Expr]]] = {}  # each flux or event, and its change
    for booking in equations.all_bookings:
        for stock, change in booking.changes:
            if stock.kind != "population" or _stays_with_its_kind(stock, booking):
                continue
            if _is_gain(stock, booking):
                gaining.add(stock.local_name)
            else:
                pool = equations.stocks[stock.name]  # not its structure
                losses.setdefault(pool, []).append((booking.flux, change))
    falling = [pool for pool in losses if pool.local_name not in gaining]
    if not falling:
        return
    sampler = StateSampler(equations, values)
    for pool in falling:
        if any(sampler.negative(-change) for _, change in losses[pool]):
            gaining.add(pool.local_name)  # a loss at a negative rate is a gain
    for pool in falling:
        if pool.local_name not in gaining:
            reason = _why_falling(pool, [flux for flux, _ in losses[pool]])
            yield equations.places.finding("wiring", equations.paths[pool.name], reason, "warning")


def _stays_with_its_kind(stock: Stock, booking: Booking) -> bool:
    """Whether the population only eats itself, or moves to its twin in another box."""
    donors = {donor.local_name for donor in booking.process.takes}
    receivers = {each.local_name for each in (*booking.process.gives, *booking.rest)}
    return donors == {stock.local_name} and stock.local_name in receivers


def _why_falling(pool: Stock, fluxes: Sequence[str]) -> str:
    reason = f"{pool.name} gains nothing from any flux, and can only fall."
    if pool.box:
        reason = f"{pool.local_name} gains nothing in any box, and its total can only fall."
    return (
        f"{reason} It loses by {some_of(dict.fromkeys(fluxes))}.\n"
        'Give it growth or food. In grazing, "from" is the prey and "to" is the grazer.'
    )
