"""An SBML model as starts, formulas and rates. Each name keeps its meaning.

So a species is an amount if it has only substance units, and otherwise a concentration.
"""

import math
from collections import ChainMap
from collections.abc import Mapping
from typing import NamedTuple

import libsbml

from ecoflux.core.places import KeyPath, Place
from ecoflux.errors import EcofluxError, Finding, Kind, ModelError
from ecoflux.expressions.functions import where
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    ZERO,
    Expr,
    names_in,
    node,
    substitute,
    symbol,
    total,
    walk,
)
from ecoflux.files.sbml.reading.math import (
    INFINITY,
    NOT_A_NUMBER,
    as_number,
    expression,
    rate_of,
)
from ecoflux.naming import unused_name

_RESERVED = ("time", "outside")  # ordinary names in SBML, but not in ecoflux
FLAG_LEVEL = 0.5  # counts are tested half way between whole numbers, out of reach of rounding


class Added(NamedTuple):
    """A parameter that the file does not have."""

    about: str
    unit_like: str | None  # the name whose unit it has; None for a pure number


def filled_in(x: Expr, known: Mapping[Expr, Expr]) -> Expr:
    """`x` with the symbols in `known` replaced, and those in their replacements too."""
    for _ in range(len(known) + 1):  # a circle of definitions is left for the checks to report
        if known.keys().isdisjoint(walk([x])):
            break
        (x,) = substitute([x], known)
    return x


