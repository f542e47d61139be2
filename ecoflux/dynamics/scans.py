"""What bifurcation diagrams and thresholds share: special points along a range, and a table."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ecoflux.drawing.text_tables import table
from ecoflux.dynamics.analysis import Analysis
from ecoflux.hints import FilePath
from ecoflux.tables.csv_writer import save_csv
from ecoflux.units.measures import bare

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SpecialPoint:
    """A bifurcation, a switch of the limiting factor, or a threshold.

    Attributes
    ----------
    kind : str
        Such as "hopf", "fold", "transcritical", "switch" or "invasion".
    at : dict of float
        The varied values, in the units that their ranges were given in.
    state : dict of float
        Each pool and quota, in its declared unit. For the end of a cycle this is its saddle or
        fold, and for any other point of a cycle, a state on it. For a threshold it is the
        residents' equilibrium, and is empty if they have none.
    about : str
        What happens there, in words.
    period : float or None
        Of the cycle there, in the model's time unit.

    Examples
    --------
    >>> point = ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)}).points[0]
    >>> point.kind, round(point.at["K"], 3)
    ('invasion', 0.157)
    """

    kind: str
    at: Mapping[str, float]
    state: Mapping[str, float]
    about: str = ""
    period: float | None = None


class Column(NamedTuple):
    unit: str | None
    values: Sequence[object]


class ParameterScan(ABC):
    """The answer to a question along one varied value, or two."""

    points: tuple[SpecialPoint, ...]
    notes: tuple[str, ...]

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._title = analysis.model.description.name
        self._axes = {name: each.unit for name, each in analysis.varied.items()}
        units = analysis.units | self._axes
        self.units: dict[str, str] = {name: str(unit) for name, unit in units.items()}

    @abstractmethod
    def _columns(self) -> dict[str, Column]:
        """The table behind the picture."""

    def to_pandas(self) -> pd.DataFrame:
        """Give the table behind the picture.

        Returns
        -------
        pandas.DataFrame
            ``.attrs["units"]`` has the units of its columns.

        Examples
        --------
        >>> list(ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)}).to_pandas())
        ['K', 'growth rate', 'residents']
        """
        import pandas as pd

        columns = self._columns()
        frame = pd.DataFrame({name: column.values for name, column in columns.items()})
        frame.attrs["units"] = {name: unit for name, (unit, _) in columns.items() if unit}
        return frame

    def to_csv(self, path: FilePath) -> None:
        """Write the table behind the picture, with units in its headings.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> ecoflux.load("lke").bifurcate({"K": (0.1, 0.5)}, effort=0).to_csv("branches.csv")
        """
        columns = {}
        for name, (unit, values) in self._columns().items():
            heading = f"{name} [{unit}]" if unit else name
            columns[heading] = values
        save_csv(path, columns)

    def to_dict(self) -> dict[str, Any]:
        """Give the special points as plain data, ready for JSON.

        Returns
        -------
        dict
            With "points", "units" and "notes".

        Examples
        --------
        >>> found = ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)}).to_dict()
        >>> found["points"][0]["kind"]
        'invasion'
        """
        points = [
            vars(each) | {"at": bare(each.at), "state": bare(each.state)} for each in self.points
        ]
        return {"points": points, "units": self.units, "notes": self.notes}

    def __repr__(self) -> str:
        rows = []
        for point in self.points:
            place = [
                f"{name} = {self._axes[name].with_value(f'{value:.7g}')}"
                for name, value in point.at.items()
            ]
            rows.append((point.kind, *place, point.about))
        listing = table(rows, indent="") if rows else "No special point was found."
        return "\n".join([listing, *self.notes])
