"""What a component can ask for and declare while a model's equations are built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ecoflux.core.component import FormulaText, PoolReference, RateLaw
from ecoflux.core.places import Path, Places
from ecoflux.core.records import Record
from ecoflux.core.stocks import OUTSIDE, Stock, WiringError
from ecoflux.errors import ExpressionError, Finding, Kind, Severity, UnitError, did_you_mean
from ecoflux.expressions.graph import Expr, Operand, as_expr, constant, symbol, walk
from ecoflux.expressions.inference import Inference
from ecoflux.expressions.parser import parse, spelling
from ecoflux.expressions.printing import text
from ecoflux.units.unit import Unit

Factors = Mapping[str, Expr] | tuple[Expr, ...]


@dataclass(frozen=True)
class Claim:
    """An expression whose units must fit, and be `unit` if one is given."""

    expr: Expr
    path: Path
    unit: Unit | None = None
    what: str = ""  # how a message refers to it: "its rate"


@dataclass
class Workspace:
    """All that the parts of one model have declared so far."""

    places: Places
    time_unit: Unit
    paths: dict[str, Path] = field(default_factory=dict)  # where each name is declared
    spellings: dict[str, str] = field(default_factory=dict)
    units: dict[str, Unit | None] = field(default_factory=dict)
    stocks: dict[str, Stock] = field(default_factory=dict)
    definitions: dict[str, Expr] = field(default_factory=dict)
    limitations: dict[str, dict[str, Expr]] = field(default_factory=dict)
    formulas: list[Claim] = field(default_factory=list)  # as the user typed them
    claims: list[Claim] = field(default_factory=list)
    missing: list[tuple[str, Path]] = field(default_factory=list)  # names used but not declared
    findings: list[Finding] = field(default_factory=list)

    def report(self, kind: Kind, path: Path, text: str, severity: Severity = "error") -> None:
        self.findings.append(self.places.finding(kind, path, text, severity))

    def read(self, formula: str, path: Path) -> Expr | None:
        """Parse what the user typed at `path`, or report why not."""
        try:
            x = parse(formula, self.spellings)
        except (ExpressionError, UnitError) as error:
            self.report("unit" if isinstance(error, UnitError) else "syntax", path, str(error))
            return None
        self.formulas.append(Claim(x, path))
        return x


class Unbound(Exception):
    """A component's settings could not all be read. The reasons have been reported."""


