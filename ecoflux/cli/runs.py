"""Commands that simulate."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecoflux.cli.common import ModelArgument, SetOption, app, load, names, say, wrong_call

if TYPE_CHECKING:
    from ecoflux.model import Model

UntilOption = Annotated[
    str | None, typer.Option(metavar="T", help='How long to run: 200, "48 hour", or a date.')
]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw to .png, .svg or .pdf.")
]
NamesOption = Annotated[
    list[str] | None, typer.Option("--names", metavar="A,B", help="What to plot.")
]
RtolOption = Annotated[
    float | None, typer.Option(min=1e-13, max=1e-2, help="Relative error allowed in each step.")
]
NoCheckOption = Annotated[
    bool, typer.Option("--no-check", help="Go on even if the model fails its checks.")
]


def check_call(
    until: str | None, out: str | None, kinds: tuple[str, ...], plot: Path | None
) -> None:
    """Refuse a wrong call before any time is spent."""
    from ecoflux.core.description import end_of_run
    from ecoflux.disk import check_picture, check_writable
    from ecoflux.units.unit import Unit

    with wrong_call("--until"):
        end_of_run(until or "1", Unit.of("day"), "0001-01-01")
    if out is not None and (out if out == "-" else Path(out).suffix.lower()) not in kinds:
        endings = " or ".join(kind for kind in kinds if kind != "-")
        raise typer.BadParameter(f'"{out}" must end in {endings}.', param_hint="--out")
    with wrong_call("--plot"):
        if plot is not None:
            check_picture(plot)
    for path in (out, plot):
        if path not in (None, "-"):
            check_writable(str(path))


def report_checks(model: "Model", no_check: bool, ignoring: str = "") -> None:
    report = model.check()
    say(str(report))
    if any(error.kind != ignoring for error in report.errors) and not no_check:
        raise typer.Exit(1)


@app.command()
def run(
    source: ModelArgument,
    until: UntilOption = None,
    points: Annotated[int, typer.Option(min=2, metavar="N", help="Times to keep.")] = 1001,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write .csv or .nc; - prints CSV.")
    ] = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    by: Annotated[
        str | None, typer.Option(metavar="GROUP", help="Colour by guild, trophic_level or box.")
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="Plot on logarithmic axes.")] = False,
    unit: Annotated[
        list[str] | None,
        typer.Option("--unit", metavar="UNIT", help='Report in it, such as "kg P". Repeatable.'),
    ] = None,
    budget: Annotated[bool, typer.Option("--budget", help="Print each element's budget.")] = False,
    solver: Annotated[str, typer.Option(help="Or one of SciPy's, such as Radau.")] = "auto",
    rtol: RtolOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Check a model, simulate it, and print, write or draw the result."""
    from ecoflux.engine.solve import check_solver

    check_call(until, out, (".csv", ".nc", "-"), plot)
    with wrong_call("--solver"):
        check_solver(solver)
    model = load(source, settings)
    report_checks(model, no_check)
    result = model.simulate(until, points, solver=solver, rtol=rtol, check=not no_check)
    result = result.to(*unit) if unit else result
    if out == "-":
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # as in a file
        result.to_csv(sys.stdout)
    elif out is not None:
        (result.to_netcdf if out.lower().endswith(".nc") else result.to_csv)(out)
    else:
        print(result)
    for element, each in result.budgets.items():
        if budget:
            print(f"\n{each}", file=sys.stderr if out == "-" else sys.stdout)
        else:
            say(f"{element}: the budget closes to {each.drift:.0e} of its size")
    if plot is not None:
        result.plot(plot, names=names(show) or None, by=by, log=log or None)
    for path in (out, plot):
        if path not in (None, "-"):
            say(f"Wrote {path}")
