"""Every term's unit must fit. A misfit is reported with its likely cause.

There are two kinds of fault: a misfit within a formula, such as carbon added to phosphorus, and a
formula that is sound but not in the unit that its place requires. One slip should give one
finding, so what follows from a fault that has been reported is passed over.
"""

from collections.abc import Iterator

from ecoflux.checks.unit_advice import UnitAdvisor
from ecoflux.core.places import KeyPath
from ecoflux.core.workspace import Claim
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding
from ecoflux.expressions.graph import ZERO, Expr, walk
from ecoflux.units.unit import Unit


def check_units(equations: Equations) -> Iterator[Finding]:
    misfits = equations.inference.misfits
    advisor = UnitAdvisor(equations)
    searched: set[Expr] = set()
    faulty_places: set[KeyPath] = set()
    wrong_settings: set[Expr] = set()  # limits and compositions, which components go on to use
    for claim in (*equations.formulas, *equations.claims):  # as typed first, for their lines
        reasons = []
        if misfits:  # a sound model is spared the walk
            nodes = walk([claim.expr], searched)
            searched.update(nodes)
            reasons = [advisor.misfit(misfits[x], claim.path) for x in nodes if x in misfits]
        unit = equations.inference(claim.expr)

        # What a component derives from a faulty setting is not a second fault.
        if claim.what and claim.path in faulty_places:
            continue
        if wrong_settings and not wrong_settings.isdisjoint(walk([claim.expr])):
            continue

        if unit is not None and _is_wrong(unit, claim):
            if claim.path[0] == "pools" and claim.path[-1] != "derivative":
                wrong_settings.add(claim.expr)
            reasons.append(advisor.wrong_unit(claim, unit))
        for reason in reasons:
            faulty_places.add(claim.path)
            yield equations.places.finding("unit", claim.path, reason.strip())


def _is_wrong(unit: Unit, claim: Claim) -> bool:
    """Whether the claim asks for other dimensions. Zero is zero in any unit."""
    return claim.unit is not None and claim.expr is not ZERO and not unit.matches(claim.unit)
