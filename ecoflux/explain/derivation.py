"""How pools and fluxes become equations: term by term, and for a quota."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ecoflux.core.description import Description
from ecoflux.core.stocks import Stock
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, did_you_mean, listed
from ecoflux.explain.overview import used_definitions
from ecoflux.explain.sheets import Line, Section, Sheet, Summand
from ecoflux.expressions.factors import Divider
from ecoflux.expressions.graph import Expr, symbol, terms_of
from ecoflux.expressions.printing import text


class Term(NamedTuple):
    """One term of one equation, and the flux that it comes from.

    Attributes
    ----------
    variable : str
        The pool, quota or reserve in whose rate of change it stands.
    formula : str
        The term with its sign, as it would be typed in a model file.
    flux : str
        The name of the flux. It is empty for a term of a typed derivative.
    type : str
        The flux's type, or "typed".

    Examples
    --------
    >>> ecoflux.load("rosenzweig_macarthur").equations().terms[0]
    Term(variable='x', formula='growth', flux='growth', type='logistic_growth')
    """

    variable: str
    formula: str
    flux: str
    type: str


class EquationSheet(Sheet):
    """A model's differential equations with its rates named, from `Model.equations`.

    It prints in a terminal, and is typeset in a notebook.

    Attributes
    ----------
    terms : tuple of Term
        Every term of every rate of change, traced to its flux.
    latex : str
        The same equations, for a document.

    Examples
    --------
    >>> sheet = ecoflux.load("rosenzweig_macarthur").equations()
    >>> [term.flux for term in sheet.terms if term.variable == "x"]
    ['growth', 'grazing']
    """

    terms: tuple[Term, ...]

    def __init__(self, description: Description, equations: Equations, form: str) -> None:
        if form not in ("quotas", "amounts"):
            raise EcofluxError(f'the form is "quotas" or "amounts", not "{form}".')
        as_amounts = form == "amounts"
        changes = _changes_by_pool(equations)
        rates = []
        terms = []
        for name, derivative in equations.derivatives.items():
            stock = equations.stocks[name]
            summands = []
            for x, flux in _terms_for(stock, derivative, changes[stock.pool.name], as_amounts):
                flux_type = description.fluxes[flux].type_name if flux else "typed"
                terms.append(Term(name, text(x), flux, flux_type))
                summands.append(Summand(x, f"{flux}: {flux_type}" if flux else ""))
            left = stock.amount if as_amounts else stock.expr
            rates.append(Line(left, summands, is_rate=True))
        self.terms = tuple(terms)

        sections = [Section("The rates of change are", rates)]
        if definitions := _definitions(equations, rates):
            sections.append(Section("where", definitions))
        sections += _events(description, equations)
        super().__init__(sections)


class Dilution(Sheet):
    """Where the dilution term of a quota or reserve comes from, from `Model.dilution`.

    It has three steps: the change of the stored amount, the change of the pool, and the
    quotient rule. It prints in a terminal, and is typeset in a notebook.

    Attributes
    ----------
    latex : str
        The same derivation, for a document.

    Examples
    --------
    >>> ecoflux.load("wang2012").dilution("Q_A")
    Fluxes move amounts. The P that A stores changes by
    ...
    """

    def __init__(self, equations: Equations, name: str) -> None:
        stores = {each.name: each for each in equations.stocks.values() if each.owner}
        if name not in stores:
            hint = did_you_mean(name, stores)
            raise EcofluxError(f'the model has no quota or reserve "{name}".{hint}')
        store = stores[name]
        pool = store.pool
        changes = _changes_by_pool(equations)[pool.name]
        of_amount = Line(store.amount, _amount_terms(store, changes), is_rate=True)
        of_pool = Line(pool.expr, _pool_terms(changes), is_rate=True)
        of_quota = Line(store.expr, _quota_terms(store, changes), is_rate=True)
        opening = f"Fluxes move amounts. The {store.currency} that {pool.name} stores changes by"
        steps = [
            Section(opening, [of_amount]),
            Section(f"and {pool.name} itself by", [of_pool]),
            Section(_quotient_rule(store, changes), [of_quota]),
        ]
        super().__init__(steps)


class _Change(NamedTuple):
    """What one flux does to a pool, to its structure alone, or to one of its stores."""

    flux: str
    stock: Stock
    rate: Expr


def _changes_by_pool(equations: Equations) -> dict[str, list[_Change]]:
    changes: dict[str, list[_Change]] = {name: [] for name in equations.stocks}
    for booking in equations.bookings:
        for stock, rate in booking.changes:
            changes[stock.pool.name].append(_Change(booking.flux, stock, rate))
    return changes


def _terms_for(
    stock: Stock, derivative: Expr, changes: Sequence[_Change], as_amounts: bool
) -> list[Summand]:
    """The terms of a variable's rate of change, each noted with its flux."""
    if stock.kind == "typed":
        return [Summand(x) for x in terms_of(derivative)]
    if stock.owner is None:
        return _pool_terms(changes)
    if as_amounts:
        return _amount_terms(stock, changes)
    return _quota_terms(stock, changes)


