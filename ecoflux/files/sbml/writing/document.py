"""A model as SBML Level 3 Version 2, with rate rules over an assignment rule for each named rate.

A concentration is a species in a compartment of size 1, so that its amount is the same number.
The model's own file goes into an annotation, from which ecoflux reads it back whole.
"""

from collections.abc import Iterable
from xml.sax.saxutils import escape

import libsbml

from ecoflux.equations.listing import Line, Listing, identifier, identifiers, one_line, refuse
from ecoflux.expressions.graph import constant, names_in
from ecoflux.files.sbml.writing.events import Event, Events
from ecoflux.files.sbml.writing.forcing import forcing_rules
from ecoflux.files.sbml.writing.math import math_of
from ecoflux.files.sbml.writing.units import UnitDefinitions, as_concentration
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.units.unit import Unit

NAMESPACE = "urn:ecoflux:model"


def sbml_text(listing: Listing) -> str:
    """The whole file. SBML has no degrees Celsius, so `listing` should be in kelvin."""
    document = document_of(listing)
    model_file = escape(to_yaml(listing.description))
    document.getModel().setAnnotation(
        f'<annotation><model xmlns="{NAMESPACE}">{model_file}</model></annotation>'
    )
    return str(libsbml.writeSBMLToString(document))


def document_of(listing: Listing) -> libsbml.SBMLDocument:
    """All but the annotation."""
    implicit = {"the implicit equation of": listing.implicit}
    refuse("SBML", implicit, "Export it as Python or R instead.")
    document = libsbml.SBMLDocument(3, 2)
    _ModelWriter(document.createModel(), listing).write()
    return document


def _notes(paragraphs: Iterable[str]) -> str:
    body = "".join(f"<p>{escape(one_line(text))}</p>" for text in paragraphs)
    return f'<body xmlns="http://www.w3.org/1999/xhtml">{body}</body>'


class _ModelWriter:
    def __init__(self, model: libsbml.Model, listing: Listing) -> None:
        self.model = model
        self.listing = listing
        self.units = UnitDefinitions(model)
        self.events = Events(listing)
        self.rules = [*forcing_rules(listing), *listing.definitions, *self.events.rules]
        added = [line.name for line in (*self.rules, *self.events.counters)]
        added += [event.name for event in self.events.events]
        self.ids = identifiers([*listing.equations.paths, *added], reserved=["time"])
        self.compartments: dict[tuple[str, Unit], str] = {}  # by box, and volume or area

    def write(self) -> None:
        listing = self.listing
        self._write_head()
        equations = listing.equations
        # An initial assignment is made once, so what follows a changing parameter needs a rule.
        followers = [line for line in listing.parameters if line.name in equations.followers]
        parameters = [line for line in listing.parameters if line.name not in equations.followers]
        for line in parameters:
            is_constant = line.name not in equations.changed
            self._add_parameter(line, is_constant).setValue(listing.value(line.name))
        for line in listing.initial:
            self._add_state(line)
        for line in self.events.counters:
            parameter = self._add_parameter(line, is_constant=False)
            if (start := constant(line.formula)) is not None:
                parameter.setValue(float(start))
        for line in (*parameters, *listing.initial, *self.events.counters):
            if names_in(line.formula):
                self._add_initial_assignment(line)
        for line in (*followers, *self.rules):
            self._add_parameter(line, is_constant=False)
            self._fill_rule(self.model.createAssignmentRule(), line)
        for line in listing.derivatives:
            self._fill_rule(self.model.createRateRule(), line)
        for event in self.events.events:
            self._add_event(event)

    def _write_head(self) -> None:
        description = self.listing.description
        self.model.setName(description.name)
        self.model.setTimeUnits(self.units.id_of(self.listing.equations.time_unit))
        paragraphs = [text for text in (description.about, *description.citation) if text]
        if paragraphs:
            self.model.setNotes(_notes(paragraphs))

    def _label(self, part: libsbml.SBase, name: str, about: str) -> None:
        part.setId(self.ids[name])
        part.setName(name)
        if about:
            part.setNotes(_notes([about]))

    def _add_parameter(self, line: Line, is_constant: bool) -> libsbml.Parameter:
        parameter = self.model.createParameter()
        self._label(parameter, line.name, line.about)
        parameter.setConstant(is_constant)
        parameter.setUnits(self.units.id_of(line.unit))
        return parameter

    def _add_state(self, line: Line) -> None:
        """A species if it is a concentration, and otherwise a parameter."""
        start = self.listing.value(line.name)
        concentration = as_concentration(line.unit)
        if concentration is None:
            self._add_parameter(line, is_constant=False).setValue(start)
            return
        substance, size = concentration
        box = self.listing.equations.stocks[line.name].box
        species = self.model.createSpecies()
        self._label(species, line.name, line.about)
        species.setCompartment(self._compartment(box, size))
        species.setSubstanceUnits(self.units.id_of(substance))
        species.setInitialConcentration(start)
        species.setHasOnlySubstanceUnits(False)
        species.setBoundaryCondition(False)
        species.setConstant(False)

    def _compartment(self, box: str, size: Unit) -> str:
        """The id of the compartment that is one `size` of `box`."""
        if (box, size) not in self.compartments:
            taken = {*self.ids.values(), *self.compartments.values()}
            self.compartments[box, size] = identifier(f"{box or 'water'} per {size}", taken)
            compartment = self.model.createCompartment()
            compartment.setId(self.compartments[box, size])
            compartment.setSpatialDimensions(float(dict(size.dimensions)["length"]))
            compartment.setUnits(self.units.id_of(size))
            compartment.setSize(1.0)
            compartment.setConstant(True)
        return self.compartments[box, size]

    def _add_initial_assignment(self, line: Line) -> None:
        assignment = self.model.createInitialAssignment()
        assignment.setSymbol(self.ids[line.name])
        assignment.setMath(math_of(line.formula, self.ids))

    def _add_event(self, event: Event) -> None:
        """As in ecoflux, it can happen at time 0, and uses the values that it finds."""
        part = self.model.createEvent()
        self._label(part, event.name, event.about)
        part.setUseValuesFromTriggerTime(False)
        trigger = part.createTrigger()
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        trigger.setMath(math_of(event.trigger, self.ids))
        for name, value in event.new_values.items():
            assignment = part.createEventAssignment()
            assignment.setVariable(self.ids[name])
            assignment.setMath(math_of(value, self.ids))

    def _fill_rule(self, rule: libsbml.Rule, line: Line) -> None:
        rule.setVariable(self.ids[line.name])
        rule.setMath(math_of(line.formula, self.ids))
