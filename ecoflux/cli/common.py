"""What all commands share. Each imports the rest of ecoflux only when it runs."""

import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecoflux._version import __version__
from ecoflux.cli.quoting import CommandsWithAdvice
from ecoflux.errors import EcofluxError

if TYPE_CHECKING:
    from ecoflux.model import Model

app = typer.Typer(
    cls=CommandsWithAdvice,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def say(message: str) -> None:
    """Messages go to standard error, so that results can be piped."""
    print(message, file=sys.stderr)


def say_written(*paths: str | Path | None) -> None:
    """Name each file that was asked for."""
    for path in paths:
        if path is not None:
            say(f"Wrote {path}")


def print_json(data: object) -> None:
    print(json.dumps(data, indent=2))


@contextmanager
def wrong_call(option: str) -> Iterator[None]:
    """An error in this block is blamed on `option`, and gives the exit status 2."""
    try:
        yield
    except EcofluxError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def names(items: list[str] | None) -> list[str]:
    """From an option that is repeated, or has commas."""
    parts = ",".join(items or []).split(",")
    return [part.strip() for part in parts if part.strip()]


def pairs(items: list[str] | None, option: str, example: str) -> dict[str, str]:
    """From an option that is repeated, as NAME=VALUE."""
    found = {}
    for item in items or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise typer.BadParameter(f'"{item}" is not like {example}.', param_hint=option)
        if name in found:
            raise typer.BadParameter(f"{name} is given twice.", param_hint=option)
        found[name] = value
    return found


@contextmanager
def _saying_what_is_read() -> Iterator[None]:
    """Show the line that is logged for each table of forcing."""
    log = logging.getLogger("ecoflux.tables")
    handler = logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def load(source: str, settings: list[str] | None) -> "Model":
    """The model, with the values of --set."""
    values = pairs(settings, "--set", 'K=1.5 or "K=1.5 mg C/L"')
    from ecoflux.functions import load

    with _saying_what_is_read():
        model = load(source)
    return model.with_values(values) if values else model


def report_checks(model: "Model", no_check: bool, ignoring: str = "") -> None:
    """Say what the checks found, and stop at any error that is not of the kind `ignoring`."""
    report = model.check()
    say(str(report))
    if not no_check and any(error.kind != ignoring for error in report.errors):
        raise typer.Exit(1)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ecoflux {__version__}")
        raise typer.Exit


@app.callback()
def options(
    components: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE.py",
            exists=True,
            dir_okay=False,
            help="Run this file first, for its components.",
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Check, run and analyse models of ecological stoichiometry."""
    for path in components or ():
        import runpy

        try:
            runpy.run_path(str(path), run_name=path.stem)
        except Exception as error:
            raise EcofluxError(f"{path} failed: {type(error).__name__}: {error}") from None
