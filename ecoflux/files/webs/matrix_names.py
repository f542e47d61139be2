"""Which species each row and column of a matrix stands for."""

import re
from difflib import SequenceMatcher

from ecoflux.errors import EcofluxError, counted, some_of
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.matrix_headers import is_running
from ecoflux.files.webs.matrix_parts import Matrix, labels_in

_NUMBERED_NAME = re.compile(r"(\d+)[.):]? +(.+)")  # as papers print the rows: 12. Cod
_NUMBER_IN_R = re.compile(r"[VX](\d+)")  # R begins no heading with a digit
_ALIKE = 0.75  # the share of their letters that Daphnia and Dafnia have in common


def species_labels(
    matrix: Matrix, rows: list[int], columns: list[int], draft: Draft
) -> tuple[list[str], list[str]]:
    """The names for these rows and columns, spelt alike wherever they are of one species."""
    row_labels = _chosen(matrix.row_labels, rows)
    column_labels = _chosen(matrix.column_labels, columns)
    if row_labels is None or column_labels is None:
        _require_square(matrix, len(rows), len(columns))
        row_labels = row_labels or column_labels or _made_up(len(rows), matrix, draft)
        column_labels = row_labels
    elif not all(map(draft.knows, [*row_labels, *column_labels])):
        numbers = _chosen(labels_in(matrix.numbers), rows) if matrix.numbers else None
        row_labels, column_labels = _without_numbers(matrix, row_labels, column_labels, numbers)
        column_labels = _spelt_as_rows(column_labels, row_labels)
        _doubt_misspelt(matrix, row_labels, column_labels)
    nodes = _nodes_in_order([*row_labels, *column_labels], matrix, draft)
    return (
        [nodes.get(label, label) for label in row_labels],
        [nodes.get(label, label) for label in column_labels],
    )


def _chosen(labels: list[str] | None, indices: list[int]) -> list[str] | None:
    return None if labels is None else [labels[index] for index in indices]


def _size(row_count: int, column_count: int) -> str:
    return f"{counted(row_count, 'row')} and {counted(column_count, 'column')}"


def _require_square(matrix: Matrix, row_count: int, column_count: int) -> None:
    if row_count != column_count:
        unlabelled = "rows" if matrix.row_labels is None else "columns"
        raise EcofluxError(
            f"{matrix.label} has {_size(row_count, column_count)}, and its {unlabelled} have no "
            "names. Add those, or give every species both a row and a column."
        )


def _made_up(count: int, matrix: Matrix, draft: Draft) -> list[str]:
    """Names for a matrix that has none; or numbers, by which they are found among the nodes."""
    names = [f"s{number}" for number in range(1, count + 1)]
    if all(map(draft.knows, names)):
        return names
    if not draft.has_nodes:
        matrix.context.note(f"It has no names, so the species are s1 to s{count}.")
        return names
    numbers = [str(number) for number in range(1, count + 1)]
    if count != len(draft.species) and not all(map(draft.knows, numbers)):
        raise EcofluxError(
            f"{matrix.label} has no names, so it needs a row for each of the "
            f"{counted(len(draft.species), 'node')}, in their order. It has {count}."
        )
    return numbers


def _nodes_in_order(labels: list[str], matrix: Matrix, draft: Draft) -> dict[str, str]:
    """The node for each number, if the matrix counts the nodes and they have no numbers."""
    if not draft.has_nodes or not _are_numbers(labels) or all(map(draft.knows, labels)):
        return {}
    numbers = sorted(set(labels), key=int)
    if len(numbers) != len(draft.species) or not _count(numbers) or any(map(draft.knows, labels)):
        return {}
    matrix.context.note("Its species are taken to be the nodes, in their order.")
    return dict(zip(numbers, draft.species, strict=True))


def _are_numbers(labels: list[str]) -> bool:
    return all(map(str.isdecimal, labels))


def _count(labels: list[str]) -> bool:
    """Whether they only count, from 1 or from 0."""
    return is_running(labels) or is_running(labels, 0)


def _without_numbers(
    matrix: Matrix, rows: list[str], columns: list[str], numbers: list[str] | None
) -> tuple[list[str], list[str]]:
    """Where one side is only numbered, it gets the names of the other."""
    share_names = not set(map(words.species_key, rows)).isdisjoint(map(words.species_key, columns))
    go_by_number = numbers is not None and set(columns) <= set(numbers)
    if share_names and not go_by_number:
        return rows, columns
    numbered = [found for row in rows if (found := _NUMBERED_NAME.fullmatch(row))]
    if len(numbered) == len(rows) and _are_numbers(columns):
        numbers = [found[1] for found in numbered]
        rows = [found[2] for found in numbered]
    as_r_counts = [f"V{number}" for number in range(1, len(columns) + 1)]
    is_as_in_r = columns == as_r_counts and not any(matrix.corners)  # else they may be victims
    if all(map(_NUMBER_IN_R.fullmatch, columns)) and (numbers or is_as_in_r):
        columns = [label[1:] for label in columns]
    is_one_link = len(rows) == len(columns) == 1  # and not a cannibal on its own
    if is_one_link or (_are_numbers(rows) and _are_numbers(columns)):
        return rows, columns
    if _are_numbers(columns):
        return rows, _by_row_number(matrix, rows, columns, numbers)
    if _count(rows) and len(rows) == len(columns):
        return _by_place(matrix, "rows", rows, columns), columns
    if _count(rows):
        matrix.context.doubt(
            f"{matrix.label}: its rows are read as species called {some_of(rows, 30)}, since they "
            f"do not count the {counted(len(columns), 'name')} over its columns. If they are those "
            "species, name them."
        )
    return rows, columns


