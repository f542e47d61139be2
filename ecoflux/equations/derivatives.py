"""From bookings to derivatives. The dilution of quotas by growth is derived here."""

from collections.abc import Mapping, Sequence

from ecoflux.core.stocks import Stock
from ecoflux.equations.bookings import Booking
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.functions import share
from ecoflux.expressions.graph import Expr

Terms = dict[str, list[tuple[str, Expr]]]  # of each variable's derivative, with their fluxes


def diluted_by(stock: Stock, stocks: Mapping[str, Stock]) -> Sequence[Stock]:
    """The stores that a gain of `stock` dilutes: those of its pool, if it is structure alone."""
    is_whole = bool(stock.stores)
    return () if is_whole else stocks[stock.name].stores


def derivative_terms(
    stocks: Mapping[str, Stock], bookings: Sequence[Booking], definitions: Mapping[str, Expr]
) -> Terms:
    """For a quota Q of a pool A:  dQ/dt = (gain of the store - Q * gain of structure) / A.

    A is cancelled symbolically wherever it can be, so Q stays defined when A is tiny or zero.
    Whole organisms come and go at the present Q and add no term.
    """
    terms: Terms = {name: [] for name, stock in stocks.items() if stock.kind != "typed"}
    dividers = {name: Divider(s.expr, definitions) for name, s in stocks.items() if s.stores}

    def per_capita(rate: Expr, pool: Stock) -> Expr:
        quotient = dividers[pool.name](rate)
        return share(rate, pool) if quotient is None else quotient

    for booking in bookings:
        for stock, rate in booking.changes:
            if stock.owner is not None:
                terms[stock.name].append((booking.flux, per_capita(rate, stock.owner)))
                continue
            terms[stock.name].append((booking.flux, rate))
            for store in diluted_by(stock, stocks):
                terms[store.name].append((booking.flux, -(per_capita(rate, stock) * store)))
    return terms
