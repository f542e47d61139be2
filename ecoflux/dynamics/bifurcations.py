"""`Model.bifurcate`: bifurcation diagrams, as users get them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.analysis import Analysis
from ecoflux.dynamics.branch_tables import BranchTable, branch_table, joined_columns
from ecoflux.dynamics.branches import Bifurcation
from ecoflux.dynamics.diagrams import LEVELS, STARTS, along_one, along_two
from ecoflux.dynamics.equilibria import how_searched
from ecoflux.dynamics.scans import Column, ParameterScan, SpecialPoint
from ecoflux.dynamics.search import starts_per_set
from ecoflux.errors import EcofluxError, UnknownNameError, did_you_mean, listed
from ecoflux.hints import Array, FilePath, Interval
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 4
_MOST_NAMED_KINKS = 3
# Where a cycle's period grows without bound, so that the last one found means nothing.
_ENDS_OF_CYCLES = ("homoclinic", "heteroclinic", "cycle_end_on_fold", "cycle_end_on_switch")

# Two arguments of a minimum are equal if they differ by this share of their size. A switch is
# located far more closely. They can meet at 0, so the size has floors.
_TIE = 1e-7
_LEAST_SIZE = 1e-3
_LEAST_SHARE_OF_LARGEST = 1e-2


class BifurcationDiagram(ParameterScan):
    """Branches of equilibria and cycles along one value, or curves of bifurcations along two.

    `Model.bifurcate` gives one. Print it to list its special points.

    Attributes
    ----------
    points : tuple of SpecialPoint
        The bifurcations and the switches of limitation, in order along the range.
    notes : tuple of str
        What could not be followed or found.
    units : dict of str
        The unit of each pool, quota and varied value.
    search : str
        How the equilibria were sought that the branches start from.

    Examples
    --------
    >>> diagram = ecoflux.load("lke").bifurcate({"K": (0.1, 0.7)}, effort=0)
    >>> [round(point.at["K"], 3) for point in diagram.points if point.kind == "transcritical"]
    [0.157]
    """

    def __init__(self, analysis: Analysis, effort: float) -> None:
        super().__init__(analysis)
        self._is_plane = len(self._axes) == 2
        if self._is_plane:
            found = along_two(analysis.integrator, analysis.own, effort)
        else:
            found = along_one(analysis.integrator, analysis.own, 0, effort)
        self._branches = found.branches
        points = [_special_point(analysis, each) for each in found.bifurcations]
        self.points = tuple(sorted(points, key=lambda point: list(point.at.values())))
        notes = [
            f"A branch of {what} stops at {analysis.place(state)}: {why}."
            for what, state, why in found.stops
        ]
        notes += found.notes
        if not found.branches and not self._is_plane:
            notes.append("No equilibrium was found.")
        self.notes = tuple(dict.fromkeys(notes))
        self.search: str = how_searched(analysis, starts_per_set(analysis.field, LEVELS, STARTS))

    @cached_property
    def _tables(self) -> list[BranchTable]:
        return [branch_table(self._analysis, branch) for branch in self._branches]

    def _columns(self) -> dict[str, Column]:
        return joined_columns(self._analysis, self._tables)

    def to_dict(self) -> dict[str, Any]:
        """Give the special points as plain data, ready for JSON.

        Returns
        -------
        dict
            With "points", "units", "notes" and "search". Along two values, "curves" has the kind
            and the course of each curve.

        Examples
        --------
        >>> list(ecoflux.load("lke").bifurcate({"K": (0.1, 0.5)}, effort=0).to_dict())
        ['points', 'units', 'notes', 'curves', 'search']
        """
        tables = self._tables if self._is_plane else []
        curves = [{"kind": each.kind, "at": each.at} for each in tables]
        return super().to_dict() | {"curves": curves, "search": self.search}

    def __repr__(self) -> str:
        if not self._is_plane or not self._branches:
            return super().__repr__()
        lines = []
        for branch in self._branches:
            first = self._analysis.place(branch.points[0].u)
            last = self._analysis.place(branch.points[-1].u)
            lines.append(f"curve of {branch.kind} points from {first} to {last}")
        if self.points:
            lines.append(super().__repr__())
        else:
            lines += self.notes
        return "\n".join(lines)

    def plot(
        self,
        path: FilePath | None = None,
        *,
        names: str | Sequence[str] | None = None,
        log: bool = False,
    ) -> Figure:
        """Draw the branches along one value, or the curves over the plane of two.

        Parameters
        ----------
        path : str or path, optional
            A ``.png``, ``.svg`` or ``.pdf`` file to save to.
        names : str or list of str, optional
            Along one value, the pools or quotas that get a panel. By default the first four
            living populations.
        log : bool, default False
            Along one value, give the panels logarithmic axes.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> diagram = ecoflux.load("lke").bifurcate({"K": (0.1, 0.7)}, effort=0)
        >>> figure = diagram.plot("enrichment.png", names="y")
        """
        from ecoflux.dynamics.plots import plot_branches, plot_plane

        limits = {
            name: (each.values.min(), each.values.max())
            for name, each in self._analysis.varied.items()
        }
        if self._is_plane:
            return plot_plane(self._tables, self.points, self._axes, limits, self._title, path)
        panels = _panels(self._analysis, names)
        return plot_branches(
            self._tables, self.points, self._axes, limits, panels, self._title, log, path
        )


def bifurcate(
    model: AssembledModel, vary: Mapping[str, Interval], effort: float, check: bool
) -> BifurcationDiagram:
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise EcofluxError('vary one value or two, as in {"K": (0.1, 2.2)}.')
    if not effort >= 0:
        raise EcofluxError(f"effort must be 0 or more, not {effort}.")
    return BifurcationDiagram(Analysis(model, vary, check), effort)


def _panels(analysis: Analysis, names: str | Sequence[str] | None) -> dict[str, Unit]:
    """The variables to draw, with their units."""
    if isinstance(names, str):
        names = [names]
    elif not names:
        stocks = analysis.equations.stocks
        living = [name for name in analysis.populations if stocks[name].kind != "detritus"]
        names = (living or analysis.names)[:_MOST_PANELS]
    panels = {}
    for name in names:
        if name not in analysis.units:
            hint = did_you_mean(name, analysis.units)
            raise UnknownNameError(f'there is no pool or quota "{name}".{hint}')
        panels[name] = analysis.units[name]
    return panels


def _special_point(analysis: Analysis, bifurcation: Bifurcation) -> SpecialPoint:
    """In the model's names and units, and with what happens there in words."""
    state = bifurcation.state
    absent = analysis.absent(bifurcation.point.curve.present)
    phrases = []
    if bifurcation.population is not None:
        invader = analysis.field.names[bifurcation.population]
        phrases.append(f"{invader} invades, or is lost")
        absent = tuple(name for name in absent if name != invader)
    if bifurcation.kind == "switch":
        phrases += _tied_factors(analysis, state) or _tied_formulas(analysis, state)
    period = None
    if bifurcation.period is not None and bifurcation.kind not in _ENDS_OF_CYCLES:
        period = float(bifurcation.period)
        phrases.append(f"period {analysis.equations.time_unit.with_value(period)}")
    if absent:
        phrases.append(f"without {listed(absent)}")
    return SpecialPoint(
        kind=bifurcation.kind,
        at=analysis.free_values(state),
        state=analysis.state_values(state),
        about="; ".join(phrases),
        period=period,
    )


def _tied_factors(analysis: Analysis, state: Array) -> list[str]:
    """Each limited rate whose two least factors are equal, with those two."""
    phrases = []
    for rate, factors in analysis.factors(state).items():
        values = {name: float(value) for name, value in factors.items()}
        least, second = sorted(values, key=values.__getitem__)[:2]
        largest = max(map(abs, values.values()))
        size = max(abs(values[least]), _LEAST_SHARE_OF_LARGEST * largest, _LEAST_SIZE)
        if abs(values[second] - values[least]) <= _TIE * size:
            tied = [name for name in factors if name in (least, second)]
            phrases.append(f"{rate}: {listed(tied)}")
    return phrases


def _tied_formulas(analysis: Analysis, state: Array) -> list[str]:
    """The names whose own formula has a minimum or a maximum of two equal values."""
    phrases = []
    for name, arguments in analysis.kinks(state):
        size = max(abs(arguments).max(), _LEAST_SIZE)
        if abs(arguments[0] - arguments[1]) <= _TIE * size:
            phrases.append(f"in {name}")
    return list(dict.fromkeys(phrases))[:_MOST_NAMED_KINKS]
