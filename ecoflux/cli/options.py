"""The arguments and options that several commands take, and the checks of a call."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import wrong_call

STANDARD_OUTPUT = "-"  # in place of a file's name
_TIGHTEST_RTOL = 1e-13  # a few hundred times the rounding error of a float
_LOOSEST_RTOL = 1e-2  # beyond this, a solver's estimate of its error means little

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A catalogue name or a file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter or initial value. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
UntilOption = Annotated[
    str | None, typer.Option(metavar="T", help='How long to run: 200, "48 hour", or a date.')
]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw to .png, .svg or .pdf.")
]
NamesOption = Annotated[
    list[str] | None, typer.Option("--names", metavar="A,B", help="What to plot.")
]
LogOption = Annotated[bool, typer.Option("--log", help="Plot on logarithmic axes.")]
RtolOption = Annotated[
    float | None,
    typer.Option(
        min=_TIGHTEST_RTOL, max=_LOOSEST_RTOL, help="Relative error allowed in each step."
    ),
]
WorkersOption = Annotated[int | None, typer.Option(min=1, help="Default: all cores.")]
NoCheckOption = Annotated[
    bool, typer.Option("--no-check", help="Go on even if the model fails its checks.")
]


def check_call(
    *,
    until: str | None = None,
    out: str | None = None,
    endings: Collection[str] = (),
    plot: Path | None = None,
) -> None:
    """Refuse a wrong call before any time is spent. `endings` are those that `out` may have."""
    from ecoflux.core.description import end_of_run
    from ecoflux.disk import check_picture, check_writable
    from ecoflux.units.unit import Unit

    if until:
        with wrong_call("--until"):
            # The model is not read yet, so any unit of time and the earliest start stand in.
            end_of_run(until, Unit.of("day"), "0001-01-01")
    if out is not None:
        _check_ending(out, endings)
    if plot is not None:
        with wrong_call("--plot"):
            check_picture(plot)
    if out is not None and out != STANDARD_OUTPUT:
        check_writable(out)
    if plot is not None:
        check_writable(str(plot))


def _check_ending(out: str, endings: Collection[str]) -> None:
    ending = out if out == STANDARD_OUTPUT else Path(out).suffix.lower()
    if ending not in endings:
        choices = " or ".join(each for each in endings if each != STANDARD_OUTPUT)
        raise typer.BadParameter(f'"{out}" must end in {choices}.', param_hint="--out")
