"""The command line. Exit status: 0 for success, 1 for a fault in the model, 2 for a wrong call."""

import atexit
import gc
import os
import sys
import warnings
from typing import Any

# Each of these adds its commands.
from ecoflux.cli import dynamics, explain, fitting, models, runs, sweeps, webs  # noqa: F401
from ecoflux.cli.common import app, say
from ecoflux.cli.console import spell_what_cannot_be_shown
from ecoflux.errors import EcofluxError, EcofluxWarning


def main() -> None:
    # Imports make many objects and little garbage. Collecting it took a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    spell_what_cannot_be_shown()
    show_warning = warnings.showwarning

    def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if issubclass(category, EcofluxWarning):
            say(f"warning: {message}")
        else:
            show_warning(message, category, *where, **more)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", EcofluxWarning)
            warnings.showwarning = show
            app(prog_name="ecoflux")
    except EcofluxError as error:
        say(str(error))
        sys.exit(1)
    except BrokenPipeError:  # as in `ecoflux run lke --out - | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
