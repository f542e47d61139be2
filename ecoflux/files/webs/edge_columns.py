"""Which columns of an edge list name the consumer and its food; and whether it is one at all."""

from collections.abc import Callable
from dataclasses import dataclass

from ecoflux.errors import EcofluxError, some_of
from ecoflux.files.webs import words
from ecoflux.files.webs.options import WebOptions
from ecoflux.files.webs.sources import Source
from ecoflux.tables.cells import Kind, kind_of, text_of
from ecoflux.tables.columns import Column
from ecoflux.tables.headers import DEEPEST_HEADER
from ecoflux.tables.headings import name_and_unit
from ecoflux.tables.options import NO_HEADER
from ecoflux.tables.sheets import Sheet
from ecoflux.tables.table import Table

_OF_A_NAME = {"name", "taxonomy", "taxon", "species", "sp", "node", "id"}  # as in con.taxonomy
_OF_A_GRAPH = ("from", "to", "source", "target")  # these head a list, but do not say who eats
_IF_MATRIX = 'If it is a matrix, set "consumer:", or --consumer, to rows or columns.'


@dataclass(frozen=True)
class EdgeList:
    table: Table
    consumer: Column
    resource: Column


def find_edge_list(
    source: Source, options: WebOptions, on_doubt: Callable[[str], None]
) -> EdgeList:
    """It is refused if it does not say who eats whom, or if it may be a matrix."""
    expected = _expected_headings(source.sheet, options)
    table = source.table(expected, on_doubt)
    if _begins_with_link(table, options):
        table = source.with_header(NO_HEADER).table(expected, on_doubt)
    consumer, resource = _named_ends(table, options)
    are_both_named = consumer is not None and resource is not None
    if consumer is None and resource is not None:
        consumer = _other_end(table, resource, options)
    elif resource is None and consumer is not None:
        resource = _other_end(table, consumer, options)
    if consumer is None or resource is None:
        raise _no_column_of("consumer" if consumer is None else "resource", table)
    edges = EdgeList(table, consumer, resource)
    _require_names(edges, options)
    if not are_both_named:
        _require_no_species_above(table)
    return edges


def names_in(column: Column) -> list[str]:
    """Its cells that are no gaps, as keys of species."""
    return [words.species_key(words.as_name(cell)) for cell in column.filled.values()]


def _expected_headings(sheet: Sheet, options: WebOptions) -> list[str]:
    """Those that the options name, or else any that could name the two ends of a link."""
    ends = [name for name in (options.consumer, options.resource) if name is not None]
    if ends and not any(map(str.isdecimal, ends)):
        return options.columns
    texts = {
        text_of(cell).lstrip("# ") for row in sheet.rows[:DEEPEST_HEADER] for cell in row.cells
    }
    with_roles = [name_and_unit(text)[0] for text in texts if _roles_in(text)]
    return [*with_roles, *_OF_A_GRAPH, *options.columns]


def _no_column_of(role: str, table: Table) -> EcofluxError:
    titles = some_of((column.title for column in table.columns), 160)
    return EcofluxError(
        f"{table.label} does not say who eats whom: none of its columns, {titles}, is known to "
        f'name the {role}s.\nName that column with "{role}:", or --{role}. {_IF_MATRIX}'
    )


def _begins_with_link(table: Table, options: WebOptions) -> bool:
    """Whether the supposed header is a link. That is in doubt where columns go by number."""
    ends = [name for name in (options.consumer, options.resource) if name is not None]
    by_number = [name for name in ends if name.isdecimal() and table.has(name) is None]
    if not by_number or table.header_line is None or options.of_links.header is not None:
        return False
    if any(words.role_of(word) for name in table.names for word in words.words_in(name)):
        return False
    below = {name for column in table.columns for name in names_in(column)}
    if not below.isdisjoint(map(words.species_key, table.headings)):
        return True
    raise EcofluxError(
        f"{table.label}:{table.header_line}: this line could be the header or a link. "
        f'Set "header:", or --header, to {table.header_line} or to none.'
    )


def _named_ends(table: Table, options: WebOptions) -> tuple[Column | None, Column | None]:
    consumer = _end(table, options.consumer, "consumer")
    resource = _end(table, options.resource, "resource")
    if consumer is not resource:
        return consumer, resource
    if options.consumer:  # an option overrules a heading
        return consumer, None
    return None, resource


def _end(table: Table, option: str | None, role: str) -> Column | None:
    """The column that the option names, or that is called `consumer`, or like `consumer.name`."""
    if option is not None:
        return table.columns[table.column(option)]
    singulars = words.CONSUMERS if role == "consumer" else words.RESOURCES
    exact = table.has(*singulars, *(f"{word}s" for word in singulars))
    if exact is not None:
        return table.columns[exact]
    alike = [each for each in table.columns if _roles_in(each.name) == {role}]
    worded = [each for each in alike if not each.is_numeric]
    for candidates in (worded, _of_names(worded), _of_names(alike)):
        if len(candidates) == 1:
            return candidates[0]
    return None


def _roles_in(heading: str) -> set[str | None]:
    if words.is_about_web(heading):
        return set()
    return set(map(words.role_of, words.words_in(heading))) - {None}


def _of_names(columns: list[Column]) -> list[Column]:
    """Such as `con.taxonomy`, but not `con.taxonomy.level`."""
    return [
        column
        for column in columns
        if all(words.role_of(word) or word in _OF_A_NAME for word in words.words_in(column.name))
    ]


