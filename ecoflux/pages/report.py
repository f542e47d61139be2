"""One self-contained page about a model; and the same parts for notebooks."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from ecoflux._version import __version__
from ecoflux.assembled import AssembledModel
from ecoflux.checks.report import CheckReport
from ecoflux.drawing.figures import as_image, as_svg
from ecoflux.drawing.text_tables import html_table
from ecoflux.errors import EcofluxError, EcofluxWarning
from ecoflux.explain.balance_table import BalanceTable
from ecoflux.explain.derivation import EquationSheet
from ecoflux.explain.flow_diagram import FlowDiagram
from ecoflux.explain.maths import MathML, as_html, pretty
from ecoflux.explain.overview import driver_rows, facts_of, pool_rows
from ecoflux.results.result import Result
from ecoflux.results.run import simulate

_MOST_POOLS = 16  # above this, the long parts are folded away or left out
_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")


def page(title: str, parts: Sequence[str]) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    head = (
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    )
    body = "\n".join(
        [f"<h1>{escape(title)}</h1>", *parts, f"<footer>Made by ecoflux {__version__}.</footer>"]
    )
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def findings_page(title: str, checks: CheckReport) -> str:
    return page(title, ["<h2>This model fails its checks</h2>", checks._repr_html_()])


def report(model: AssembledModel, until: Any) -> str:
    title, checks = model.description.name or "Model", model.check()
    if not checks.ok:
        return findings_page(title, checks)
    is_small = len(model.description.pools) <= _MOST_POOLS
    parts = [*introduction(model), "<h2>Pools and fluxes</h2>", _diagram(model)]
    parts += [_folded("Pools", pools_table(model), is_small), *drivers_table(model)]
    parts += [
        "<h2>Equations</h2>",
        _folded("All equations", _equations(model), is_small),
    ]
    parts += ["<h2>Parameters</h2>", _folded("All parameters", parameters_table(model), is_small)]
    parts += ["<h2>Proofs</h2>", checks._repr_html_()]
    for element in model.equations.ledgers if is_small else ():
        parts += [
            f"<h3>Balance of {escape(element)}</h3>",
            f'<div class="wide">{BalanceTable(model.equations, element)._repr_html_()}</div>',
        ]
    parts += ["<h2>Simulation</h2>", *_simulation(model, until)]
    if model.description.citation:
        parts += [
            "<h2>Citations</h2><ul>",
            *(f"<li>{escape(x)}</li>" for x in model.description.citation),
            "</ul>",
        ]
    return page(title, parts)


def _diagram(model: AssembledModel) -> str:
    return FlowDiagram(model.description, model.equations, model.values, None, None)._repr_html_()


def _equations(model: AssembledModel) -> str:
    return EquationSheet(model.description, model.equations, "quotas")._repr_html_()


def _folded(summary: str, part: str, is_open: bool) -> str:
    part = f'<div class="wide">{part}</div>'
    return part if is_open else f"<details><summary>{summary}</summary>{part}</details>"


def introduction(model: AssembledModel) -> list[str]:
    return [
        f"<p>{escape(text)}</p>"
        for text in (model.description.about, facts_of(model.description, model.equations))
        if text
    ]


def _symbol(name: str) -> str:
    return as_html(MathML().name(name))


def pools_table(model: AssembledModel) -> str:
    rows = [
        (_symbol(name), *map(escape, rest))
        for name, *rest in pool_rows(model.description, model.equations)
    ]
    return html_table(("", "kind", "start", "meaning"), rows, is_html=True)


def drivers_table(model: AssembledModel) -> list[str]:
    rows = driver_rows(model.description)
    return [html_table(("", "kind", "given as", "meaning"), rows)] * bool(rows)


def parameters_table(model: AssembledModel) -> str:
    equations, rows = model.equations, []
    for name, each in model.description.parameters.items():
        value, unit = (
            equations.working.out_of(model.values[name], equations.unit(name)),
            equations.unit(name),
        )
        is_formula = equations.parameters[name].op not in ("number", "quantity", "neg")
        formula = as_html(MathML()(equations.parameters[name]) + "<mo>=</mo>") * is_formula
        cells = (f"{value:.6g}", pretty(unit) if unit.parts else "", each.about, each.source, name)
        rows.append((_symbol(name), formula + escape(cells[0]), *map(escape, cells[1:])))
    return html_table(("", "value", "unit", "meaning", "source", "name"), rows, is_html=True)


def _simulation(model: AssembledModel, until: Any) -> Iterator[str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EcofluxWarning)
        try:
            result = Result(simulate(model, until), lambda model: model)
        except EcofluxError as error:
            yield f'<p style="white-space:pre-wrap"><b>The run failed.</b> {escape(str(error))}</p>'
            return
    yield from (
        f"<p><b>Note:</b> {escape(str(x.message))}</p>"
        for x in caught
        if x.category is EcofluxWarning
    )
    yield as_image(as_svg(result.plot), "time series")
    if rows := list(_limits(result)):
        yield "<h3>What limits when</h3>"
        yield _folded(
            "All rates",
            html_table(("rate", "limited by, for this share of the run", "at the end"), rows),
            len(rows) < 20,
        )
    yield "<h2>Budgets</h2>" * bool(result.budgets)
    for element, budget in result.budgets.items():
        yield _folded(
            f"{escape(element)} closes to {budget.drift:.0e} of its size",
            budget._repr_html_(),
            len(model.description.pools) <= _MOST_POOLS,
        )


def _limits(result: Result[AssembledModel]) -> Iterator[tuple[str, str, str]]:
    for name, labels in result.limitation.items():
        shares = labels.to_series().value_counts(normalize=True)
        yield (
            str(name),
            ", ".join(f"{label} {share:.0%}" for label, share in shares.items()),
            str(labels.values[-1]),
        )


def overview(model: AssembledModel) -> str:
    """What a notebook shows for a model."""
    head, checks = (
        [f"<h3>{escape(model.description.name or 'Model')}</h3>", *introduction(model)],
        model.check(),
    )
    if not checks.ok:
        return "".join([*head, checks._repr_html_()])
    equations = (
        _folded("Equations", _equations(model), True)
        if len(model.description.pools) <= _MOST_POOLS
        else ""
    )
    return "".join(
        [
            *head,
            _diagram(model),
            equations,
            _folded("Parameters", parameters_table(model), False),
        ]
    )
