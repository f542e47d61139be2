"""Commands that read and write models."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ecoflux.cli.common import JsonOption, ModelArgument, SetOption, app, load, say
from ecoflux.errors import EcofluxError, ModelError


@app.command("list")
def list_() -> None:
    """List the catalogue's models and the components."""
    from ecoflux.drawing.text_tables import table
    from ecoflux.explain.reference import components_by_family, summary
    from ecoflux.files.catalogue import catalogue

    print(f"Models\n{table((name, load(name, None).name) for name in catalogue())}")
    for title, types in components_by_family().items():
        print(f"\n{title}\n{table((name, summary(cls)) for name, cls in types.items())}")


@app.command()
def show(
    source: ModelArgument,
    amounts: Annotated[bool, typer.Option("--amounts", help="The equations, for amounts.")] = False,
    balance: Annotated[str | None, typer.Option(metavar="ELEMENT", help="Its balance.")] = None,
    dilution: Annotated[str | None, typer.Option(metavar="QUOTA", help="Its derivation.")] = None,
    latex: Annotated[
        bool, typer.Option("--latex", help="That, or the equations, in LaTeX.")
    ] = False,
    settings: SetOption = None,
) -> None:
    """Print a model's pools, parameters and equations, or a component's settings."""
    from ecoflux.explain.reference import component_as_text

    if not Path(source).suffix and (text := component_as_text(source)):
        print(text)
        return
    model = load(source, settings)
    parts: list[Any] = [model.balance(balance)] if balance else []
    parts += [model.dilution(dilution)] if dilution else []
    if amounts or (latex and not parts):
        parts.append(model.equations("amounts" if amounts else "quotas"))
    print("\n\n".join(part.latex if latex else str(part) for part in parts or [model]))
    if errors := model.check().errors:
        say("")
        raise ModelError(errors)


@app.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Start from a copy of this model.")
    ] = None,
    settings: SetOption = None,
) -> None:
    """Write a commented model file to start from."""
    from ecoflux.disk import write_text
    from ecoflux.files.starter import STARTER, copy_of

    if file.exists():
        raise EcofluxError(f"{file} exists already. Choose another name, or delete it first.")
    if settings and source is None:
        raise typer.BadParameter("it needs --from MODEL.", param_hint="--set")
    write_text(file, copy_of(source, load(source, settings).to_yaml()) if source else STARTER)
    say(f"Wrote {file}. Next: ecoflux check {file}")


@app.command()
def check(source: ModelArgument, as_json: JsonOption = False, settings: SetOption = None) -> None:
    """Check wiring, units and signs, and prove each element's balance."""
    from ecoflux.checks.report import CheckReport

    try:
        report = load(source, settings).check()
    except ModelError as error:
        report = CheckReport(error.findings, {})
    print(json.dumps(report.to_dict(), indent=2) if as_json else report)
    raise typer.Exit(0 if report.ok else 1)


@app.command()
def diff(
    first: Annotated[str, typer.Argument(metavar="MODEL")],
    second: Annotated[str, typer.Argument(metavar="MODEL")],
    as_json: JsonOption = False,
    settings: SetOption = None,
) -> None:
    """Show which parameters, components and terms differ. --set applies to the second model."""
    difference = load(first, None).diff(load(second, settings))
    changes = [{"kind": change.kind, **vars(change)} for change in difference.changes]
    print(json.dumps({"changes": changes}, indent=2) if as_json else difference)
