"""Commands that simulate."""

import io
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from ecoflux.cli.common import (
    app,
    load,
    names,
    report_checks,
    say,
    say_written,
    wrong_call,
)
from ecoflux.cli.options import (
    STANDARD_OUTPUT,
    LogOption,
    ModelArgument,
    NamesOption,
    NoCheckOption,
    PlotOption,
    RtolOption,
    SetOption,
    UntilOption,
    check_call,
)

if TYPE_CHECKING:
    from ecoflux.model import Model
    from ecoflux.results.result import Result

_PLAINLY_OPEN = 0.01  # a budget with this much unexplained cannot be said to close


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
    log: LogOption = False,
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

    check_call(until=until, out=out, endings=[".csv", ".nc", STANDARD_OUTPUT], plot=plot)
    with wrong_call("--solver"):
        check_solver(solver)
    model = load(source, settings)
    report_checks(model, no_check)
    result = model.simulate(until, points, solver=solver, rtol=rtol, check=not no_check)
    if unit:
        result = result.to(*unit)
    _write(result, out)
    is_piped = out == STANDARD_OUTPUT  # then nothing but the CSV may go there
    for element, each in result.budgets.items():
        if budget:
            print(f"\n{each}", file=sys.stderr if is_piped else sys.stdout)
        else:
            verb = "closes to" if each.drift < _PLAINLY_OPEN else "is off by"
            say(f"{element}: the budget {verb} {each.drift:.0e} of its size")
    if plot is not None:
        result.plot(plot, names=names(show) or None, by=by, log=log or None)
    if not is_piped:
        say_written(out)
    say_written(plot)


def _write(result: "Result[Model]", out: str | None) -> None:
    """To the file that --out names; or as CSV or a summary to standard output."""
    if out is None:
        print(result)
    elif out == STANDARD_OUTPUT:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # as in a file
        result.to_csv(sys.stdout)
    elif out.lower().endswith(".nc"):
        result.to_netcdf(out)
    else:
        result.to_csv(out)
