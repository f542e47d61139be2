"""Run the checks and say what they found."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from ecoflux.checks.conservation import Proof, check_conservation
from ecoflux.checks.drivers import check_drivers
from ecoflux.checks.ranges import check_ranges
from ecoflux.checks.signs import check_signs
from ecoflux.checks.start import check_rates_at_start, check_start
from ecoflux.checks.units import check_units
from ecoflux.checks.wiring import check_wiring
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, without_repeats
from ecoflux.expressions.memory import uncollected

_NO_UNITS = "units are not checked: the model has none, or not for everything, or they do not fit."
_NO_ELEMENTS = "conservation is not checked: no pool is measured in an element."


@dataclass(frozen=True, repr=False)
class CheckReport:
    """All findings on a model, and the state of each element's balance."""

    findings: tuple[Finding, ...]
    proofs: Mapping[str, Proof]

    @property
    def errors(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "error")

    @property
    def warnings(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "warning")

    @property
    def ok(self) -> bool:
        """Whether there is no error. Warnings and unchecked balances leave this true."""
        return not self.errors

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "findings": [vars(finding).copy() for finding in self.findings],
            "proofs": {element: vars(proof).copy() for element, proof in self.proofs.items()},
        }

    def _lines(self) -> Iterator[tuple[str, str]]:
        """Each with its severity. An unchecked balance is a finding too, but once is enough."""
        for each in self.findings:
            if (each.severity, each.kind) != ("info", "conservation") or not self.proofs:
                yield each.severity, str(each)
        if self.ok and all(each.message != _NO_UNITS for each in self.findings):
            yield "", "units: consistent in every term"
        for element, proof in self.proofs.items():
            yield "" if proof.status == "proved" else "warning", f"{element}: {proof}"
        if count := len(self.errors):
            yield "error", f"{count} error{'s' * (count > 1)}"

    def __repr__(self) -> str:
        return "\n".join(line for _, line in self._lines())

    def _repr_html_(self) -> str:
        colours = {"error": "#b3261e", "warning": "#8a5a00", "info": "#666", "": "inherit"}
        style = "white-space:pre-wrap;margin:.3em 0;color:"
        return "".join(
            f'<p style="{style}{colours[x]}">{escape(line)}</p>' for x, line in self._lines()
        )


@uncollected()
def check(equations: Equations, values: Values, thorough: bool = True) -> CheckReport:
    """Without `thorough`, leave out what only warns or what a run would find at once."""
    if "proofs" not in equations.memo:  # new values for the same equations need no new proof
        found = [*equations.findings, *check_units(equations), *check_drivers(equations)]
        broken, proofs = check_conservation(equations, values)
        found += _unchecked(equations, bool(proofs))
        equations.memo["proofs"] = CheckReport((*found, *broken, *check_wiring(equations)), proofs)
    report = equations.memo["proofs"]
    findings = list(report.findings)
    sound = not any(finding.kind != "conservation" for finding in report.errors)
    findings += (at_start := list(check_start(equations, values, limits=sound)))
    if thorough and sound and not at_start:
        findings += check_rates_at_start(equations, values) or check_signs(equations, values)
        findings += check_ranges(equations, values)
    return CheckReport(in_reading_order(findings), report.proofs)


def _unchecked(equations: Equations, has_balances: bool) -> Iterator[Finding]:
    """As for most SBML: a model that passes should not seem to have been proved right."""
    if any(finding.severity == "error" for finding in equations.findings):
        return
    if not equations.time_unit.parts and not any(x and x.parts for x in equations.units.values()):
        yield equations.places.finding("unit", (), _NO_UNITS, "info")
    if not has_balances:
        yield equations.places.finding("conservation", (), _NO_ELEMENTS, "info")


def in_reading_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    rank = {"error": 0, "warning": 1, "info": 2}
    unique = without_repeats(findings)
    return tuple(sorted(unique, key=lambda f: (rank[f.severity], f.file or "", f.line or 0)))
