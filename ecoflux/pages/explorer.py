"""A page with sliders, plots and an editor for one model, in Panel."""

from __future__ import annotations

import io
import warnings
from html import escape
from pathlib import Path

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

from ecoflux.assembled import AssembledModel
from ecoflux.checks.report import CheckReport
from ecoflux.disk import Origin
from ecoflux.equations.equations import Equations
from ecoflux.errors import EcofluxError, EcofluxWarning, ModelError
from ecoflux.expressions.graph import names_in
from ecoflux.files.loading import model_from_text
from ecoflux.files.variant_writer import variant_text
from ecoflux.pages.explorer_plots import Plots
from ecoflux.results.budget import budget_of
from ecoflux.results.run import Run, simulate
from ecoflux.units.unit import pretty

# Each move of a slider is a run, so it is as coarse as the eye allows.
_POINTS = 601
_RTOL = 1e-8
_MOST_SLIDERS = 40  # more make the page slow to build; the editor reaches the rest
_MOST_POOLS_IN_BUDGET = 14  # with more, a budget is one line instead of a table

_SLIDER_REACH = 3  # times its value, to each side that the sign allows
_TEMPERATURE_REACH = 20.0  # degrees, since a multiple of a value in °C means nothing
_FEWEST_STEPS = 150  # over that reach, so that dragging feels smooth

# In pixels: sliders on the left, the phase plane on the right, and the rest stretches between.
_SLIDER_WIDTH = 270
_LEFT_WIDTH = 290
_PLANE_WIDTH = 380
_RIGHT_WIDTH = 390
_MENU_WIDTH = 130
_RESET_WIDTH = 80
_DOWNLOAD_WIDTH = 170
_EDITOR_HEIGHT = 430


