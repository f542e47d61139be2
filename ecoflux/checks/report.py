"""Run the checks and say what they found.

Units, wiring and balances depend on the equations alone, so they are checked once and kept. The
starting values, signs and ranges are checked anew for each set of values.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

from ecoflux.checks.conservation import Proof, check_conservation
from ecoflux.checks.drivers import check_drivers
from ecoflux.checks.feeding import check_feeding
from ecoflux.checks.idle_settings import check_event_times, check_settings
from ecoflux.checks.provisos import Argument, objections
from ecoflux.checks.ranges import check_ranges
from ecoflux.checks.ratios import check_inversions, check_richness
from ecoflux.checks.signs import check_signs
from ecoflux.checks.start import check_rates_at_start, check_start
from ecoflux.checks.supplies import check_supplied_quotas
from ecoflux.checks.temperatures import check_temperatures
from ecoflux.checks.units import check_units
from ecoflux.checks.wiring import check_wiring
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.errors import Finding, without_repeats

_NO_UNITS = "units are not checked: the model has none, or not for everything, or they do not fit."
_NO_ELEMENTS = "conservation is not checked: no pool is measured in an element."

_RANK = {"error": 0, "warning": 1, "info": 2}
_COLOURS = {"error": "#b3261e", "warning": "#8a5a00", "info": "#666", "passed": "inherit"}
_LINE_STYLE = "white-space:pre-wrap;margin:.3em 0"


@dataclass(frozen=True, repr=False)
class CheckReport:
    """All findings on a model, and the state of each element's balance.

    `Model.check` returns it. It prints as a list, and is true if the model has no error.

    Attributes
    ----------
    findings : tuple of Finding
        Errors, then warnings, then notes, each in the order of the model file.
    proofs : mapping of str to Proof
        What is known of each element's balance, by the element's symbol.
    errors, warnings : tuple of Finding
        The findings of that severity.
    ok : bool
        Whether there is no error.

    Examples
    --------
    >>> report = ecoflux.load("wang2012").check()
    >>> report.ok
    True
    >>> report.proofs["P"].status
    'proved'
    """

    findings: tuple[Finding, ...]
    proofs: Mapping[str, Proof]

    @property
    def errors(self) -> tuple[Finding, ...]:
        """The findings that stop a run.

        Examples
        --------
        >>> model = ecoflux.Model(pools={"R": {"type": "nutrient", "initial": "-1 mg P/L"}})
        >>> print(*model.check().errors)
        pool "R": it starts at -1 mg P/L, but cannot be negative.
        """
        return tuple(finding for finding in self.findings if finding.severity == "error")

    @property
    def warnings(self) -> tuple[Finding, ...]:
        """The findings that are probably slips, but do not stop a run.

        Examples
        --------
        >>> model = ecoflux.Model(pools={"R": {"type": "nutrient", "initial": "1 mg P/L"}})
        >>> print(*model.check().warnings)
        warning: pool "R": no flux enters or leaves it, so it stays constant.
        """
        return tuple(finding for finding in self.findings if finding.severity == "warning")

    @property
    def ok(self) -> bool:
        """Whether there is no error. Warnings and unchecked balances leave this true.

        Examples
        --------
        >>> ecoflux.load("lke").check().ok
        True
        """
        return not self.errors

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The report as plain data, which can be written as JSON.

        Returns
        -------
        dict
            Under "ok" a bool, under "findings" a list with the attributes of each `Finding`, and
            under "proofs" the attributes of each `Proof` by element.

        Examples
        --------
        >>> data = ecoflux.load("wang2012").check().to_dict()
        >>> list(data)
        ['ok', 'findings', 'proofs']
        >>> data["proofs"]["P"]["status"]
        'proved'
        """
        return {
            "ok": self.ok,
            "findings": [vars(finding).copy() for finding in self.findings],
            "proofs": {element: vars(proof).copy() for element, proof in self.proofs.items()},
        }

    def _lines(self) -> Iterator[tuple[str, str]]:
        """Each line of the report, after the key of its colour."""
        for finding in self.findings:
            is_unchecked_balance = finding.severity == "info" and finding.kind == "conservation"
            if not (is_unchecked_balance and self.proofs):  # else it is said among the proofs
                yield finding.severity, str(finding)
        if self.ok and all(finding.message != _NO_UNITS for finding in self.findings):
            yield "passed", "units: consistent in every term"
        for element, proof in self.proofs.items():
            colour = "passed" if proof.status == "proved" else "warning"
            yield colour, f"{element}: {proof}"
        if len(self.errors) == 1:
            yield "error", "1 error"
        elif self.errors:
            yield "error", f"{len(self.errors)} errors"

    def __repr__(self) -> str:
        return "\n".join(line for _, line in self._lines())

    def _repr_html_(self) -> str:
        return "".join(
            f'<p style="{_LINE_STYLE};color:{_COLOURS[key]}">{escape(line)}</p>'
            for key, line in self._lines()
        )


