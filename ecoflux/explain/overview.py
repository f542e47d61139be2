"""A model as plain text: its pools, parameters and equations."""

import textwrap
from collections.abc import Iterable, Sequence

from ecoflux.core.description import Description, part_at
from ecoflux.drawing.text_tables import LINE_WIDTH, table
from ecoflux.equations.equations import Equations
from ecoflux.expressions.graph import Expr, names_in, walk


def used_definitions(equations: Equations, shown: Iterable[Expr] = ()) -> dict[str, Expr]:
    """Expressions and fluxes, and those of their named steps that something rests on."""
    names = [
        name
        for name in equations.definitions
        if len(equations.paths[name]) > 2 or equations.paths[name][1] == name
    ]
    pending = names_in(
        *shown,
        *equations.derivatives.values(),
        *(x for j in equations.jumps.values() for x in j.after.values()),
        *(equations.definitions[n] for n in names),
    )
    used, seen = {*names, *(n for n in equations.definitions if ".yield_" in n)}, set[Expr]()
    while pending:
        if (name := pending.pop()) in equations.definitions and name not in used:
            used.add(name)
            nodes = walk([equations.definitions[name]], seen)
            seen.update(nodes)
            pending += [x.value for x in nodes if x.op == "symbol"]
    position = {path: i for i, path in reversed(list(enumerate(equations.paths.values())))}
    ordered = sorted(
        (n for n in equations.definitions if n in used), key=lambda n: position[equations.paths[n]]
    )
    return {name: equations.definitions[name] for name in ordered}


def pool_rows(description: Description, equations: Equations) -> list[tuple[str, str, str, str]]:
    """Name, kind, start and meaning."""
    rows, order = [], {name: i for i, name in enumerate(equations.stocks)}
    for name, path in description.declarations():
        if path[0] == "pools":
            record = part_at(description, path)
            start = record.initial or f"remainder of {record.remainder_of}"
            kind = record.type_name if len(path) == 2 else f"{str(path[2])[:-1]} of {path[1]}"
            rows.append((name, kind, start, record.about))
    return sorted(rows, key=lambda row: order.get(row[0], 0))


def driver_rows(description: Description) -> list[tuple[str, str, str, str]]:
    """Likewise, for events and tables of forcing."""
    tables = [
        (
            name,
            "forcing",
            f"{len(x.times)} values in {x.unit}, {x.interpolate}",
            x.about or x.source,
        )
        for name, x in description.forcings.items()
        if x.times
    ]
    return tables + [(name, "event", x.timing, x.about) for name, x in description.events.items()]


def facts_of(description: Description, equations: Equations) -> str:
    since = f", from {description.start}" * bool(description.start)
    boundary = f"Open to {', '.join(equations.open)}." if equations.open else "Closed."
    return f"Time is in {description.time_unit}{since}. {boundary}"


def show(description: Description, equations: Equations) -> str:
    """All but the equations."""
    parameters = [
        (name, p.value, p.about + (f" ({p.source})" if p.source else ""))
        for name, p in description.parameters.items()
    ]
    head = [
        description.name,
        description.about,
        *description.citation,
        facts_of(description, equations),
    ]
    sections: dict[str, Sequence[Sequence[str]]] = {
        "Pools": pool_rows(description, equations),
        "Parameters": parameters,
        "Forcing and events": driver_rows(description),
    }
    parts = ["\n".join(textwrap.fill(line, LINE_WIDTH) for line in head if line)]
    return "\n\n".join(
        parts + [f"{title}\n{table(rows)}" for title, rows in sections.items() if rows]
    )
