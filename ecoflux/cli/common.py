"""What all commands share. Each imports the rest of ecoflux only when it runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecoflux._version import __version__
from ecoflux.errors import EcofluxError

if TYPE_CHECKING:
    from ecoflux.model import Model

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ModelArgument = Annotated[str, typer.Argument(metavar="MODEL", help="A catalogue name or a file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter or initial value. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def say(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def wrong_call(option: str) -> Iterator[None]:
    try:
        yield
    except EcofluxError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None


def names(items: list[str] | None) -> list[str]:
    """From an option that is repeated, or has commas."""
    return [name.strip() for item in items or () for name in item.split(",") if name.strip()]


def pairs(items: list[str] | None, option: str, example: str) -> dict[str, str]:
    found = {}
    for item in items or ():
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in found:
            reason = (
                f"{name} is given twice" if value and name else f'"{item}" is not like {example}'
            )
            raise typer.BadParameter(f"{reason}.", param_hint=option)
        found[name] = value
    return found


def load(source: str, settings: list[str] | None) -> "Model":
    values = pairs(settings, "--set", 'K=1.5 or "K=1.5 mg C/L"')
    from ecoflux.functions import load

    model = load(source)
    return model.with_values(values) if values else model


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