class Explorer:
    """One visitor's page. Editing the text rebuilds it, and moving a slider runs the model."""

    def __init__(self, text: str, origin: Origin, source: str | Path | None) -> None:
        self._text = text
        self._origin = origin
        self._source = source
        self._model: AssembledModel | None = None  # the last that passed its checks
        self._sliders: dict[str, pn.widgets.FloatSlider] = {}
        self._data = ColumnDataSource(name="series")
        self._plots: Plots | None = None
        self._text_has_errors = False
        self._is_building = False  # then a change of the menus is not the visitor's

        self.editor = pn.widgets.CodeEditor(
            value=text, language="text", height=_EDITOR_HEIGHT, sizing_mode="stretch_width"
        )
        self.findings = _html_pane("findings")
        self.status = _html_pane("status")
        self.budgets = _html_pane("budgets")
        self.controls = pn.Column(width=_LEFT_WIDTH)
        self.series = pn.Column(sizing_mode="stretch_width")
        self.plane = pn.Column(width=_PLANE_WIDTH)
        self.axes = [pn.widgets.Select(name=name, width=_MENU_WIDTH) for name in ("across", "up")]
        self.log = pn.widgets.Checkbox(name="logarithmic axes")
        self.page = self._laid_out()

        self.editor.param.watch(lambda _: self.read(), "value")
        for widget in (*self.axes, self.log):
            widget.param.watch(lambda _: self.redraw(), "value")
        self.read()

    def _laid_out(self) -> pn.Row:
        reset = pn.widgets.Button(name="Reset", width=_RESET_WIDTH)
        reset.on_click(lambda _: self.reset())
        download = pn.widgets.FileDownload(
            callback=lambda: io.StringIO(self.variant()),
            filename="variant.yaml",
            label="Download variant",
            width=_DOWNLOAD_WIDTH,
        )
        left = pn.Column(pn.Row(reset, download), self.log, self.controls)
        middle = pn.Column(
            self.status, self.series, self.findings, self.editor, sizing_mode="stretch_width"
        )
        right = pn.Column(pn.Row(*self.axes), self.plane, self.budgets, width=_RIGHT_WIDTH)
        return pn.Row(left, middle, right, sizing_mode="stretch_width")

    def reset(self) -> None:
        """Go back to the first text, and so to its values."""
        if self.editor.value == self._text:  # then the editor will report no change
            self.read()
        self.editor.value = self._text

    def read(self) -> None:
        """Take the editor's text. While it has errors, the plots stay as they were."""
        try:
            model = model_from_text(self.editor.value, None, self._origin)
            checks = model.check()
        except ModelError as error:
            checks = CheckReport(error.findings, {})
        self._show_findings(checks)
        self._text_has_errors = not checks.ok
        if self._text_has_errors:
            self.status.object = "<b>The model has errors.</b> They are listed above its text."
            return
        self._model = model
        self._is_building = True
        self._make_sliders(model)
        self._offer_axes(model.equations)
        self._is_building = False
        self.redraw()

    def _show_findings(self, checks: CheckReport) -> None:
        """As a list, and beside their lines if they are in the editor's own text."""
        self.findings.object = checks._repr_html_()
        self.editor.annotations = [
            {"row": each.line - 1, "column": 0, "text": each.message, "type": each.severity}
            for each in checks.findings
            if each.line and each.file is None
        ]

    def _make_sliders(self, model: AssembledModel) -> None:
        """One for each parameter that is not derived from others."""
        plain = [name for name, x in model.equations.parameters.items() if not names_in(x)]
        self._sliders = {name: _slider(model, name) for name in plain[:_MOST_SLIDERS]}
        for slider in self._sliders.values():
            slider.param.watch(lambda _: self.run(), "value")
        self.controls[:] = list(self._sliders.values())

    def _offer_axes(self, equations: Equations) -> None:
        """Fill the menus of the phase plane, populations first. A choice that is left stays."""
        living = [name for name, stock in equations.stocks.items() if stock.kind == "population"]
        names = list(dict.fromkeys([*living, *equations.stocks]))
        for i, menu in enumerate(self.axes):
            default = names[min(i, len(names) - 1)]
            menu.param.update(options=names, value=menu.value if menu.value in names else default)

    def current(self) -> AssembledModel:
        """The model with the sliders' values."""
        assert self._model is not None
        moved = {
            name: float(f"{slider.value:.12g}")  # without the rounding error of its steps
            for name, slider in self._sliders.items()
            if slider.value != self._model.value(name)
        }
        return self._model.with_values(moved)

    def variant(self) -> str:
        """To be saved beside the model. While the text has errors, it is that text."""
        if self._model is None or self._text_has_errors:
            return str(self.editor.value)
        return variant_text(self.current().description, self._source, self._origin.folder, {})

    def redraw(self) -> None:
        """Make new plots, for another model or other axes."""
        if self._model is None or self._is_building:
            return
        # The old plots go before the table loses their columns, and the new come once it is full.
        self.series[:] = []
        self.plane[:] = []
        across, up = (menu.value for menu in self.axes)
        self._plots = Plots(self._data, self._model.equations, across, up, self.log.value)
        self.run()
        self.series[:] = self._plots.series
        self.plane[:] = [self._plots.plane]

    def run(self) -> None:
        """Simulate with the sliders' values, and show the result in the present plots."""
        assert self._plots is not None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EcofluxWarning)
            try:
                run = simulate(self.current(), points=_POINTS, rtol=_RTOL)
            except EcofluxError as error:
                self.status.object = f"<b>These values cannot be run.</b> {escape(str(error))}"
                self._plots.clear()
                self.budgets.object = ""
                return
        notes = " ".join(
            str(each.message) for each in caught if issubclass(each.category, EcofluxWarning)
        )
        title = run.model.description.name or "Model"
        self.status.object = f"<b>{escape(title)}</b> {escape(notes)}"
        self._plots.show(run)
        self.budgets.object = "".join(_budget_html(run, element) for element in run.elements)


def _html_pane(css_class: str) -> pn.pane.HTML:
    return pn.pane.HTML(css_classes=[css_class], sizing_mode="stretch_width")


def _slider(model: AssembledModel, name: str) -> pn.widgets.FloatSlider:
    """Its range lies round the parameter's value, and its step is a power of ten."""
    value = model.value(name)
    unit = model.equations.unit(name)
    if unit.offset:
        reach = _TEMPERATURE_REACH
    elif value:
        reach = _SLIDER_REACH * abs(value)
    else:
        reach = 1.0
    can_be_negative = unit.offset or value < 0
    step = 10 ** np.floor(np.log10(reach / _FEWEST_STEPS))
    decimals = max(1, 1 - int(np.log10(step)))
    return pn.widgets.FloatSlider(
        name=f"{name} [{pretty(unit)}]" if unit.parts else name,
        start=value - reach if can_be_negative else 0.0,
        end=value + reach,
        step=step,
        value=value,
        format="0[.]" + "0" * decimals,
        width=_SLIDER_WIDTH,
    )


def _budget_html(run: Run, element: str) -> str:
    budget = budget_of(run, element)
    if len(run.model.description.pools) <= _MOST_POOLS_IN_BUDGET:
        return budget._repr_html_()
    return f"<p>{escape(element)} closes to {budget.drift:.0e} of its size</p>"