class Translation:
    """What an SBML model says, as expressions. A name in `starts` and not in `rates` is a constant.

    The tables are by ecoflux's names, but for `parts` and `symbols`, which are by SBML's ids.
    """

    def __init__(self, model: libsbml.Model, file: str) -> None:
        self.model = model
        self.file = file
        self.lines: dict[KeyPath, Place] = {(): (file, None)}
        self.parts = _parts_with_values(model)
        self.local_parameters: dict[str, libsbml.Parameter] = {}
        self.starts: dict[str, Expr] = {}
        self.formulas: dict[str, Expr] = {}  # of what is defined at all times
        self.rates: dict[str, Expr] = {}
        self.added: dict[str, Added] = {}
        self._amounts: dict[str, str] = {}  # the pools that hold the amounts of some species
        self._ruled_concentrations: dict[str, Expr] = {}  # those with rate rules, and their sizes
        self._set_later: dict[str, tuple[str, str]] = {}  # a flag and a value for each

        ids = [*self.parts, *(reaction.getId() for reaction in model.getListOfReactions())]
        self._taken = {*ids, *_RESERVED}
        self._free_event_ids = {event.getId() for event in model.getListOfEvents()} - self._taken
        self._free_event_ids.discard("")
        self._taken |= self._free_event_ids
        self.symbols = {x: symbol(self.new_name(x) if x in _RESERVED else x) for x in ids}
        self._rules = {x.getVariable(): x for x in model.getListOfRules() if x.isSetMath()}
        self._initial_assignments = {
            x.getSymbol(): x for x in model.getListOfInitialAssignments() if x.isSetMath()
        }
        self._set_by_events = {
            assignment.getVariable()
            for event in model.getListOfEvents()
            for assignment in event.getListOfEventAssignments()
            if assignment.isSetMath()
        }
        self._changes: dict[str, list[Expr]] = {}  # of each species, in amount per time

        for reaction in model.getListOfReactions():
            self._read_reaction(reaction)
        for key, part in self.parts.items():
            self._read_part(key, part)
        if not self.rates:  # a model needs a pool
            clock = self.new_name("clock")
            self.starts[clock] = ZERO
            self.rates[clock] = ZERO
        self._known_rates = self._rates_by_stand_in()
        for table in (self.starts, self.formulas, self.rates):
            for name, x in table.items():
                table[name] = self.with_rates(x)
        self._define_what_is_not_finite()

    @property
    def constants(self) -> list[str]:
        """The names that nothing but an event can change."""
        return [name for name in self.starts if name not in self.rates]

    def new_name(self, name: str) -> str:
        """A name like `name` for something that the file does not have."""
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def name_of_event(self, key: str) -> str:
        """Its id, unless something else has that too."""
        if key not in self._free_event_ids:
            return self.new_name(key)
        self._free_event_ids.remove(key)
        return key

    def add_parameter(self, name: str, about: str, unit_like: str | None = None) -> str:
        """Add one that starts at 0, and give the name that it got."""
        name = self.new_name(name)
        self.starts[name] = ZERO
        self.added[name] = Added(about, unit_like)
        return name

    def has_assignment_rule(self, key: str) -> bool:
        return key in self._rules and bool(self._rules[key].isAssignment())

    def refusal(self, part: libsbml.SBase, kind: Kind, reason: str) -> ModelError:
        """The error to raise for a fault at the line of `part`."""
        return ModelError([Finding("error", kind, reason, self.file, part.getLine())])

    def math(self, part: libsbml.SBase, local: dict[str, Expr] | None = None) -> Expr:
        """The formula of a rule, a rate law or the like. `local` names hide the model's."""
        try:
            return expression(part.getMath(), self.model, ChainMap(local or {}, self.symbols))
        except EcofluxError as error:
            raise self.refusal(part, "file", str(error)) from None

    def with_rates(self, x: Expr) -> Expr:
        """`x` with a formula in the place of each `rateOf`."""
        return filled_in(x, self._known_rates)

    def inputs(self, *roots: Expr) -> set[str]:
        """The names that `roots` rest on, directly or by way of formulas."""
        found: set[str] = set()
        pending = names_in(*roots)
        while pending:
            name = pending.pop()
            if name not in found and name in self.formulas:
                pending += names_in(self.formulas[name])
            found.add(name)
        return found

    def new_values(self, assigned: Mapping[str, Expr]) -> dict[str, Expr]:
        """What an event must set among pools and parameters, to make these assignments at once.

        A compartment that changes its size keeps its amounts. So a concentration that is assigned
        by the same event is one in the size from before.
        """
        new = {}
        for name, value in assigned.items():
            if name in self._amounts:
                new[self._amounts[name]] = value * self.formulas[name].args[1]
            elif name in self._set_later:
                flag, holder = self._set_later[name]
                new |= {flag: ONE, holder: value}
            else:
                new[name] = value
        for name, size in self._ruled_concentrations.items():
            if not self.inputs(size).isdisjoint(new):
                definitions = {symbol(each): x for each, x in self.formulas.items()}
                after = {symbol(each): x for each, x in new.items()}
                (new_size,) = substitute([filled_in(size, definitions)], after)
                new[name] = new.get(name, symbol(name)) * size / new_size
        return new

    def _size(self, species: libsbml.Species) -> Expr:
        """What its amount is divided by to give what its name means."""
        compartment = self.model.getCompartment(species.getCompartment())
        if compartment is None:
            reason = f'the species "{species.getId()}" is in no compartment.'
            raise self.refusal(species, "name", reason)
        if species.getHasOnlySubstanceUnits() or compartment.getSpatialDimensionsAsDouble() == 0:
            return ONE
        return self.symbols[compartment.getId()]

    def at_start(self, x: Expr) -> Expr:
        """What `x` is at time 0, in terms of constants alone."""
        if not names_in(x):
            return x
        known = {symbol(name): self.starts[name] for name in self.rates}
        known |= {symbol(name): formula for name, formula in self.formulas.items()}
        return filled_in(x, known | {TIME: ZERO})

    def _read_reaction(self, reaction: libsbml.Reaction) -> None:
        """Its name stands for its rate."""
        rate = self.symbols[reaction.getId()]
        self.lines["expressions", rate.value] = (self.file, reaction.getLine())
        self.formulas[rate.value] = self._rate_law(reaction.getKineticLaw(), rate.value)
        sides = {-1: reaction.getListOfReactants(), 1: reaction.getListOfProducts()}
        for sign, references in sides.items():
            for reference in references:
                change = sign * self._stoichiometry(reference) * rate
                self._changes.setdefault(reference.getSpecies(), []).append(change)

    def _rate_law(self, law: libsbml.KineticLaw | None, reaction: str) -> Expr:
        if law is None:
            return ZERO
        local = {}
        for i in range(law.getNumParameters()):
            parameter = law.getParameter(i)
            name = self.new_name(f"{reaction}_{parameter.getId()}")
            local[parameter.getId()] = symbol(name)
            self.starts[name] = self._stated_value(parameter)
            self.local_parameters[name] = parameter
        return self.math(law, local) if law.isSetMath() else ZERO

    def _stoichiometry(self, reference: libsbml.SpeciesReference) -> Expr:
        if reference.isSetStoichiometryMath():
            return self.math(reference.getStoichiometryMath())
        if reference.isSetId():
            return self.symbols[reference.getId()]
        return self._stated_value(reference) / reference.getDenominator()

    def _read_part(self, key: str, part: libsbml.SBase) -> None:
        name = self.symbols[key].value
        for section in ("parameters", "expressions", "pools"):
            self.lines[section, name] = (self.file, part.getLine())
        rule = self._rules.get(key)
        if rule is not None and rule.isAssignment():
            self.formulas[name] = self.math(rule)
            return
        if key in self._initial_assignments:
            self.starts[name] = self.math(self._initial_assignments[key])
        else:
            self.starts[name] = self._stated_value(part)
        if rule is not None:
            self.rates[name] = self.math(rule)
            if isinstance(part, libsbml.Species) and self._set_by_events:
                self._ruled_concentrations[name] = self._size(part)
        elif isinstance(part, libsbml.Species):
            self._read_reacting_species(name, part)

    def _read_reacting_species(self, name: str, species: libsbml.Species) -> None:
        change = ZERO
        if not species.getBoundaryCondition() and not species.getConstant():
            factor = species.getConversionFactor() or self.model.getConversionFactor()
            change = total(self._changes.get(species.getId(), ())) * self.symbols.get(factor, ONE)
        size = self._size(species)
        compartment = species.getCompartment()
        can_change_size = compartment in self._rules or compartment in self._set_by_events
        if size is ONE or not can_change_size:
            self.rates[name] = change / size
            return
        # It is diluted as its compartment grows, so its amount is what is solved for.
        amount = self.new_name(f"{name}_amount")
        self._amounts[name] = amount
        self.starts[amount] = self.starts.pop(name) * size
        self.rates[amount] = change
        self.formulas[name] = symbol(amount) / size

    def _stated_value(self, part: libsbml.SBase) -> Expr:
        """By its attributes."""
        if isinstance(part, libsbml.Species):
            return self._stated_species(part)
        if isinstance(part, libsbml.Compartment):
            return as_number(part.getSize()) if part.isSetSize() else ONE
        if isinstance(part, libsbml.SpeciesReference):
            count = part.getStoichiometry()
            return as_number(count) if math.isfinite(count) else ONE
        return as_number(part.getValue()) if part.isSetValue() else NOT_A_NUMBER

    def _stated_species(self, species: libsbml.Species) -> Expr:
        size = self._size(species)
        if species.isSetInitialConcentration():
            concentration = as_number(species.getInitialConcentration())
            if size is ONE:  # its name means its amount
                return node("mul", concentration, self.symbols[species.getCompartment()])
            return concentration
        if species.isSetInitialAmount():
            return as_number(species.getInitialAmount()) / size
        return NOT_A_NUMBER

    def _rates_by_stand_in(self) -> dict[Expr, Expr]:
        known = {rate_of(symbol(name)): self.rates.get(name, ZERO) for name in self.starts}
        for name, amount in self._amounts.items():
            size = self.formulas[name].args[1]
            dilution = symbol(name) * rate_of(size)
            known[rate_of(symbol(name))] = (self.rates[amount] - dilution) / size
        return known

    def _define_what_is_not_finite(self) -> None:
        """A parameter must be finite, so a constant that may not be becomes a formula."""
        starts = {symbol(name): self.at_start(self.starts[name]) for name in self.constants}
        changed = {self.symbols.get(key) for key in self._set_by_events}
        for name, x in starts.items():
            if {INFINITY, NOT_A_NUMBER}.isdisjoint(walk([x])):
                continue
            if changed:  # a formula would follow what events set, which a start does not
                x = filled_in(x, starts)
            del self.starts[name.value]
            self.formulas[name.value] = self._until_set(name.value, x) if name in changed else x

    def _until_set(self, name: str, start: Expr) -> Expr:
        """A formula for `name`, which is `start` until an event sets it."""
        flag = self.add_parameter(f"{name}_is_set", f"1 once an event has set {name}")
        holder = self.add_parameter(f"{name}_value", f"what {name} was set to", unit_like=name)
        self._set_later[name] = (flag, holder)
        return where(FLAG_LEVEL, symbol(flag), symbol(holder), start)


def _parts_with_values(model: libsbml.Model) -> dict[str, libsbml.SBase]:
    """Compartments, species, parameters, and those stoichiometries that have an id."""
    parts = [
        *model.getListOfCompartments(),
        *model.getListOfSpecies(),
        *model.getListOfParameters(),
    ]
    for reaction in model.getListOfReactions():
        references = (*reaction.getListOfReactants(), *reaction.getListOfProducts())
        parts += [reference for reference in references if reference.isSetId()]
    return {part.getId(): part for part in parts}
