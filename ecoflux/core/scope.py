"""What a component can ask for and declare while a model's equations are built."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from ecoflux.core.component import FormulaText, PoolReference, RateLaw
from ecoflux.core.names import Namespace, enclosing
from ecoflux.core.places import KeyPath, Places
from ecoflux.core.records import Record
from ecoflux.core.stocks import OUTSIDE, Geometry, Stock, WiringError
from ecoflux.errors import ExpressionError, Finding, Kind, Severity, UnitError, did_you_mean
from ecoflux.expressions.graph import Expr, Operand, as_expr, constant, substitute, symbol, walk
from ecoflux.expressions.inference import Inference
from ecoflux.expressions.parser import parse, spelling
from ecoflux.expressions.polynomials import vanishes
from ecoflux.expressions.printing import text
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit

Factors = Mapping[str, Expr] | tuple[Expr, ...]


@dataclass(frozen=True)
class Claim:
    """An expression whose units must fit, and be `unit` if one is given."""

    expr: Expr
    path: KeyPath
    unit: Unit | None = None
    what: str = ""  # how a message refers to it: "its rate"


@dataclass(frozen=True)
class Range:
    """A setting that makes sense only within bounds. Checked where it rests on parameters alone."""

    expr: Expr
    path: KeyPath
    kind: Literal["positive", "not negative", "share"]


@dataclass
class Workspace:
    """All that the parts of one model have declared so far."""

    places: Places
    time_unit: Unit
    paths: dict[str, KeyPath] = field(default_factory=dict)  # where each name is declared
    spellings: dict[str, str] = field(default_factory=dict)
    units: dict[str, Unit | None] = field(default_factory=dict)
    stocks: dict[str, Stock] = field(default_factory=dict)
    definitions: dict[str, Expr] = field(default_factory=dict)
    limitations: dict[str, dict[str, Expr]] = field(default_factory=dict)
    formulas: list[Claim] = field(default_factory=list)  # as the user typed them
    claims: list[Claim] = field(default_factory=list)
    missing: list[tuple[str, KeyPath]] = field(default_factory=list)  # names used but not declared
    findings: list[Finding] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    boxes: dict[str, Geometry] = field(default_factory=dict)  # "" is what is in no box
    derived: dict[Expr, Expr] = field(default_factory=dict)  # parameters, by those that are plain

    def report(self, kind: Kind, path: KeyPath, text: str, severity: Severity = "error") -> None:
        self.findings.append(self.places.finding(kind, path, text, severity))

    @cached_property
    def _is_nested(self) -> bool:
        return any("." in name for name in self.spellings)

    def names(self, path: KeyPath) -> Mapping[str, str]:
        return Namespace(self.spellings, self.paths, path) if self._is_nested else self.spellings

    def box_of(self, name: str) -> str:
        return next((outer for outer in enclosing(name)[1:] if outer in self.boxes), "")

    def read(self, formula: str, path: KeyPath) -> Expr | None:
        """Parse what the user typed at `path`, or report why not."""
        try:
            x = parse(formula, self.names(path))
        except (ExpressionError, UnitError) as error:
            self.report("unit" if isinstance(error, UnitError) else "syntax", path, str(error))
            return None
        self.formulas.append(Claim(x, path))
        return x


class Unbound(Exception):
    """A component's settings could not all be read. The reasons have been reported."""


