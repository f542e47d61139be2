"""An edge list: a row for each link, with the consumer, its food, and perhaps a weight."""

import math

from ecoflux.errors import EcofluxError, counted, some_of
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import NOT_GIVEN, Draft
from ecoflux.files.webs.edge_columns import EdgeList, names_in
from ecoflux.files.webs.edge_traits import SpeciesByRow, read_masses, read_metabolic_types
from ecoflux.files.webs.options import WebOptions
from ecoflux.tables.columns import Column
from ecoflux.tables.numbers import read_numbers
from ecoflux.tables.options import where_example
from ecoflux.tables.selection import distinct_values

_WEB_HEADINGS = ("foodweb name", "foodweb", "food web", "web", "web name", "network")


def read_edge_list(edges: EdgeList, options: WebOptions, draft: Draft) -> None:
    """Add its links to the draft, and any species that stands alone in a row."""
    table = edges.table
    weight_index = table.column(options.weight) if options.weight else table.has(*words.WEIGHTS)
    weight = None if weight_index is None else table.columns[weight_index]
    weights = [NOT_GIVEN] * len(table) if weight is None else read_weights(weight)
    consumers, resources = _species_by_row(edges, draft)
    _add_links(edges, consumers, resources, weights, options, draft)
    _check_lone_names(edges, consumers, resources, weights, draft)
    _doubt_header(edges, options, draft)
    _doubt_several_webs(edges, draft)

    used = [edges.consumer, edges.resource, weight]
    details = [f'an edge list in which "{edges.consumer.title}" eats "{edges.resource.title}"']
    details.append("equal shares" if weight is None else f'shares by "{weight.title}"')
    gap_count = sum(math.isnan(weights[row]) for row in consumers.keys() & resources.keys())
    if weight is not None and gap_count:
        details.append(f"the mean of the diet's other weights for {counted(gap_count, 'gap')}")
    if not draft.has_nodes:
        by_role = {"consumer": consumers, "resource": resources}
        used += read_metabolic_types(edges, by_role, draft)
        if masses := read_masses(edges, by_role, draft):
            details.append(f"body masses M from {some_of(each.title for each in masses)}")
            used += masses
    if unused := [each.title for each in table.columns if each.heading and each not in used]:
        details.append(f"no use made of {some_of(unused, 80)}")
    draft.summary.append(table.brief(*details))


def read_weights(column: Column) -> list[float]:
    """Its numbers, with NaN for a gap."""
    values = read_numbers(column).values
    if (values < 0).any():
        raise column.fault(int((values < 0).argmax()), "a share of a diet cannot be negative.")
    return list(values.tolist())


def _species_by_row(edges: EdgeList, draft: Draft) -> tuple[SpeciesByRow, SpeciesByRow]:
    """The consumers and the resources, without gaps, notes, sums and imports."""
    table = edges.table
    consumers: SpeciesByRow = {}
    resources: SpeciesByRow = {}
    ends = ((edges.resource, resources), (edges.consumer, consumers))
    for column, _ in ends:
        table.texts(table.columns.index(column))  # refuses a formula that has no value
    margins: dict[str, None] = {}
    for row in range(len(table)):
        names = {end: words.as_name(end.cells[row]) for end, _ in ends if not end.gaps[row]}
        if all(column.gaps[row] for column in table.columns):
            continue
        if not names:
            raise edges.resource.fault(row, "a name is missing.")
        first = next(iter(names.values()))
        if len(names) == 1 and words.is_note(first) and not draft.knows(first):
            table.left_out.append(f"the note on line {table.lines[row]}")
            continue
        for column, found in ends:
            name = names.get(column)
            if name is not None and words.is_margin(name) and not draft.knows(name):
                margins[name] = None
            elif name is not None:
                found[row] = draft.find(name, column.at(row))
        if row in consumers and words.is_import(names.get(edges.resource, "")):
            draft.implied_guilds[consumers[row]] = "consumer"
    if margins:
        draft.doubts.append(words.margins_left_out(table.label, list(margins)))
    return consumers, resources


def _add_links(
    edges: EdgeList,
    consumers: SpeciesByRow,
    resources: SpeciesByRow,
    weights: list[float],
    options: WebOptions,
    draft: Draft,
) -> None:
    repeats = []
    for row, consumer in consumers.items():
        if row in resources:
            if draft.has_link(consumer, resources[row]):
                repeats.append(row)
            draft.add_link(consumer, resources[row], weights[row])
    if not repeats:
        return
    row = repeats[0]
    place = f"{edges.table.label}:{edges.table.lines[row]}"
    again = f"{place}: the link from {resources[row]} to {consumers[row]} is given again"
    if options.repeated == "refuse":
        raise EcofluxError(f'{again}. Keep one, or set "repeated:", or --repeated, to sum.')
    if all(math.isnan(weights[row]) for row in repeats):
        edges.table.left_out.append(counted(len(repeats), "repeated link"))
    elif options.repeated is None:
        draft.doubts.append(
            f"{again}. The weights of {counted(len(repeats), 'such row')} are added to the "
            'earlier ones. If that is meant, set "repeated:", or --repeated, to sum.'
        )


def _check_lone_names(
    edges: EdgeList,
    consumers: SpeciesByRow,
    resources: SpeciesByRow,
    weights: list[float],
    draft: Draft,
) -> None:
    """A name alone is a species with no link, unless cells were merged in a spreadsheet."""
    if consumers and not resources:
        raise EcofluxError(
            f"{edges.table.label} has no row that names both a consumer and its food."
        )
    eaten = draft.eaten()
    for row, name in resources.items():
        if edges.consumer.gaps[row] and name in eaten:
            raise edges.consumer.fault(row, f"it is empty. Name who eats {name} in every row.")
    for row, name in consumers.items():
        if edges.resource.gaps[row] and (weights[row] > 0 or draft.has_prey(name)):
            draft.doubts.append(
                f"{edges.resource.at(row)}: it is empty, so this row is no link. "
                f"If it is meant as one, name what {name} eats in every row."
            )
            return


def _doubt_header(edges: EdgeList, options: WebOptions, draft: Draft) -> None:
    """A list with no header would lose its first link."""
    table = edges.table
    if table.header_line is None or options.of_links.header is not None:
        return
    names = {*names_in(edges.consumer), *names_in(edges.resource)}
    for column in (edges.consumer, edges.resource):
        if words.species_key(column.heading) in names and not words.role_of(column.key):
            draft.doubts.append(
                f'{table.label}:{table.header_line}: this is read as the header, but "'
                f'{column.heading}" is a species. If it is a link, set "header:", or --header, '
                "to none, and give the columns by number."
            )
            return


def _doubt_several_webs(edges: EdgeList, draft: Draft) -> None:
    for index, column in enumerate(edges.table.columns):
        if column.key not in _WEB_HEADINGS or index in edges.table.chosen_by:
            continue
        webs = distinct_values(column)
        if len(webs) > 1:
            draft.doubts.append(
                f"{column.place}: {counted(len(webs), 'web')} are read as one: "
                f"{some_of(webs, 60)}. {where_example(column.name, webs[0])}"
            )
