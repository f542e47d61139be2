"""Build the equations of a description, collecting every fault on the way.

The stages come in the order in which they rest on one another:

1. Names. Each is declared before any formula is read, so the order in a file does not matter.
2. Values. Parameters and initial values give each pool its unit.
3. Stocks. A pool's unit and composition say which elements it holds.
4. Bookings. Each flux and event says what it moves, and the element balances give the rest.
5. Derivatives and ledgers, which are sums over the bookings.

A fault becomes a finding, and only the part that it touches is left out.
"""

from ecoflux.core.binding import BindingScope
from ecoflux.core.description import Description, part_at
from ecoflux.core.places import Places
from ecoflux.core.scope import Scope
from ecoflux.core.workspace import Claim, Workspace
from ecoflux.equations.bookings import Booking, book
from ecoflux.equations.derivatives import derivative_terms
from ecoflux.equations.equations import Equations
from ecoflux.equations.events import Jump, jump_of
from ecoflux.equations.forcing import series_of
from ecoflux.equations.ions import find_charges
from ecoflux.equations.ledgers import ledgers_of, read_balances
from ecoflux.equations.names import declare_names, report_unknown_names, report_varying_values
from ecoflux.equations.ordering import in_order
from ecoflux.equations.pools import add_boxes, add_stocks
from ecoflux.equations.ratios import inverted_initial_values
from ecoflux.equations.remainders import Remainders
from ecoflux.equations.temperatures import Kinds, declare_kinds, given_temperatures, kinds_by_use
from ecoflux.equations.units import UnitFinder
from ecoflux.expressions.graph import ZERO, Expr, names_in, substitute, symbol, total
from ecoflux.units.measures import Measure
from ecoflux.units.spelling import parse_unit
from ecoflux.units.working import WorkingUnits


def assemble(description: Description, places: Places) -> Equations:
    """The equations of a model. Its faults are not raised, but listed in their `findings`."""
    assembly = _Assembly(description, places, kinds={})
    equations = assembly.run()
    # Only the finished equations show how each temperature is used, as components use them too.
    kinds = kinds_by_use(assembly.temperatures, equations, assembly.unit_finder)
    return _Assembly(description, places, kinds).run() if kinds else equations


