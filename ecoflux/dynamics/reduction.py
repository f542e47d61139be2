"""`Model.reduced`: the equations that are left when each conserved total gives one variable."""

from collections.abc import Mapping
from dataclasses import dataclass

from ecoflux.assembled import AssembledModel
from ecoflux.drawing.text_tables import table
from ecoflux.dynamics.analysis import Analysis
from ecoflux.expressions.printing import text

_LONGEST_FORMULA = 20_000  # characters; written out, a web's can be far longer


@dataclass(frozen=True, repr=False)
class Reduction:
    """A model's equations with each conserved total taken out. Print it to read them.

    Attributes
    ----------
    names : tuple of str
        The variables that are left.
    equations : dict of str
        The rate of change of each, as a formula.
    totals : dict of str
        The formula of each conserved total.
    fixes : dict of str
        For each total, the variable that it gives.

    Examples
    --------
    >>> reduction = ecoflux.load("wang2012").reduced()
    >>> reduction.fixes, "R" in reduction.names
    ({'P_total': 'R'}, False)
    """

    names: tuple[str, ...]
    equations: Mapping[str, str]
    totals: Mapping[str, str]
    fixes: Mapping[str, str]

    def __repr__(self) -> str:
        rows = [(f"d{name}/dt", "=", formula) for name, formula in self.equations.items()]
        for name, formula in self.totals.items():
            rows.append((name, "=", f"{formula}, which gives {self.fixes[name]}"))
        return table(rows, indent="")


def reduction(model: AssembledModel, check: bool) -> Reduction:
    analysis = Analysis(model, {}, check, timed=True)
    field = analysis.field
    names = tuple(field.names[: field.n])
    derivatives = analysis.equations.derivatives
    return Reduction(
        names=names,
        equations={name: text(derivatives[name], _LONGEST_FORMULA) for name in names},
        totals={total.name: total.text for total in field.totals},
        fixes={total.name: total.variable for total in field.totals},
    )