class Scope:
    """One flux or expression's view of the model."""

    def __init__(self, workspace: Workspace, name: str, path: Path) -> None:
        self.name = name
        self._workspace, self._path = workspace, path
        self._labels: dict[Expr, str] = {}
        self._failures = 0
        self.is_instant = path[0] == "events"  # its processes hold amounts, not rates

    @property
    def pools(self) -> list[Stock]:
        """Every pool that fluxes can touch."""
        stocks = self._workspace.stocks.values()
        whole = (stock for stock in stocks if stock.owner is None)
        if self.is_instant:  # a typed quota is no amount, and is not diluted
            return [
                s for s in whole if s.kind != "typed" or (s.unit.currency and not s.unit.is_ratio)
            ]
        return [stock for stock in whole if stock.kind != "typed"]

    @property
    def time_unit(self) -> Unit:
        return self._workspace.time_unit

    def unit_of(self, x: Expr) -> Unit | None:
        """The unit of a setting, if it follows from parameters and pools."""
        return Inference(self._workspace.units, constant)(x)

    def rate(self, value: Operand, of: Stock | None = None) -> Expr:
        """Declare the flux's rate, per time and in the unit of `of` if given. Returns its name."""
        unit = ((of.amount_unit if of else Unit()) / self.time_unit).tidied(self.time_unit)
        self._workspace.units[self.name] = unit
        self._workspace.definitions[self.name] = self.expect(value, unit, "its rate")
        return symbol(self.name)

    def define(self, part: str, value: Operand, unit: Unit | None = None) -> Expr:
        """Name a step, as `flux.part`: equations then show it and results can give it."""
        name = f"{self.name}.{part}"
        while name in self._workspace.paths:
            name += "_"
        self._workspace.paths[name] = self._path
        self._workspace.definitions[name] = self.expect(value, unit, f'its "{part}"')
        if unit is not None:
            self._workspace.units[name] = unit.tidied(self.time_unit)
        return symbol(name)

    def expect(self, value: Operand, unit: Unit | None, what: str) -> Expr:
        """Have the unit check confirm that `value` is in `unit`."""
        self._workspace.claims.append(Claim(as_expr(value), self._path, unit, what))
        return as_expr(value)

    def labelled(self, factors: Factors) -> dict[str, Expr]:
        """`factors` by name. Those in a list are named for their rate law or their text."""
        if isinstance(factors, Mapping):
            return dict(factors)
        labels = [self._labels.get(x) or text(x, 60) for x in factors]
        labels = [f"{a} {i + 1}" if labels.count(a) > 1 else a for i, a in enumerate(labels)]
        return dict(zip(labels, factors, strict=True))

    def unrecorded(self) -> Scope:
        """A scope for trial values: no limitation that is declared in it is kept."""
        return Scope(replace(self._workspace, limitations={}), self.name, self._path)

    def limited_by(self, factors: Factors) -> list[Expr]:
        """Record that the smallest of `factors` is the one that limits, and return them."""
        factors = self.labelled(factors)
        if len(factors) > 1:
            name, count = self.name, 1
            while name in self._workspace.limitations:
                count += 1
                name = f"{self.name}.{count}"
            self._workspace.limitations[name] = dict(factors)
        return list(factors.values())

    def bind(self, part: Any, path: Path | None = None) -> Any:
        """A copy of `part` with expressions for its settings and stocks for its pool names."""
        bound = self._bound(part, path or self._path)
        if self._failures:
            raise Unbound
        return bound

    def _bound(self, part: Any, path: Path) -> Any:
        if isinstance(part, FormulaText):
            return self._formula(part, path)
        if isinstance(part, PoolReference):
            return self._stock(part, path)
        if isinstance(part, tuple):
            return tuple(self._bound(item, (*path, i)) for i, item in enumerate(part))
        if isinstance(part, Mapping):
            return {key: self._bound(item, (*path, key)) for key, item in part.items()}
        if not isinstance(part, Record):
            return part
        keys = part.keys_in_yaml().items()
        fields = {name: self._bound(getattr(part, name), (*path, key)) for name, key in keys}
        copy = part.model_copy(update=fields)
        if not isinstance(copy, RateLaw) or self._failures:
            return copy
        value = as_expr(copy.value(self))
        self._labels[value] = copy.label()
        self._workspace.claims.append(Claim(value, path))
        return value

    def _formula(self, formula: str, path: Path) -> Expr | None:
        x = self._workspace.read(formula, path)
        self._failures += x is None
        for each in walk([x]) if x is not None and "min" in formula else ():
            if each.op == "min":
                self.limited_by(each.args)
        return x

    def formula(self, formula: str, setting: str) -> Expr:
        """The expression for a piece of the text in `setting`."""
        return self.bind(FormulaText(formula), (*self._path, setting))

    def declared(self, name: str) -> str:
        """`name` as the model spells it."""
        return self._workspace.spellings.get(spelling(name), name)

    def stock(self, name: str, setting: str) -> Stock:
        """The stock that a key of the table `setting` names."""
        found = self._stock(name, (*self._path, setting, name))
        if found is None:
            raise Unbound
        return found

    def _stock(self, name: str, path: Path) -> Stock | None:
        workspace = self._workspace
        name = self.declared(name)
        stock = OUTSIDE if name == "outside" else workspace.stocks.get(name)
        if stock is not None and (stock.kind != "typed" or self._path[0] != "fluxes"):
            return stock
        self._failures += 1
        if stock is not None:
            reason = (
                f"{name} has a typed derivative, so a flux cannot change it. Use one of the two."
            )
            workspace.report("wiring", path, reason)
        elif workspace.paths.get(name, ("",))[0] != "pools":  # else its own fault is reported
            workspace.missing.append((name, path))
            hint = did_you_mean(name, [*workspace.stocks, "outside"])
            workspace.report("name", path, f'there is no pool "{name}".{hint}')
        return None

    def report(self, error: WiringError) -> None:
        path = (*self._path, error.setting) if error.setting else self._path
        self._workspace.report(error.kind, path, str(error))