def _other_end(table: Table, end: Column, options: WebOptions) -> Column | None:
    """The only other column that can hold names."""
    is_told = options.consumer is not None or options.resource is not None
    others = [
        column
        for column in table.columns
        if column is not end
        and column.name != options.weight
        and not words.is_weight_heading(column.heading)
    ]
    candidates = [column for column in others if _holds_words(column, end)]
    if not is_told:  # else "source" may be that of a graph's edges, and x a species
        candidates = [
            column
            for column in candidates
            if not words.is_remark_heading(column.name) and not _holds_presence(column)
        ]
    if not candidates:
        headed = [column for column in others if column.heading]
        if len(headed) == 1 and table.has(*words.WEIGHTS) is not None:
            return headed[0]  # the weights are elsewhere, so its numbers are of species
        if is_told and len(headed) == 1 and (end.is_numeric or headed[0].number < end.number):
            return headed[0]  # a matrix has names before its numbers
        is_only = end.is_numeric and (is_told or len(headed) == 1)
        candidates = [column for column in headed[:1] if _numbers_like(column, end, is_only)]
    if len(candidates) != 1:
        return None
    if not is_told and _may_be_matrix(table, end, candidates[0]):
        return None
    return candidates[0]


def _holds_words(column: Column, end: Column) -> bool:
    """Whether it has names, and not weights with a slip or a mark among them."""
    if column.is_numeric or not column.filled:
        return False
    names = names_in(column)
    numbers = [name for name in names if kind_of(name) is Kind.NUMBER]
    has_weights = any(not name.isdecimal() or int(name) <= 1 for name in numbers)
    return not has_weights or not set(names).isdisjoint(names_in(end))


def _holds_presence(column: Column) -> bool:
    """Whether it has nothing but 0 and 1, or marks such as x."""
    return set(names_in(column)) <= {"0", "1", *words.MARKS}


def _numbers_like(column: Column, end: Column, is_only: bool) -> bool:
    """Whether it holds species that go by number. Some must recur, unless it `is_only` choice."""
    names = names_in(column)
    is_whole = all(name.isdecimal() or not name[:1].isdecimal() for name in names)
    recur = not set(names).isdisjoint(names_in(end))
    return is_whole and not _holds_presence(column) and (is_only or recur)


def _may_be_matrix(table: Table, labels: Column, other: Column) -> bool:
    """Whether `other` may be remarks beside a matrix that has `labels` for its rows."""
    names = names_in(labels)
    if table.has(*words.WEIGHTS) is not None:
        return False
    if len(set(names)) < len(names) or not set(names).isdisjoint(names_in(other)):
        return False
    cells = [
        column
        for column in table.columns
        if column not in (labels, other)
        and column.heading
        and (column.is_numeric or _holds_presence(column))
    ]
    are_several = len(cells) > 1
    are_sparse = any("0" in names_in(each) or any(each.gaps) for each in cells)
    if abs(labels.number - other.number) == 1:  # as the two ends of a link usually stand
        return are_several and are_sparse
    return are_several or are_sparse


def _require_names(edges: EdgeList, options: WebOptions) -> None:
    """Refuse a matrix, whose numbers would pass for the names of species."""
    table = edges.table
    ends = ((edges.consumer, edges.resource), (edges.resource, edges.consumer))
    for column, other in ends:
        is_chosen = column.name in options.columns or table.has(*words.WEIGHTS) is not None
        if _holds_weights(column, other, is_chosen) or _is_in_matrix(column, table):
            raise EcofluxError(
                f"{column.place}: it holds weights, where an edge list has names. {_IF_MATRIX}"
            )


def _require_no_species_above(table: Table) -> None:
    """Refuse a matrix whose column of remarks would pass for the other end of each link."""
    if table.has(*words.WEIGHTS) is not None:
        return
    is_numbered = table.header_line is not None and all(map(str.isdecimal, table.headings[1:]))
    if is_numbered:
        raise EcofluxError(f"{table.label}: its columns are headed by numbers. {_IF_MATRIX}")
    for column in table.columns:
        if _is_in_matrix(column, table):
            raise EcofluxError(f"{column.place}: it is headed by a species. {_IF_MATRIX}")


def _is_in_matrix(column: Column, table: Table) -> bool:
    """Whether it has numbers under the name of one of the rows."""
    if not table.has_header or not column.heading or column is table.columns[0]:
        return False
    if table.columns[0].heading and column.heading.isdecimal() and table.header_line is None:
        return False  # pandas numbers the columns of a list that has no header
    if not (column.is_numeric or _holds_presence(column)):
        return False
    return column.heading in table.columns[0].texts


def _holds_weights(column: Column, other: Column, is_chosen: bool) -> bool:
    """Whether its numbers are weights, and not species that go by number."""
    if not column.filled or column.kinds[Kind.NUMBER] < column.kinds.total():
        return False
    names = names_in(column)
    others = names_in(other)
    if other.is_numeric:
        has_repeats = len(set(zip(names, others, strict=False))) < len(names)
        is_named = is_chosen or bool(_roles_in(column.name))
        is_whole = all(map(str.isdecimal, names))
        return not is_named and (not is_whole or (has_repeats and _holds_presence(column)))
    if not set(names).isdisjoint(others):
        return False
    are_numbers_of_species = all(name.isdecimal() and int(name) > 0 for name in names)
    is_list = is_chosen or column.key in ("consumer", "resource") or len(set(others)) < len(others)
    is_first = column.number < other.number  # as weights never are
    return not (are_numbers_of_species and (is_list or is_first))