def _by_row_number(
    matrix: Matrix, rows: list[str], columns: list[str], numbers: list[str] | None
) -> list[str]:
    """Ecopath heads a consumer's column with the number of its row."""
    if numbers is None and any(map(words.is_import, matrix.row_labels or ())):
        numbers = [str(number) for number in range(1, len(rows) + 1)]
    if numbers is None:
        are_places = _count(columns) or max(map(int, columns)) <= len(rows)
        return _by_place(matrix, "columns", columns, rows) if are_places else columns
    place = f"{matrix.label}:{matrix.header_line}"
    for label in columns:
        if numbers.count(label) != 1:
            found = "no row has" if label not in numbers else "several rows have"
            raise EcofluxError(f"{place}: a column has the number {label}, but {found} it.")
    return [rows[numbers.index(label)] for label in columns]


def _by_place(matrix: Matrix, side: str, numbers: list[str], names: list[str]) -> list[str]:
    if len(numbers) != len(names) or not _count(numbers):
        raise EcofluxError(
            f"{matrix.label}: its {side} have only the numbers {some_of(numbers, 30)}, which do "
            f"not count the {counted(len(names), 'name')} on its other side. Name its {side}; "
            "or, if species are called so, list all species as nodes."
        )
    reading = f"{side} are numbered, and taken to be in the order of the names."
    if _has_diagonal(matrix):
        matrix.context.doubt(
            f"{matrix.label}: its {reading} Some species then eat their own kind. If the numbers "
            "are other species, name them."
        )
    else:
        matrix.context.note(f"Its {reading}")
    return names


def _has_diagonal(matrix: Matrix) -> bool:
    cells = (column.filled.get(i, "") for i, column in enumerate(matrix.weights))
    return any(str(cell).strip("0.,") for cell in cells)


def _as_r_spells(name: str) -> str:
    """What is the same in `Daphnia (small)` and `Daphnia..small.`, or in `7b` and `X7b`."""
    spelt = " ".join(re.findall(r"[^\W_]+", name.casefold()))
    return re.sub(r"^x ?(?=\d)", "", spelt)


def _spelt_as_rows(columns: list[str], rows: list[str]) -> list[str]:
    """R and MATLAB change the spaces and signs in headings, but not in the names of rows."""
    row_keys = set(map(words.species_key, rows))
    column_keys = set(map(words.species_key, columns))
    unmatched: dict[str, set[str]] = {}
    for row in rows:
        if words.species_key(row) not in column_keys:
            unmatched.setdefault(_as_r_spells(row), set()).add(row)
    spelt = []
    for label in columns:
        alike = unmatched.get(_as_r_spells(label), set())
        is_respelt = (
            words.species_key(label) not in row_keys and label.replace(".", "_").isidentifier()
        )
        spelt.append(min(alike) if is_respelt and len(alike) == 1 else label)
    return spelt


def _doubt_misspelt(matrix: Matrix, rows: list[str], columns: list[str]) -> None:
    """Where rows and columns are in one order, two names in one place should be the same."""
    if len(rows) != len(columns):
        return
    row_keys = list(map(words.species_key, rows))
    column_keys = list(map(words.species_key, columns))
    known = set(row_keys)
    strangers = [i for i, key in enumerate(column_keys) if key not in known]
    agreeing = sum(row == column for row, column in zip(row_keys, column_keys, strict=True))
    is_one_order = agreeing + len(strangers) == len(rows) and agreeing > 2 * len(strangers)
    pairs = [
        f'"{rows[i]}" and "{columns[i]}"'
        for i in strangers
        if is_one_order or _are_alike(row_keys[i], column_keys[i])
    ]
    if pairs:
        matrix.context.doubt(
            f"{matrix.label}: a row and the column in its place are read as two species: "
            f"{some_of(pairs)}. If they are one, spell them alike."
        )


def _are_alike(row: str, column: str) -> bool:
    if re.findall(r"\d+", row) != re.findall(r"\d+", column):  # sp. 1 is not sp. 2
        return False
    return SequenceMatcher(None, row, column).ratio() >= _ALIKE
