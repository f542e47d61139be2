"""Commands that explain a model, or hand it to another tool."""

import json
import socket
from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import ModelArgument, SetOption, app, load, say
from ecoflux.cli.runs import NoCheckOption, UntilOption, check_call
from ecoflux.errors import ModelError, missing_extra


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
    check_call(until, out, (".svg", ".png", ".pdf", ".dot", ".gv", ".mmd"), None)
    model = load(source, settings)
    (model.simulate(until) if widths else model).diagram(element).save(out)
    say(f"Wrote {out}")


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

    check_call(until, out, (".html", ".htm"), None)
    try:
        model = load(source, settings)
        model.report(out, until)
        checks = model.check()
    except ModelError as error:
        if all(finding.kind == "file" and finding.line is None for finding in error.findings):
            raise
        write_text(out, findings_page(Path(source).name, checks := CheckReport(error.findings, {})))
    say(f"Wrote {out}")
    if not checks.ok:
        raise ModelError(checks.errors)


@app.command()
def explore(
    source: ModelArgument,
    port: Annotated[int, typer.Option(min=0, max=65535, help="By default a free one.")] = 0,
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
        from ecoflux.pages.explorer import serve
    except ImportError:
        raise missing_extra("the explorer", "explore") from None
    if not port:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
    found_at = source if source in catalogue() else Path(source).resolve()
    serve(found_at, model._assembled if model else None, port, browser, say)


@app.command()
def export(
    source: ModelArgument,
    out: Annotated[str, typer.Option(metavar="FILE", help=".xml for SBML, .tex, .py or .R.")],
    until: UntilOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Write the model for another tool."""
    from ecoflux.export.targets import ENDINGS

    check_call(until, out, ENDINGS, None)
    load(source, settings).export(out, until, check=not no_check)
    say(f"Wrote {out}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of model files, for an editor."""
    import ecoflux.components  # noqa: F401  registers the built-in types
    from ecoflux.files.schema import schema

    print(json.dumps(schema(), indent=1))
