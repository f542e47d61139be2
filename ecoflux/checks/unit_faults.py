"""Find the terms whose units do not fit.

There are two kinds of fault: a misfit within a formula, such as carbon added to phosphorus, and a
formula that is sound but not in the unit that its place requires. One slip should give one
finding, so what follows from a fault that has been found is passed over.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ecoflux.core.places import KeyPath
from ecoflux.core.workspace import Claim
from ecoflux.equations.equations import Equations
from ecoflux.expressions.graph import ZERO, Expr, walk
from ecoflux.expressions.inference import Misfit
from ecoflux.units.unit import Unit


class UnitFault(NamedTuple):
    claim: Claim
    misfit: Misfit | None  # within its formula; None if the whole is in the wrong unit

    @property
    def expr(self) -> Expr:
        """The part of the formula that is at fault."""
        return self.claim.expr if self.misfit is None else self.misfit.node


def unit_faults(equations: Equations) -> list[UnitFault]:
    if "unit faults" not in equations.memo:
        equations.memo["unit faults"] = list(_faults(equations))
    return equations.memo["unit faults"]


def _faults(equations: Equations) -> Iterator[UnitFault]:
    misfits = equations.inference.misfits
    searched: set[Expr] = set()
    faulty_places: set[KeyPath] = set()
    wrong_settings: set[Expr] = set()  # limits and compositions, which components go on to use
    for claim in (*equations.formulas, *equations.claims):  # as typed first, for their lines
        faults = []
        if misfits:  # a sound model is spared the walk
            nodes = walk([claim.expr], searched)
            searched.update(nodes)
            faults = [UnitFault(claim, misfits[x]) for x in nodes if x in misfits]
        unit = equations.inference(claim.expr)

        # What a component derives from a faulty setting is not a second fault.
        if claim.what and claim.path in faulty_places:
            continue
        if wrong_settings and not wrong_settings.isdisjoint(walk([claim.expr])):
            continue

        if unit is not None and _is_wrong(unit, claim):
            if claim.path[0] == "pools" and claim.path[-1] != "derivative":
                wrong_settings.add(claim.expr)
            faults.append(UnitFault(claim, None))
        if faults:
            faulty_places.add(claim.path)
            yield from faults


def _is_wrong(unit: Unit, claim: Claim) -> bool:
    """Whether the claim asks for other dimensions. Zero is zero in any unit."""
    return claim.unit is not None and claim.expr is not ZERO and not unit.matches(claim.unit)
