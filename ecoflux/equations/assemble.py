"""Build the equations of a description, collecting every fault on the way."""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from math import isfinite

from ecoflux.core.description import Description, part_at
from ecoflux.core.names import enclosing
from ecoflux.core.places import KeyPath, Places, subject
from ecoflux.core.scope import Claim, Scope, Unbound, Workspace
from ecoflux.core.stocks import WiringError
from ecoflux.equations.bookings import Booking, book
from ecoflux.equations.derivatives import derivative_terms
from ecoflux.equations.equations import Equations, Lowering
from ecoflux.equations.events import Jump, jump_of
from ecoflux.equations.forcing import series_of
from ecoflux.equations.ledgers import ledgers_of, read_balances
from ecoflux.equations.ordering import in_order
from ecoflux.equations.pools import add_boxes, add_stocks
from ecoflux.errors import did_you_mean, listed
from ecoflux.expressions.evaluate import evaluate
from ecoflux.expressions.graph import ONE, ZERO, Expr, constant, names_in, substitute, symbol, total
from ecoflux.expressions.inference import Inference
from ecoflux.expressions.memory import uncollected
from ecoflux.expressions.parser import spelling
from ecoflux.units.spelling import parse_unit
from ecoflux.units.working import WorkingUnits

_RESERVED = ("outside", "time")


@uncollected()
def assemble(description: Description, places: Places) -> Equations:
    return _Assembly(description, places).equations()


