"""A diet matrix: consumers along one side, their food along the other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecoflux.errors import EcofluxError, counted, listed, some_of
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.edge_lists import read_weights
from ecoflux.files.webs.matrix_headers import is_label
from ecoflux.files.webs.matrix_names import species_labels
from ecoflux.files.webs.matrix_parts import Matrix, find_matrix, require_headings
from ecoflux.files.webs.options import WebOptions
from ecoflux.files.webs.sources import Source, with_index
from ecoflux.hints import Array
from ecoflux.tables.cells import text_of
from ecoflux.tables.columns import Column

SIDES = ("rows", "columns")


def is_matrix(source: Source) -> bool:
    """Whether a table that is no edge list is surely a matrix."""
    try:
        matrix = find_matrix(with_index(source), lambda doubt: None)
    except EcofluxError:
        return False
    cells = [cell for column in matrix.weights for cell in column.filled.values()]
    if cells and all(map(is_label, cells)):
        return False
    if matrix.shares_labels:
        return True
    if any(each.heading and not words.is_remark_heading(each.heading) for each in matrix.remarks):
        return False
    if matrix.names is not None:
        return True
    is_square = len(matrix.weights) == len(matrix.context.rows)
    return is_square and not any(matrix.corners)


def read_matrix(source: Source, options: WebOptions, draft: Draft) -> None:
    """Add its species and links to the draft."""
    if source.options.where:
        raise EcofluxError(f'{source.label} is a matrix, and "where" chooses rows of an edge list.')
    matrix = find_matrix(with_index(source), draft.doubts.append)
    require_headings(matrix)
    side = _side_of_consumers(matrix, options.consumer)
    rows, columns = _without_margins(matrix, draft)
    row_names, column_names = _species(matrix, rows, columns, options, draft)
    weights = _weights(matrix, rows, columns)
    for j, i in np.argwhere(weights.T > 0).tolist():
        if side == "rows":
            draft.add_link(row_names[i], column_names[j], float(weights[i, j]))
        else:
            draft.add_link(column_names[j], row_names[i], float(weights[i, j]))
    consumers = row_names if side == "rows" else column_names
    for name, imported in zip(consumers, _imports(matrix, side, rows, columns), strict=True):
        if imported > 0:  # it may have no prey here, but is no producer
            draft.implied_guilds[name] = "consumer"
    _doubt_remarks(matrix)
    draft.summary.append(_brief(source, matrix, weights, side))


def _side_of_consumers(matrix: Matrix, option: str | None) -> str:
    own = _side_by_labels(matrix)
    if option in SIDES and own not in (None, option):
        matrix.context.doubt(
            f'{matrix.label}: by its labels the consumers are in the {own}, but "consumer" says '
            f"{option}, and is followed."
        )
    side = option or own
    if side is None or side not in SIDES:
        raise EcofluxError(
            f"{matrix.label} is a matrix that does not say who eats whom.\n"
            'Set "consumer:", or --consumer, to rows or columns.'
        )
    return side


def _side_by_labels(matrix: Matrix) -> str | None:
    """The first word of a corner such as `Prey / predator` is of the rows. Imports are food."""
    for corner in matrix.corners:
        roles = [words.role_of(word) for word in words.words_in(corner)]
        if roles and roles[0] is not None:
            return "rows" if roles[0] == "consumer" else "columns"
    in_rows = any(map(words.is_import, matrix.row_labels or ()))
    in_columns = any(map(words.is_import, matrix.column_labels or ()))
    if in_rows == in_columns:
        return None
    return "columns" if in_rows else "rows"


def _without_margins(matrix: Matrix, draft: Draft) -> tuple[list[int], list[int]]:
    """The rows and the columns that are of species."""
    row_labels = matrix.row_labels or [""] * len(matrix.context.rows)
    column_labels = matrix.column_labels or [""] * len(matrix.weights)
    on_both_sides = set(row_labels) & set(column_labels)

    def is_trait(label: str) -> bool:
        return (
            words.is_trait_heading(label) and label not in on_both_sides and not draft.knows(label)
        )

    labels = dict.fromkeys([*row_labels, *column_labels])
    margins = [label for label in labels if words.is_margin(label) or is_trait(label)]
    if margins:
        matrix.context.doubt(words.margins_left_out(matrix.label, margins))
    rows = [i for i, label in enumerate(row_labels) if label not in margins]
    columns = [j for j, label in enumerate(column_labels) if label not in margins]
    if not rows or not columns:
        raise EcofluxError(f"{matrix.label} has sums, but no species on one of its sides.")
    return rows, columns


def _species(
    matrix: Matrix, rows: list[int], columns: list[int], options: WebOptions, draft: Draft
) -> tuple[list[str], list[str]]:
    """Those of the rows, and those of the columns."""
    row_labels, column_labels = species_labels(matrix, rows, columns, draft)
    lines = [matrix.context.rows[i].line for i in rows]
    row_places = [f"{matrix.label}:{line}" for line in lines]
    header = f"{matrix.label}:{matrix.header_line or lines[0]}"
    numbers = [matrix.weights[j].number for j in columns]
    column_places = [f"{header}, column {number}" for number in numbers]
    row_names = list(map(draft.find, row_labels, row_places))
    column_names = list(map(draft.find, column_labels, column_places))
    if options.repeated != "sum":
        _require_once(matrix.label, row_names, "on lines", lines)
        _require_once(matrix.label, column_names, "in columns", numbers)
    return row_names, column_names


def _require_once(label: str, names: list[str], where: str, places: Sequence[int]) -> None:
    by_name: dict[str, list[int]] = {}
    for name, place in zip(names, places, strict=True):
        by_name.setdefault(name, []).append(place)
    repeated = [name for name, found in by_name.items() if len(found) > 1]
    if not repeated:
        return
    first, *others = repeated
    also = f" Also repeated: {some_of(others, 60)}." if others else ""
    raise EcofluxError(
        f'{label}: the name "{first}" is repeated: it stands {where} '
        f"{some_of(map(str, by_name[first]), 30)}.{also}\nGive each species a name of its own. "
        'Or add up their links: set "repeated:", or --repeated, to sum.'
    )


def _weights(matrix: Matrix, rows: list[int], columns: list[int]) -> Array:
    """By row and column, with NaN for a gap."""
    cells = [matrix.weights[j].only(rows) for j in columns]
    texts = {text_of(cell).casefold() for column in cells for cell in set(column.filled.values())}
    # Among shares a mark is not 1: there, + means a trace.
    if texts <= {"0", "1", "0.0", "1.0", *words.MARKS}:
        cells = list(map(_with_marks_as_numbers, cells))
    return np.array([read_weights(column) for column in cells]).T


def _with_marks_as_numbers(column: Column) -> Column:
    cells = [words.MARKS.get(text_of(cell).casefold(), cell) for cell in column.cells]
    return replace(column, cells=cells)


def _imports(matrix: Matrix, side: str, rows: list[int], columns: list[int]) -> Array:
    """What each consumer eats outside the system."""
    labels = matrix.column_labels if side == "rows" else matrix.row_labels
    imports = [index for index, label in enumerate(labels or ()) if words.is_import(label)]
    if not imports:
        return np.zeros(len(rows if side == "rows" else columns))
    if side == "rows":
        return np.asarray(np.nansum(_weights(matrix, rows, imports), axis=1))
    return np.asarray(np.nansum(_weights(matrix, imports, columns), axis=0))


def _doubt_remarks(matrix: Matrix) -> None:
    """Words under an unknown heading may be a species' links, in a code of the author's own."""
    last_label = max((each.number for each in (matrix.names, matrix.numbers) if each), default=0)
    for column in matrix.remarks:
        is_known = words.is_remark_heading(column.heading) or not column.heading
        if not is_known and column.number > last_label:
            matrix.context.doubt(
                f"{column.place}: it holds words, so it is left out as remarks. If it is of a "
                "species, write numbers in it."
            )


def _brief(source: Source, matrix: Matrix, weights: Array, side: str) -> str:
    """What was read, in a line."""
    label = matrix.label
    if source.sheet.title:
        label += f', sheet "{source.sheet.title}"'
    row_count, column_count = weights.shape
    size = f"{counted(row_count, 'row')} and {counted(column_count, 'column')}"
    parts = [f"a matrix of {size}, with the consumers in the {side}"]
    left_out = [*matrix.left_out, *(f'the column "{each.title}"' for each in matrix.remarks)]
    if left_out:
        parts.append(f"left out {listed(left_out)}")
    return " ".join([f"Read {label}: {'; '.join(parts)}.", *matrix.context.notes])
