"""`Model.export`: the model for another tool, chosen by the file's ending."""

from __future__ import annotations

import os
from pathlib import Path

from ecoflux.assembled import AssembledModel
from ecoflux.disk import write_text
from ecoflux.equations.listing import Listing
from ecoflux.errors import EcofluxError, missing_extra
from ecoflux.hints import Time
from ecoflux.results.times import run_length

ENDINGS = (".xml", ".sbml", ".tex", ".py", ".r")


def export(
    model: AssembledModel, path: str | os.PathLike[str], until: Time | None, check: bool
) -> None:
    model.require_sound(check)

    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise EcofluxError(
            f"cannot export to {path}: end its name in .xml for SBML, .tex, .py or .R."
        )
    model = model.reassembled()
    listing = Listing(model.description, model.equations, model.values)
    if ending == ".tex":
        from ecoflux.export.latex import latex_document

        text = latex_document(model.description, model.equations)
    elif ending in (".py", ".r"):
        from ecoflux.export.python_script import python_script
        from ecoflux.export.r_script import r_script

        text = (python_script if ending == ".py" else r_script)(listing, run_length(model, until))
    else:
        try:
            from ecoflux.files.sbml.writing.document import sbml_text
        except ImportError:
            raise missing_extra("SBML", "sbml") from None
        text = sbml_text(listing)
    write_text(path, text)
