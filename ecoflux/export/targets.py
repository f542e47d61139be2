"""`Model.export`: the model for another tool, chosen by the file's ending.

To add a format, write a module with a function `(model, until) -> str`, as in `latex.py`, and
give it a line in `FORMATS`. The command's help and the errors follow from that table. As the
help reads it, this module imports nothing heavy, and a writer is imported only when it is used.
"""

from __future__ import annotations

from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from ecoflux.errors import EcofluxError, listed

if TYPE_CHECKING:
    from ecoflux.assembled import AssembledModel
    from ecoflux.hints import FilePath, Time


class Format(NamedTuple):
    """A kind of file that a model can be exported to."""

    endings: tuple[str, ...]  # in any case; the help shows the first
    writer: str  # "module:function"
    name: str = ""  # only where the ending does not tell


FORMATS = (
    Format((".xml", ".sbml"), "ecoflux.export.listings:as_sbml", "SBML"),
    Format((".tex",), "ecoflux.export.latex:latex_document"),
    Format((".py",), "ecoflux.export.listings:as_python"),
    Format((".R",), "ecoflux.export.listings:as_r"),
)


def writers() -> dict[str, str]:
    """The writer for each ending, which is in lower case."""
    return {ending.lower(): each.writer for each in FORMATS for ending in each.endings}


def endings_in_words() -> str:
    """The choice, for help and errors: ".xml for SBML, .tex, .py or .R"."""
    choices = []
    for endings, _, name in FORMATS:
        choices.append(f"{endings[0]} for {name}" if name else endings[0])
    return listed(choices, "or")


def export(model: AssembledModel, path: FilePath, until: Time | None, check: bool) -> None:
    """The arguments are those of `Model.export`."""
    from ecoflux.disk import write_text

    model.require_sound(check)
    writer = writers().get(Path(path).suffix.lower())
    if writer is None:
        raise EcofluxError(f"cannot export to {path}: end its name in {endings_in_words()}.")
    as_text = resolve_name(writer)
    write_text(path, as_text(model.reassembled(), until))
