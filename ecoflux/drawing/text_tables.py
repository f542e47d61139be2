"""Rows of text in columns, for a terminal or a page."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape

LINE_WIDTH = 100


def table(rows: Iterable[Sequence[str]], indent: str = "  ") -> str:
    """Rows in aligned columns. The last column wraps."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, last in rows:
        head = indent + "".join(cell.ljust(w + 2) for cell, w in zip(cells, widths, strict=True))
        room = max(LINE_WIDTH - len(head), 40)
        first, *rest = textwrap.wrap(
            last, room, break_long_words=False, break_on_hyphens=False
        ) or [""]
        lines += [(head + first).rstrip(), *(" " * len(head) + more for more in rest)]
    return "\n".join(lines)


def html_table(head: Sequence[str], rows: Iterable[Sequence[str]], is_html: bool = False) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        style = "text-align:left;white-space:pre-wrap;vertical-align:baseline;padding-right:1em"
        return (
            "<tr>"
            + "".join(
                f'<{tag} style="{style}">{x if is_html else escape(x)}</{tag}>' for x in cells
            )
            + "</tr>"
        )

    return f"<table>{line('th', head)}{''.join(line('td', row) for row in rows)}</table>"
