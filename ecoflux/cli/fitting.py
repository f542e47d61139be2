"""Commands that fit a model to data, and ask which values matter."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ecoflux.cli.common import JsonOption, ModelArgument, SetOption, app, load, names, pairs, say
from ecoflux.cli.runs import NamesOption, NoCheckOption, PlotOption, UntilOption, check_call

SeedOption = Annotated[int, typer.Option(min=0, help="Of the random numbers.")]
WorkersOption = Annotated[int | None, typer.Option(min=1, help="Default: all cores.")]


def _many(metavar: str, help: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=help)


@app.command()
def fit(
    source: ModelArgument,
    data: Annotated[
        list[Path], typer.Argument(metavar="DATA...", help="A table for each experiment.")
    ],
    free: Annotated[list[str], _many("A,B=LOW:HIGH", "What to estimate, with any bounds.")],
    separate: Annotated[
        list[str] | None, _many("A,B", "Estimate these for each experiment.")
    ] = None,
    observe: Annotated[list[str] | None, _many("COLUMN=FORMULA", "What a column measures.")] = None,
    unit: Annotated[list[str] | None, _many("COLUMN=UNIT", "If its heading has none.")] = None,
    errors: Annotated[list[str] | None, _many("[NAME=]KIND", "normal, or lognormal.")] = None,
    time: Annotated[str | None, _many("COLUMN", "That of the times or dates.")] = None,
    experiment: Annotated[str | None, _many("COLUMN", "It tells experiments apart.")] = None,
    window: Annotated[tuple[str, str] | None, _many("FROM TO", "Fit this stretch alone.")] = None,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="In dates.")
    ] = None,
    decimal: Annotated[str | None, _many("point|comma", "In numbers.")] = None,
    sheet: Annotated[str | None, _many("NAME", "Of a workbook.")] = None,
    starts: Annotated[int, typer.Option(min=1, help="Of the optimiser.")] = 8,
    seed: SeedOption = 0,
    profile: Annotated[bool, typer.Option("--profile", help="Intervals from profiles.")] = False,
    out: Annotated[str | None, _many("FILE.yaml", "Write the fitted model.")] = None,
    plot: PlotOption = None,
    as_json: JsonOption = False,
    workers: WorkersOption = None,
    no_check: NoCheckOption = False,
    settings: SetOption = None,
) -> None:
    """Estimate parameters and initial values from measured series."""
    check_call(None, out, (".yaml", ".yml"), plot)
    bounds = {
        name.strip(): ends or None for name, _, ends in (x.partition("=") for x in names(free))
    }
    kinds = {name: kind for name, _, kind in (x.rpartition("=") for x in names(errors))}
    found = load(source, settings).fit(
        data,
        bounds,
        separate=names(separate),
        observe=pairs(observe, "--observe", "algae=A"),
        units=pairs(unit, "--unit", '"algae=mg C/L"'),
        errors=kinds,
        time=time,
        experiment=experiment,
        window=window,
        day_first=day_first,
        decimal=decimal,
        sheet=sheet,
        starts=starts,
        seed=seed,
        profile=profile,
        workers=workers,
        progress=True,
        check=not no_check,
    )
    print(json.dumps(found.to_dict(), indent=2) if as_json else found)
    for warning in found.warnings if as_json else ():
        say(f"warning: {warning}")
    for path, write in ((out, found.save), (plot, found.plot)):
        if path is not None:
            write(path)
            say(f"Wrote {path}")


@app.command()
def sensitivity(
    source: ModelArgument,
    vary: Annotated[
        list[str] | None, _many("NAME=LOW:HIGH", "For Sobol or Morris indices.")
    ] = None,
    of: Annotated[str | None, _many("SUMMARY", "What they are of, such as x.mean.")] = None,
    method: Annotated[str, _many("sobol|morris", "With --vary.")] = "sobol",
    samples: Annotated[int | None, typer.Option(min=2, help="Of the base design.")] = None,
    seed: SeedOption = 0,
    until: UntilOption = None,
    plot: PlotOption = None,
    show: NamesOption = None,
    workers: WorkersOption = None,
    settings: SetOption = None,
) -> None:
    """Print elasticities at the end of a run; or with --vary and --of, global indices."""
    check_call(until, None, (), plot)
    ranges = pairs(vary, "--vary", "K=0.5:1")
    if bool(ranges) != (of is not None):
        raise typer.BadParameter("--vary and --of go together.")
    model = load(source, settings)
    if of is not None:
        found = table = model.sensitivity(
            ranges,
            of,
            until,
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            progress=True,
        )
    else:
        found = model.elasticities(until=until, keep=names(show) or None)
        table = found.isel(time=-1, drop=True).to_pandas()
    if plot is not None:
        from ecoflux.functions import plot_sweep

        plot_sweep(found, plot)
        say(f"Wrote {plot}")
    print(table.to_string(float_format="{:.4g}".format))
