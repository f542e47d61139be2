"""Commands that fit a model to data, and ask which values matter."""

from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from ecoflux.cli import tables
from ecoflux.cli.common import app, load, names, pairs, print_json, say, say_written
from ecoflux.cli.options import (
    JsonOption,
    ModelArgument,
    NamesOption,
    NoCheckOption,
    PlotOption,
    SetOption,
    UntilOption,
    WorkersOption,
    check_call,
)

SeedOption = Annotated[int, typer.Option(min=0, help="Of the random numbers.")]


def _option(metavar: str, help: str) -> OptionInfo:
    """A short spelling, for commands with many options."""
    return typer.Option(metavar=metavar, help=help)


def _bounds(free: list[str]) -> dict[str, str | None]:
    """From --free: each name, with the text of its bounds if it has any."""
    bounds = {}
    for item in names(free):
        name, _, ends = item.partition("=")
        bounds[name.strip()] = ends or None
    return bounds


def _error_kinds(errors: list[str] | None) -> dict[str, str]:
    """From --errors. A kind that is given for all series has the empty name."""
    kinds = {}
    for item in names(errors):
        name, _, kind = item.rpartition("=")
        kinds[name] = kind
    return kinds


@app.command()
def fit(
    source: ModelArgument,
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="A table for each experiment.")
    ],
    free: Annotated[list[str], _option("A,B=LOW:HIGH", "What to estimate, with any bounds.")],
    separate: Annotated[
        list[str] | None, _option("A,B", "Estimate these for each experiment.")
    ] = None,
    observe: Annotated[
        list[str] | None, _option("COLUMN=FORMULA", "What a column measures.")
    ] = None,
    unit: Annotated[list[str] | None, _option("COLUMN=UNIT", "If its heading has none.")] = None,
    errors: Annotated[list[str] | None, _option("[NAME=]KIND", "normal, or lognormal.")] = None,
    time: tables.TimeOption = None,
    experiment: Annotated[str | None, _option("COLUMN", "It tells experiments apart.")] = None,
    window: Annotated[tuple[str, str] | None, _option("FROM TO", "Fit this stretch alone.")] = None,
    where: tables.WhereOption = None,
    missing: tables.MissingOption = None,
    below_detection: tables.BelowDetectionOption = None,
    date_format: tables.DateFormatOption = None,
    day_first: tables.DayFirstOption = None,
    decimal: tables.DecimalOption = None,
    header: tables.HeaderOption = None,
    sheet: tables.SheetOption = None,
    encoding: tables.EncodingOption = None,
    starts: Annotated[int, typer.Option(min=1, help="Of the optimiser.")] = 8,
    seed: SeedOption = 0,
    profile: Annotated[bool, typer.Option("--profile", help="Intervals from profiles.")] = False,
    out: Annotated[str | None, _option("FILE.yaml", "Write the fitted model.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    workers: WorkersOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Estimate parameters and initial values from measured series."""
    check_call(out=out, endings=[".yaml", ".yml"], plot=plot)
    tables.check_choices(below_detection=below_detection, header=header)
    found = load(source, settings).fit(
        data,
        _bounds(free),
        separate=names(separate),
        observe=pairs(observe, "--observe", "algae=A"),
        units=pairs(unit, "--unit", '"algae=mg C/L"'),
        errors=_error_kinds(errors),
        time=time,
        experiment=experiment,
        window=window,
        day_first=day_first,
        decimal=decimal,
        sheet=sheet,
        where=tables.chosen_rows(where),
        missing=missing,
        below_detection=below_detection,
        date_format=date_format,
        header=header,
        encoding=encoding,
        starts=starts,
        seed=seed,
        profile=profile,
        workers=workers,
        progress=True,
        check=not no_check,
    )
    if as_json:
        print_json(found.to_dict())
        for warning in found.warnings:
            say(f"warning: {warning}")
    else:
        print(found)
    if out is not None:
        found.save(out)
        say_written(out)
    if plot is not None:
        found.plot(plot)
        say_written(plot)


@app.command()
def sensitivity(
    source: ModelArgument,
    vary: Annotated[
        list[str] | None, _option("NAME=LOW:HIGH", "For Sobol or Morris indices.")
    ] = None,
    of: Annotated[str | None, _option("SUMMARY", "What they are of, such as x.mean.")] = None,
    method: Annotated[str, _option("sobol|morris", "With --vary.")] = "sobol",
    samples: Annotated[int | None, typer.Option(min=2, help="Of the base design.")] = None,
    seed: SeedOption = 0,
    until: UntilOption = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    workers: WorkersOption = None,
    settings: SetOption = None,
) -> None:
    """Print elasticities at the end of a run; or with --vary and --of, global indices."""
    check_call(until=until, plot=plot)
    ranges = pairs(vary, "--vary", "K=0.5:1")
    if bool(ranges) != (of is not None):
        raise typer.BadParameter("--vary and --of go together.")
    model = load(source, settings)
    if of is not None:
        found = model.sensitivity(
            ranges,
            of,
            until,
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            progress=True,
        )
        table = found
    else:
        found = model.elasticities(until=until, keep=names(show) or None)
        table = found.isel(time=-1, drop=True).to_pandas()
    if plot is not None:
        from ecoflux.functions import plot_sweep

        plot_sweep(found, plot)
        say_written(plot)
    print(table.to_string(float_format="{:.4g}".format))
