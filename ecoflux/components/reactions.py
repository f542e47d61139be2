"""Chemical transformations, whose unknown yields follow from the element balances."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import field_validator

from ecoflux.core.balancing import distribute, surplus_of
from ecoflux.core.component import Setting
from ecoflux.core.fields import OneOrMore
from ecoflux.core.fluxes import FluxComponent, Process
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError, content_of
from ecoflux.core.validation import invalid
from ecoflux.errors import did_you_mean, listed
from ecoflux.expressions.graph import ONE, ZERO, Expr, quantity
from ecoflux.expressions.polynomials import folded
from ecoflux.expressions.printing import brief
from ecoflux.units import chemistry
from ecoflux.units.unit import Unit

_ARROW = re.compile("->|→")
_PLUS = re.compile(r"(?<![\d.][eE])\+(?![^(]*\))")  # not in an exponent or in brackets
_TERM = re.compile(
    # A ?, a number, something in brackets, or a name that a space follows.
    r"(?P<coefficient>\?|[\d.]+(?:[eE][-+]?\d+)?|\(.*\)|[^\W\d]\w*(?= ))?"
    r" *\*? *"
    r"(?P<name>[^\W\d][\w.]*|`[^`]+`)"
)


@dataclass(frozen=True)
class _Species:
    name: str
    side: int  # -1 for what is used, 1 for what is made
    coefficient: str | None


def _read(equation: str) -> list[_Species]:
    sides = _ARROW.split(equation)
    if len(sides) != 2:
        raise invalid("syntax", 'an equation needs one arrow, as in "CH4 + ? O2 -> CO2 + ? H2O".')
    species = []
    for side, text in zip((-1, 1), sides, strict=True):
        for term in _PLUS.split(text):
            found = _TERM.fullmatch(term.strip())
            if found is None:
                reason = f'"{term.strip()}" is not a term such as "O2", "2 O2", "y O2" or "? O2".'
                raise invalid("syntax", reason)
            species.append(_Species(found["name"].strip("`"), side, found["coefficient"]))
    names = [each.name for each in species]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise invalid("syntax", f"{repeated[0]} stands twice in the equation. Give its net yield.")
    return species


class Reaction(FluxComponent):
    """A transformation written as a chemical equation. Each `?` is solved from the balances.

        CH4 + ? O2 + ? NH3 -> m_E + ? H2O

    Each name is a pool, a quota or a reserve. A coefficient is in moles: a number, a parameter,
    a bracketed expression, or `?`. The net yield of `X` per mole of `rate_of` is `NAME.yield_X`;
    it is negative for what is used, whichever side a `?` stands on.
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
    """Formulas in the equation that have no pool, such as H2O. Their elements must be open."""

    @field_validator("equation")
    @classmethod
    def _is_readable(cls, equation: str) -> str:
        _read(equation)
        return " ".join(equation.split())

    def processes(self, scope: Scope) -> Iterable[Process]:
        species = _read(self.equation)
        stocks = {each: self._stock(each.name, scope) for each in species}
        known = [each for each in species if each.coefficient != "?"]
        basis = self._basis(known)
        moles = {
            each: scope.formula(each.coefficient, "equation") if each.coefficient else ONE
            for each in known
        }
        per_basis = {each: _mole(stocks[each]) / _mole(stocks[basis]) for each in species}
        yields = {
            stocks[each]: folded(each.side * n * quantity(1, per_basis[each]) / moles[basis])
            for each, n in moles.items()
        }
        yields |= _solved(yields, [stocks[each] for each in species if each not in known])
        rate = scope.rate(self.rate, of=stocks[basis])
        takes = {}
        gives = {}
        for each, stock in stocks.items():
            net = yields.get(stock, ZERO)
            scope.define(f"yield_{each.name}", net, per_basis[each])
            if each.name not in self.outside:
                if net.op == "neg":
                    takes[stock] = -net * rate
                else:
                    gives[stock] = net * rate
        yield Process(takes, gives, [OUTSIDE] if self.outside else [], "either")

    def _basis(self, known: list[_Species]) -> _Species:
        """The species that the rate, and every yield, is counted in."""
        basis = next((each for each in known if self.rate_of in ("", each.name)), None)
        if basis is None or basis.name in self.outside:
            names = [each.name for each in known if each.name not in self.outside]
            raise WiringError(
                '"rate_of" must be a pool in the equation whose coefficient is known.'
                + did_you_mean(self.rate_of, names)
            )
        return basis

    def _stock(self, name: str, scope: Scope) -> Stock:
        if name not in self.outside:
            return scope.stock(name, "equation").structure
        if not chemistry.formula(name):
            raise WiringError(f'"{name}" is not a chemical formula.', "outside")
        return Stock(name, "outside", Unit.of(f"mol {name}"), content_of(name))


def _mole(stock: Stock) -> Unit:
    if not chemistry.formula(stock.currency):
        reason = f"{stock.name} is in {stock.unit}, which has no formula to count in moles."
        raise WiringError(reason, "equation", "unit")
    return Unit.of(f"mol {stock.currency}")


def _solved(known: dict[Stock, Expr], unknown: list[Stock]) -> dict[Stock, Expr]:
    """The yields of the `unknown` stocks with which every element balances."""
    solution = distribute(surplus_of(list(known.items())), unknown)
    if solution.undetermined:
        elements = sorted({element for stock in unknown for element in stock.content})
        raise WiringError(
            f"too few constraints: the balances of {listed(elements)} fix only "
            f"{len(unknown) - len(solution.undetermined)} of the {len(unknown)} unknown yields, "
            f"and leave that of {listed(stock.name for stock in solution.undetermined)} free.\n"
            f"Give {len(solution.undetermined)} more a coefficient, or take them out.",
            "equation",
        )
    if solution.unplaced:
        gaps = [_gap(element, over) for element, over in solution.unplaced.items()]
        after = f" once {listed(s.name for s in unknown)} have balanced the rest" if unknown else ""
        raise WiringError(
            f"contradictory constraints: {listed(gaps)}{after}.\nMake another coefficient a ?, or "
            f"add something that holds {listed(solution.unplaced)}.",
            "equation",
            "conservation",
        )
    return solution.gains


def _gap(element: str, over: Expr) -> str:
    if over.op == "neg":
        return f"{element} is short by {brief(-over)}"
    return f"{element} is over by {brief(over)}"
