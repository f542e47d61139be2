"""The command that runs a model many times."""

from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import (
    app,
    load,
    names,
    pairs,
    report_checks,
    say,
    say_written,
    wrong_call,
)
from ecoflux.cli.options import (
    ModelArgument,
    NamesOption,
    NoCheckOption,
    PlotOption,
    RtolOption,
    SetOption,
    UntilOption,
    WorkersOption,
    check_call,
)

_POINTS = 201  # as `Model.sweep` keeps by default
_INTERRUPTED = 130  # the exit status that shells give for Ctrl-C


@app.command()
def sweep(
    source: ModelArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH:COUNT",
            help=(
                "Or LOW:HIGH:COUNT:log, or a list 1,2,5; then a unit if wanted. Repeat for a grid."
            ),
        ),
    ] = None,
    paired: Annotated[bool, typer.Option("--paired", help="Take the lists side by side.")] = False,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of --vary: a row for each run.")
    ] = None,
    until: UntilOption = None,
    points: Annotated[
        int | None, typer.Option(min=2, metavar="N", help=f"Times to keep. Default {_POINTS}.")
    ] = None,
    keep: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="What to record. Default: the state.")
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="Keep summaries, and series only with --points.")
    ] = False,
    transient: Annotated[
        str | None, typer.Option(metavar="T", help="Summarise from then on. Default: half way.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write .nc or .csv. It can be resumed.")
    ] = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    workers: WorkersOption = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on Dask.")] = None,
    rtol: RtolOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Run a model for many parameters or initial values, on all cores."""
    from ecoflux.sweeps.designs import spelt_out

    ranges = pairs(vary, "--vary", "K=0.25:2:1000")
    if bool(ranges) == (table is not None):
        raise typer.BadParameter("give either --vary or --table.", param_hint="--vary")
    if out is None and plot is None:
        raise typer.BadParameter("name a file for --out or --plot.", param_hint="--out")
    if plot is not None and len(ranges) > 2 and not paired:
        raise typer.BadParameter("a grid is drawn over one or two names.", param_hint="--plot")
    with wrong_call("--vary"):
        for text in ranges.values():
            spelt_out(text)
    check_call(until=until, out=out, endings=[".nc", ".csv"], plot=plot)
    model = load(source, settings)
    report_checks(model, no_check, ignoring="value")  # a bad start fails only its own run
    # A plot turns summaries on, which would drop the series. A file or an ensemble needs them.
    chose_what_to_keep = points is not None or summary or transient is not None
    needs_series = out is not None or table is not None or paired
    if plot is not None and needs_series and not chose_what_to_keep:
        points = _POINTS
    try:
        runs = model.sweep(
            ranges or table,
            until,
            points,
            paired=paired,
            keep=names(keep) or None,
            summary=summary or plot is not None,
            transient=transient,
            out=out,
            workers=workers,
            scheduler=scheduler,
            rtol=rtol,
            progress=True,
            check=not no_check,
        )
    except KeyboardInterrupt:
        advice = "" if out is None else " Repeat the command to go on from here."
        say(f"\nInterrupted.{advice}")
        raise typer.Exit(_INTERRUPTED) from None
    say_written(out)
    failed = [array for array in runs.data_vars.values() if array.attrs.get("role") == "failed"]
    if all(array.all() for array in failed):
        raise typer.Exit(1)
    if plot is not None:
        from ecoflux.functions import plot_sweep

        plot_sweep(runs, plot, names=names(show) or None)
        say_written(plot)
