"""Rows of text in columns, for a terminal or a page."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape

LINE_WIDTH = 100
GAP = 2  # spaces between columns
_NARROWEST_LAST = 40  # characters; a line too long reads better than a column of single words
_CELL_STYLE = "text-align:left;white-space:pre-wrap;vertical-align:baseline;padding-right:1em"


def table(rows: Iterable[Sequence[str]], indent: str = "  ") -> str:
    """Rows in aligned columns. The last column wraps."""
    rows = list(rows)
    columns = list(zip(*rows, strict=True))
    widths = [max(map(len, column)) + GAP for column in columns[:-1]]
    lines = []
    for *cells, last in rows:
        head = indent + "".join(map(str.ljust, cells, widths))
        room = max(LINE_WIDTH - len(head), _NARROWEST_LAST)
        wrapped = textwrap.wrap(last, room, break_long_words=False, break_on_hyphens=False)
        first, *rest = wrapped or [""]
        lines.append((head + first).rstrip())
        lines += [" " * len(head) + more for more in rest]
    return "\n".join(lines)


def html_table(head: Sequence[str], rows: Iterable[Sequence[str]], is_html: bool = False) -> str:
    """A table for a page. Its cells are escaped, unless they are HTML already."""

    def line(tag: str, cells: Iterable[str]) -> str:
        if not is_html:
            cells = map(escape, cells)
        inside = "".join(f'<{tag} style="{_CELL_STYLE}">{cell}</{tag}>' for cell in cells)
        return f"<tr>{inside}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table>{line('th', head)}{body}</table>"
