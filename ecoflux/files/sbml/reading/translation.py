"""SBML as a model of typed derivatives. Each name keeps its meaning, amount or concentration."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.sax.saxutils import unescape

import libsbml
import numpy as np

from ecoflux.core.description import Description
from ecoflux.core.places import KeyPath, Place, Places
from ecoflux.core.variants import validated
from ecoflux.engine.outputs import CALLED_TIME
from ecoflux.equations.assemble import assemble
from ecoflux.equations.listing import Listing
from ecoflux.equations.values import start_values
from ecoflux.errors import EcofluxError, Finding, ModelError, some_of
from ecoflux.expressions.graph import (
    ONE,
    TIME,
    ZERO,
    Expr,
    constant,
    node,
    quantity,
    substitute,
    symbol,
    total,
    walk,
)
from ecoflux.expressions.parser import read_quantity
from ecoflux.expressions.printing import text
from ecoflux.files.sbml.reading.math import INFINITY, NOT_A_NUMBER, as_number, expression
from ecoflux.files.sbml.reading.units import agree, declared_units
from ecoflux.files.sbml.writing.document import NAMESPACE, document_of
from ecoflux.naming import unused_name
from ecoflux.units.unit import Unit


def embedded_model(xml: str) -> str | None:
    """The text of the model file that an SBML file was exported from, if it has one."""
    found = re.search(rf'<model xmlns="{NAMESPACE}">(.*?)</model>', xml, re.DOTALL)
    return found and unescape(found[1], {"&quot;": '"', "&apos;": "'"})


def is_export_of(xml: str, description: Description) -> bool:
    """Whether the SBML still says what that model does, or has been edited since."""
    equations, document = assemble(description, Places()), libsbml.readSBMLFromString(xml)
    if document.getModel() is None or any(x.severity == "error" for x in equations.findings):
        return False
    document.getModel().unsetAnnotation()
    again = libsbml.writeSBMLToString(
        document_of(Listing(description, equations, start_values(equations, {})))
    )
    return bool(
        libsbml.writeSBMLToString(document)
        == libsbml.writeSBMLToString(libsbml.readSBMLFromString(again))
    )


def read_sbml(xml: str, file: str) -> tuple[Description, Places]:
    # The text has been decoded, whatever its declaration says.
    document = libsbml.readSBMLFromString(
        re.sub(r"^\s*<\?xml[^>]*\?>", '<?xml version="1.0" encoding="UTF-8"?>', xml)
    )
    model = document.getModel()
    errors = [document.getError(i) for i in range(document.getNumErrors())]
    errors = [x for x in errors if x.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]
    if model is not None and (features := list(_unsupported(document))):
        raise ModelError(
            Finding("error", "file", f"it has {what}, which ecoflux does not support.", file, line)
            for what, line in features
        )
    if errors or model is None:
        found = [
            (f"this is not valid SBML: {x.getShortMessage()}.", x.getLine()) for x in errors[:10]
        ]
        raise ModelError(
            Finding("error", "syntax", why, file, line)
            for why, line in found or [("it holds no SBML model.", 1)]
        )
    translation = _Translation(model, file)
    plain = translation.described({}, Unit())
    parts = {n: translation.parts.get(n) or translation.locals.get(n) for n in translation.starts}
    units = declared_units(model, parts)
    try:
        with_units = None if units is None else translation.described(*units)
    except EcofluxError:
        with_units = None
    return with_units if with_units and agree(plain, with_units) else plain, Places(
        translation.lines
    )


def _unsupported(document: Any) -> Iterator[tuple[str, int | None]]:
    model = document.getModel()
    for plugin in (document.getPlugin(i) for i in range(document.getNumPlugins())):
        name = plugin.getPackageName()
        if (
            document.getLevel() > 2
            and name != "l3v2extendedmath"
            and (document.getPackageRequired(name) or name == "fbc")
        ):
            yield f'the package "{name}"', None
    kinds = {
        "event": list(model.getListOfEvents()),
        "constraint": list(model.getListOfConstraints()),
        "algebraic rule": [x for x in model.getListOfRules() if x.isAlgebraic()],
        "fast reaction": [x for x in model.getListOfReactions() if x.isSetFast() and x.getFast()],
    }
    for kind, parts in kinds.items():
        if parts:
            names = some_of(filter(None, (x.getId() for x in parts)))
            yield (
                f"{len(parts)} {kind}{'s' * (len(parts) > 1)}" + f" ({names})" * bool(names),
                parts[0].getLine(),
            )


class _Translation:
    def __init__(self, model: Any, file: str) -> None:
        self.model, self.file = model, file
        self.lines: dict[KeyPath, Place] = {(): (file, None)}
        self.references = [
            x
            for r in model.getListOfReactions()
            for x in (*r.getListOfReactants(), *r.getListOfProducts())
            if x.isSetId()
        ]
        self.parts = {
            x.getId(): x
            for x in (
                *model.getListOfCompartments(),
                *model.getListOfSpecies(),
                *model.getListOfParameters(),
                *self.references,
            )
        }
        ids = [*self.parts, *(r.getId() for r in model.getListOfReactions())]
        self._taken = {*ids, "time", "outside"}
        self.names = {x: symbol(self._free(x) if x in ("time", "outside") else x) for x in ids}
        self.starts: dict[str, Expr] = {}
        self.formulas: dict[str, Expr] = {}  # of what is defined at all times
        self.rates: dict[str, Expr] = {}
        self.amounts: dict[str, str] = {}  # the pools that hold the amounts of some species
        self.locals: dict[str, Any] = {}
        self._read()

    def _free(self, name: str) -> str:
        name = unused_name(name, self._taken)
        self._taken.add(name)
        return name

    def _math(self, part: Any, more: Mapping[str, Expr] | None = None) -> Expr:
        try:
            return expression(
                part.getMath(),
                self.model,
                self.names | dict(more or {}),
                lambda x: symbol(f"`rate of {x.value}") if x.op == "symbol" else ZERO,
            )
        except EcofluxError as error:
            raise ModelError(
                [Finding("error", "file", str(error), self.file, part.getLine())]
            ) from None

    def _read(self) -> None:
        model = self.model
        rules = {x.getVariable(): x for x in model.getListOfRules() if x.isSetMath()}
        assigned = {x.getSymbol(): x for x in model.getListOfInitialAssignments() if x.isSetMath()}
        changes = self._reactions()
        for key, part in self.parts.items():
            name, rule = self.names[key].value, rules.get(key)
            self.lines |= {
                (section, name): (self.file, part.getLine())
                for section in ("parameters", "expressions", "pools")
            }
            if rule is not None and rule.isAssignment():
                self.formulas[name] = self._math(rule)
                continue
            self.starts[name] = self._math(assigned[key]) if key in assigned else self._start(part)
            if rule is not None:
                self.rates[name] = self._math(rule)
            elif isinstance(part, libsbml.Species):
                factor = part.getConversionFactor() or model.getConversionFactor()
                is_moved = not (part.getBoundaryCondition() or part.getConstant())
                change, size = (
                    total(changes.get(key, ()) if is_moved else ()) * self.names.get(factor, ONE),
                    self._size(part),
                )
                if (
                    part.getCompartment() in rules and size is not ONE
                ):  # it is diluted as its compartment grows
                    self.amounts[name] = amount = self._free(f"{name}_amount")
                    self.starts[amount], self.rates[amount] = self.starts.pop(name) * size, change
                    self.formulas[name] = symbol(amount) / size
                else:
                    self.rates[name] = change / size
        if not self.rates:  # a model needs a pool
            self.starts[clock := self._free("clock")], self.rates[clock] = ZERO, ZERO
        self._fill_in_rates()

    def _size(self, species: Any) -> Expr:
        """What its amount is divided by to give what its name means."""
        place = self.model.getCompartment(species.getCompartment())
        if place is None:
            raise ModelError(
                [
                    Finding(
                        "error",
                        "name",
                        f'the species "{species.getId()}" is in no compartment.',
                        self.file,
                        species.getLine(),
                    )
                ]
            )
        is_amount = species.getHasOnlySubstanceUnits() or place.getSpatialDimensionsAsDouble() == 0
        return ONE if is_amount else self.names[place.getId()]

    def _start(self, part: Any) -> Expr:
        if isinstance(part, libsbml.Species):
            size, place = self._size(part), self.names[part.getCompartment()]
            if part.isSetInitialConcentration():
                given = as_number(part.getInitialConcentration())
                return node("mul", given, place) if size is ONE else given
            return (
                as_number(part.getInitialAmount()) / size
                if part.isSetInitialAmount()
                else NOT_A_NUMBER
            )
        if isinstance(part, libsbml.Compartment):
            return as_number(part.getSize()) if part.isSetSize() else ONE
        if isinstance(part, libsbml.SpeciesReference):
            return (
                as_number(part.getStoichiometry()) if np.isfinite(part.getStoichiometry()) else ONE
            )
        return as_number(part.getValue()) if part.isSetValue() else NOT_A_NUMBER

    def _reactions(self) -> dict[str, list[Expr]]:
        """The terms of each species' change, in amount per time."""
        changes: dict[str, list[Expr]] = {}
        for reaction in self.model.getListOfReactions():
            law, rate, own = reaction.getKineticLaw(), self.names[reaction.getId()], {}
            self.lines["expressions", rate.value] = self.file, reaction.getLine()
            for each in [law.getParameter(i) for i in range(law.getNumParameters())] if law else ():
                name = self._free(f"{rate.value}_{each.getId()}")
                own[each.getId()], self.starts[name], self.locals[name] = (
                    symbol(name),
                    self._start(each),
                    each,
                )
            self.formulas[rate.value] = self._math(law, own) if law and law.isSetMath() else ZERO
            for sign, references in (
                (-1, reaction.getListOfReactants()),
                (1, reaction.getListOfProducts()),
            ):
                for x in references:
                    if x.isSetStoichiometryMath():
                        count = self._math(x.getStoichiometryMath())
                    else:
                        count = (
                            self.names[x.getId()]
                            if x.isSetId()
                            else self._start(x) / x.getDenominator()
                        )
                    changes.setdefault(x.getSpecies(), []).append(sign * count * rate)
        return changes

    def _fill_in_rates(self) -> None:
        """Where a formula has `rateOf`."""
        known = {symbol(f"`rate of {name}"): self.rates.get(name, ZERO) for name in self.starts}
        for name, amount in self.amounts.items():
            size = self.formulas[name].args[1]
            known[symbol(f"`rate of {name}")] = (
                self.rates[amount] - symbol(name) * symbol(f"`rate of {size.value}")
            ) / size
        for table in (self.starts, self.formulas, self.rates):
            for _ in range(20):
                if known.keys().isdisjoint(walk(table.values())):
                    break
                table.update(zip(list(table), substitute(table.values(), known), strict=True))

    def _at_start(self, x: Expr) -> Expr:
        """In terms of constants alone."""
        known = {
            symbol(n): each
            for n, each in (self.starts | self.formulas).items()
            if n in self.rates or n in self.formulas
        } | {TIME: ZERO}
        for _ in range(len(known) + 1):
            if known.keys().isdisjoint(walk([x])):
                break
            (x,) = substitute([x], known)
        return x

    def described(self, units: Mapping[str, Unit], time_unit: Unit) -> Description:
        def written(x: Expr) -> str:
            found = text(x)
            return (
                f"({found})"
                if constant(x) is None and x.op != "quantity" and read_quantity(found)
                else found
            )

        def start(name: str) -> Expr:
            x = self._at_start(self.starts[name])
            if name in units and (value := constant(x)) is not None:
                return quantity(value, units[name])
            part = self.parts.get(name)
            if (
                name in units
                and isinstance(part, libsbml.Species)
                and x.op in ("mul", "div")
                and (value := constant(x.args[0])) is not None
            ):
                place = units[part.getCompartment()]
                return substitute(
                    [x],
                    {
                        x.args[0]: quantity(
                            value, units[name] * place if x.op == "div" else units[name] / place
                        )
                    },
                )[0]
            return x

        def entry(name: str, **fields: str) -> dict[str, str]:
            label = self.parts[name].getName() if name in self.parts else ""
            is_time = symbol(name) is self.names.get("time")
            return fields | {"about": CALLED_TIME if is_time else label * (label != name)}

        # A constant that is not finite cannot be a parameter.
        odd = [
            n
            for n, x in self.starts.items()
            if n not in self.rates
            and not {INFINITY, NOT_A_NUMBER}.isdisjoint(walk([self._at_start(x)]))
        ]
        self.formulas |= {name: self._at_start(self.starts.pop(name)) for name in odd}
        data = {
            "name": self.model.getName() or self.model.getId(),
            "time_unit": str(time_unit),
            "parameters": {
                n: entry(n, value=written(start(n))) for n in self.starts if n not in self.rates
            },
            "expressions": {n: entry(n, value=written(x)) for n, x in self.formulas.items()},
            "pools": {
                n: entry(n, initial=written(start(n)), derivative=written(x))
                for n, x in self.rates.items()
            },
        }
        return validated(data, Places(self.lines))  # type: ignore[no-any-return]
