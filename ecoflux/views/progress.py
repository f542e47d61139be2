"""A progress bar on standard error, which appears only if the work takes a while."""

import sys
import time
from typing import Any

_WAIT, _BETWEEN_LINES = 0.5, 5.0  # seconds


class Progress:
    def __init__(self, label: str, total: int, done: int = 0, shown: bool | None = None) -> None:
        """By default it is shown on a terminal or in a notebook. In a log it is plain lines."""
        self._label, self._total, self._done = label, total, done
        self._is_live = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._is_shown = self._is_live if shown is None else shown
        self._due, self._bar = time.monotonic() + _WAIT, None

    def add(self, count: int) -> None:
        self._done += count
        if not self._is_shown or time.monotonic() < self._due:
            return
        if not self._is_live:
            print(f"{self._done:,} of {self._total:,} {self._label}", file=sys.stderr, flush=True)
            self._due = time.monotonic() + _BETWEEN_LINES
            return
        self._bar = bar = self._bar or self._started()
        bar.update(bar.task_ids[0], completed=self._done)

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
