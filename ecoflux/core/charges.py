"""The balance of charge, which is one more equation beside those of the elements.

Without it, nitrification balances as  NH4 + 2.5 O2 -> NO3 + 2 H2O,  which uses a quarter too much
oxygen. With it, and with H+ to take up the charge, it is  NH4+ + 2 O2 -> NO3- + H2O + 2 H+.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ecoflux.core.balancing import CHARGE, Solution, distribute, surplus_of, tidy
from ecoflux.core.scope import Scope
from ecoflux.core.stocks import Stock, outside_species
from ecoflux.expressions.graph import ZERO, Expr, quantity, total
from ecoflux.units import chemistry
from ecoflux.units.ions import USUAL_CHARGES, with_charge
from ecoflux.units.unit import Unit

Changes = Sequence[tuple[Stock, Expr]]  # what each stock gains


@dataclass(frozen=True)
class Correction:
    """What happens to a solution once H+ and water take part."""

    wrong: list[Stock]  # those whose gain is then another
    needed: list[Stock]  # H+, water, or both


class Charges:
    """The charges in one process. An ion such as NO3 that has none written gets its usual one."""

    def __init__(self, stocks: Iterable[Stock], written: Mapping[Stock, Fraction]) -> None:
        """`written` has charges that the stocks themselves do not, per mole of their currency."""
        parts = [part for stock in stocks for part in (stock, *stock.stores)]
        self.written = {part: part.charge for part in parts if part.charge} | dict(written)
        uncharged = [part for part in parts if part not in self.written]
        self.assumed = {x: _usual_charge(x) for x in uncharged if x.formula in USUAL_CHARGES}
        self._has_unknown_form = any(map(_is_of_unknown_form, uncharged))
        self._per_mole = self.written | self.assumed

    def per_unit(self, stock: Stock) -> Expr:
        """The moles of charge in one unit of `stock`, its stores included."""
        in_stores = [store * self.per_unit(store) for store in stock.stores]
        charge = self._per_mole.get(stock, stock.charge)
        if not charge:
            return total(in_stores)
        unit = Unit.of("mol") / Unit.of(f"mol {stock.currency}")
        return total([quantity(charge, unit), *in_stores])

    def surplus(self, changes: Changes) -> Expr:
        """The charge that `changes` take from stocks, less what they give."""
        return tidy(total(-(self.per_unit(stock) * gain) for stock, gain in changes))

    def solve(self, changes: Changes, unknown: Sequence[Stock]) -> Solution:
        """The gains of the `unknown` stocks with which elements and charge balance."""
        surplus = surplus_of(changes) | {CHARGE: self.surplus(changes)}
        return distribute(surplus, unknown, {stock: self.per_unit(stock) for stock in unknown})

    def correction(
        self, changes: Changes, unknown: Sequence[Stock], gains: Mapping[Stock, Expr]
    ) -> Correction | None:
        """None unless some of `gains`, which balance the elements, are wrong for want of H+."""
        if self._has_unknown_form:
            return None
        additions = [outside_species("H+", "H", charge=1), outside_species("H2O", "H2O")]
        right = self.solve(changes, [*unknown, *additions])
        if right.unplaced:  # as when electrons are left out: H+ is not what is missing
            return None
        errors = {x: tidy(right.gains.get(x, ZERO) - gains.get(x, ZERO)) for x in unknown}
        wrong = [stock for stock, error in errors.items() if error is not ZERO]
        needed = [stock for stock in additions if stock in right.gains]
        return Correction(wrong, needed) if wrong else None

    def warn_of_assumed(self, scope: Scope) -> None:
        """Say which ions were given their usual charge."""
        for stock in self.assumed:
            ion = usual_ion(stock)
            reason = f"{stock.name} has no charge written, though others here have."
            scope.warn(f"{reason} It is taken as {ion}: write that in place of {stock.formula}.")


def usual_ion(stock: Stock) -> str:
    """NO3- for a pool of NO3."""
    return with_charge(stock.formula, USUAL_CHARGES[stock.formula])


def _usual_charge(stock: Stock) -> Fraction:
    """Per mole of its currency, which may be one element of its formula."""
    atoms = chemistry.formula(stock.formula) or {}
    return Fraction(USUAL_CHARGES[stock.formula]) / atoms.get(stock.currency, 1)


def _is_of_unknown_form(stock: Stock) -> bool:
    """A pool in mmol N/L may stand for any compound or ion of nitrogen."""
    return stock.formula in ("C", "N", "P") and "H" not in stock.content
