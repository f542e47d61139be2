"""`Model.export`: the model for another tool, chosen by the file's ending."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecoflux.errors import EcofluxError, missing_extra
from ecoflux.formats.files import write_text
from ecoflux.formats.listing import Listing

if TYPE_CHECKING:
    from ecoflux.model import Model

ENDINGS = (".xml", ".sbml", ".tex", ".py", ".r")


def export(model: Model, path: str | os.PathLike[str], until: Any) -> None:
    from ecoflux.model import Model

    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise EcofluxError(
            f"cannot export to {path}: end its name in .xml for SBML, .tex, .py or .R."
        )
    model = Model._from(model._loaded)  # with its present values written into its equations
    listing = Listing(model._description, model._equations, model._values)
    if ending == ".tex":
        from ecoflux.views.paper import latex_document

        text = latex_document(model._description, model._equations)
    elif ending in (".py", ".r"):
        from ecoflux.formats.scripts import python_script, r_script

        text = (python_script if ending == ".py" else r_script)(
            listing, model._times(until, 2, 1)[-1]
        )
    else:
        try:
            from ecoflux.formats.sbml_writer import sbml_text
        except ImportError:
            raise missing_extra("SBML", "sbml") from None
        text = sbml_text(listing)
    write_text(path, text)
