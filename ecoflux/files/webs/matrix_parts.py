"""Take a matrix apart: the labels of its rows, its columns of weights, and all else beside them."""

from collections.abc import Callable
from dataclasses import dataclass

from ecoflux.errors import EcofluxError
from ecoflux.files.webs import words
from ecoflux.files.webs.matrix_headers import Grid, find_grid, is_label, is_running, is_weight
from ecoflux.files.webs.sources import Source
from ecoflux.tables.cells import Uncomputed
from ecoflux.tables.columns import Column, Context


@dataclass(frozen=True)
class Matrix:
    """Its rows and columns still include sums and imports."""

    context: Context
    header_line: int | None
    names: Column | None  # of the rows
    numbers: Column | None  # of the rows, beside their names or in place of them
    weights: list[Column]
    remarks: list[Column]
    left_out: list[str]

    @property
    def label(self) -> str:
        return self.context.label

    @property
    def corners(self) -> list[str]:
        """The headings over the labels of the rows."""
        return [column.heading for column in (self.names, self.numbers) if column is not None]

    @property
    def row_labels(self) -> list[str] | None:
        labelling = [labels_in(each) for each in (self.names, self.numbers) if each is not None]
        if not labelling:
            return None
        names = labelling[0]
        numbers = labelling[-1]  # "Sum" may stand among them
        return [
            number if not name and words.is_margin(number) else name
            for name, number in zip(names, numbers, strict=True)
        ]

    @property
    def column_labels(self) -> list[str] | None:
        return None if self.header_line is None else [column.heading for column in self.weights]

    @property
    def shares_labels(self) -> bool:
        """Whether any label stands at both a row and a column."""
        rows = set(map(words.species_key, self.row_labels or ()))
        rows |= set(labels_in(self.numbers)) if self.numbers else set()
        return not rows.isdisjoint(map(words.species_key, self.column_labels or ()))


def find_matrix(source: Source, on_doubt: Callable[[str], None]) -> Matrix:
    """It is refused if it has the marks of an edge list."""
    grid = find_grid(source)
    context = Context(source.label, source.options, on_doubt, grid.rows, source.sheet.separator)
    for doubt in grid.doubts:
        context.doubt(doubt)
    columns = _columns(grid, context)
    names = _name_column(columns)
    numbers = _number_column(columns, names, grid)
    species = set() if names is None else set(map(words.species_key, labels_in(names)))
    others = [column for column in columns if column not in (names, numbers)]
    remarks = [column for column in others if _holds_remarks(column, species)]
    weights = [column for column in others if column not in remarks]
    header_line = None if grid.header is None else grid.header.line
    matrix = Matrix(context, header_line, names, numbers, weights, remarks, grid.left_out)
    _require_no_edge_list(matrix)
    return matrix


def labels_in(column: Column) -> list[str]:
    for row, cell in enumerate(column.cells):
        if isinstance(cell, Uncomputed):
            raise column.misfit(row, "a name", "")
    return [words.as_name(cell) for cell in column.cells]


def _columns(grid: Grid, context: Context) -> list[Column]:
    """Without those that only make space."""
    headings = [] if grid.header is None else list(map(words.as_name, grid.header.cells))
    width = max(len(headings), *(len(row.cells) for row in grid.rows))
    headings += [""] * (width - len(headings))
    lines = [row.line for row in grid.rows]
    columns = []
    for index, heading in enumerate(headings):
        cells = [row.cells[index] if index < len(row.cells) else "" for row in grid.rows]
        if heading.count("'") == 1:
            heading = heading.removeprefix("'")  # a spreadsheet's mark for text
        if heading or any(cell != "" for cell in cells):
            columns.append(Column(index + 1, heading, cells, lines, context))
    return columns


def _own_labels(column: Column) -> list[str]:
    """Those of species, and not of sums."""
    return [label for label in labels_in(column) if label and not words.is_margin(label)]


