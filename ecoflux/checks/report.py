"""Run the checks and say what they found."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any
from weakref import WeakKeyDictionary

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

    def __repr__(self) -> str:
        # An unchecked balance is both a finding and a proof's status; once is enough here.
        shown = (f for f in self.findings if (f.severity, f.kind) != ("info", "conservation"))
        lines = [str(finding) for finding in shown]
        if self.ok:
            lines.append("units: consistent in every term")
        lines += [f"{element}: {proof}" for element, proof in self.proofs.items()]
        if count := len(self.errors):
            lines.append(f"{count} error{'s' * (count > 1)}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        colours = {"error": "#b3261e", "warning": "#8a5a00", "info": "#555"}
        items = [
            (colours[x.severity], ("line " if x.file is None and x.line else "") + str(x))
            for x in self.findings
            if (x.severity, x.kind) != ("info", "conservation")
        ]
        items += [("inherit", "units: consistent in every term")] * self.ok
        for element, proof in self.proofs.items():
            items.append(
                (
                    "inherit" if proof.status == "proved" else colours["warning"],
                    f"{element}: {proof}",
                )
            )
        return "".join(
            f'<p style="color:{c};white-space:pre-wrap;margin:.3em 0">{escape(x)}</p>'
            for c, x in items
        )


_structural: WeakKeyDictionary[Equations, CheckReport] = WeakKeyDictionary()


@uncollected()
def check(equations: Equations, values: Values, thorough: bool = True) -> CheckReport:
    """Without `thorough`, leave out what only warns or what a run would find at once."""
    if equations not in _structural:  # new values for the same equations need no new proof
        found = [*equations.findings, *check_units(equations), *check_drivers(equations)]
        broken, proofs = check_conservation(equations, values)
        _structural[equations] = CheckReport((*found, *broken, *check_wiring(equations)), proofs)
    report = _structural[equations]
    findings = list(report.findings)
    sound = not any(finding.kind != "conservation" for finding in report.errors)
    findings += (at_start := list(check_start(equations, values, limits=sound)))
    if thorough and sound and not at_start:
        findings += check_rates_at_start(equations, values) or check_signs(equations, values)
        findings += check_ranges(equations, values)
    return CheckReport(in_reading_order(findings), report.proofs)


def in_reading_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    rank = {"error": 0, "warning": 1, "info": 2}
    unique = without_repeats(findings)
    return tuple(sorted(unique, key=lambda f: (rank[f.severity], f.file or "", f.line or 0)))
