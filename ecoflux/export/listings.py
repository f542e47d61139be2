"""The formats that are written from a `Listing`, as writers for the table in `targets.py`."""

from ecoflux.assembled import AssembledModel
from ecoflux.equations.listing import Listing
from ecoflux.errors import missing_extra
from ecoflux.export.python_script import python_script
from ecoflux.export.r_script import r_script
from ecoflux.hints import Time
from ecoflux.results.times import run_length


def as_python(model: AssembledModel, until: Time | None) -> str:
    """A script that runs the model with SciPy."""
    return python_script(_listing(model), run_length(model, until))


def as_r(model: AssembledModel, until: Time | None) -> str:
    """A script that runs the model with deSolve."""
    return r_script(_listing(model), run_length(model, until))


def as_sbml(model: AssembledModel, until: Time | None) -> str:
    """An SBML document. It holds no run, so `until` is unused."""
    try:
        from ecoflux.files.sbml.writing.document import sbml_text
    except ImportError:
        raise missing_extra("SBML", "sbml") from None
    return sbml_text(_listing(model, in_kelvin=True))


def _listing(model: AssembledModel, in_kelvin: bool = False) -> Listing:
    return Listing(model.description, model.equations, model.values, in_kelvin)
