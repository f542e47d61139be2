"""`Model.invasion_rate` and `Model.threshold`: whether a population can invade, and where."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.dynamics.analysis import NOTHING_FREE, Analysis, free_name
from ecoflux.dynamics.invasion import Invasion, Trial
from ecoflux.dynamics.scans import Column, ParameterScan, SpecialPoint
from ecoflux.errors import EcofluxError
from ecoflux.hints import Array, FilePath, Interval
from ecoflux.sweeps.designs import Varied, interval, read_range, varied
from ecoflux.units.unit import Unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Trials across the range, between which changes of sign are sought. Each runs the residents until
# they settle, so there are fewer when that is repeated along a second value.
_TRIALS = 25
_TRIALS_ALONG_TWO = 9
_VALUES_OF_SECOND = 15  # if it is given as a range


class Threshold(ParameterScan):
    """The values at which an invader's growth rate when rare is zero.

    `Model.threshold` gives one. Print it to list them.

    Attributes
    ----------
    invader : str
        The name of the population.
    points : tuple of SpecialPoint
        Of the kind "invasion" where the rate passes through zero, and "jump" where it changes
        sign because the residents jump to another state.
    notes : tuple of str
        Where no threshold was found, and where the residents could not be run.
    units : dict of str
        The unit of each pool, quota and varied value.

    Examples
    --------
    >>> (point,) = ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)}).points
    >>> point.about
    "y invades above this, against the residents' equilibrium"
    """

    def __init__(self, analysis: Analysis, invader: str) -> None:
        super().__init__(analysis)
        self.invader: str = invader
        invasion = Invasion(analysis.integrator, invader)
        count = _TRIALS if len(self._axes) == 1 else _TRIALS_ALONG_TWO
        self._trials: list[Trial] = []
        points = []
        notes: list[str] = []
        for free in self._lines():
            trials, zeros = invasion.along(free, count)
            self._trials += trials
            points += [self._special_point(*zero) for zero in zeros]
            notes += self._notes_on(free, trials, has_threshold=bool(zeros))
        self.points = tuple(points)
        self.notes = tuple(notes)

    def _lines(self) -> list[Array]:
        """The free values of each line to search along. The first is still to be filled in."""
        if len(self._axes) == 1:
            return [np.zeros(1)]
        _, second = self._analysis.varied.values()
        values = self._analysis.equations.working.into(second.values, second.unit)
        return [np.array([0.0, value]) for value in values]

    def _special_point(self, kind: str, is_rising: bool, trial: Trial) -> SpecialPoint:
        side = "above" if is_rising else "below"
        if kind == "invasion":
            cause = f"against the residents' {trial.resident}"
        else:
            cause = "as the residents jump to another state"
        at = self._analysis.free_values(trial.free)
        state = {} if trial.state is None else self._analysis.state_values(trial.state)
        return SpecialPoint(kind, at, state, f"{self.invader} invades {side} this, {cause}")

    def _notes_on(self, free: Array, trials: Sequence[Trial], has_threshold: bool) -> Iterator[str]:
        failed = [trial for trial in trials if np.isnan(trial.rate)]
        if failed:
            first = self._analysis.place(failed[0].free)
            yield f"The residents could not be run in {len(failed)} trials, first at {first}."
        if has_threshold or len(failed) == len(trials):
            return
        invades = any(trial.rate > 0 for trial in trials)
        verdict = "invades throughout" if invades else "cannot invade anywhere in"
        _, _, second = self._analysis.place(free).partition(", ")
        where = f" at {second}" if len(self._axes) == 2 else ""
        yield f"{self.invader} {verdict} the range{where}."

    @property
    def _rate_unit(self) -> Unit:
        return self._analysis.equations.time_unit**-1

    def _growth_rates(self) -> tuple[list[float], list[float]]:
        """Along one value: that value in each trial, and the rate there."""
        (name,) = self._axes
        values = [self._analysis.free_values(trial.free)[name] for trial in self._trials]
        return values, [trial.rate for trial in self._trials]

    def _columns(self) -> dict[str, Column]:
        """Along one value, the growth rate. Along two, the thresholds."""
        if len(self._axes) == 2:
            columns = {
                name: Column(str(unit), [point.at[name] for point in self.points])
                for name, unit in self._axes.items()
            }
            return columns | {"about": Column(None, [point.about for point in self.points])}
        ((name, unit),) = self._axes.items()
        values, rates = self._growth_rates()
        return {
            name: Column(str(unit), values),
            "growth rate": Column(str(self._rate_unit), rates),
            "residents": Column(None, [trial.resident for trial in self._trials]),
        }

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw the growth rate along one value, or the threshold along the second of two.

        Parameters
        ----------
        path : str or path, optional
            A ``.png``, ``.svg`` or ``.pdf`` file to save to.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> figure = ecoflux.load("lke").threshold("y", {"K": (0.05, 0.5)}).plot("invasion.png")
        """
        from ecoflux.dynamics.plots import plot_growth_rate, plot_thresholds

        if len(self._axes) == 2:
            return plot_thresholds(self.points, self._axes, self.invader, self._title, path)
        values, rates = self._growth_rates()
        return plot_growth_rate(
            values, rates, self.points, self._axes, self._rate_unit, self.invader, self._title, path
        )


def threshold(
    model: AssembledModel, invader: str, vary: Mapping[str, Interval], check: bool
) -> Threshold:
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise EcofluxError(
            'give the range to search, as in {"X_H": (1.1, 3)}, and then any second value.'
        )
    model.require_sound(check)
    ranges: dict[str, object] = dict(vary)
    if len(vary) == 2:
        _, second = vary
        ranges[second] = _second_values(model, second, vary[second])
    return Threshold(Analysis(model, ranges, check, timed=True), invader)


def _second_values(model: AssembledModel, key: str, given: object) -> Varied:
    """A list is taken as it is. A range without a count, like the first, is filled in."""
    name, unit = free_name(model, key)
    if isinstance(given, str):
        found = read_range(given)
        if found is not None and found.points is None:
            spacing = ":log" if found.is_log else ""
            given = f"{found.low}:{found.high}:{_VALUES_OF_SECOND}{spacing} {found.unit or ''}"
    elif isinstance(given, tuple) and len(given) == 2:
        ends = interval(name, given, unit)
        low, high = ends.values
        given = (np.linspace(low, high, _VALUES_OF_SECOND), ends.unit)
    return varied(name, given, unit)


def invasion_rate(model: AssembledModel, invader: str, check: bool) -> float:
    analysis = Analysis(model, {}, check, timed=True)
    trial = Invasion(analysis.integrator, invader).at(NOTHING_FREE)
    if np.isnan(trial.rate):
        raise EcofluxError(
            f"the model could not be run without {invader}. Set it to 0 and simulate, to see why."
        )
    return trial.rate
