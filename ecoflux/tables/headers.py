"""Find a table's header and its rows of data, among titles, remarks and a row of units."""

from collections import Counter

from ecoflux.errors import EcofluxError, UnitError
from ecoflux.tables.cells import MISSING, NUMBER, is_value, name_and_unit, name_key, scaled_unit
from ecoflux.tables.sheets import Row, Sheet
from ecoflux.units.spelling import plain

_DEEPEST_HEADER = 100  # rows


def headings_and_rows(label: str, sheet: Sheet, expected: set[str]) -> tuple[list[str], list[Row]]:
    at = 0 if sheet.is_clean else _header_in(label, sheet.rows, expected)
    if len(sheet.rows) < at + 2:
        raise EcofluxError(f"{label} has no rows of data.")
    headings = [cell.lstrip("# ") for cell in sheet.rows[at][1]]
    rows = [row for row in sheet.rows[at + 1 :] if not _is_remark(row, len(headings))]
    if len(rows) > 1 and _are_units(rows[0][1], rows[1][1]):
        units = [cell.strip("[]()") for cell in rows.pop(0)[1]] + [""] * len(headings)
        headings = [f"{h} [{u}]" if u else h for h, u in zip(headings, units, strict=False)]
    if rows and all(len(row) == len(headings) + 1 for _, row in rows) and _are_labels(rows):
        headings.insert(0, "")  # R writes row names under no heading
    if not rows:
        raise EcofluxError(f"{label} has no rows of data.")
    for line, row in rows if sheet.separator else ():
        if len(row) > len(headings):
            raise EcofluxError(
                f"{label}:{line}: this row has {len(row)} cells, but the header has "
                f"{len(headings)}. Put a cell that holds the separator in quotes."
            )
    return headings, rows


def _header_in(label: str, rows: list[Row], expected: set[str]) -> int:
    """Below any titles and remarks: the row with the expected names, or the first full one."""
    if not rows:
        raise EcofluxError(f"{label} is empty.")
    top = [cells for _, cells in rows[:_DEEPEST_HEADER]]
    filled = [sum(map(bool, cells)) for cells in top]
    usual = Counter(filled[len(filled) // 2 :]).most_common(1)[0][0]
    named = [
        len(expected & {name_key(name_and_unit(c.lstrip("# "))[0]) for c in row}) for row in top
    ]
    full = [
        i
        for i, cells in enumerate(top)
        if max(filled[i], len(cells) * (filled[i] > 1)) >= usual
        and (filled[i] > 1 or max(filled) == 1)
        and not cells[0].endswith(":")
        and (not cells[0] or not all(map(is_value, cells[-1:] if named[i] < 2 else cells)))
    ]
    first_data = next((i for i, cells in enumerate(top) if all(map(is_value, cells))), len(top))
    full = [i for i in full if i < first_data and (named[i] or not is_value(top[i][0]))]
    if not full and len(top) > 1 and filled[0] == usual - 1 and not any(map(is_value, top[0])):
        return 0  # R writes row names under no heading
    if not full:
        raise EcofluxError(f"{label} has no header. Put the names of its columns above.")
    return max(full, key=lambda i: (named[i], not top[i][0].startswith("#"), -i))


def _is_remark(row: Row, width: int) -> bool:
    cells = row[1]
    return cells[0].startswith("# ") or (
        cells[0][:1] == "#" and len(cells) < width and cells[0].casefold() not in MISSING
    )


def _are_labels(rows: list[Row]) -> bool:
    """Whether the first cells are the rows' own names, or count them."""
    firsts = [cells[0] for _, cells in rows]
    counts = firsts == [str(i + 1) for i in range(len(rows))]
    return len(set(firsts)) == len(rows) and (counts or not any(map(is_value, firsts)))


def _are_units(cells: list[str], below: list[str]) -> bool:
    """Whether a row under the header holds the units of the numbers below it."""
    over_numbers = [a for a, b in zip(cells, below, strict=False) if NUMBER.fullmatch(plain(b))]
    for cell in (stated := [c for c in over_numbers if c.casefold() not in MISSING]):
        try:
            scaled_unit(cell.strip("[]()"))
        except UnitError:
            return False
    return any(not is_value(cell) for cell in stated)
