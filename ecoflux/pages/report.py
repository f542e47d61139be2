"""One self-contained page about a model; and the same parts for notebooks."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from ecoflux._version import __version__
from ecoflux.assembled import AssembledModel
from ecoflux.checks.report import CheckReport
from ecoflux.drawing.figures import as_image, as_svg
from ecoflux.drawing.text_tables import html_table
from ecoflux.errors import BudgetWarning, EcofluxError, EcofluxWarning, warn
from ecoflux.explain.balance_table import BalanceTable
from ecoflux.explain.derivation import EquationSheet
from ecoflux.explain.flow_diagram import FlowDiagram
from ecoflux.explain.maths import MATHML, as_html
from ecoflux.explain.overview import driver_rows, facts_of, pool_rows
from ecoflux.hints import Time
from ecoflux.results.result import Result
from ecoflux.results.run import simulate
from ecoflux.units.unit import pretty

# Beyond these a part is longer than a screen, and is folded away or left out.
_MOST_POOLS = 16
_MOST_LIMITED_RATES = 19
_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
# The browser is to run no script and load nothing, whatever a model's text holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def report(model: AssembledModel, until: Time | None) -> str:
    """The page that `Model.report` writes."""
    checks = model.check()
    if not checks.ok:
        return findings_page(_title(model), checks)
    is_small = _is_small(model)
    parts = [
        *_introduction(model),
        "<h2>Pools and fluxes</h2>",
        _diagram(model),
        _folded("Pools", _pools_table(model), is_open=is_small),
        *_drivers(model),
        "<h2>Equations</h2>",
        _folded("All equations", _equations(model), is_open=is_small),
        "<h2>Parameters</h2>",
        _folded("All parameters", _parameters_table(model), is_open=is_small),
        "<h2>Proofs</h2>",
        checks._repr_html_(),
        *_balances(model),
        "<h2>Simulation</h2>",
        *_simulation(model, until),
        *_citations(model),
    ]
    return _page(_title(model), parts)


def findings_page(title: str, checks: CheckReport) -> str:
    """What stands in for the report of a model that fails its checks."""
    return _page(title, ["<h2>This model fails its checks</h2>", checks._repr_html_()])


def overview(model: AssembledModel) -> str:
    """What a notebook shows for a model."""
    parts = [f"<h3>{escape(_title(model))}</h3>", *_introduction(model)]
    checks = model.check()
    if not checks.ok:
        return "".join([*parts, checks._repr_html_()])
    parts.append(_diagram(model))
    if _is_small(model):
        parts.append(_wide(_equations(model)))
    parts.append(_folded("Parameters", _parameters_table(model), is_open=False))
    return "".join(parts)


def _page(title: str, parts: Sequence[str]) -> str:
    head = (
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f'<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style>"
    )
    footer = f"<footer>Made by ecoflux {__version__}.</footer>"
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts, footer])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _title(model: AssembledModel) -> str:
    return model.description.name or "Model"


def _is_small(model: AssembledModel) -> bool:
    return len(model.description.pools) <= _MOST_POOLS


def _wide(part: str) -> str:
    """It scrolls sideways if it must."""
    return f'<div class="wide">{part}</div>'


def _folded(summary: str, part: str, is_open: bool) -> str:
    if is_open:
        return _wide(part)
    return f"<details><summary>{summary}</summary>{_wide(part)}</details>"


def _introduction(model: AssembledModel) -> list[str]:
    paragraphs = (model.description.about, facts_of(model.description, model.equations))
    return [f"<p>{escape(text)}</p>" for text in paragraphs if text]


def _diagram(model: AssembledModel) -> str:
    return FlowDiagram(model.description, model.equations, model.values, None, None)._repr_html_()


def _equations(model: AssembledModel) -> str:
    return EquationSheet(model.description, model.equations, "quotas")._repr_html_()


def _symbol(name: str) -> str:
    return as_html(MATHML.name(name))


def _pools_table(model: AssembledModel) -> str:
    pools = pool_rows(model.description, model.equations)
    rows = [(_symbol(name), *map(escape, rest)) for name, *rest in pools]
    return html_table(("", "kind", "start", "meaning"), rows, is_html=True)


def _drivers(model: AssembledModel) -> Iterator[str]:
    if rows := driver_rows(model.description):
        yield html_table(("", "kind", "given as", "meaning"), rows)


def _parameters_table(model: AssembledModel) -> str:
    rows = []
    for name, parameter in model.description.parameters.items():
        unit = model.equations.unit(name)
        texts = (pretty(unit) if unit.parts else "", parameter.about, parameter.source, name)
        rows.append((_symbol(name), _parameter_value(model, name), *map(escape, texts)))
    return html_table(("", "value", "unit", "meaning", "source", "name"), rows, is_html=True)


def _parameter_value(model: AssembledModel, name: str) -> str:
    """Its number, after its formula if it has one."""
    equations = model.equations
    value = equations.working.out_of(model.values[name], equations.unit(name))
    formula = equations.parameters[name]
    if formula.op in ("number", "quantity", "neg"):
        return f"{value:.6g}"
    return as_html(MATHML(formula) + "<mo>=</mo>") + f"{value:.6g}"


def _balances(model: AssembledModel) -> Iterator[str]:
    if not _is_small(model):
        return
    for element in model.equations.ledgers:
        yield f"<h3>Balance of {escape(element)}</h3>"
        yield _wide(BalanceTable(model.equations, element)._repr_html_())


def _citations(model: AssembledModel) -> Iterator[str]:
    if model.description.citation:
        yield "<h2>Citations</h2><ul>"
        yield from (f"<li>{escape(each)}</li>" for each in model.description.citation)
        yield "</ul>"


def _simulation(model: AssembledModel, until: Time | None) -> list[str]:
    """A run with its warnings, limitations and budgets; or why there is none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EcofluxWarning)
        try:
            result = Result(simulate(model, until), lambda model: model)
        except EcofluxError as error:
            reason = escape(str(error))
            return [f'<p style="white-space:pre-wrap"><b>The run failed.</b> {reason}</p>']
    notes = [str(each.message) for each in caught if issubclass(each.category, EcofluxWarning)]
    for each in caught:
        if each.category is BudgetWarning:  # too grave to be said only in the page
            warn(str(each.message), BudgetWarning)
    return [
        *(f"<p><b>Note:</b> {escape(note)}</p>" for note in notes),
        as_image(as_svg(result.plot), "time series"),
        *_limitations(result),
        *_budgets(result, is_open=_is_small(model)),
    ]


def _limitations(result: Result[AssembledModel]) -> Iterator[str]:
    rows = []
    for rate, factors in result.limitation.items():
        shares = factors.to_series().value_counts(normalize=True)
        over_run = ", ".join(f"{factor} {share:.0%}" for factor, share in shares.items())
        rows.append((str(rate), over_run, str(factors.values[-1])))
    if rows:
        table = html_table(("rate", "limited by, for this share of the run", "at the end"), rows)
        yield "<h3>What limits when</h3>"
        yield _folded("All rates", table, is_open=len(rows) <= _MOST_LIMITED_RATES)


def _budgets(result: Result[AssembledModel], is_open: bool) -> Iterator[str]:
    yield "<h2>Budgets</h2>" if result.budgets else ""
    for element, budget in result.budgets.items():
        summary = f"{escape(element)} closes to {budget.drift:.0e} of its size"
        yield _folded(summary, budget._repr_html_(), is_open)
