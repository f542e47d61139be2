"""Chemical transformations, whose unknown yields follow from the element balances."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from pydantic import field_validator

from ecoflux.components.chemical_equations import Term, terms_in
from ecoflux.components.yields import solved_yields
from ecoflux.core.charges import Charges
from ecoflux.core.component import Setting
from ecoflux.core.fields import OneOrMore
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, outside_species
from ecoflux.errors import UnitError, did_you_mean, listed
from ecoflux.expressions.graph import ONE, ZERO, Expr, quantity
from ecoflux.expressions.polynomials import folded
from ecoflux.units import chemistry
from ecoflux.units.ions import split_charge
from ecoflux.units.spelling import plain
from ecoflux.units.unit import Unit


class _Species(NamedTuple):
    """A term of the equation, with the stock that it stands for."""

    term: Term
    stock: Stock
    name: str  # by which its yield goes

    @property
    def is_outside(self) -> bool:
        return self.stock.kind == "outside"


class Reaction(FluxComponent):
    """A transformation written as a chemical equation. Each `?` is solved from the balances.

        CH4 + ? O2 + ? NH3 -> m_E + ? H2O
        NH4+ + ? O2 -> ? NO3- + ? H2O + ? H+

    Each name is a pool, a quota or a reserve. A coefficient is in moles: a number, a parameter,
    a bracketed expression, or `?`. The net yield of `X` per mole of `rate_of` is `NAME.yield_X`;
    it is negative for what is used, whichever side a `?` stands on. Where an ion has its charge
    written, here or in its pool's unit, charge is balanced like an element.
    Kooijman, Andersen & Kooi 2004.

    Examples
    --------
    >>> from ecoflux.components import Reaction
    >>> oxidation = Reaction(
    ...     equation="CH4 + ? O2 -> ? CO2 + ? H2O", rate="0.1 /day * CH4", outside=["CO2", "H2O"]
    ... )
    >>> model = ecoflux.Model(
    ...     open=["C", "H", "O"],
    ...     pools={"CH4": {"initial": "1 mol CH4/L"}, "O2": {"initial": "5 mol O2/L"}},
    ...     fluxes={"oxidation": oxidation},
    ... )
    >>> round(model.value("oxidation.yield_O2", "mol O2/mol CH4"), 6)
    -2.0
    """

    equation: str
    """What is used, an arrow, and what is made: see above."""
    rate: Setting
    """How fast `rate_of` is used or made, in its own unit per time."""
    rate_of: str = ""
    """The name in the equation that `rate` is of. By default the first with a known coefficient."""
    outside: OneOrMore[str] = ()
    """Formulas in the equation that have no pool, such as H2O or H+. Their elements must be
    open."""

    @field_validator("equation")
    @classmethod
    def _is_readable(cls, equation: str) -> str:
        terms_in(equation)
        return " ".join(equation.split())

    def processes(self, scope: Scope) -> Iterable[Process]:
        species = self._species(scope)
        known = [each for each in species if each.term.coefficient != "?"]
        unknown = [each.stock for each in species if each not in known]
        basis = self._basis(known)
        moles = {each: _coefficient(each.term, scope) for each in known}
        per_basis = {each: _mole(each.stock) / _mole(basis.stock) for each in species}
        yields = {
            each.stock: folded(each.term.side * n * quantity(1, per_basis[each]) / moles[basis])
            for each, n in moles.items()
        }
        yields |= solved_yields(yields, unknown, _charges(species), scope)
        rate = scope.rate(self.rate, of=basis.stock)
        takes = {}
        gives = {}
        for each in species:
            net = yields.get(each.stock, ZERO)
            scope.define(f"yield_{each.name}", net, per_basis[each])
            if each.is_outside:
                continue
            if net.op == "neg":
                takes[each.stock] = -net * rate
            else:
                gives[each.stock] = net * rate
        yield Process(takes, gives, [OUTSIDE] if self.outside else [], "either")

    def _species(self, scope: Scope) -> list[_Species]:
        species = []
        unused = list(self.outside)
        for term in terms_in(self.equation):
            entry = next((entry for entry in self.outside if _stands_for(entry, term)), None)
            if entry is None:
                species.append(_in_a_pool(term, scope))
            else:
                species.append(_outside(entry, term))
                unused = [other for other in unused if other != entry]
        if unused:
            reason = f"the equation has no {listed(unused, 'or')}, so listing that does nothing."
            scope.warn(reason, "outside")
        stocks = [each.stock for each in species]
        if repeated := [stock.name for stock in stocks if stocks.count(stock) > 1]:
            reason = f"{repeated[0]} stands twice in the equation. Give its net yield."
            raise WiringError(reason, "equation")
        return species

    def _basis(self, known: list[_Species]) -> _Species:
        """The species that the rate, and every yield, is counted in."""
        basis = next((x for x in known if self.rate_of in ("", x.name, x.term.text)), None)
        if basis is None or basis.is_outside:
            names = [each.name for each in known if not each.is_outside]
            raise WiringError(
                '"rate_of" must be a pool in the equation whose coefficient is known.'
                + did_you_mean(self.rate_of, names)
            )
        return basis


def _coefficient(term: Term, scope: Scope) -> Expr:
    return scope.formula(term.coefficient, "equation") if term.coefficient else ONE


def _mole(stock: Stock) -> Unit:
    if not chemistry.formula(stock.currency):
        reason = f"{stock.name} is in {stock.unit}, which has no formula to count in moles."
        raise WiringError(reason, "equation", "unit")
    return Unit.of(f"mol {stock.currency}")


def _ion(entry: str) -> tuple[str, int]:
    """The formula and the charge of an entry under `outside`."""
    try:
        return split_charge(plain(entry))
    except UnitError as error:
        raise WiringError(str(error), "outside") from None


def _stands_for(entry: str, term: Term) -> bool:
    """Whether an entry under `outside` is that term. Either may leave the charge unsaid."""
    if entry == term.text:
        return True
    formula, charge = _ion(entry)
    charges_agree = charge == term.charge or 0 in (charge, term.charge)
    return formula == term.formula and not term.box and charges_agree


def _outside(entry: str, term: Term) -> _Species:
    formula, charge = _ion(entry)
    if not chemistry.formula(formula):
        raise WiringError(f'"{entry}" is not a chemical formula.', "outside")
    return _Species(term, outside_species(term.text, formula, charge or term.charge), term.text)


def _in_a_pool(term: Term, scope: Scope) -> _Species:
    name = _pool_of_ion(term, scope) if term.charge else term.text
    return _Species(term, scope.stock(name, "equation").structure, name)


def _pool_of_ion(term: Term, scope: Scope) -> str:
    """For `Fe2+`, the pool called Fe2+, Fe2 or Fe, or else the one whose unit is of that ion."""
    is_chemical = chemistry.formula(term.formula) is not None
    for name in (term.text, term.name, term.box + term.formula):
        stock = scope.stock_if_any(name)
        # A herbivore called H is not meant by H+.
        if stock is not None and (stock.formula == term.formula or not is_chemical):
            return name
    if scope.stock_if_any(term.text) is not None:
        return term.text
    alike = [
        pool
        for pool in scope.pools
        if pool.name.startswith(term.box)
        and pool.formula == term.formula
        and pool.charge in (0, _per_mole(term, pool))
    ]
    if len(alike) == 1:
        return alike[0].name
    if alike:
        names = listed((pool.name for pool in alike), "or")
        raise WiringError(f"{term.text} could be the pool {names}. Name one.", "equation")
    if not is_chemical:
        return term.name  # which is then reported as unknown
    raise WiringError(
        f'there is no pool of {term.text}. List it under "outside", or add a pool in '
        f"mmol {term.text.removeprefix(term.box)}/L.",
        "equation",
        "name",
    )


def _per_mole(term: Term, stock: Stock) -> Fraction:
    """The term's charge per mole of the stock's currency, which may be one of its elements."""
    atoms = chemistry.formula(stock.formula) or {}
    return Fraction(term.charge) / atoms.get(stock.currency, 1)


def _charges(species: list[_Species]) -> Charges:
    """Those of the stocks, and those that only the equation gives."""
    in_equation = {}
    for term, stock, _ in species:
        if not term.charge:
            continue
        charge = _per_mole(term, stock)
        if stock.charge and stock.charge != charge:
            reason = f"it has {term.text}, but the charge of {stock.name} is {stock.charge}."
            raise WiringError(reason, "equation")
        in_equation[stock] = charge
    return Charges([each.stock for each in species], in_equation)
