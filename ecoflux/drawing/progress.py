"""A progress bar on standard error, which appears only if the work takes a while."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    import rich.progress
    from IPython.display import DisplayHandle

# In seconds.
_WAIT = 0.5  # before it first appears, and between updates in a notebook; quick work shows none
_BETWEEN_LINES = 5.0  # in a log, where each update takes a line


class Progress:
    """Counts the work that is done, within a `with` block."""

    def __init__(self, label: str, total: int, done: int = 0, shown: bool | None = None) -> None:
        """By default it is shown on a terminal or in a notebook. In a log it is plain lines."""
        self._label = label
        self._total = total
        self._done = done
        self._in_notebook = "ipykernel" in sys.modules
        self._on_terminal = bool(sys.stderr and sys.stderr.isatty())
        if shown is None:
            shown = self._in_notebook or self._on_terminal
        self._is_shown = shown
        self._due = time.monotonic() + _WAIT
        self._bar: rich.progress.Progress | None = None
        self._output: DisplayHandle | None = None

    def add(self, count: int) -> None:
        """Note that `count` more are done."""
        self._done += count
        if not self._is_shown or time.monotonic() < self._due:
            return
        line = f"{self._done:,} of {self._total:,} {self._label}"
        if self._in_notebook:
            # In plain HTML, since rich would need ipywidgets.
            self._display(f'<progress value="{self._done}" max="{self._total}"></progress> {line}')
            self._due = time.monotonic() + _WAIT
        elif self._on_terminal:
            if self._bar is None:
                self._bar = self._started_bar()
            self._bar.update(self._bar.task_ids[0], completed=self._done)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = time.monotonic() + _BETWEEN_LINES

    def _display(self, html: str) -> None:
        """Show it in the notebook, in place of what was shown before."""
        from IPython.display import HTML, display

        if self._output is None:
            self._output = display(HTML(html), display_id=True)
        else:
            self._output.update(HTML(html))

    def _started_bar(self) -> rich.progress.Progress:
        from rich import console, progress

        bar = progress.Progress(
            self._label,
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
        )
        bar.add_task("", total=self._total, completed=self._done)
        bar.start()
        return bar

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self._output is not None:
            self._display("")
