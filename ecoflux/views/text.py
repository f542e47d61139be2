"""A model as plain text: its pools, parameters and equations."""

import textwrap
from collections.abc import Iterable, Sequence

from ecoflux.core.description import Description, part_at
from ecoflux.equations.equations import Equations
from ecoflux.expressions.graph import Expr, names_in, walk
from ecoflux.expressions.printing import text

_WIDTH = 100


def table(rows: Iterable[Sequence[str]], indent: str = "  ") -> str:
    """Rows in aligned columns. The last column wraps."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, last in rows:
        head = indent + "".join(cell.ljust(w + 2) for cell, w in zip(cells, widths, strict=True))
        room = max(_WIDTH - len(head), 40)
        first, *rest = textwrap.wrap(
            last, room, break_long_words=False, break_on_hyphens=False
        ) or [""]
        lines += [(head + first).rstrip(), *(" " * len(head) + more for more in rest)]
    return "\n".join(lines)


def used_definitions(equations: Equations) -> dict[str, Expr]:
    """Expressions and fluxes, and those of their named steps that something rests on."""
    names = [
        name
        for name in equations.definitions
        if len(equations.paths[name]) > 2 or equations.paths[name][1] == name
    ]
    pending = names_in(*equations.derivatives.values(), *(equations.definitions[n] for n in names))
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


def show(description: Description, equations: Equations) -> str:
    pools = []
    for name, path in description.declarations():
        if path[0] == "pools":
            record = part_at(description, path)
            start = record.initial or f"remainder of {record.remainder_of}"
            kind = record.type_name if len(path) == 2 else f"{str(path[2])[:-1]} of {path[1]}"
            pools.append((name, kind, start, record.about))
    pools.sort(
        key=lambda row: list(equations.stocks).index(row[0]) if row[0] in equations.stocks else 0
    )
    parameters = [
        (name, p.value, p.about + (f" ({p.source})" if p.source else ""))
        for name, p in description.parameters.items()
    ]
    rates = [(f"d{name}/dt", "=", text(x, 20_000)) for name, x in equations.derivatives.items()]
    where = [
        (name, "=", f"{text(x, 20_000)}   [{str(equations.unit(name)).replace(' ', chr(160))}]")
        for name, x in used_definitions(equations).items()
    ]
    facts = [f"Time is in {description.time_unit}."]
    facts += [f"Open to {', '.join(equations.open)}."] if equations.open else ["Closed."]
    head = [description.name, description.about, *description.citation, " ".join(facts)]
    sections: dict[str, Sequence[Sequence[str]]] = {
        "Pools": pools,
        "Parameters": parameters,
        "Equations": rates,
        "where": where,
    }
    parts = ["\n".join(textwrap.fill(line, _WIDTH) for line in head if line)]
    parts += [f"{title}\n{table(rows)}" for title, rows in sections.items() if rows]
    return "\n\n".join(parts).replace(chr(160), " ")