def _holds_names(column: Column) -> bool:
    is_filled = 2 * len(column.filled) > len(column.cells)
    if not is_filled or words.is_remark_heading(column.heading):
        return False
    cells = [cell for cell in column.filled.values() if not isinstance(cell, Uncomputed)]
    word_count = sum(is_label(cell) and not words.is_margin(str(cell)) for cell in cells)
    are_distinct = len(set(cells)) == len(column.cells)
    if column.number == 1 and are_distinct and "x" in cells and "0" not in cells:
        return True  # here x is a name, and no mark
    if column.number == 1 or words.is_corner(column.heading):
        return word_count > 0  # some names may be numbers
    return 2 * word_count > len(cells)


def _holds_row_numbers(column: Column) -> bool:
    if any(isinstance(cell, Uncomputed) for cell in column.cells):
        return False
    labels = _own_labels(column)
    return bool(labels) and all(map(str.isdecimal, labels))


def _name_column(columns: list[Column]) -> Column | None:
    """Of several columns of words, such as family and species, the one that the headings name."""
    headings = {words.species_key(column.heading) for column in columns}

    def rank(column: Column) -> tuple[int, bool, bool]:
        labels = list(map(words.species_key, _own_labels(column)))
        are_distinct = len(set(labels)) == len(labels)
        is_headed = any(map(words.role_of, words.words_in(column.heading)))
        return len(headings.intersection(labels)), is_headed, are_distinct

    leading = []
    for column in columns:
        if _holds_names(column):
            leading.append(column)
        elif column is not columns[0] or not _holds_row_numbers(column):
            break
    if leading:
        return max(leading, key=rank)
    further_right = [each for each in columns if _holds_names(each) and rank(each)[0] > 0]
    return max(further_right, key=rank, default=None)


def _number_column(columns: list[Column], names: Column | None, grid: Grid) -> Column | None:
    first = columns[0]
    if first is names:
        second = columns[1] if len(columns) > 1 else None
        is_headed = second is not None and second.key in words.NUMBERS
        return second if second and is_headed and _holds_row_numbers(second) else None
    if not _holds_row_numbers(first):
        return None
    if names is not None and _holds_names(columns[1]):
        return first
    labels = _own_labels(first)
    if grid.header is None:
        return first if is_running(labels) and len(columns) > len(labels) else None
    if not first.heading or words.is_corner(first.heading):
        return first
    headings = {column.heading for column in columns[1:]}
    is_distinct = len(set(labels)) == len(labels) > 1
    is_over_columns = is_distinct and "0" not in labels and not headings.isdisjoint(labels)
    return first if is_over_columns or (is_distinct and is_running(labels)) else None


def _holds_remarks(column: Column, species: set[str]) -> bool:
    """Words under the name of a species, or among numbers, are slips and no remarks."""
    if column.heading and words.species_key(column.heading) in species:
        return False
    if words.is_remark_heading(column.heading):
        return True
    cells = list(column.filled.values())
    if column.heading and 2 * sum(map(is_weight, cells)) >= len(cells):
        return False
    return not any(map(is_weight, cells)) or _holds_names(column)


def _require_no_edge_list(matrix: Matrix) -> None:
    mend = 'In an edge list, name the columns with "consumer:" and "resource:".'
    if not matrix.weights:
        raise EcofluxError(f"{matrix.label} has no columns of numbers, as a matrix has. {mend}")
    if matrix.shares_labels:
        return
    for column in matrix.weights:
        if words.is_weight_heading(column.heading):
            raise EcofluxError(
                f'{matrix.label} is no matrix: its column "{column.title}" is not that of a '
                f"species. {mend}"
            )
    if any(words.role_of(corner.casefold()) for corner in matrix.corners):
        for column in matrix.remarks:
            if words.role_of(column.key):
                raise EcofluxError(f"{column.place}: it has names, as in an edge list. {mend}")


def require_headings(matrix: Matrix) -> None:
    """Without a header, only its place tells whose a cell is, so none may be left out."""
    for column in matrix.weights:
        if matrix.header_line is not None and not column.heading:
            raise column.fault(
                min(column.filled),
                "this column has no heading. If a name holds the separator, put it in quotes.",
            )
        if matrix.header_line is None and "" in column.cells:
            reason = "it is empty. In a matrix with no header, write 0 where there is no link."
            raise column.fault(column.cells.index(""), reason)
