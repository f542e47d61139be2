"""Commands that explain a model, or hand it to another tool."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import (
    app,
    load,
    say,
    say_written,
)
from ecoflux.cli.options import (
    ModelArgument,
    NoCheckOption,
    SetOption,
    UntilOption,
    check_call,
)
from ecoflux.errors import ModelError, missing_extra
from ecoflux.export.targets import endings_in_words, writers

_HIGHEST_PORT = 65535


@app.command()
def diagram(
    source: ModelArgument,
    out: Annotated[str, typer.Option(metavar="FILE", help=".svg, .png, .pdf, .dot or .mmd.")],
    element: Annotated[str | None, typer.Option(metavar="P", help="Its flows alone.")] = None,
    widths: Annotated[bool, typer.Option("--widths", help="From the flows of a run.")] = False,
    until: UntilOption = None,
    settings: SetOption = None,
) -> None:
    """Draw the pools and fluxes, by trophic level."""
    check_call(until=until, out=out, endings=[".svg", ".png", ".pdf", ".dot", ".gv", ".mmd"])
    model = load(source, settings)
    flows = model.simulate(until).diagram(element) if widths else model.diagram(element)
    flows.save(out)
    say_written(out)


@app.command()
def report(
    source: ModelArgument,
    out: Annotated[str, typer.Option(metavar="FILE.html", help="The page to write.")],
    until: UntilOption = None,
    settings: SetOption = None,
) -> None:
    """Write one page with the diagram, equations, parameters, proofs, a run and its budgets."""
    from ecoflux.checks.report import CheckReport
    from ecoflux.disk import write_text
    from ecoflux.pages.report import findings_page

    check_call(until=until, out=out, endings=[".html", ".htm"])
    try:
        model = load(source, settings)
        model.report(out, until)
        checks = model.check()
    except ModelError as error:
        is_unreadable = all(each.kind == "file" and each.line is None for each in error.findings)
        if is_unreadable:  # then there is no model to write about
            raise
        checks = CheckReport(error.findings, {})
        write_text(out, findings_page(Path(source).name, checks))
    say_written(out)
    if not checks.ok:
        raise ModelError(checks.errors)


@app.command()
def explore(
    source: ModelArgument,
    port: Annotated[int, typer.Option(min=0, max=_HIGHEST_PORT, help="By default a free one.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the page.")] = True,
    settings: SetOption = None,
) -> None:
    """Serve a page with sliders, plots and an editor, to this computer alone."""
    from ecoflux.files.catalogue import catalogue

    try:
        model = load(source, settings)
    except ModelError:
        if settings or not Path(source).is_file():
            raise
        model = None  # it is there to be repaired
    try:
        from ecoflux.pages.server import serve
    except ImportError:
        raise missing_extra("the explorer", "explore") from None
    found_at = source if source in catalogue() else Path(source).resolve()
    assembled = model._assembled if model else None
    serve(found_at, assembled, port, browser, say)


@app.command()
def export(
    source: ModelArgument,
    out: Annotated[str, typer.Option(metavar="FILE", help=f"{endings_in_words()}.")],
    until: UntilOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Write the model for another tool."""
    check_call(until=until, out=out, endings=list(writers()))
    load(source, settings).export(out, until, check=not no_check)
    say_written(out)


@app.command()
def schema() -> None:
    """Print the JSON Schema of model files, for an editor."""
    import ecoflux.components  # noqa: F401  registers the built-in types
    from ecoflux.files.schema import schema

    print(json.dumps(schema(), indent=1))