def _pool_terms(changes: Iterable[_Change]) -> list[Summand]:
    return [Summand(rate, flux) for flux, stock, rate in changes if stock.owner is None]


def _amount_terms(store: Stock, changes: Iterable[_Change]) -> list[Summand]:
    """d(Q A)/dt: the store's own fluxes, and what goes along when the pool moves whole."""
    terms = []
    for flux, stock, rate in changes:
        if stock is store:
            terms.append(Summand(rate, flux))
        elif stock.owner is None and stock.stores:
            terms.append(Summand(store * rate, flux))
    return terms


def _quota_terms(store: Stock, changes: Iterable[_Change]) -> list[Summand]:
    """dQ/dt: the store's own fluxes, and dilution when the pool's structure alone changes."""
    terms = []
    for flux, stock, rate in changes:
        if stock is store:
            terms.append(Summand(_per_capita(rate, store.pool), flux))
        elif stock.owner is None and not stock.stores:
            dilution = store * _per_capita(rate, store.pool)
            terms.append(Summand(-dilution, flux))
    return terms


def _per_capita(rate: Expr, pool: Stock) -> Expr:
    """Named rates stay named: the pool is cancelled only where it is in plain sight."""
    quotient = Divider(pool.expr)(rate)
    return rate / pool if quotient is None else quotient


def _definitions(equations: Equations, rates: Iterable[Line]) -> list[Line]:
    """What the names in `rates` stand for."""
    shown = [summand.expr for line in rates for summand in line.summands]
    return [
        Line(symbol(name), [Summand(x)], unit=equations.unit(name))
        for name, x in used_definitions(equations, shown).items()
    ]


def _events(description: Description, equations: Equations) -> Iterator[Section]:
    for name, jump in equations.jumps.items():
        after = [Line(symbol(variable), [Summand(x)]) for variable, x in jump.after.items()]
        yield Section(f"The event {name}, {description.events[name].timing}, sets", after)


def _quotient_rule(store: Stock, changes: Sequence[_Change]) -> str:
    """The prose that leads from the amount and the pool to the quota."""
    pool = store.pool
    prose = (
        f"{store.name} is the first over the second. By the quotient rule, its rate of change is "
        f"the first rate, less {store.name} times the second, all over {pool.name}. "
    )
    if whole := _fluxes_changing(pool, changes):
        prose += f"In {listed(whole)}, {pool.name} comes or goes whole, and those terms cancel. "
    if diluting := _fluxes_changing(pool.structure, changes):
        prose += f"In {listed(diluting)}, {pool.name} changes but its store does not. "
        return prose + "That gives the dilution, so"
    return prose + "Nothing dilutes it, and so"


def _fluxes_changing(stock: Stock, changes: Iterable[_Change]) -> list[str]:
    return list(dict.fromkeys(change.flux for change in changes if change.stock is stock))
