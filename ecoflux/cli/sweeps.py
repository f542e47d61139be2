"""The command that runs a model many times."""

from pathlib import Path
from typing import Annotated

import typer

from ecoflux.cli.common import ModelArgument, SetOption, app, load, names, pairs, say, wrong_call
from ecoflux.cli.runs import (
    NamesOption,
    NoCheckOption,
    PlotOption,
    RtolOption,
    UntilOption,
    check_call,
    report_checks,
)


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
        int | None, typer.Option(min=2, metavar="N", help="Times to keep. Default 201.")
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
    workers: Annotated[int | None, typer.Option(min=1, help="Default: all cores.")] = None,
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
    check_call(until, out, (".nc", ".csv"), plot)
    model = load(source, settings)
    report_checks(model, no_check, ignoring="value")  # a bad start fails only its own run
    if plot is not None and points is None and not summary and transient is None:
        is_ensemble = table is not None or paired
        points = 201 if out is not None or is_ensemble else None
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
        say("\nInterrupted." + " Repeat the command to go on from here." * (out is not None))
        raise typer.Exit(130) from None
    if out is not None:
        say(f"Wrote {out}")
    if all(x.all() for x in runs.data_vars.values() if x.attrs.get("role") == "failed"):
        raise typer.Exit(1)
    if plot is not None:
        from ecoflux.functions import plot_sweep

        plot_sweep(runs, plot, names=names(show) or None)
        say(f"Wrote {plot}")
