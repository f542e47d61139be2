"""The explorer's plots, in Bokeh. They share one table, so a new run moves them all."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Literal

from bokeh.models import ColumnDataSource
from bokeh.models.annotations.legends import Legend, LegendItem
from bokeh.models.renderers.glyph_renderer import GlyphRenderer
from bokeh.plotting import figure

from ecoflux.drawing.figures import COLOURS, MOST_IN_LEGEND
from ecoflux.equations.equations import Equations
from ecoflux.results.run import Run
from ecoflux.units.unit import pretty

_MOST_PANELS = 4  # more would be too flat to read
# In pixels, chosen so that the plots and the top of the editor fit a laptop's screen.
_SERIES_HEIGHT = 420  # shared among the panels
_AXIS_HEIGHT = 45
_PLANE_HEIGHT = 330
_LEGEND_WIDTH = 45  # the same in each panel, so that their time axes line up


class Plots:
    """Time series with a panel for each unit, and the phase plane of `across` and `up`."""

    def __init__(
        self, data: ColumnDataSource, equations: Equations, across: str, up: str, is_log: bool
    ) -> None:
        self._data = data
        self._equations = equations
        self._scale: Literal["log", "linear"] = "log" if is_log else "linear"
        panels = _panels(equations)
        in_panels = [name for names in panels.values() for name in names]
        shown = dict.fromkeys(["time", across, up, *in_panels])
        # Columns are numbered, since Bokeh gives some names a meaning of its own.
        self._columns = {name: f"c{i}" for i, name in enumerate(shown)}
        self.series = list(self._time_series(panels))
        self.plane = self._phase_plane(across, up)

    def show(self, run: Run) -> None:
        self._data.data = {column: run.numbers[name] for name, column in self._columns.items()}

    def clear(self) -> None:
        self._data.data = {column: [] for column in self._columns.values()}

    def _time_series(self, panels: Mapping[str, Sequence[str]]) -> Iterator[figure]:
        colours = cycle(COLOURS)
        for unit, names in panels.items():
            plot = figure(
                height=_SERIES_HEIGHT // len(panels) + _AXIS_HEIGHT,
                x_axis_label=f"time [{self._equations.time_unit}]",
                y_axis_label=f"[{unit}]",
                y_axis_type=self._scale,
                sizing_mode="stretch_width",
                toolbar_location=None,
            )
            items = []
            for i, name in enumerate(names):
                line: GlyphRenderer = plot.line(
                    self._columns["time"],
                    self._columns[name],
                    source=self._data,
                    color=next(colours),
                    line_width=2,
                    line_dash="solid" if i < len(COLOURS) else "dashed",
                )
                items.append(LegendItem(label=name, renderers=[line]))
            plot.add_layout(Legend(items=items, label_width=_LEGEND_WIDTH), "right")
            yield plot

    def _phase_plane(self, across: str, up: str) -> figure:
        plot = figure(
            height=_PLANE_HEIGHT,
            x_axis_label=f"{across} [{pretty(self._equations.unit(across))}]",
            y_axis_label=f"{up} [{pretty(self._equations.unit(up))}]",
            x_axis_type=self._scale,
            y_axis_type=self._scale,
            sizing_mode="stretch_width",
            toolbar_location=None,
        )
        plot.line(self._columns[across], self._columns[up], source=self._data, color="black")
        return plot


def _panels(equations: Equations) -> dict[str, list[str]]:
    """The variables that are drawn, by unit."""
    by_unit: dict[str, list[str]] = {}
    for name in equations.stocks:
        by_unit.setdefault(pretty(equations.unit(name)), []).append(name)
    units = list(by_unit)[:_MOST_PANELS]
    return {unit: by_unit[unit][:MOST_IN_LEGEND] for unit in units}