class Scope:
    """One flux or expression's view of the model."""

    def __init__(self, workspace: Workspace, name: str, path: KeyPath) -> None:
        self.name = name
        self._workspace, self._path = workspace, path
        self._labels: dict[Expr, str] = {}
        self._failures = 0
        self._own_classes: list[type] = []  # the components in it that are not built in
        self.is_instant = path[0] == "events"  # its processes hold amounts, not rates

    @property
    def pools(self) -> list[Stock]:
        """Every pool that fluxes can touch; for a flux in a box, those of that box."""
        box, stocks = self._workspace.box_of(self.name), self._workspace.stocks.values()
        whole = (s for s in stocks if s.owner is None and box in ("", s.box))
        if self.is_instant:  # a typed quota is no amount, and is not diluted
            return [
                s for s in whole if s.kind != "typed" or (s.unit.currency and not s.unit.is_ratio)
            ]
        return [stock for stock in whole if stock.kind != "typed"]

    def box(self, name: str, setting: str) -> Geometry:
        boxes = self._workspace.boxes
        if not name or name not in boxes:
            self._workspace.missing.append((name, self._path))
            hint = did_you_mean(name, filter(None, boxes))
            raise WiringError(f'there is no box "{name}".{hint}', setting, "name")
        return boxes[name]

    def geometry(self, stock: Stock) -> Geometry:
        """That of the box which `stock` is in."""
        return self._workspace.boxes[stock.box]

    def is_nothing(self, x: Expr) -> bool:
        """Whether `x` is plainly zero, given which parameters are defined by others."""
        return vanishes(substitute([x], self._workspace.derived)[0])

    @property
    def time_unit(self) -> Unit:
        return self._workspace.time_unit

    def unit_of(self, x: Expr) -> Unit | None:
        """The unit of a setting, if it follows from parameters and pools."""
        return Inference(self._workspace.units, constant)(x)

    def rate(self, value: Operand, of: Stock | Unit | None = None) -> Expr:
        """Declare the flux's rate, per time and in the unit of `of` if given. Returns its name."""
        amount = of.amount_unit if isinstance(of, Stock) else of or Unit()
        unit = (amount / self.time_unit).tidied(self.time_unit)
        self._workspace.units[self.name] = unit
        self._workspace.definitions[self.name] = self.expect(value, unit, "its rate")
        return symbol(self.name)

    def define(self, part: str, value: Operand, unit: Unit | None = None) -> Expr:
        """Name a step, as `flux.part`: equations then show it and results can give it."""
        name = unused_name(f"{self.name}.{part}", self._workspace.paths)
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

    def bind(self, part: Any, path: KeyPath | None = None) -> Any:
        """A copy of `part` with expressions for its settings and stocks for its pool names."""
        bound = self._bound(part, path or self._path)
        if self._failures:
            raise Unbound
        return bound

    def _bound(self, part: Any, path: KeyPath) -> Any:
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
        if not type(part).__module__.startswith("ecoflux."):
            self._own_classes.append(type(part))
        keys = part.keys_in_yaml().items()
        fields = {name: self._bound(getattr(part, name), (*path, key)) for name, key in keys}
        copy = part.model_copy(update=fields)
        for kind, names in (("not negative", part.not_negative), ("share", part.shares)):
            for name in names:
                self._keep_within(fields[name], (*path, name), kind)
        if not isinstance(copy, RateLaw) or self._failures:
            return copy
        value = as_expr(copy.value(self))
        self._labels[value] = copy.label()
        self._workspace.claims.append(Claim(value, path))
        return value

    def _keep_within(self, setting: Any, path: KeyPath, kind: Any) -> None:
        if isinstance(setting, Expr):
            self._workspace.ranges.append(Range(setting, path, kind))
        elif isinstance(setting, dict | tuple):
            for each in setting.values() if isinstance(setting, dict) else setting:
                self._keep_within(each, path, kind)

    def _formula(self, formula: str, path: KeyPath) -> Expr | None:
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
        return self._workspace.names(self._path).get(spelling(name), name)

    def stock(self, name: str, setting: str) -> Stock:
        """The stock that a key of the table `setting` names."""
        found = self._stock(name, (*self._path, setting, name))
        if found is None:
            raise Unbound
        return found

    def _stock(self, name: str, path: KeyPath) -> Stock | None:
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

    def report_slip(self, error: Exception) -> None:
        """Report an exception in a user's component as a finding. Any other is raised again."""
        if not self._own_classes:
            raise error
        own = {cls.__module__ for cls in self._own_classes}
        frames = [
            x
            for x in traceback.walk_tb(error.__traceback__)
            if x[0].f_globals.get("__name__") in own
        ]
        where = f" ({frames[-1][0].f_code.co_filename}:{frames[-1][1]})" if frames else ""
        hint = (
            "Its method must return the formula."
            if not frames
            else (
                "Settings are formulas, not numbers: take minimum, maximum, where, exp, log and "
                "sqrt from ecoflux.authoring."
            )
        )
        reason = f"{self._own_classes[-1].__name__} failed{where}: {type(error).__name__}: {error}"
        self._workspace.report(
            "wiring", self._path, reason + f"\n{hint}" * isinstance(error, TypeError)
        )
