"""A page with sliders, plots and an editor for one model, served by Panel on loopback."""

from __future__ import annotations

import io
import warnings
from html import escape
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.models.annotations.legends import Legend
from bokeh.plotting import figure

from ecoflux.assembled import AssembledModel
from ecoflux.checks.report import CheckReport
from ecoflux.disk import Origin, read_text
from ecoflux.drawing.figures import COLOURS
from ecoflux.errors import EcofluxError, EcofluxWarning, ModelError
from ecoflux.explain.maths import pretty
from ecoflux.expressions.graph import names_in
from ecoflux.files.catalogue import FOLDER
from ecoflux.files.loading import model_from_keys, model_from_text
from ecoflux.files.model_files import parse_model
from ecoflux.files.variant_writer import variant_text
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.results.budget import budget_of
from ecoflux.results.run import simulate

_MOST_SLIDERS, _MOST_LINES, _MOST_PANELS, _POINTS = 40, 14, 4, 601


class Explorer:
    """One visitor's page."""

    def __init__(self, text: str, origin: Origin, source: str | Path | None) -> None:
        self._text, self._origin, self._source = text, origin, source
        self._model: AssembledModel | None = None  # the last that passed its checks
        self._sliders: dict[str, Any] = {}
        wide: dict[str, Any] = {"sizing_mode": "stretch_width"}
        self.editor = pn.widgets.CodeEditor(value=text, language="text", height=430, **wide)
        self.findings = pn.pane.HTML(css_classes=["findings"], **wide)
        self.status, self.budgets = (
            pn.pane.HTML(css_classes=["status"], **wide),
            pn.pane.HTML(css_classes=["budgets"], **wide),
        )
        self.controls, self.series, self.plane = (
            pn.Column(width=290),
            pn.Column(**wide),
            pn.Column(width=380),
        )
        self.axes = [pn.widgets.Select(name=name, width=130) for name in ("across", "up")]
        self.log = pn.widgets.Checkbox(name="logarithmic axes")
        reset = pn.widgets.Button(name="Reset", width=80)
        download = pn.widgets.FileDownload(
            callback=lambda: io.StringIO(self.variant()),
            filename="variant.yaml",
            label="Download variant",
            width=170,
        )
        reset.on_click(lambda _: self.reset())
        self.editor.param.watch(lambda _: self.read(), "value")
        for widget in (*self.axes, self.log):
            widget.param.watch(lambda _: self.redraw(), "value")
        self._is_building, self._data = False, ColumnDataSource(name="series")
        left = pn.Column(pn.Row(reset, download), self.log, self.controls)
        right = pn.Column(pn.Row(*self.axes), self.plane, self.budgets, width=390)
        self.page = pn.Row(
            left,
            pn.Column(self.status, self.series, self.findings, self.editor, **wide),
            right,
            **wide,
        )
        self.read()

    def reset(self) -> None:
        if self.editor.value == self._text:
            self.read()
        self.editor.value = self._text

    def read(self) -> None:
        """Take the editor's text. While it has errors, the plots stay as they were."""
        try:
            model = model_from_text(self.editor.value, None, self._origin)
            checks = model.check()
        except ModelError as error:
            checks = CheckReport(error.findings, {})
        self.findings.object = checks._repr_html_()
        own = (x for x in checks.findings if x.line and x.file is None)
        self.editor.annotations = [
            {"row": (x.line or 1) - 1, "column": 0, "text": x.message, "type": x.severity}
            for x in own
        ]
        if not checks.ok:
            self.status.object = "<b>The model has errors.</b> They are listed above its text."
            return
        self._model, self._is_building = model, True
        equations = model.equations
        plain = [name for name, x in equations.parameters.items() if not names_in(x)][
            :_MOST_SLIDERS
        ]
        self._sliders = {name: self._slider(model, name) for name in plain}
        self.controls[:] = list(self._sliders.values())
        living = [n for n, x in equations.stocks.items() if x.kind == "population"]
        names = list(dict.fromkeys([*living, *equations.stocks, *equations.stocks]))
        for i, select in enumerate(self.axes):
            select.param.update(
                options=names,
                value=select.value if select.value in names else names[min(i, len(names) - 1)],
            )
        self._is_building = False
        self.redraw()

    def _slider(self, model: AssembledModel, name: str) -> Any:
        value, unit = model.value(name), model.equations.unit(name)
        reach = 20.0 if unit.offset else 3 * abs(value) or 1.0
        low = value - reach if unit.offset or value < 0 else 0.0
        label = f"{name} [{pretty(unit)}]" if unit.parts else name
        step = 10 ** np.floor(np.log10(reach / 150))
        slider = pn.widgets.FloatSlider(
            name=label,
            start=low,
            end=value + reach,
            step=step,
            value=value,
            format="0[.]" + "0" * max(1, 1 - int(np.log10(step))),
            width=270,
        )
        slider.param.watch(lambda _: self.run(), "value")
        return slider

    def current(self) -> AssembledModel:
        assert self._model is not None
        moved = {
            name: float(f"{x.value:.12g}")
            for name, x in self._sliders.items()
            if x.value != self._model.value(name)
        }
        return self._model.with_values(moved)

    def variant(self) -> str:
        """To be saved beside the model. While the text has errors, it is that text."""
        if self._model is None or "errors" in self.status.object:
            return str(self.editor.value)
        return variant_text(self.current().description, self._source, self._origin.folder, {})

    def redraw(self) -> None:
        if self._model is None or self._is_building:
            return
        equations, panels = self._model.equations, dict[str, list[str]]()
        for name in equations.stocks:
            panels.setdefault(pretty(equations.unit(name)), []).append(name)
        panels = {unit: names[:_MOST_LINES] for unit, names in list(panels.items())[:_MOST_PANELS]}
        shown = dict.fromkeys(
            [
                "time",
                *(x.value for x in self.axes),
                *(name for names in panels.values() for name in names),
            ]
        )
        self._columns = {name: f"c{i}" for i, name in enumerate(shown)}
        self.series[:], self.plane[:] = [], []  # they are of the old columns
        scale: Any = "log" if self.log.value else "linear"
        colours, plots = cycle(COLOURS), []
        style: dict[str, Any] = {
            "sizing_mode": "stretch_width",
            "y_axis_type": scale,
            "toolbar_location": None,
        }
        for unit, names in panels.items():
            plot = figure(
                height=420 // len(panels) + 45,
                x_axis_label=f"time [{equations.time_unit}]",
                y_axis_label=f"[{unit}]",
                **style,
            )
            lines: list[Any] = [
                plot.line(
                    "c0",
                    self._columns[name],
                    source=self._data,
                    color=next(colours),
                    line_width=2,
                    line_dash=("solid", "dashed")[i // 7],
                )
                for i, name in enumerate(names)
            ]
            plot.add_layout(
                Legend(
                    items=[(name, [line]) for name, line in zip(names, lines, strict=True)],
                    label_width=45,
                ),
                "right",
            )
            plots.append(plot)
        x, y = (f"{each.value} [{pretty(equations.unit(each.value))}]" for each in self.axes)
        plane = figure(height=330, x_axis_type=scale, x_axis_label=x, y_axis_label=y, **style)
        plane.line(
            *(self._columns[each.value] for each in self.axes), source=self._data, color="black"
        )
        self.run()
        self.series[:], self.plane[:] = plots, [plane]

    def run(self) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", EcofluxWarning)
            try:
                run = simulate(self.current(), points=_POINTS, rtol=1e-8)
            except EcofluxError as error:
                self.status.object = f"<b>These values cannot be run.</b> {escape(str(error))}"
                self._data.data, self.budgets.object = (
                    {column: [] for column in self._columns.values()},
                    "",
                )
                return
        said = " ".join(escape(str(x.message)) for x in caught if x.category is EcofluxWarning)
        self.status.object = f"<b>{escape(run.model.description.name or 'Model')}</b> {said}"
        self._data.data = {column: run.numbers[name] for name, column in self._columns.items()}
        is_small = len(run.model.description.pools) <= _MOST_LINES
        self.budgets.object = "".join(
            x._repr_html_()
            if is_small
            else f"<p>{escape(e)} closes to {x.drift:.0e} of its size</p>"
            for e, x in ((e, budget_of(run, e)) for e in run.elements)
        )


def serve(
    source: str | Path, model: AssembledModel | None, port: int, show: bool, say: Any
) -> None:
    """`source` is a catalogue name or a path, and `model` is None if that cannot be read."""
    path = FOLDER / f"{source}.yaml" if isinstance(source, str) else source
    origin, text = Origin(path.parent, root=path.parent), read_text(path)
    try:
        is_whole = model is None or parse_model(text, None, origin).description == model.description
    except ModelError:  # it names a file outside its folder
        is_whole = False
    text = text if is_whole or model is None else to_yaml(model.description)
    # So that no visitor waits for the solvers.
    simulate(model_from_keys({"pools": {"x": {"initial": 1, "derivative": 0}}}), 1)
    pn.extension("codeeditor")
    try:
        server = pn.serve(
            lambda: Explorer(text, origin, source).page,
            port=port,
            address="127.0.0.1",
            title="ecoflux",
            show=False,
            start=False,
            verbose=False,
            websocket_origin=[f"{host}:{port}" for host in ("127.0.0.1", "localhost")],
        )
    except OSError as error:
        raise EcofluxError(
            f"cannot serve on port {port}: {error.strerror}. Choose another with --port."
        ) from None
    server.start()
    say(f"Open http://127.0.0.1:{port}/ and stop with Ctrl-C.")
    if show:
        server.io_loop.add_callback(server.show, "/")
    server.run_until_shutdown()
