"""The command line. Exit status: 0 for success, 1 for a fault in the model, 2 for a wrong call."""

import atexit
import gc
import os
import sys
import warnings
from typing import TextIO

# Each of these adds its commands.
from ecoflux.cli import dynamics, explain, fitting, models, runs, sweeps, tables, webs  # noqa: F401
from ecoflux.cli.common import app, say
from ecoflux.cli.console import spell_what_cannot_be_shown

# Each of these adds its commands.
from ecoflux.errors import BudgetWarning, EcofluxError, EcofluxWarning

# Imports make many objects and little garbage. Collecting it took a fifth of a short run.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def program() -> None:
    """`main`, in a process that is there for nothing else."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    main()


def main() -> None:
    """Run the command that `sys.argv` names."""
    spell_what_cannot_be_shown()
    said: set[type[Warning]] = set()
    try:
        with warnings.catch_warnings():
            _say_warnings_plainly(said)
            app(prog_name="ecoflux")
    except SystemExit as leaving:
        if not leaving.code and BudgetWarning in said:  # the result is written, but is wrong
            sys.exit(1)
        raise
    except EcofluxError as error:
        say(str(error))
        sys.exit(1)
    except BrokenPipeError:  # as in `ecoflux run lke --out - | head`
        # Python flushes its output at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _say_warnings_plainly(said: set[type[Warning]]) -> None:
    """Show each of ecoflux's own warnings without its line of Python. `said` gains its kind."""
    show_as_usual = warnings.showwarning

    def show(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if issubclass(category, EcofluxWarning):
            say(f"warning: {message}")
            said.add(category)
        else:
            show_as_usual(message, category, filename, lineno, file, line)

    warnings.simplefilter("always", EcofluxWarning)
    warnings.showwarning = show
