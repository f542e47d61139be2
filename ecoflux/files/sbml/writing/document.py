"""A model as SBML Level 3 Version 2, with rate rules over an assignment rule for each named rate.

A concentration is a species in a compartment of size 1, so that its amount is the same number.
The model's own file goes into an annotation, from which ecoflux reads it back whole.
"""

from typing import Any
from xml.sax.saxutils import escape

import libsbml

from ecoflux.equations.listing import Line, Listing, identifiers, refuse
from ecoflux.expressions.functions import TINY
from ecoflux.expressions.graph import Expr, names_in, walk
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.units.registry import atom
from ecoflux.units.unit import Unit

NAMESPACE = "urn:ecoflux:model"
_KINDS = {
    "length": "metre",
    "time": "second",
    "mass": "gram",
    "amount": "mole",
    "temperature": "kelvin",
    "energy": "joule",
    "photon": "mole",
}
_OPERATORS = {
    "add": "plus",
    "neg": "minus",
    "mul": "times",
    "div": "divide",
    "pow": "power",
    "log": "ln",
    "ceil": "ceiling",
}
_OPERATORS |= {f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_TIME = (
    '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
)


def _apply(operator: str, *arguments: str) -> str:
    return f"<apply><{operator}/>{''.join(arguments)}</apply>"


def _number(value: float) -> str:
    digits, _, exponent = repr(float(value)).partition("e")
    return (
        f'<cn type="e-notation">{digits}<sep/>{int(exponent)}</cn>'
        if exponent
        else f"<cn>{digits}</cn>"
    )


def _math(root: Expr, ids: dict[str, str]) -> Any:
    done, one = dict[Expr, str](), _number(1)
    for x in walk([root]):
        a = [done[arg] for arg in x.args]
        match x.op:
            case "number":
                done[x] = _number(x.value)
            case "symbol":
                done[x] = _TIME if x.value == "time" else f"<ci>{ids[x.value]}</ci>"
            case "share":
                done[x] = _apply("divide", a[0], _apply("plus", a[1], _number(TINY)))
            case "where":
                piece = f"<piece>{a[2]}{_apply('lt', *a[:2])}</piece>"
                done[x] = f"<piecewise>{piece}<otherwise>{a[3]}</otherwise></piecewise>"
            case "sqrt":
                done[x] = _apply("root", *a)
            case "log10" | "log2":
                done[x] = _apply("log", f"<logbase>{_number(int(x.op[3:]))}</logbase>", *a)
            case "log1p":  # in forms that stay exact near 0
                done[x] = _apply(
                    "times",
                    _number(2),
                    _apply("arctanh", _apply("divide", *a, _apply("plus", _number(2), *a))),
                )
            case "expm1":
                done[x] = _apply(
                    "times",
                    _apply("tanh", _apply("divide", *a, _number(2))),
                    _apply("plus", _apply("exp", *a), one),
                )
            case _:
                done[x] = _apply(_OPERATORS.get(x.op, x.op), *a)
    return libsbml.readMathMLFromString(
        f'<math xmlns="http://www.w3.org/1998/Math/MathML">{done[root]}</math>'
    )


class _Units:
    """SBML's units have no elements, so those are in their names alone."""

    def __init__(self, model: Any) -> None:
        self._model, self._ids = model, dict[Unit, str]()

    def __call__(self, unit: Unit) -> str:
        if not unit.parts:
            return "dimensionless"
        if unit not in self._ids:
            definition = self._model.createUnitDefinition()
            spelt = f"unit {str(unit).replace('/', ' per ').replace('µ', 'u')}"
            self._ids[unit] = identifiers([spelt], self._ids.values())[spelt]
            definition.setId(self._ids[unit])
            definition.setName(str(unit))
            for word, power in unit.parts:
                bare = atom(word.partition(" ")[0])
                if bare.dimensions == (("length", 3),):
                    factors: list[tuple[str, Any, Any]] = [("litre", 1, bare.scale * 1000)]
                elif len(bare.dimensions) == 1 and bare.dimensions[0][1] == 1:
                    factors = [(_KINDS.get(bare.dimensions[0][0], "item"), 1, bare.scale)]
                else:
                    factors = [(_KINDS.get(base, "item"), n, 1) for base, n in bare.dimensions] + [
                        ("dimensionless", 1, bare.scale)
                    ]
                for kind, n, size in factors:
                    part = definition.createUnit()
                    part.setKind(libsbml.UnitKind_forName(kind))
                    part.setExponent(float(n * power))
                    part.setScale(0)
                    part.setMultiplier(float(size))
        return self._ids[unit]


def _as_concentration(unit: Unit) -> tuple[Unit, Unit] | None:
    """Its substance, and the volume or area that it is per."""
    above, below = (
        Unit(tuple((w, n * sign) for w, n in unit.parts if n * sign > 0)) for sign in (1, -1)
    )
    bases = (
        atom(above.parts[0][0].partition(" ")[0]).dimensions
        if len(above.parts) == 1 == above.parts[0][1]
        else ()
    )
    is_substance = bases in [((base, 1),) for base in ("mass", "amount", "cell", "individual")]
    return (
        (above, below)
        if is_substance and below.dimensions in ((("length", 3),), (("length", 2),))
        else None
    )


def document_of(listing: Listing) -> Any:
    equations, description = listing.equations, listing.description
    parts = {
        "the implicit equation of": listing.implicit,
        "the table of forcing": equations.forcings,
        "the event": equations.jumps,
    }
    refuse("SBML", parts, "Export it as Python or R instead.")
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    units, ids = _Units(model), identifiers(equations.paths, ("time",))
    model.setName(description.name)
    model.setTimeUnits(units(equations.time_unit))
    compartments: dict[tuple[str, Unit], str] = {}

    def named(part: Any, line: Line) -> Any:
        part.setId(ids[line.name])
        part.setName(line.name)
        if line.about:
            part.setNotes(_notes([line.about]))
        return part

    def parameter(line: Line, is_constant: bool, has_value: bool = True) -> None:
        part = named(model.createParameter(), line)
        part.setConstant(is_constant)
        part.setUnits(units(line.unit))
        if has_value:
            part.setValue(listing.value(line.name))

    for line in listing.parameters:
        parameter(line, True)
    for line in listing.initial:
        if (split := _as_concentration(line.unit)) is None:
            parameter(line, False)
            continue
        if (key := (equations.stocks[line.name].box, split[1])) not in compartments:
            label = f"{key[0] or 'water'} per {split[1]}"
            compartments[key] = identifiers([label], {*ids.values(), *compartments.values()})[label]
            place = model.createCompartment()
            place.setId(compartments[key])
            place.setSpatialDimensions(float(split[1].dimensions[0][1]))
            place.setUnits(units(split[1]))
            place.setSize(1.0)
            place.setConstant(True)
        species = named(model.createSpecies(), line)
        species.setCompartment(compartments[key])
        species.setSubstanceUnits(units(split[0]))
        species.setInitialConcentration(listing.value(line.name))
        for flag in (
            species.setHasOnlySubstanceUnits,
            species.setBoundaryCondition,
            species.setConstant,
        ):
            flag(False)
    for line in (*listing.parameters, *listing.initial):
        if names_in(line.formula):
            assignment = model.createInitialAssignment()
            assignment.setSymbol(ids[line.name])
            assignment.setMath(_math(line.formula, ids))
    for line in listing.definitions:
        parameter(line, False, has_value=False)
    for lines, create in (
        (listing.definitions, model.createAssignmentRule),
        (listing.derivatives, model.createRateRule),
    ):
        for line in lines:
            rule = create()
            rule.setVariable(ids[line.name])
            rule.setMath(_math(line.formula, ids))
    if texts := list(filter(None, (description.about, *description.citation))):
        model.setNotes(_notes(texts))
    return document


def _notes(texts: list[str]) -> str:
    plain = ("".join(c if c.isprintable() else " " for c in text) for text in texts)
    return (
        '<body xmlns="http://www.w3.org/1999/xhtml">'
        + "".join(f"<p>{escape(x)}</p>" for x in plain)
        + "</body>"
    )


def sbml_text(listing: Listing) -> str:
    document = document_of(listing)
    own = escape(to_yaml(listing.description))
    document.getModel().setAnnotation(
        f'<annotation><model xmlns="{NAMESPACE}">{own}</model></annotation>'
    )
    return str(libsbml.writeSBMLToString(document))
