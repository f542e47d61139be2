"""A model at a glance: its pools, parameters, drivers and the named rates worth showing."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ecoflux.core.description import Description, part_at
from ecoflux.core.places import KeyPath
from ecoflux.drawing.text_tables import LINE_WIDTH, table
from ecoflux.equations.equations import Equations
from ecoflux.expressions.graph import Expr, names_in, walk

_STORE_KINDS = {"quotas": "quota", "reserves": "reserve"}


class Row(NamedTuple):
    """A pool, a table of forcing or an event, as a line of a table."""

    name: str
    kind: str
    given_as: str  # a pool's start, a table's size, or an event's timing
    meaning: str


def used_definitions(equations: Equations, shown: Iterable[Expr] = ()) -> dict[str, Expr]:
    """Expressions and fluxes, and those of their named steps that something rests on."""
    declared = [name for name in equations.definitions if not _is_step(name, equations)]
    after_events = [x for jump in equations.jumps.values() for x in jump.after.values()]
    pending = names_in(
        *shown,
        *equations.derivatives.values(),
        *after_events,
        *(equations.definitions[name] for name in declared),
    )
    # Yields that follow from the balances are worth reading even where nothing uses them.
    yields = [name for name in equations.definitions if ".yield_" in name]
    used = {*declared, *yields}
    seen: set[Expr] = set()
    while pending:
        name = pending.pop()
        if name in equations.definitions and name not in used:
            used.add(name)
            nodes = walk([equations.definitions[name]], seen)
            seen.update(nodes)
            pending += [x.value for x in nodes if x.op == "symbol"]

    position: dict[KeyPath, int] = {}  # in the model file; a step has the path of its flux
    for i, path in enumerate(equations.paths.values()):
        position.setdefault(path, i)
    names = [name for name in equations.definitions if name in used]
    names.sort(key=lambda name: position[equations.paths[name]])
    return {name: equations.definitions[name] for name in names}


def _is_step(name: str, equations: Equations) -> bool:
    """Whether a component gave this name, such as grazing.to_R, to a part of its own work."""
    _section, owner, *deeper = equations.paths[name]
    return not deeper and owner != name


def pool_rows(description: Description, equations: Equations) -> list[Row]:
    """Pools, quotas and reserves, in the order of the equations."""
    rows = []
    for name, path in description.declarations():
        if path[0] != "pools":
            continue
        record = part_at(description, path)
        _, pool, *inside = path
        kind = f"{_STORE_KINDS[str(inside[0])]} of {pool}" if inside else record.type_name
        start = record.initial or f"remainder of {record.remainder_of}"
        rows.append(Row(name, kind, start, record.about))
    order = {name: i for i, name in enumerate(equations.stocks)}
    return sorted(rows, key=lambda row: order.get(row.name, 0))


def driver_rows(description: Description) -> list[Row]:
    """Tables of forcing, and then events."""
    rows = []
    for name, forcing in description.forcings.items():
        if forcing.times:
            size = f"{len(forcing.times)} values in {forcing.unit}, {forcing.interpolate}"
            rows.append(Row(name, "forcing", size, forcing.about or forcing.source))
    for name, event in description.events.items():
        rows.append(Row(name, "event", event.timing, event.about))
    return rows


def _parameter_rows(description: Description) -> list[tuple[str, str, str]]:
    rows = []
    for name, parameter in description.parameters.items():
        meaning = parameter.about
        if parameter.source:
            meaning += f" ({parameter.source})"
        rows.append((name, parameter.value, meaning))
    return rows


def facts_of(description: Description, equations: Equations) -> str:
    """Two sentences: the unit of time, and which elements may cross the boundary."""
    since = f", from {description.start}" if description.start else ""
    boundary = f"Open to {', '.join(equations.open)}." if equations.open else "Closed."
    return f"Time is in {description.time_unit}{since}. {boundary}"


def show(description: Description, equations: Equations) -> str:
    """All that `print(model)` shows before the equations."""
    facts = facts_of(description, equations)
    head = [description.name, description.about, *description.citation, facts]
    sections: dict[str, Sequence[Sequence[str]]] = {
        "Pools": pool_rows(description, equations),
        "Parameters": _parameter_rows(description),
        "Forcing and events": driver_rows(description),
    }
    parts = ["\n".join(textwrap.fill(line, LINE_WIDTH) for line in head if line)]
    parts += [f"{title}\n{table(rows)}" for title, rows in sections.items() if rows]
    return "\n\n".join(parts)
