"""Find the charge that goes with each parameter and initial value.

A unit does not hold its charge, so that is read from the text. A value that is computed from
parameters, such as `0.5 * NO3_in`, has the charge that they were written with.
"""

import re
from collections.abc import Iterable, Mapping

from ecoflux.core.description import Description, part_at
from ecoflux.core.workspace import Workspace
from ecoflux.expressions.graph import Expr, names_in
from ecoflux.units.ions import with_charge
from ecoflux.units.spelling import charge_in
from ecoflux.units.unit import Unit


def find_charges(
    description: Description, order: Iterable[str], formulas: Mapping[str, Expr], work: Workspace
) -> None:
    """Fill in `work.charges`. In `order`, each name comes after those that it uses."""
    paths = description.value_paths()
    for name in order:
        currency = _currency(name, work)
        if name not in paths or currency is None:
            continue
        charge = charge_in(part_at(description, paths[name]), currency)
        if not charge and work.charges:
            charge = _inherited(formulas[name], currency, work)
        if charge:
            work.charges[name] = charge


def _currency(name: str, work: Workspace) -> str | None:
    unit = work.units.get(name)
    return None if unit is None else unit.currency


def _inherited(formula: Expr, currency: str, work: Workspace) -> int:
    """Pools pass on none: iron(III) may well start as a total less the iron(II)."""
    parameters = [name for name in names_in(formula) if work.section_of(name) == "parameters"]
    alike = [name for name in parameters if _currency(name, work) == currency]
    charges = {work.charges[name] for name in alike if name in work.charges}
    return charges.pop() if len(charges) == 1 else 0


def still_charged(text: str, unit: Unit, charge: int) -> str:
    """`text`, which is a number in `unit`, with the charge that it had before it was changed."""
    currency = unit.currency
    if not charge or currency is None:
        return text
    substance = rf"(?<= ){re.escape(currency)}(?=[/·]|$)"
    return re.sub(substance, with_charge(currency, charge), text, count=1)
