"""Read an SBML file, or say what in it is not valid or not supported."""

import re
from collections.abc import Iterator

import libsbml

from ecoflux.core.description import Description
from ecoflux.core.places import Places
from ecoflux.errors import Finding, ModelError, counted, some_of
from ecoflux.files.sbml.reading.description import description_of
from ecoflux.files.sbml.reading.translation import Translation

_MOST_ERRORS = 10  # later ones tend to follow from the first


def read_sbml(xml: str, file: str) -> tuple[Description, Places]:
    """The model in the text `xml`, and the line of `file` that each of its names comes from."""
    document = _parsed(xml)
    _require_supported(document, file)
    _require_valid(document, file)
    translation = Translation(document.getModel(), file)
    return description_of(translation), Places(translation.lines)


def _parsed(xml: str) -> libsbml.SBMLDocument:
    # The text has been decoded, whatever its declaration says.
    xml = re.sub(r"^\s*<\?xml[^>]*\?>", '<?xml version="1.0" encoding="UTF-8"?>', xml)
    return libsbml.readSBMLFromString(xml)


def _require_valid(document: libsbml.SBMLDocument, file: str) -> None:
    findings = []
    for i in range(document.getNumErrors()):
        error = document.getError(i)
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR:
            reason = f"this is not valid SBML: {error.getShortMessage()}."
            findings.append(Finding("error", "syntax", reason, file, error.getLine()))
    if findings:
        raise ModelError(findings[:_MOST_ERRORS])
    if document.getModel() is None:
        raise ModelError([Finding("error", "syntax", "it holds no SBML model.", file, 1)])


def _require_supported(document: libsbml.SBMLDocument, file: str) -> None:
    if document.getModel() is None:
        return
    features: list[tuple[str, int | None]] = []
    features += [(f'the package "{name}"', None) for name in _needed_packages(document)]
    features += _unsupported_parts(document.getModel())
    if features:
        raise ModelError(
            Finding("error", "file", f"it has {what}, which ecoflux does not support.", file, line)
            for what, line in features
        )


def _needed_packages(document: libsbml.SBMLDocument) -> Iterator[str]:
    """Those without which the model would mean something else."""
    if document.getLevel() < 3:
        return
    for i in range(document.getNumPlugins()):
        name = document.getPlugin(i).getPackageName()
        if name == "l3v2extendedmath":  # how libSBML holds a part of the core
            continue
        if document.getPackageRequired(name) or name == "fbc":  # flux balance has no rate laws
            yield name


def _unsupported_parts(model: libsbml.Model) -> Iterator[tuple[str, int]]:
    """Each kind, in words, with the line of the first."""
    kinds = {
        "event": list(model.getListOfEvents()),
        "constraint": list(model.getListOfConstraints()),
        "algebraic rule": [x for x in model.getListOfRules() if x.isAlgebraic()],
        "fast reaction": [x for x in model.getListOfReactions() if x.isSetFast() and x.getFast()],
    }
    for kind, parts in kinds.items():
        if parts:
            what = counted(len(parts), kind)
            names = [part.getId() for part in parts if part.getId()]
            if names:
                what += f" ({some_of(names)})"
            yield what, parts[0].getLine()
