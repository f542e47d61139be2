"""Read an SBML file, or say what in it is not valid or not supported."""

import re
from collections.abc import Iterator

import libsbml

from ecoflux.core.description import Description
from ecoflux.core.places import Places
from ecoflux.errors import Finding, ModelError, counted, some_of
from ecoflux.files.sbml.reading.description import description_of
from ecoflux.files.sbml.reading.events import events_of
from ecoflux.files.sbml.reading.long_formulas import split_long_formulas
from ecoflux.files.sbml.reading.packages import (
    is_in_optional_package,
    needed_packages,
    without_optional_packages,
)
from ecoflux.files.sbml.reading.translation import Translation

_MOST_ERRORS = 10  # later ones tend to follow from the first


def read_sbml(xml: str, file: str) -> tuple[Description, Places]:
    """The model in the text `xml`, and the line of `file` that each of its names comes from."""
    # The text has been decoded, whatever its declaration says.
    xml = re.sub(r"^\s*<\?xml[^>]*\?>", '<?xml version="1.0" encoding="UTF-8"?>', xml)
    document = libsbml.readSBMLFromString(xml)
    _require_supported(document, file)
    if _errors(document):
        document = libsbml.readSBMLFromString(without_optional_packages(xml))
    _require_valid(document, file)
    translation = Translation(document.getModel(), file)
    events = events_of(translation)
    split_long_formulas(translation, events)
    return description_of(translation, events), Places(translation.lines)


def _errors(document: libsbml.SBMLDocument) -> list[libsbml.SBMLError]:
    reports = [document.getError(i) for i in range(document.getNumErrors())]
    return [report for report in reports if report.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


def _require_valid(document: libsbml.SBMLDocument, file: str) -> None:
    findings = []
    for error in _errors(document):
        if not is_in_optional_package(error):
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
    features += [(f'the package "{name}"', None) for name in needed_packages(document)]
    features += _unsupported_parts(document.getModel())
    if features:
        raise ModelError(
            Finding("error", "file", f"it has {what}, which ecoflux does not support.", file, line)
            for what, line in features
        )


def _has_delay(event: libsbml.Event) -> bool:
    """One with no formula, or of 0, is none."""
    if not event.isSetDelay() or not event.getDelay().isSetMath():
        return False
    delay = event.getDelay().getMath()
    return not delay.isNumber() or delay.getValue() != 0


def _has_priority(event: libsbml.Event) -> bool:
    return bool(event.isSetPriority() and event.getPriority().isSetMath())


def _unsupported_parts(model: libsbml.Model) -> Iterator[tuple[str, int]]:
    """Each kind, in words, with the line of the first."""
    fast_reactions = [x for x in model.getListOfReactions() if x.isSetFast() and x.getFast()]
    kinds = {
        ("event", " with a delay"): list(filter(_has_delay, model.getListOfEvents())),
        ("event", " with a priority"): list(filter(_has_priority, model.getListOfEvents())),
        ("constraint", ""): list(model.getListOfConstraints()),
        ("algebraic rule", ""): [x for x in model.getListOfRules() if x.isAlgebraic()],
        ("fast reaction", ""): fast_reactions,
    }
    for (noun, trait), parts in kinds.items():
        if parts:
            what = counted(len(parts), noun)
            names = [part.getId() for part in parts if part.getId()]
            if names:
                what += f" ({some_of(names)})"
            yield what + trait, parts[0].getLine()
