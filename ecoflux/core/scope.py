"""What a component can ask for and declare while a model's equations are built."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ecoflux.core.places import KeyPath
from ecoflux.core.ratios import right_way_up
from ecoflux.core.stocks import OUTSIDE, Geometry, Stock, WiringError
from ecoflux.core.workspace import Claim, SuppliedQuota, Workspace
from ecoflux.errors import Kind, did_you_mean
from ecoflux.expressions.graph import Expr, Operand, as_expr, constant, substitute, symbol, walk
from ecoflux.expressions.inference import Inference
from ecoflux.expressions.parser import spelling
from ecoflux.expressions.polynomials import vanishes
from ecoflux.expressions.printing import text
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit

Factors = Mapping[str, Expr] | tuple[Expr, ...]
_LABEL_WIDTH = 60  # of a factor that is named by its formula: it must fit a legend


class Unbound(Exception):
    """A component's settings could not all be read. The reasons have been reported."""


class Scope:
    """One flux or expression's view of the model.

    ecoflux makes it, and hands it to the method of a component. `rate`, `define`, `limited_by`
    and `pools` are for authors, and each has an example. Its other members may change.

    Attributes
    ----------
    pools : list of Stock
        Every pool that the flux can touch.
    """

    def __init__(self, workspace: Workspace, name: str, path: KeyPath) -> None:
        self.name = name
        self.is_instant = path[0] == "events"  # its processes hold amounts, not rates
        self._workspace = workspace
        self._path = path
        self._labels: dict[Expr, str] = {}  # of the values of rate laws
        self._has_failed = False  # to read a setting

    # For authors

    @property
    def pools(self) -> list[Stock]:
        """Every pool that fluxes can touch; for a flux in a box, those of that box.

        Returns
        -------
        list of Stock
            In the model's order, without quotas and reserves, which go with their pools.

        Examples
        --------
        >>> from ecoflux.authoring import RateLaw, total
        >>> class AllCarbon(RateLaw):
        ...     def value(self, scope):
        ...         return total(pool * pool.composition["C"] for pool in scope.pools)
        >>> model = ecoflux.load("lke").variant(expressions={"carbon": AllCarbon()})
        >>> model.value("carbon")  # x + y
        0.7
        """
        box = self._workspace.box_of(self.name)
        stocks = self._workspace.stocks.values()
        pools = [stock for stock in stocks if stock.owner is None and box in ("", stock.box)]
        return [pool for pool in pools if self._can_move(pool)]

    def rate(self, value: Operand, of: Stock | Unit | None = None) -> Expr:
        """Declare the flux's rate. It is what equations show and results give under its name.

        Parameters
        ----------
        value : Expr or number
            The rate, in the unit of `of` per time. The unit check confirms that.
        of : Stock or Unit, optional
            What it is a rate of. For a quota that is the amount stored, the quota times its
            pool. By default it is a specific rate: a pure number per time.

        Returns
        -------
        Expr
            The flux's name, to use in place of `value`.

        Examples
        --------
        >>> from ecoflux.authoring import FluxComponent, PoolName, Process, Setting
        >>> class SteadyCatch(FluxComponent):
        ...     of: PoolName
        ...     effort: Setting
        ...     to: PoolName
        ...     def processes(self, scope):
        ...         catch = scope.rate(self.effort * self.of, of=self.of)
        ...         yield Process(takes={self.of: catch}, rest=[self.to])
        >>> flux = SteadyCatch(of="y", effort="0.5 /day", to="Q")  # y starts at 0.2 mg C/L
        >>> model = ecoflux.load("lke").variant(fluxes={"catch": flux})
        >>> model.value("catch", "mg C/L/day")
        0.1
        """
        amount = of.amount_unit if isinstance(of, Stock) else of or Unit()
        unit = (amount / self.time_unit).tidied(self.time_unit)
        self._workspace.units[self.name] = unit
        self._workspace.definitions[self.name] = self.expect(value, unit, "its rate")
        return symbol(self.name)

    def define(self, part: str, value: Operand, unit: Unit | None = None) -> Expr:
        """Name a step, as `flux.part`: equations then show it and results can give it.

        Parameters
        ----------
        part : str
            The name of the step within this flux or expression.
        value : Expr or number
            Its formula.
        unit : Unit, optional
            The unit that it must have and is reported in, such as a stock's `unit`. By default
            it is the one that follows from `value`.

        Returns
        -------
        Expr
            The step's name, to use in place of `value`.

        Examples
        --------
        >>> from ecoflux.authoring import RateLaw, Setting
        >>> class RoomToGrow(RateLaw):
        ...     of: Setting
        ...     capacity: Setting
        ...     def value(self, scope):
        ...         return 1 - scope.define("crowding", self.of / self.capacity)
        >>> law = RoomToGrow(of="x", capacity="2 mg C/L")  # x starts at 0.5 mg C/L
        >>> ecoflux.load("lke").variant(expressions={"room": law}).value("room.crowding")
        0.25
        """
        name = unused_name(f"{self.name}.{part}", self._workspace.paths)
        self._workspace.paths[name] = self._path
        self._workspace.definitions[name] = self.expect(value, unit, f'its "{part}"')
        if unit is not None:
            self._workspace.units[name] = unit.tidied(self.time_unit)
        return symbol(name)

    def limited_by(self, factors: Factors) -> list[Expr]:
        """Record that the smallest of `factors` is the one that limits, so that results can say.

        Parameters
        ----------
        factors : dict or tuple of Expr
            All in one unit. Those in a tuple are named for their rate law or their text.

        Returns
        -------
        list of Expr
            The factors, for the caller to combine.

        Examples
        --------
        >>> from ecoflux.authoring import RateLaw, Setting, minimum
        >>> class LightOrFood(RateLaw):
        ...     light: Setting
        ...     food: Setting
        ...     def value(self, scope):
        ...         return minimum(*scope.limited_by({"light": self.light, "food": self.food}))
        >>> law = LightOrFood(light=0.9, food=0.4)
        >>> ecoflux.load("lke").variant(expressions={"f": law}).value("f")
        0.4
        """
        labelled = self.labelled(factors)
        if len(labelled) > 1:
            name = self.name
            count = 1
            while name in self._workspace.limitations:
                count += 1
                name = f"{self.name}.{count}"
            self._workspace.limitations[name] = labelled
        return list(labelled.values())

    # For the built-in components

    @property
    def time_unit(self) -> Unit:
        """The model's."""
        return self._workspace.time_unit

    def box(self, name: str, setting: str) -> Geometry:
        """The size of the box that `setting` names."""
        boxes = self._workspace.boxes
        if not name or name not in boxes:
            self._workspace.missing.append((name, self._path))
            hint = did_you_mean(name, filter(None, boxes))
            raise WiringError(f'there is no box "{name}".{hint}', setting, "name")
        return boxes[name]

    def geometry(self, stock: Stock) -> Geometry:
        """The size of the box that `stock` is in."""
        return self._workspace.boxes[stock.box]

    def is_nothing(self, x: Expr) -> bool:
        """Whether `x` is plainly zero, given which parameters are defined by others."""
        (in_plain_parameters,) = substitute([x], self._workspace.derived)
        return vanishes(in_plain_parameters)

    def unit_of(self, x: Expr) -> Unit | None:
        """The unit of a setting, if it follows from parameters and pools."""
        return Inference(self._workspace.units, constant)(x)

    def expect(self, value: Operand, unit: Unit | None, what: str) -> Expr:
        """Have the unit check confirm that `value` is in `unit`."""
        x = as_expr(value)
        self._workspace.claims.append(Claim(x, self._path, unit, what))
        return x

    def right_way_up(self, value: Expr, unit: Unit | None, setting: str, what: str) -> Expr:
        """A `setting` that is a ratio in `unit`. If the user gave its inverse, one over that."""
        return right_way_up(value, unit, (*self._path, setting), what, self._workspace)

    def supplies(self, quota: Stock, value: Expr) -> None:
        """Have the check compare the `value` of a quota in an inflow with its limits."""
        self._workspace.supplied.append(SuppliedQuota(quota, value, (*self._path, "supply")))

    def warn(self, text: str, setting: str | None = None, kind: Kind = "wiring") -> None:
        """Have the check warn of this component, at the line of `setting` if one is named."""
        path = (*self._path, setting) if setting else self._path
        self._workspace.report(kind, path, text, "warning")

    def warn_unless_template(self, text: str, setting: str) -> None:
        """For a setting that does nothing here, but in a web's template may for other species."""
        if self._path[:2] not in self._workspace.places.templates:
            self.warn(text, setting)

    def note(self, text: str, setting: str) -> None:
        """As `warn`, for what is only worth knowing."""
        self._workspace.report("wiring", (*self._path, setting), text, "info")

    def labelled(self, factors: Factors) -> dict[str, Expr]:
        """`factors` by name. Those in a list are named for their rate law or their text."""
        if isinstance(factors, Mapping):
            return dict(factors)
        labels = [self._labels.get(x) or text(x, _LABEL_WIDTH) for x in factors]
        distinct = [
            f"{label} {place}" if labels.count(label) > 1 else label
            for place, label in enumerate(labels, 1)
        ]
        return dict(zip(distinct, factors, strict=True))

    def unrecorded(self) -> Scope:
        """A scope for trial values: no limitation that is declared in it is kept."""
        return Scope(replace(self._workspace, limitations={}), self.name, self._path)

    def formula(self, formula: str, setting: str) -> Expr:
        """The expression for a piece of the text in `setting`."""
        x = self._read_formula(formula, (*self._path, setting))
        if x is None or self._has_failed:
            raise Unbound
        return x

    def declared(self, name: str) -> str:
        """`name` as the model spells it."""
        return self._workspace.names(self._path).get(spelling(name), name)

    def stock(self, name: str, setting: str) -> Stock:
        """The stock that a key of the table `setting` names."""
        found = self._find_stock(name, (*self._path, setting, name))
        if found is None:
            raise Unbound
        return found

    def stock_if_any(self, name: str) -> Stock | None:
        """The stock of that name. That there is none is no fault."""
        return self._workspace.stocks.get(self.declared(name))

    def _can_move(self, pool: Stock) -> bool:
        if pool.kind != "typed":
            return True
        # Only an event can change a typed pool. A typed quota is no amount, and is not diluted.
        is_amount = bool(pool.unit.currency) and not pool.unit.is_ratio
        return self.is_instant and is_amount

    def _read_formula(self, formula: str, path: KeyPath) -> Expr | None:
        """None if it cannot be read. A minimum in it is recorded as a limitation."""
        x = self._workspace.read(formula, path)
        if x is None:
            self._has_failed = True
        elif "min" in formula:  # spares most formulas the walk
            for part in walk([x]):
                if part.op == "min":
                    self.limited_by(part.args)
        return x

    def _find_stock(self, name: str, path: KeyPath) -> Stock | None:
        """None if there is no such stock, or this part of the model may not change it."""
        workspace = self._workspace
        name = self.declared(name)
        stock = OUTSIDE if name == "outside" else workspace.stocks.get(name)
        if stock is None:
            if workspace.section_of(name) != "pools":  # else its own fault has been reported
                workspace.missing.append((name, path))
                hint = did_you_mean(name, [*workspace.stocks, "outside"])
                workspace.report("name", path, f'there is no pool "{name}".{hint}')
        elif stock.kind == "typed" and self._path[0] == "fluxes":
            reason = f"{name} has a typed derivative, so a flux cannot change it."
            workspace.report("wiring", path, f"{reason} Use one of the two.")
        else:
            return stock
        self._has_failed = True
        return None
