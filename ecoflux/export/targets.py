"""`Model.export`: the model for another tool, chosen by the file's ending."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecoflux.disk import write_text
from ecoflux.equations.listing import Listing
from ecoflux.errors import EcofluxError, missing_extra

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
        from ecoflux.export.latex import latex_document

        text = latex_document(model._description, model._equations)
    elif ending in (".py", ".r"):
        from ecoflux.export.scripts import python_script, r_script

        text = (python_script if ending == ".py" else r_script)(
            listing, model._times(until, 2, 1)[-1]
        )
    else:
        try:
            from ecoflux.files.sbml.writer import sbml_text
        except ImportError:
            raise missing_extra("SBML", "sbml") from None
        text = sbml_text(listing)
    write_text(path, text)