def check(equations: Equations, values: Values, thorough: bool = True) -> CheckReport:
    """Without `thorough`, leave out what only warns or what a run would find at once."""
    if "proofs" not in equations.memo:  # new values for the same equations need no new proof
        equations.memo["proofs"] = _check_equations(equations, values)
    of_equations, arguments = equations.memo["proofs"]
    # Equations that only leak can still be evaluated. With any other error they cannot.
    is_sound = all(error.kind == "conservation" for error in of_equations.errors)
    at_start = list(check_start(equations, values, limits=is_sound))
    findings = [*of_equations.findings, *at_start]
    if is_sound:
        of_inversions = list(check_inversions(equations, values))
        findings += of_inversions
        at_start += [finding for finding in of_inversions if finding.severity == "error"]
    if thorough and is_sound:
        findings += check_richness(equations, values)
    proofs = dict(of_equations.proofs)
    if is_sound and not at_start:
        for element, proviso, finding in objections(equations, values, arguments, thorough):
            proofs[element] = Proof("not proved", f"{proofs[element].statement} only {proviso}")
            findings.append(finding)
    if thorough and is_sound and not at_start:
        undefined_rates = check_rates_at_start(equations, values)
        findings += undefined_rates
        if not undefined_rates:
            findings += check_signs(equations, values)
            findings += check_feeding(equations, values)
        findings += check_ranges(equations, values)
        findings += check_supplied_quotas(equations, values)
        findings += check_event_times(equations, values)
        findings += check_temperatures(equations)
    return CheckReport(in_reading_order(findings), proofs)


def _check_equations(equations: Equations, values: Values) -> tuple[CheckReport, list[Argument]]:
    """What holds whatever the values are, and how each balance was proved."""
    findings = [*equations.findings, *check_units(equations), *check_drivers(equations)]
    of_balances, proofs, arguments = check_conservation(equations, values)
    findings += _unchecked(equations, has_balances=bool(proofs))
    findings += of_balances
    findings += check_wiring(equations)
    findings += check_settings(equations)
    return CheckReport(tuple(findings), proofs), arguments


def _unchecked(equations: Equations, has_balances: bool) -> Iterator[Finding]:
    """As for most SBML: a model that passes should not seem to have been proved right."""
    if any(finding.severity == "error" for finding in equations.findings):
        return
    units = (equations.time_unit, *equations.units.values())
    if not any(unit is not None and unit.parts for unit in units):
        yield equations.places.finding("unit", (), _NO_UNITS, "info")
    if not has_balances:
        yield equations.places.finding("conservation", (), _NO_ELEMENTS, "info")


def in_reading_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Without repeats, the gravest first, and then by file and line."""

    def order(finding: Finding) -> tuple[int, str, int]:
        return _RANK[finding.severity], finding.file or "", finding.line or 0

    return tuple(sorted(without_repeats(findings), key=order))
