"""An SBML model as starts, formulas and rates. Each name keeps its meaning.

So a species is an amount if it has only substance units, and otherwise a concentration.
"""

import math
from collections import ChainMap
from collections.abc import Mapping

import libsbml

from ecoflux.core.places import KeyPath, Place
from ecoflux.errors import EcofluxError, Finding, Kind, ModelError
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
        self.amounts: dict[str, str] = {}  # the pools that hold the amounts of some species

        ids = [*self.parts, *(reaction.getId() for reaction in model.getListOfReactions())]
        self._taken = {*ids, *_RESERVED}
        self.symbols = {x: symbol(self.new_name(x) if x in _RESERVED else x) for x in ids}
        self._rules = {x.getVariable(): x for x in model.getListOfRules() if x.isSetMath()}
        self._initial_assignments = {
            x.getSymbol(): x for x in model.getListOfInitialAssignments() if x.isSetMath()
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
        self._fill_in_rates()
        self._define_what_is_not_finite()

    def new_name(self, name: str) -> str:
        """A name like `name` for something that the file does not have."""
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def refusal(self, part: libsbml.SBase, kind: Kind, reason: str) -> ModelError:
        """The error to raise for a fault at the line of `part`."""
        return ModelError([Finding("error", kind, reason, self.file, part.getLine())])

    def math(self, part: libsbml.SBase, local: dict[str, Expr] | None = None) -> Expr:
        """The formula of a rule, a rate law or the like. `local` names hide the model's."""
        try:
            return expression(part.getMath(), self.model, ChainMap(local or {}, self.symbols))
        except EcofluxError as error:
            raise self.refusal(part, "file", str(error)) from None

    def size(self, species: libsbml.Species) -> Expr:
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
        elif isinstance(part, libsbml.Species):
            self._read_reacting_species(name, part)

    def _read_reacting_species(self, name: str, species: libsbml.Species) -> None:
        change = ZERO
        if not species.getBoundaryCondition() and not species.getConstant():
            factor = species.getConversionFactor() or self.model.getConversionFactor()
            change = total(self._changes.get(species.getId(), ())) * self.symbols.get(factor, ONE)
        size = self.size(species)
        if size is ONE or species.getCompartment() not in self._rules:
            self.rates[name] = change / size
            return
        # It is diluted as its compartment grows, so its amount is what is solved for.
        amount = self.new_name(f"{name}_amount")
        self.amounts[name] = amount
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
        size = self.size(species)
        if species.isSetInitialConcentration():
            concentration = as_number(species.getInitialConcentration())
            if size is ONE:  # its name means its amount
                return node("mul", concentration, self.symbols[species.getCompartment()])
            return concentration
        if species.isSetInitialAmount():
            return as_number(species.getInitialAmount()) / size
        return NOT_A_NUMBER

    def _known_rates(self) -> dict[Expr, Expr]:
        known = {rate_of(symbol(name)): self.rates.get(name, ZERO) for name in self.starts}
        for name, amount in self.amounts.items():
            size = self.formulas[name].args[1]
            dilution = symbol(name) * rate_of(size)
            known[rate_of(symbol(name))] = (self.rates[amount] - dilution) / size
        return known

    def _fill_in_rates(self) -> None:
        """Where a formula has `rateOf`."""
        known = self._known_rates()
        for table in (self.starts, self.formulas, self.rates):
            for name, x in table.items():
                table[name] = filled_in(x, known)

    def _define_what_is_not_finite(self) -> None:
        """A parameter must be finite, so a constant that may not be becomes a formula."""
        constants = {n: self.at_start(x) for n, x in self.starts.items() if n not in self.rates}
        for name, x in constants.items():
            if not {INFINITY, NOT_A_NUMBER}.isdisjoint(walk([x])):
                del self.starts[name]
                self.formulas[name] = x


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
