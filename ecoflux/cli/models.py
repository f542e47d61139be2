"""Commands that read and write models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecoflux.cli.common import app, load, print_json, say
from ecoflux.cli.options import JsonOption, ModelArgument, SetOption
from ecoflux.errors import EcofluxError, ModelError

if TYPE_CHECKING:
    from ecoflux.explain.balance_table import BalanceTable
    from ecoflux.explain.sheets import Sheet


@app.command("list")
def list_() -> None:
    """List the catalogue's models and the components."""
    from ecoflux.drawing.text_tables import table
    from ecoflux.explain.reference import components_by_family, summary
    from ecoflux.files.catalogue import catalogue

    models = [(name, load(name, None).name) for name in catalogue()]
    print(f"Models\n{table(models)}")
    for title, types in components_by_family().items():
        components = [(name, summary(cls)) for name, cls in types.items()]
        print(f"\n{title}\n{table(components)}")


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

    if not Path(source).suffix:
        text = component_as_text(source)
        if text:
            print(text)
            return
    model = load(source, settings)
    parts: list[BalanceTable | Sheet] = []
    if balance:
        parts.append(model.balance(balance))
    if dilution:
        parts.append(model.dilution(dilution))
    if amounts or (latex and not parts):
        parts.append(model.equations("amounts" if amounts else "quotas"))
    if parts:
        print("\n\n".join(part.latex if latex else str(part) for part in parts))
    else:
        print(model)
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
    text = STARTER
    if source:
        text = copy_of(source, load(source, settings).to_yaml())
    write_text(file, text)
    say(f"Wrote {file}. Next: ecoflux check {file}")


@app.command()
def check(source: ModelArgument, as_json: JsonOption = False, settings: SetOption = None) -> None:
    """Check wiring, units and signs, and prove each element's balance."""
    from ecoflux.checks.report import CheckReport

    try:
        report = load(source, settings).check()
    except ModelError as error:
        report = CheckReport(error.findings, {})
    if as_json:
        print_json(report.to_dict())
    else:
        print(report)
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
    if as_json:
        changes = [{"kind": change.kind, **vars(change)} for change in difference.changes]
        print_json({"changes": changes})
    else:
        print(difference)
