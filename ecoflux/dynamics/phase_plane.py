"""Phase planes: nullclines, equilibria, orbits, and the regions of each limitation."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ecoflux.assembled import AssembledModel
from ecoflux.core.description import DEFAULT_UNTIL
from ecoflux.drawing.figures import (
    COLOURS,
    axis_label,
    literal,
    new_figure,
    save,
    side_legend,
    tidy,
)
from ecoflux.dynamics.analysis import NOTHING_FREE, Analysis
from ecoflux.dynamics.equilibria import fixed_points
from ecoflux.errors import EcofluxError, did_you_mean, shortened
from ecoflux.hints import Array, FilePath, Interval, Mask, Quantity, Time
from ecoflux.results.times import run_length
from ecoflux.sweeps.designs import interval
from ecoflux.units.measures import by_name

_TINTS = ("#ffffff", "#fdf0c8", "#dcebf7", "#dff0e4", "#f3dfeb", "#e6e2d8", "#e4e0f5", "#fbe0d0")
_IMPOSSIBLE = "more than the total holds"
_IMPOSSIBLE_TINT = "0.85"
_ORBIT_COLOUR = "0.25"
_NULLCLINE_WIDTH = 1.7

_ORBIT_POINTS = 40_001  # so that the fast parts of a long run are still curves
_GRID_POINTS = 400  # along each axis, about one to every two pixels
_MOST_LIMITATIONS = 3  # the combinations of more would be too many to tell apart
_MARGIN = 0.12  # round all that is drawn, as a share of its range
# As shares of the top of an amount's axis:
_BELOW_ZERO = 0.015  # where the axis begins, so that what lies at 0 can be seen
_ABOVE_ZERO = 1e-6  # where the grid begins, since a quota has no value without biomass


def phase_plane(
    model: AssembledModel,
    path: FilePath | None,
    names: Sequence[str] | None,
    limits: Mapping[str, Interval],
    orbits: Mapping[str, Quantity] | Iterable[Mapping[str, Quantity]],
    until: Time | None,
    check: bool,
) -> Figure:
    """`Model.phase_plane` says what the arguments mean."""
    analysis = Analysis(model, {}, check, timed=True)
    field = analysis.field
    if hasattr(orbits, "keys"):  # one start: a mapping, or a row of a table
        orbits = [by_name(orbits)]
    # Other initial values can mean other totals, and so another field.
    starts = [Analysis(model.with_values(each), {}, check, timed=True) for each in orbits]
    length = run_length(model, until or model.description.until or DEFAULT_UNTIL)
    names = _two_names(analysis, names, limits)

    figure = new_figure(path, (8.5, 5))
    plane = _Plane(figure, analysis, names)
    for start in starts:
        plane.draw_orbit(start, length)
    if not field.is_timed:
        plane.draw_equilibria()
    plane.set_limits(limits)
    is_whole_system = sorted(names) == sorted(field.names[: field.n]) and not field.is_timed
    if is_whole_system:
        plane.draw_regions_and_nullclines()
    else:
        plane.axes.set_title(f"a projection of {field.n} variables", loc="right", fontsize=9)
    title = shortened(analysis.model.description.name, 60 if is_whole_system else 40)
    plane.label(title)
    return save(figure, path)


def _two_names(
    analysis: Analysis, names: Sequence[str] | None, limited: Iterable[str]
) -> list[str]:
    """The variables across and up. By default the two populations, or else the first two."""
    known = analysis.field.names
    populations = analysis.populations
    default = populations if len(populations) == 2 else known[:2]
    names = list(names or default)
    for name in (*names, *limited):
        if name not in known:
            raise EcofluxError(f'there is no pool or quota "{name}".{did_you_mean(name, known)}')
    if len(set(names)) != 2:
        raise EcofluxError("a phase plane needs two different variables.")
    return names


class _Plane:
    """The axes of two variables, and the legend of all that has been drawn on them."""

    def __init__(self, figure: Figure, analysis: Analysis, names: list[str]) -> None:
        self._analysis = analysis
        self._names = names
        self._legend: dict[str, Artist] = {}
        self.axes = figure.subplots()
        tidy(self.axes)
        self.axes.grid(False)

    def _is_amount(self, name: str) -> bool:
        field = self._analysis.field
        return bool(field.is_amount[field.names.index(name)])

    def draw_orbit(self, start: Analysis, length: float) -> None:
        state = start.field.start(NOTHING_FREE)
        present = ~self._analysis.field.is_population | (state > 0)
        z = start.integrator.started(state, present)
        run = start.integrator.run(z[None], length, NOTHING_FREE, present, _ORBIT_POINTS)
        series = start.state_arrays(run.states[0])
        x, y = (series[name] for name in self._names)
        (line,) = self.axes.plot(x, y, color=_ORBIT_COLOUR, linewidth=0.8, zorder=3)
        (marker,) = self.axes.plot(x[0], y[0], ">", color=_ORBIT_COLOUR, markersize=5, zorder=3)
        self._legend["orbit"] = line
        self._legend["its start"] = marker

    def draw_equilibria(self) -> None:
        for point in fixed_points(self._analysis):
            state = self._analysis.state_values(point.state)
            x, y = (state[name] for name in self._names)
            fill = "black" if point.is_stable else "white"
            label = "stable equilibrium" if point.is_stable else "unstable equilibrium"
            (marker,) = self.axes.plot(x, y, "o", color="black", markerfacecolor=fill, zorder=5)
            self._legend[label] = marker

    def set_limits(self, limits: Mapping[str, Interval]) -> None:
        """Those that are not given take in all that has been drawn so far."""
        self.axes.margins(_MARGIN)
        drawn = (self.axes.get_xlim(), self.axes.get_ylim())
        for name, (low, high), key in zip(self._names, drawn, ("xlim", "ylim"), strict=True):
            if name in limits:
                unit = self._analysis.units[name]
                low, high = interval(name, limits[name], unit).to(unit)
            elif self._is_amount(name):
                low = -_BELOW_ZERO * high
            self.axes.set(**{key: (low, high)})

    def draw_regions_and_nullclines(self) -> None:
        field = self._analysis.field
        grid = self._grid()
        states = self._states_on(grid)
        is_impossible = np.asarray((states[..., field.is_amount] < 0).any(axis=-1))
        self._draw_regions(grid, states, is_impossible)
        rates = dict(zip(field.names, field.computed(field.rates, states), strict=False))
        for name, colour in zip(self._names, COLOURS, strict=False):
            rate = np.ma.masked_where(is_impossible | ~np.isfinite(rates[name]), rates[name])
            changes_sign = rate.count() and rate.min() < 0 < rate.max()
            if changes_sign:
                self.axes.contour(*grid, rate, [0], colors=colour, linewidths=_NULLCLINE_WIDTH)
                sample = Line2D([], [], color=colour, linewidth=_NULLCLINE_WIDTH)
                self._legend[f"nullcline of {name}"] = sample

    def _grid(self) -> Sequence[Array]:
        """The two variables all over the axes, in their declared units."""
        limits = (self.axes.get_xlim(), self.axes.get_ylim())
        lines = []
        for name, (low, high) in zip(self._names, limits, strict=True):
            if self._is_amount(name):
                low = max(low, _ABOVE_ZERO * high)
            lines.append(np.linspace(low, high, _GRID_POINTS))
        return np.meshgrid(*lines)

    def _states_on(self, grid: Sequence[Array]) -> Array:
        analysis = self._analysis
        field = analysis.field
        states = np.zeros((*grid[0].shape, len(field.names)))
        for name, values in zip(self._names, grid, strict=True):
            in_working_units = analysis.equations.working.into(values, analysis.units[name])
            states[..., field.names.index(name)] = in_working_units
        return field.completed(states)

    def _draw_regions(self, grid: Sequence[Array], states: Array, is_impossible: Mask) -> None:
        """A tint for each combination of limiting factors."""
        labels = np.full(is_impossible.shape, "", dtype=object)
        limiting = self._analysis.limiting_factors(states)
        for rate in list(limiting)[:_MOST_LIMITATIONS]:
            factors = limiting[rate].astype(object)
            labels = labels + f"{shortened(rate, 24)} limited by " + factors + "\n"
        labels[is_impossible] = _IMPOSSIBLE
        regions, codes = np.unique(labels.astype(str), return_inverse=True)
        tints = [
            _IMPOSSIBLE_TINT if region == _IMPOSSIBLE else tint
            for region, tint in zip(regions, cycle(_TINTS), strict=False)
        ]
        self.axes.pcolormesh(
            *grid,
            codes.reshape(labels.shape),
            cmap=ListedColormap(tints),
            vmin=-0.5,
            vmax=len(regions) - 0.5,
            rasterized=True,
            zorder=0,
        )
        for region, tint in zip(regions, tints, strict=True):
            if region:
                self._legend[region.strip()] = Patch(facecolor=tint, edgecolor="0.6")

    def label(self, title: str) -> None:
        across, up = (axis_label(name, self._analysis.units[name]) for name in self._names)
        self.axes.set_title(literal(title), loc="left")
        self.axes.set(xlabel=across, ylabel=up)
        side_legend(self.axes, self._legend)
