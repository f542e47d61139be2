"""Commands for equilibria, thresholds and bifurcation diagrams."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Protocol

import typer

from ecoflux.cli.common import app, load, names, pairs, print_json, say, say_written
from ecoflux.cli.options import (
    JsonOption,
    LogOption,
    ModelArgument,
    NamesOption,
    NoCheckOption,
    PlotOption,
    SetOption,
    check_call,
)

VaryOption = Annotated[
    list[str],
    typer.Option(
        metavar="NAME=LOW:HIGH", help="A parameter, initial value or total. Once or twice."
    ),
]
TableOption = Annotated[str | None, typer.Option(metavar="FILE.csv", help="Write the table.")]


class _Study(Protocol):
    """A curve of thresholds, or a bifurcation diagram."""

    @property
    def notes(self) -> Iterable[str]: ...

    def to_dict(self) -> object: ...

    def to_csv(self, path: str, /) -> object: ...


def _ranges(vary: list[str], second_can_be_a_list: bool = False) -> dict[str, str]:
    """The one or two values of --vary, each with the text of its range."""
    from ecoflux.sweeps.designs import read_range

    ranges = pairs(vary, "--vary", "K=0.1:2.2")
    if len(ranges) > 2:
        raise typer.BadParameter("vary one value or two.", param_hint="--vary")
    texts = list(ranges.values())
    if second_can_be_a_list:
        texts = texts[:1]
    for text in texts:
        ends = read_range(text)
        if ends is None or ends[0] == ends[1]:
            reason = f'"{text}" is not a range such as 0.1:2.2.'
            raise typer.BadParameter(reason, param_hint="--vary")
    return ranges


def _deliver(study: _Study, as_json: bool, out: str | None) -> None:
    """Print it, and write its table if that was asked for."""
    if as_json:
        print_json(study.to_dict())
        for note in study.notes:
            say(note)
    else:
        print(study)
    if out is not None:
        study.to_csv(out)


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
    check_call(plot=plot)
    model = load(source, settings)
    found = model.equilibria(check=not no_check)
    if as_json:
        print_json(found.to_dict())
    else:
        print(found)
    if plot is not None:
        model.phase_plane(plot, names=names(show) or None, check=not no_check)
        say_written(plot)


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
    check_call(out=out, endings=[".csv"], plot=plot)
    thresholds = load(source, settings).threshold(invader, ranges, check=not no_check)
    _deliver(thresholds, as_json, out)
    if plot is not None:
        thresholds.plot(plot)
    say_written(out, plot)


@app.command()
def bifurcate(
    source: ModelArgument,
    vary: VaryOption,
    as_json: JsonOption = False,
    out: TableOption = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    log: LogOption = False,
    effort: Annotated[float, typer.Option(min=0, help="Work spent on cycles; 0 for none.")] = 1,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Follow all equilibria and cycles along one value, or their special points along two."""
    ranges = _ranges(vary)
    check_call(out=out, endings=[".csv"], plot=plot)
    diagram = load(source, settings).bifurcate(ranges, effort=effort, check=not no_check)
    _deliver(diagram, as_json, out)
    if plot is not None:
        diagram.plot(plot, names=names(show) or None, log=log)
    say_written(out, plot)
