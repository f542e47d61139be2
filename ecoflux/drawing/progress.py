"""A progress bar on standard error, which appears only if the work takes a while."""

import sys
import time
from typing import Any

_WAIT, _BETWEEN_LINES = 0.5, 5.0  # seconds


class Progress:
    def __init__(self, label: str, total: int, done: int = 0, shown: bool | None = None) -> None:
        """By default it is shown on a terminal or in a notebook. In a log it is plain lines."""
        self._label, self._total, self._done = label, total, done
        self._in_notebook = "ipykernel" in sys.modules
        self._on_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._is_shown = self._in_notebook or self._on_terminal if shown is None else shown
        self._due, self._bar = time.monotonic() + _WAIT, None
        self._output: Any = None

    def add(self, count: int) -> None:
        self._done += count
        if not self._is_shown or time.monotonic() < self._due:
            return
        line = f"{self._done:,} of {self._total:,} {self._label}"
        if self._in_notebook:
            self._display(line)
            self._due = time.monotonic() + _WAIT
        elif self._on_terminal:
            self._bar = bar = self._bar or self._started()
            bar.update(bar.task_ids[0], completed=self._done)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = time.monotonic() + _BETWEEN_LINES

    def _display(self, line: str) -> None:
        """In plain HTML, since rich would need ipywidgets."""
        from IPython.display import HTML, display

        bar = HTML(
            line and f'<progress value="{self._done}" max="{self._total}"></progress> {line}'
        )
        if self._output is None:
            self._output = display(bar, display_id=True)
        else:
            self._output.update(bar)

    def _started(self) -> Any:
        from rich import console, progress

        parts = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
        bar = progress.Progress(self._label, *parts, console=console.Console(stderr=True))
        bar.add_task("", total=self._total, completed=self._done)
        bar.start()
        return bar

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()
        if self._output is not None:
            self._display("")
