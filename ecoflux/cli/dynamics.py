"""Commands for equilibria, thresholds and bifurcation diagrams."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ecoflux.cli.common import JsonOption, ModelArgument, SetOption, app, load, names, pairs, say
from ecoflux.cli.runs import NamesOption, NoCheckOption, PlotOption, check_call

VaryOption = Annotated[
    list[str],
    typer.Option(
        metavar="NAME=LOW:HIGH", help="A parameter, initial value or total. Once or twice."
    ),
]
TableOption = Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the table.")]


def _ranges(vary: list[str], second_can_be_a_list: bool = False) -> dict[str, str]:
    from ecoflux.sweeps.designs import read_range

    ranges = pairs(vary, "--vary", "K=0.1:2.2")
    if len(ranges) > 2:
        raise typer.BadParameter("vary one value or two.", param_hint="--vary")
    for text in list(ranges.values())[: 1 if second_can_be_a_list else 2]:
        if (found := read_range(text)) is None or found[0] == found[1]:
            raise typer.BadParameter(
                f'"{text}" is not a range such as 0.1:2.2.', param_hint="--vary"
            )
    return ranges


def _deliver(study: Any, as_json: bool, out: str | None, plot: Path | None, **style: Any) -> None:
    print(json.dumps(study.to_dict(), indent=2) if as_json else study)
    for note in study.notes if as_json else ():
        say(note)
    if out is not None:
        study.to_csv(out)
    if plot is not None:
        study.plot(plot, **style)
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")


@app.command()
def equilibria(
    source: ModelArgument,
    as_json: JsonOption = False,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the phase plane.")] = None,
    show: NamesOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Find the equilibria, with their stability and what limits at each."""
    check_call(None, None, (), plot)
    model = load(source, settings)
    found = model.equilibria(check=not no_check)
    print(json.dumps(found.to_dict(), indent=2) if as_json else found)
    if plot is not None:
        model.phase_plane(plot, names=names(show) or None, check=not no_check)
        say(f"Wrote {plot}")


@app.command()
def threshold(
    source: ModelArgument,
    invader: Annotated[str, typer.Option(metavar="POOL", help="The population that is rare.")],
    vary: VaryOption,
    as_json: JsonOption = False,
    out: TableOption = None,
    plot: PlotOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Find where a population can just invade; with a second --vary, as a curve along that."""
    ranges = _ranges(vary, second_can_be_a_list=True)
    check_call(None, out, (".csv",), plot)
    _deliver(
        load(source, settings).threshold(invader, ranges, check=not no_check), as_json, out, plot
    )


@app.command()
def bifurcate(
    source: ModelArgument,
    vary: VaryOption,
    as_json: JsonOption = False,
    out: TableOption = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on logarithmic axes.")] = False,
    effort: Annotated[float, typer.Option(min=0, help="Work spent on cycles; 0 for none.")] = 1,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Follow all equilibria and cycles along one value, or their special points along two."""
    ranges = _ranges(vary)
    check_call(None, out, (".csv",), plot)
    diagram = load(source, settings).bifurcate(ranges, effort=effort, check=not no_check)
    _deliver(diagram, as_json, out, plot, names=names(show) or None, log=log)
