"""The command that makes a model of a food web."""

from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from ecoflux.cli import tables
from ecoflux.cli.common import app, pairs, say
from ecoflux.errors import EcofluxError, counted


def _option(metavar: str, help: str) -> OptionInfo:
    option: OptionInfo = typer.Option(metavar=metavar, help=help)
    return option


@app.command()
def web(
    out: Annotated[Path, _option("FILE", "The model file to write.")],
    links: Annotated[
        Path | None, typer.Argument(metavar="LINKS", help="An edge list or a diet matrix.")
    ] = None,
    nodes: Annotated[Path | None, _option("FILE", "A table of traits.")] = None,
    consumer: Annotated[
        str | None, _option("COLUMN", "Who eats. For a matrix: rows or columns.")
    ] = None,
    resource: Annotated[str | None, _option("COLUMN", "Who is eaten.")] = None,
    weight: Annotated[str | None, _option("COLUMN", "Each link's share of the diet.")] = None,
    name: Annotated[str | None, _option("COLUMN", "The species' names, among the nodes.")] = None,
    guild: Annotated[str | None, _option("COLUMN", "Their guilds.")] = None,
    unit: Annotated[list[str] | None, _option("TRAIT=UNIT", "Such as M=kg. Repeatable.")] = None,
    repeated: Annotated[
        str | None, _option("sum|refuse", "For a name or a link that is given twice.")
    ] = None,
    sheet: Annotated[
        list[str] | None, _option("links=SHEET", "Or nodes=SHEET. Repeatable.")
    ] = None,
    where: tables.WhereOption = None,
    missing: tables.MissingOption = None,
    below_detection: tables.BelowDetectionOption = None,
    decimal: tables.DecimalOption = None,
    header: tables.HeaderOption = None,
    encoding: tables.EncodingOption = None,
    niche: Annotated[int | None, _option("SPECIES", "In place of LINKS: a random web.")] = None,
    connectance: Annotated[float, typer.Option(help="Of that web.")] = 0.15,
    seed: Annotated[int, typer.Option(min=0, help="Of that web.")] = 0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
) -> None:
    """Write a runnable model with C, N and P from a table of who eats whom."""
    has_both = links is not None and niche is not None
    if has_both or (links is None and niche is None and nodes is None):
        raise typer.BadParameter("give either a table or --niche.", param_hint="LINKS")
    if repeated not in (None, "sum", "refuse"):
        raise typer.BadParameter(f'"{repeated}" is not sum or refuse.', param_hint="--repeated")
    tables.check_choices(below_detection=below_detection, header=header)
    options = {
        "consumer": consumer,
        "resource": resource,
        "weight": weight,
        "name": name,
        "guild": guild,
        "units": pairs(unit, "--unit", "M=kg") or None,
        "repeated": repeated,
        "sheets": pairs(sheet, "--sheet", "links=Sheet1") or None,
        "where": tables.chosen_rows(where) or None,
        "missing": missing or None,
        "below_detection": below_detection,
        "decimal": decimal,
        "header": header,
        "encoding": encoding,
    }
    if out.exists() and not overwrite:
        raise EcofluxError(f"{out} exists already. Choose another name, or add --overwrite.")
    from ecoflux.files.webs.niche import niche_web
    from ecoflux.files.webs.starting_model import starting_web

    source = links if niche is None else niche_web(niche, connectance, seed)
    made = starting_web(source, nodes, out, options)
    for line in made.summary:
        say(line)
    species = counted(len(made.roles.species), "species", "species")
    size = f"{species} and {counted(made.roles.link_count, 'link')}"
    say(f"Wrote {out}, with {size}. Next: ecoflux run {out} --plot web.png")
