"""Every term's unit must fit. A misfit is reported with its likely cause."""

from collections.abc import Iterator

from ecoflux.checks.unit_advice import UnitAdvisor
from ecoflux.checks.unit_faults import unit_faults
from ecoflux.equations.equations import Equations
from ecoflux.errors import Finding


def check_units(equations: Equations) -> Iterator[Finding]:
    advisor = UnitAdvisor(equations)
    for fault in unit_faults(equations):
        yield equations.places.finding("unit", fault.claim.path, advisor.reason(fault).strip())
