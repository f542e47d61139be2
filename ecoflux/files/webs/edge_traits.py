"""Traits that an edge list gives beside each link, as the GATEWAy database does."""

import statistics

from ecoflux.errors import EcofluxError, some_of
from ecoflux.expressions.printing import decimal
from ecoflux.files.webs import words
from ecoflux.files.webs.draft import Draft
from ecoflux.files.webs.edge_columns import EdgeList
from ecoflux.files.webs.guilds import is_detritus
from ecoflux.tables.columns import Column
from ecoflux.tables.numbers import read_numbers
from ecoflux.tables.selection import distinct_values

SpeciesByRow = dict[int, str]


def _about(column: Column) -> tuple[str | None, str]:
    """`consumer` and `mass mean g`, for `con.mass.mean.g.`."""
    heading = words.words_in(column.name)
    role = next(filter(None, map(words.role_of, heading)), None)
    return role, " ".join(word for word in heading if not words.role_of(word))


def read_metabolic_types(
    edges: EdgeList, by_role: dict[str, SpeciesByRow], draft: Draft
) -> list[Column]:
    """The GATEWAy database marks dead matter under `res.metabolic.type`."""
    columns = [
        each for each in edges.table.columns if _about(each) == ("resource", "metabolic type")
    ]
    for column in columns:
        dead = set(filter(is_detritus, distinct_values(column)))
        for row, name in by_role["resource"].items():
            if column.texts[row] in dead:
                draft.implied_guilds[name] = "detritus"
    return columns


def read_masses(edges: EdgeList, by_role: dict[str, SpeciesByRow], draft: Draft) -> list[Column]:
    """Set the trait M from columns such as `con.mass.mean.g.`, and return those."""
    columns = _mass_columns(edges)
    masses: dict[str, list[float]] = {}
    units = set()
    try:
        for role, (column, unit_in_name) in columns.items():
            values, unit = read_numbers(column).in_unit(None, unit_in_name)
            units.add(unit)
            for row, name in by_role[role].items():
                if values[row] > 0:
                    masses.setdefault(name, []).append(float(values[row]))
        if len(units) > 1:
            raise EcofluxError(f"{edges.table.label}: its body masses are in different units.")
    except EcofluxError as error:
        draft.doubts.append(f"{error} Until that is mended, no species has a body mass.")
        return []
    for name, found in masses.items():
        mass = decimal(statistics.mean(found))
        draft.species[name]["M"] = unit.with_value(mass) if unit else mass
    if several := [name for name, found in masses.items() if len(set(found)) > 1]:
        edges.table.context.note(f"M is the mean over the rows for {some_of(several, 60)}.")
    return [column for column, _ in columns.values()]


def _mass_columns(edges: EdgeList) -> dict[str, tuple[Column, str | None]]:
    """By role, each with any unit in its name. A prey's mass alone may be what was in a gut."""
    columns = {}
    for column in edges.table.columns:
        role, rest = _about(column)
        heading = words.mass_heading(rest)
        if role and heading and column.filled:
            columns[role] = (column, heading[1])
    return columns if len(columns) == 2 else {}