class _Assembly:
    def __init__(self, description: Description, places: Places, kinds: Kinds) -> None:
        """`kinds` are those of the temperatures that are not what they seem."""
        self.kinds = kinds
        self.temperatures: dict[str, Measure] = {}  # all that the model is given
        self.description = description
        self.open_elements = description.open_elements()
        self.work = Workspace(places, parse_unit(description.time_unit))
        self.parameters: dict[str, Expr] = {}
        self.initial: dict[str, Expr] = {}
        self.remainders = Remainders(self.work)
        self.unit_finder = UnitFinder(self.work, self.parameters, self.initial)

    def run(self) -> Equations:
        self.read_values()
        self.make_stocks()
        return self.equations()

    def read_values(self) -> None:
        """Parameters, initial values and plain expressions: all that a pool's unit can rest on."""
        work = self.work
        declare_names(self.description, work)
        self._read_parameters_and_initial_values()
        for name, forcing in self.description.forcings.items():
            if forcing.unit is not None and self._owns("forcings", name):
                work.units[name] = parse_unit(forcing.unit)
        self._bind_expressions(are_laws=False)
        self._declare_temperatures()
        remainder_sizes = self.remainders.read(self.description)
        values = self.parameters | work.definitions | self.initial | remainder_sizes
        order = in_order(values)
        work.written = self.parameters | work.definitions
        self._find_units(order, values)
        find_charges(self.description, order, values, work)
        if self.description.boxes:
            self._resolve_derived_parameters(order)
        report_varying_values(self.parameters, self.initial, values, work)

    def make_stocks(self) -> None:
        """The pools as components see them, and then the rate laws, which can name pools."""
        add_boxes(self.description, self.work)
        add_stocks(self.description, self.work)
        self.initial.update(self.remainders.take_those_in_boxes())
        self._bind_expressions(are_laws=True)

    def equations(self) -> Equations:
        """Book the fluxes and events, and sum them into derivatives and ledgers."""
        description = self.description
        work = self.work

        bookings = self._book_fluxes()
        terms = derivative_terms(work.stocks, bookings, work.definitions)
        derivatives = {name: total(x for _, x in each) for name, each in terms.items()}
        derivatives |= self._typed_derivatives()
        jumps = self._book_events()
        declared_balances = read_balances(description, work)

        totals = {name: x for name, x in self.remainders.totals.items() if name in derivatives}
        remainders = {name: derivatives.pop(name) for name in totals}
        self.remainders.define(totals, self.open_elements)
        report_unknown_names(description, work)

        values = self.parameters | work.definitions | self.initial
        order = in_order(values, work)
        unit_of = self.unit_finder.infer(order, values)
        ledgers, unchecked = ledgers_of(
            declared_balances, bookings, jumps, self.open_elements, work, unit_of
        )
        for claim in (*work.formulas, *work.claims):
            unit_of(claim.expr)  # so that all its exponents and temperatures are noted
        working = self._working_units()

        return Equations(
            time_unit=work.time_unit,
            run_length=self.description.run_length(),
            working=working,
            forcings=series_of(description, work, working),
            jumps=jumps,
            totals=totals,
            units=work.units,
            parameters=self.parameters,
            initial=self.initial,
            start_order=[name for name in order if name not in work.definitions],
            definitions={n: work.definitions[n] for n in order if n in work.definitions},
            derivatives={name: derivatives[name] for name in work.stocks if name in derivatives},
            remainders=remainders,
            terms=terms,
            stocks=work.stocks,
            bookings=bookings,
            open=self.open_elements,
            ledgers=ledgers,
            unchecked=unchecked,
            limitations=work.limitations,
            exponents=self.unit_finder.exponents,
            description=description,
            charges=work.charges,
            places=work.places,
            paths=work.paths,
            spellings=work.spellings,
            formulas=work.formulas,
            claims=work.claims,
            inference=unit_of,
            ranges=work.ranges,
            supplied=work.supplied,
            inversions=work.inversions,
            missing=work.missing,
            findings=work.findings,
        )

    def _owns(self, section: str, name: str) -> bool:
        """False for an entry whose name was refused. It is read only for its other faults."""
        return self.work.paths.get(name) == (section, name)

    def _read_parameters_and_initial_values(self) -> None:
        for name, path in self.description.value_paths().items():
            x = self.work.read(part_at(self.description, path), path)
            owns_name = self.work.paths.get(name) == path[:-1]
            if x is None or not owns_name:
                continue
            if path[0] == "parameters":
                self.parameters[name] = x
            else:
                self.initial[name] = x

    def _declare_temperatures(self) -> None:
        work = self.work
        values = self.parameters | work.definitions | self.initial
        self.temperatures = given_temperatures(self.description, values)
        tables = (self.parameters, work.definitions, self.initial)
        declare_kinds(self.temperatures, self.kinds, tables, work)

    def _find_units(self, order: list[str], values: dict[str, Expr]) -> None:
        """A quota that is given as C:P becomes a P:C, and so does all that rests on it."""
        work = self.work
        declared = dict(work.units)
        self.unit_finder.infer(order, values)
        while inverted := inverted_initial_values(self.description, order, values, work):
            self.initial.update(inverted)
            values.update(inverted)
            work.units.clear()
            work.units.update(declared)
            self.unit_finder.infer(order, values)

    def _resolve_derived_parameters(self, order: list[str]) -> None:
        """Write each in plain parameters, so that `top.theta - bottom.theta` is seen to vanish."""
        derived = self.work.derived
        for name in order:
            if name not in self.parameters:
                continue
            formula = self.parameters[name]
            used = [symbol(each) for each in names_in(formula)]
            if used:
                replacements = {each: derived.get(each, each) for each in used}
                derived[symbol(name)] = substitute([formula], replacements)[0]

    def _bind_expressions(self, are_laws: bool) -> None:
        """Define the forcings and expressions that are rate laws, or those that are formulas."""
        for section in ("forcings", "expressions"):
            for name, part in getattr(self.description, section).items():
                is_law = not isinstance(part.value, str)
                if part.value is None or is_law != are_laws:
                    continue
                scope = BindingScope(self.work, name, (section, name))
                with scope.reporting_faults():
                    value = scope.bind(part.value)
                    if self._owns(section, name):
                        self.work.definitions[name] = value

    def _book_fluxes(self) -> list[Booking]:
        bookings = []
        for name, flux in self.description.fluxes.items():
            scope = BindingScope(self.work, name, ("fluxes", name))
            with scope.reporting_faults():
                bound = scope.bind(flux)
                if not self._owns("fluxes", name):
                    continue
                booked = [book(each, scope, self.open_elements) for each in bound.processes(scope)]
                if name not in self.work.definitions:
                    _declare_rate(booked, scope)
                bookings += booked
        return bookings

    def _typed_derivatives(self) -> dict[str, Expr]:
        derivatives = {}
        for name, pool in self.description.pools.items():
            if pool.derivative is None:
                continue
            path = ("pools", name, "derivative")
            scope = BindingScope(self.work, name, path)
            with scope.reporting_faults():
                derivative = scope.bind(pool.derivative)
                derivatives[name] = derivative
                unit = self.work.units.get(name)
                if unit is not None and derivative is not ZERO:  # a bare 0 needs no unit
                    per_time = unit / self.work.time_unit
                    self.work.claims.append(Claim(derivative, path, per_time, "its derivative"))
        return derivatives

    def _book_events(self) -> dict[str, Jump]:
        jumps = {}
        start = self.description.start
        for name, event in self.description.events.items():
            scope = BindingScope(self.work, name, ("events", name))
            with scope.reporting_faults():
                jumps[name] = jump_of(event, scope, self.work, start, self.open_elements)
        return jumps

    def _working_units(self) -> WorkingUnits:
        """Those of the pools come before those of the parameters, as results are in them."""
        declared = [self.work.units.get(name) for name in (*self.initial, *self.parameters)]
        return WorkingUnits([self.work.time_unit, *filter(None, declared)])


def _declare_rate(bookings: list[Booking], scope: Scope) -> None:
    """A flux that declares no rate of its own goes by the first change that it makes."""
    changes = [change for booking in bookings for change in booking.changes]
    if changes:
        stock, gain = changes[0]
        is_taken = stock in bookings[0].process.takes
        scope.rate(-gain if is_taken else gain, of=stock)