class _Assembly:
    def __init__(self, description: Description, places: Places) -> None:
        self.description = description
        self.work = Workspace(places, parse_unit(description.time_unit))
        self.parameters: dict[str, Expr] = {}
        self.initial: dict[str, Expr] = {}
        self.totals: dict[str, Expr] = {}  # that remainders are the remainder of
        self.exponents: set[str] = set()

    def equations(self) -> Equations:
        description, work = self.description, self.work
        open_elements = description.open_elements()
        self._declare_names()
        self._read_values()
        add_boxes(description, work)
        add_stocks(description, work)
        self._start_boxed_remainders()
        self._bind_expressions(are_laws=True)
        bookings = self._book_fluxes()
        terms = derivative_terms(work.stocks, bookings, work.definitions)
        derivatives = {name: total(x for _, x in each) for name, each in terms.items()}
        derivatives |= self._typed_derivatives()
        jumps = self._book_events()
        declared = read_balances(description, work)
        remainders = {name: derivatives.pop(name) for name in self.totals if name in derivatives}
        self._define_remainders(list(remainders))
        self._report_unknown_names()
        order = in_order(self.parameters | work.definitions | self.initial, work)
        unit_of = self._infer_units(order)
        ledgers, unchecked = ledgers_of(declared, bookings, jumps, open_elements, work, unit_of)
        for claim in (*work.formulas, *work.claims):
            unit_of(claim.expr)
        declared_units = (work.units.get(name) for name in (*self.initial, *self.parameters))
        working = WorkingUnits([work.time_unit, *filter(None, declared_units)])
        return Equations(
            time_unit=work.time_unit,
            working=working,
            forcings=series_of(description, work, working),
            jumps=jumps,
            totals={name: self.totals[name] for name in remainders},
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
            open=open_elements,
            ledgers=ledgers,
            unchecked=unchecked,
            limitations=work.limitations,
            exponents=self.exponents,
            places=work.places,
            paths=work.paths,
            spellings=work.spellings,
            formulas=work.formulas,
            claims=work.claims,
            inference=unit_of,
            ranges=work.ranges,
            missing=work.missing,
            findings=work.findings,
        )

    def _declare_names(self) -> None:
        work = self.work
        if not self.description.pools:
            work.report("wiring", (), 'the model has no pools. Add some under "pools:".')
        for name, path in self.description.declarations():
            if name in _RESERVED or not name.isprintable() or not name.strip() or "`" in name:
                work.report("name", path, "this cannot be a name. Choose another.")
            elif other := work.spellings.get(spelling(name)):
                where = work.places.mention(work.paths[other], path)
                taken = subject(work.paths[other]) + (f" on {where}" if where else "")
                work.report("name", path, f"this name is taken by {taken}. Rename one of them.")
            else:
                work.paths[name], work.spellings[spelling(name)] = path, name
        work.units["time"] = work.time_unit

    def _owns(self, section: str, name: str) -> bool:
        return self.work.paths.get(name) == (section, name)

    def _read_values(self) -> None:
        """Parameters, initial values and plain expressions: all that a pool's unit can rest on."""
        description, work = self.description, self.work
        for name, path in description.value_paths().items():
            x = work.read(part_at(description, path), path)
            if x is not None and work.paths.get(name) == path[:-1]:
                (self.parameters if path[0] == "parameters" else self.initial)[name] = x
        for name, forcing in description.forcings.items():
            if forcing.unit is not None and self._owns("forcings", name):
                work.units[name] = parse_unit(forcing.unit)
        self._bind_expressions(are_laws=False)
        sizes = {}
        for pool_name, pool in description.pools.items():
            for name, (key, store) in pool.stores().items():
                path = ("pools", pool_name, key, name, "remainder_of")
                if store.remainder_of and (x := work.read(store.remainder_of, path)) is not None:
                    self.totals[name], sizes[name] = x, x / symbol(pool_name)
        start = self.parameters | work.definitions | self.initial | sizes
        self._infer_units(order := in_order(start), start)
        for name in order if description.boxes else ():
            if name in self.parameters and (used := names_in(self.parameters[name])):
                known = {each: work.derived.get(each, each) for each in map(symbol, used)}
                (work.derived[symbol(name)],) = substitute([self.parameters[name]], known)
        for name, x in (*self.parameters.items(), *self.initial.items()):
            if name in self.parameters:
                barred = [n for n in names_in(x) if work.paths.get(n, "p")[0] != "parameters"]
                rule = 'A parameter can use only parameters: move this to "expressions:".'
            else:
                barred = [n for n in names_in(x) if n not in start and not work.units.get(n)]
                barred = [
                    n
                    for n in barred
                    if work.paths.get(n, "p")[0] in ("fluxes", "expressions", "events")
                ]
                rule = "An initial value can use only parameters and other initial values."
            if barred := [n for n in barred if n in work.paths or n == "time"]:
                work.report("wiring", work.paths[name], f"it uses {listed(barred)}. {rule}")

    def _infer_units(self, order: list[str], values: dict[str, Expr] | None = None) -> Inference:
        work = self.work
        values = values or self.parameters | work.definitions | self.initial
        unit_of = Inference(work.units, self._exponent)
        for name in order:
            unit = unit_of(values[name])
            if work.units.get(name) is None and not (name in self.initial and name in work.units):
                is_derived = unit is not None and values[name].op not in ("quantity", "symbol")
                work.units[name] = unit.tidied(work.time_unit) if unit and is_derived else unit
        return unit_of

    @cached_property
    def _parameter_values(self) -> Lowering:
        ordered = {name: self.parameters[name] for name in in_order(self.parameters)}
        return Lowering(WorkingUnits([]), ordered, {})

    def _exponent(self, x: Expr) -> Fraction | None:
        """The value of the exponent of something that has a unit, if it is a constant."""
        if (plain := constant(x)) is not None:
            return plain
        lowered = self._parameter_values.one(x)
        if names_in(lowered) or not isfinite(value := float(evaluate([lowered], {})[0])):
            return None
        pending = names_in(x)
        while pending:
            if (name := pending.pop()) not in self.exponents:
                self.exponents.add(name)
                pending += names_in(self.parameters[name])
        return Fraction(value).limit_denominator(10**6)

    @contextmanager
    def _scope(self, name: str, path: KeyPath) -> Iterator[Scope]:
        scope = Scope(self.work, name, path)
        try:
            yield scope
        except WiringError as error:
            scope.report(error)
        except Unbound:
            pass
        except Exception as error:
            scope.report_slip(error)

    def _bind_expressions(self, are_laws: bool) -> None:
        """Rate laws name pools, so they come after the pools and plain formulas before."""
        for section in ("forcings", "expressions"):
            for name, part in getattr(self.description, section).items():
                if part.value is not None and isinstance(part.value, str) != are_laws:
                    with self._scope(name, (section, name)) as scope:
                        value = scope.bind(part.value)
                        if self._owns(section, name):
                            self.work.definitions[name] = value

    def _book_events(self) -> dict[str, Jump]:
        description, jumps = self.description, {}
        open_elements = description.open_elements()
        for name, event in description.events.items():
            with self._scope(name, ("events", name)) as scope:
                jumps[name] = jump_of(event, scope, self.work, description.start, open_elements)
        return jumps

    def _book_fluxes(self) -> list[Booking]:
        bookings = []
        open_elements = self.description.open_elements()
        for name, flux in self.description.fluxes.items():
            with self._scope(name, ("fluxes", name)) as scope:
                bound = scope.bind(flux)
                if not self._owns("fluxes", name):
                    continue
                booked = [book(process, scope, open_elements) for process in bound.processes(scope)]
                changes = [change for booking in booked for change in booking.changes]
                if name not in self.work.definitions and changes:
                    stock, rate = changes[0]
                    scope.rate(-rate if stock in booked[0].process.takes else rate, of=stock)
                bookings += booked
        return bookings

    def _typed_derivatives(self) -> dict[str, Expr]:
        derivatives = {}
        for name, pool in self.description.pools.items():
            path = ("pools", name, "derivative")
            with self._scope(name, path) as scope:
                if pool.derivative is not None:
                    derivatives[name] = x = scope.bind(pool.derivative)
                    if (unit := self.work.units.get(name)) is not None and x is not ZERO:
                        rate = unit / self.work.time_unit
                        self.work.claims.append(Claim(x, path, rate, "its derivative"))
        return derivatives

    def _start_boxed_remainders(self) -> None:
        """A box's total changes by exchange, so its remainder only says how a quota starts."""
        stocks = self.work.stocks
        for name in [name for name in self.totals if name in stocks and stocks[name].box]:
            store, element = stocks[name], stocks[name].currency
            others = (s for s in stocks.values() if s is not store and s.box == store.box)
            elsewhere = [-(s.content[element] * s.amount) for s in others if element in s.content]
            self.initial[name] = total([self.totals.pop(name), *elsewhere]) / store.pool

    def _define_remainders(self, names: list[str]) -> None:
        work, taken = self.work, dict[str, str]()
        for name in names:
            store, path = work.stocks[name], (*work.paths[name], "remainder_of")
            element = store.currency
            if element in self.description.open_elements():
                reason = f"{element} is open, so its total is not fixed."
            elif element in taken:
                reason = f"{taken[element]} holds the remainder of {element} already."
            else:
                taken[element] = name
                others = [
                    s for s in work.stocks.values() if s is not store and element in s.content
                ]
                if all(s.name not in self.totals for s in others) and store.content.keys() == {
                    element
                }:
                    elsewhere = [
                        -(
                            s.content[element]
                            * s.amount
                            * (ONE if s.size is store.size else s.size / store.size)
                        )
                        for s in others
                    ]
                    work.definitions[name] = total([self.totals[name], *elsewhere]) / store.pool
                    continue
                reason = "a remainder must hold one element alone."
            work.report("wiring", path, f'{reason} Give this one an "initial" value instead.')

    def _report_unknown_names(self) -> None:
        work = self.work
        failed = {*self.description.fluxes, *self.description.expressions} - work.definitions.keys()
        for formula in work.formulas:
            for name in names_in(formula.expr):
                if work.paths.get(name) == ("events", name):
                    work.report("name", formula.path, f'"{name}" is an event, and has no value.')
                if name not in work.paths and name != "time" and failed.isdisjoint(enclosing(name)):
                    hint = did_you_mean(name, work.paths) if len(work.findings) < 50 else ""
                    hint = hint if "mean" in hint else ' Add it under "parameters:".'
                    work.missing += [(outer, formula.path) for outer in enclosing(name)]
                    work.report("name", formula.path, f'"{name}" is not defined.{hint}')
