"""The model file that an export carries in its annotation, and whether it can still be trusted."""

import re
from xml.sax.saxutils import unescape

import libsbml

from ecoflux.core.description import Description
from ecoflux.core.places import Places
from ecoflux.equations.assemble import assemble
from ecoflux.equations.listing import Listing
from ecoflux.equations.values import start_values
from ecoflux.files.sbml.writing.document import NAMESPACE, document_of


def embedded_model(xml: str) -> str | None:
    """The text of the model file that an SBML file was exported from, if it has one."""
    found = re.search(rf'<model xmlns="{NAMESPACE}">(.*?)</model>', xml, re.DOTALL)
    if found is None:
        return None
    return unescape(found[1], {"&quot;": '"', "&apos;": "'"})


def is_export_of(xml: str, description: Description) -> bool:
    """Whether the SBML still says what that model does, and has not been edited since."""
    equations = assemble(description, Places())
    document = libsbml.readSBMLFromString(xml)
    has_errors = any(finding.severity == "error" for finding in equations.findings)
    if document.getModel() is None or has_errors:
        return False
    document.getModel().unsetAnnotation()
    found = libsbml.writeSBMLToString(document)
    values = start_values(equations, {})
    return any(
        found == _as_read_back(Listing(description, equations, values, in_kelvin))
        for in_kelvin in (True, False)  # older files hold temperatures in their own degrees
    )


def _as_read_back(listing: Listing) -> str:
    """Its export, after libSBML has read it: that respells some numbers and formulas."""
    exported = libsbml.writeSBMLToString(document_of(listing))
    return str(libsbml.writeSBMLToString(libsbml.readSBMLFromString(exported)))
