"""The command that makes a model of a food web."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ecoflux.cli.common import app, pairs, say
from ecoflux.errors import EcofluxError, some_of


def _column(help: str) -> Any:
    return typer.Option(metavar="COLUMN", help=help)


@app.command()
def web(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The model file to write.")],
    links: Annotated[
        Path | None, typer.Argument(metavar="LINKS", help="An edge list or a diet matrix.")
    ] = None,
    nodes: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of traits.")] = None,
    consumer: Annotated[str | None, _column("Who eats. For a matrix: rows or columns.")] = None,
    resource: Annotated[str | None, _column("Who is eaten.")] = None,
    weight: Annotated[str | None, _column("Each link's share of the diet.")] = None,
    name: Annotated[str | None, _column("The species' names, among the nodes.")] = None,
    guild: Annotated[str | None, _column("Their guilds.")] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="TRAIT=UNIT", help="Such as M=kg. Repeatable.")
    ] = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="links=SHEET", help="Or nodes=SHEET. Repeatable.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="In numbers.")] = None,
    niche: Annotated[
        int | None, typer.Option(metavar="SPECIES", help="In place of LINKS: a random web.")
    ] = None,
    connectance: Annotated[float, typer.Option(help="Of that web.")] = 0.15,
    seed: Annotated[int, typer.Option(min=0, help="Of that web.")] = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write a runnable model with C, N and P from a table of who eats whom."""
    if (links is None) == (niche is None):
        raise typer.BadParameter("give either a table or --niche.", param_hint="LINKS")
    units, sheets = pairs(unit, "--unit", "M=kg"), pairs(sheet, "--sheet", "links=Sheet1")
    if out.exists() and not overwrite:
        raise EcofluxError(f"{out} exists already. Choose another name, or add --overwrite.")
    from ecoflux import food_web, niche_web

    model = food_web(
        links if niche is None else niche_web(niche, connectance, seed),
        nodes,
        out=out,
        consumer=consumer,
        resource=resource,
        weight=weight,
        name=name,
        guild=guild,
        units=units or None,
        sheets=sheets or None,
        decimal=decimal,
    )
    assert model.web is not None
    count = f"{len(model.web.species)} species and {sum(map(len, model.web.diets.values()))} links"
    producers = [n for n in model.web.species if n not in model.web.diets]
    say(f"With no prey, these are taken to be producers: {some_of(producers, 300)}.")
    say(f"Wrote {out}, with {count}. Next: ecoflux run {out} --plot web.png")
