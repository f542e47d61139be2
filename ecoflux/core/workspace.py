"""The notes that are kept while one model's equations are built.

Each part of the model adds its names, definitions and claims here. A fault is noted as a finding
and the work goes on, so that the user gets all findings at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ecoflux.core.names import Namespace, enclosing
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.stocks import Geometry, Stock
from ecoflux.errors import ExpressionError, Finding, Kind, Severity, UnitError
from ecoflux.expressions.graph import Expr
from ecoflux.expressions.parser import parse
from ecoflux.units.unit import Unit

Bounds = Literal["positive", "not negative", "share"]


@dataclass(frozen=True)
class Claim:
    """An expression whose units must fit, and be `unit` if one is given."""

    expr: Expr
    path: KeyPath
    unit: Unit | None = None
    what: str = ""  # how a message refers to it: "its rate"
    text: str = ""  # as it was typed, if it was


@dataclass(frozen=True)
class Range:
    """A setting that makes sense only within bounds. Checked where it rests on parameters alone."""

    expr: Expr
    path: KeyPath
    kind: Bounds


@dataclass(frozen=True)
class SuppliedQuota:
    """The value of a quota in what flows in. It should lie within that quota's limits."""

    quota: Stock
    value: Expr
    path: KeyPath


@dataclass(frozen=True)
class Inversion:
    """A ratio that was given upside down, such as a C:P for a P:C, and is read as 1 / `given`."""

    given: Expr
    unit: Unit  # of what was given
    wanted: Unit
    path: KeyPath
    what: str  # how a message refers to it: "its min"


@dataclass
class Workspace:
    """All that the parts of one model have declared so far."""

    places: Places
    time_unit: Unit
    paths: dict[str, KeyPath] = field(default_factory=dict)  # where each name is declared
    spellings: dict[str, str] = field(default_factory=dict)  # each name, by its normal form
    units: dict[str, Unit | None] = field(default_factory=dict)  # None where a fault hides it
    stocks: dict[str, Stock] = field(default_factory=dict)
    definitions: dict[str, Expr] = field(default_factory=dict)  # of expressions, rates and steps
    limitations: dict[str, dict[str, Expr]] = field(default_factory=dict)  # factors, by label
    formulas: list[Claim] = field(default_factory=list)  # as the user typed them
    claims: list[Claim] = field(default_factory=list)  # as the components built them
    missing: list[tuple[str, KeyPath]] = field(default_factory=list)  # names used but not declared
    findings: list[Finding] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    supplied: list[SuppliedQuota] = field(default_factory=list)
    inversions: list[Inversion] = field(default_factory=list)
    written: dict[str, Expr] = field(default_factory=dict)  # parameters and plain expressions
    charges: dict[str, int] = field(default_factory=dict)  # of the values that are of an ion
    boxes: dict[str, Geometry] = field(default_factory=dict)  # "" is what is in no box
    derived: dict[Expr, Expr] = field(default_factory=dict)  # parameters, by those that are plain

    def report(self, kind: Kind, path: KeyPath, text: str, severity: Severity = "error") -> None:
        """Note a finding at the line of `path`."""
        self.findings.append(self.places.finding(kind, path, text, severity))

    @cached_property
    def _is_nested(self) -> bool:
        return any("." in name for name in self.spellings)

    def names(self, path: KeyPath) -> Mapping[str, str]:
        """What each word means in the entry at `path`."""
        return Namespace(self.spellings, self.paths, path) if self._is_nested else self.spellings

    def section_of(self, name: str) -> str | None:
        """The section that declares `name`, if any does. That of a quota is "pools"."""
        path = self.paths.get(name)
        return str(path[0]) if path else None

    def box_of(self, name: str) -> str:
        """The box that an entry is in, or "" for none."""
        return next((outer for outer in enclosing(name)[1:] if outer in self.boxes), "")

    def read(self, formula: str, path: KeyPath) -> Expr | None:
        """Parse what the user typed at `path`, or report why not."""
        try:
            x = parse(formula, self.names(path))
        except (ExpressionError, UnitError) as error:
            self.report("unit" if isinstance(error, UnitError) else "syntax", path, str(error))
            return None
        self.formulas.append(Claim(x, path, text=formula))
        return x
