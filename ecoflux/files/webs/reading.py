"""Species and diets from a table of traits, and an edge list, a diet matrix or a networkx graph."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

from ecoflux.core.variants import WholeTable
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, UnitError, did_you_mean, listed, warn
from ecoflux.expressions.printing import decimal
from ecoflux.tables.table import Table, read_table

KEYS = (
    "links",
    "nodes",
    "consumer",
    "resource",
    "weight",
    "name",
    "guild",
    "units",
    "sheets",
    "decimal",
)
_CONSUMERS = ("consumer", "predator", "grazer", "eater", "pred", "con")
_RESOURCES = ("resource", "prey", "food", "eaten", "res")
_WEIGHTS = (
    "weight",
    "diet",
    "diet fraction",
    "fraction",
    "share",
    "proportion",
    "percent",
    "preference",
)
_MARGIN = re.compile(r"sum|total|imports?|\(?1 ?- ?sum\)?", re.I)  # as Ecopath writes a matrix
NAME_WORDS = ("node", "species", "name", "taxon", "group", "id")

Links = dict[str, dict[str, float]]  # by consumer and prey; NaN where a weight is not given
Species = dict[str, dict[str, str]]


def read_web(given: Mapping[str, Any], origin: Origin) -> dict[str, Any]:
    """The fields of a `Web`. Any `species` and `diets` that are given add to the tables'."""
    fields = dict(given)
    option = {key: fields.pop(key, None) for key in KEYS}
    if option["links"] is None:
        raise EcofluxError('a web that is read from tables needs "links".')
    if not isinstance(option["units"] or {}, Mapping) or not isinstance(
        option["sheets"] or {}, Mapping
    ):
        raise EcofluxError(
            '"units" is like {M: kg}, and "sheets" like {nodes: Sheet1, links: Sheet2}.'
        )

    def table(key: str, expected: tuple[str, ...]) -> Table:
        sheet, names = (
            (option["sheets"] or {}).get(key),
            (str(option[k]) for k in KEYS[2:7] if option[k]),
        )
        return read_table(
            option[key], (*expected, *names), origin=origin, sheet=sheet, decimal=option["decimal"]
        )

    nodes = None if option["nodes"] is None else table("nodes", NAME_WORDS)
    species = None if nodes is None else _traits(nodes, option)
    if hasattr(option["links"], "is_directed"):
        species, links = _from_graph(option["links"], option, species)
    else:
        names = _Names(species)
        edges = table("links", (*_CONSUMERS, *_RESOURCES))
        links = _links(edges, option, names)
        linked = {*links, *(prey for diet in links.values() for prey in diet)}
        margins = _margins(nodes or edges, (name for name in names.species if name not in linked))
        species = {name: x for name, x in names.species.items() if name not in margins}
    diets = {consumer: shares for consumer, diet in links.items() if (shares := _shares(diet))}
    for key, read in (("species", species), ("diets", diets)):
        own = fields.get(key) or {}
        fields[key] = whole = WholeTable(read)
        for name, entry in own.items() if isinstance(own, Mapping) else ():
            whole[name] = {**whole.get(name, {}), **entry} if isinstance(entry, Mapping) else entry
    return fields


def _margins(table: Table, names: Iterable[str]) -> list[str]:
    if found := list(dict.fromkeys(filter(_MARGIN.fullmatch, names))):
        message = f"{table.label}: left out, as no species: {listed(found)}."
        warn(message)
    return found


def _shares(diet: Mapping[str, float]) -> dict[str, str]:
    """Weights need not sum to 1. One that is not given is the mean of the others."""
    given = [x for x in diet.values() if x > 0]
    usual = sum(given) / len(given) if given else 1.0
    weights = {prey: usual if math.isnan(x) else x for prey, x in diet.items() if x != 0}
    whole = math.fsum(weights.values())
    return {prey: f"{x / whole:.12g}" for prey, x in weights.items()}


def _as_name(text: Any) -> str:
    """Without what cannot be seen, and with each accent spelt one way."""
    seen = "".join(c for c in str(text).replace("`", "'") if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(seen.split()))


class _Names:
    """Species by name, whatever its case. Without a table of them, each new name is one."""

    def __init__(self, species: Species | None) -> None:
        self.species, self._is_closed = species or {}, species is not None
        self._folded = {name.casefold(): name for name in self.species}

    def find(self, text: str) -> str:
        name = _as_name(text)
        if name.casefold() not in self._folded and not self._is_closed:
            self.species[name], self._folded[name.casefold()] = {}, name
        if name not in self.species and name.casefold() not in self._folded:
            raise EcofluxError(
                f'"{name}" is not among the nodes.{did_you_mean(name, self.species)}'
            )
        return name if name in self.species else self._folded[name.casefold()]

    def at(self, table: Table, row: int, column: int, text: str) -> str:
        try:
            if not text:
                raise EcofluxError("a name is missing.")
            return self.find(text)
        except EcofluxError as error:
            raise table.fault(row, column, str(error)) from None


def _traits(table: Table, option: Mapping[str, Any]) -> Species:
    key = table.column(str(option["name"])) if option["name"] else table.has(*NAME_WORDS) or 0
    guild = table.column(str(option["guild"])) if option["guild"] else table.has("guild")
    species: Species = {}
    for row, text in enumerate(table.texts(key)):
        if not text or _as_name(text) in species:
            raise table.fault(row, key, f'"{text}" stands twice.' if text else "a name is missing.")
        species[_as_name(text)] = {}
    units = {table.column(name): str(unit) for name, unit in (option["units"] or {}).items()}
    for column, heading in enumerate(table.names):
        trait = re.sub(r"\W+", "_", heading).strip("_")
        if column == guild:
            for row, (traits, text) in enumerate(
                zip(species.values(), table.texts(column), strict=True)
            ):
                traits |= {} if table.is_missing(row, column) else {"guild": text}
        elif column != key and trait not in ("", "guild") and table.is_numeric(column):
            try:
                values, unit = table.quantities(column, units.get(column))
                texts = [unit.with_value(decimal(x)) if unit else decimal(x) for x in values]
            except UnitError:  # which matters only if a template uses it
                if column in units:
                    raise
                values = table.numbers(column)
                texts = [
                    f"{decimal(x)} {table.headings[column][len(heading) :].strip(' ()[]')}"
                    for x in values
                ]
            for traits, value, text in zip(species.values(), values, texts, strict=True):
                traits |= {} if math.isnan(value) else {trait: text}
    return species


def _by_role(table: Table, words: tuple[str, ...]) -> int | None:
    """The column called `consumer`, or else the one of names that is like `consumer.name`."""
    if (found := table.has(*words, *(f"{word}s" for word in words))) is not None:
        return found
    like = [
        i
        for i, name in enumerate(table.names)
        if set(re.split(r"[\W_]+", name.casefold())) & set(words) and not table.is_numeric(i)
    ]
    return like[0] if len(like) == 1 else None


def _links(table: Table, option: Mapping[str, Any], names: _Names) -> Links:
    if option["consumer"] in ("rows", "columns") or _is_matrix(table):
        return _from_matrix(table, option["consumer"], names)
    consumer, resource = (
        table.column(str(option[key])) if option[key] else _by_role(table, words)
        for key, words in (("consumer", _CONSUMERS), ("resource", _RESOURCES))
    )
    columns = range(len(table.names))
    worded = [i for i in columns if not table.is_numeric(i) or len(columns) == 2]
    if consumer == resource and consumer is not None:  # the option overrules a heading
        consumer, resource = (consumer, None) if option["consumer"] else (None, resource)
    others = [
        i for i in (worded if len(worded) > 1 else columns[:2]) if i not in (consumer, resource)
    ]
    if (consumer is None) != (resource is None) and len(others) == 1:
        consumer, resource = (others[0], resource) if consumer is None else (consumer, others[0])
    if consumer is None or resource is None:
        role = "consumer" if consumer is None else "resource"
        raise EcofluxError(
            f"{table.label} does not say who eats whom: its columns are "
            f"{listed(table.names[:12])}.\n"
            f'Name the column of the {role}s with "{role}:", or --{role}.'
        )
    weight = table.column(str(option["weight"])) if option["weight"] else table.has(*_WEIGHTS)
    weights = [math.nan] * len(table) if weight is None else _weights(table, weight)
    links, lone = Links(), {}
    pairs = zip(table.texts(consumer), table.texts(resource), weights, strict=True)
    for row, (eater, eaten, x) in enumerate(pairs):
        if table.is_missing(row, consumer) != table.is_missing(row, resource):  # one with no link
            alone, text = (
                (resource, eaten) if table.is_missing(row, consumer) else (consumer, eater)
            )
            if alone == resource:
                lone[names.at(table, row, alone, text)] = row
            names.at(table, row, alone, text)
            continue
        prey = names.at(table, row, resource, eaten)
        diet = links.setdefault(names.at(table, row, consumer, eater), {})
        diet[prey] = diet.get(prey, 0.0) + x
    if not links:
        raise EcofluxError(f"{table.label} has no row that names both a consumer and its food.")
    for name, row in lone.items():  # as when cells were merged in a spreadsheet
        if any(name in diet for diet in links.values()):
            raise table.fault(row, consumer, f"it is empty. Name who eats {name} in every row.")
    return links


def _weights(table: Table, column: int) -> list[float]:
    values = table.numbers(column)
    if (values < 0).any():
        raise table.fault(
            int((values < 0).argmax()), column, "a share of a diet cannot be negative."
        )
    return list(values.tolist())


def _is_matrix(table: Table) -> bool:
    rows, columns = set(table.texts(0)), range(1, len(table.names))
    holds_numbers = all(table.is_numeric(i) or not any(table.texts(i)) for i in columns)
    return (
        holds_numbers
        and len(rows) == len(table)
        and (not rows.isdisjoint(table.names[1:]) or not table.is_numeric(0))
    )


def _from_matrix(table: Table, consumers: str | None, names: _Names) -> Links:
    corner = re.findall(r"[^\W\d_]+", table.headings[0].casefold())[:1]  # as in "prey \ predator"
    for word in corner if consumers is None else ():
        word = word.removesuffix("s")
        consumers = "rows" if word in _CONSUMERS else "columns" if word in _RESOURCES else None
    if consumers not in ("rows", "columns"):
        raise EcofluxError(
            f"{table.label} is a matrix that does not say who eats whom.\n"
            'Set "consumer:", or --consumer, to rows or columns.'
        )
    texts = table.texts(0)
    margins = _margins(table, (*texts, *table.headings[1:]))
    rows = [x not in margins and names.at(table, row, 0, x) for row, x in enumerate(texts)]
    links: Links = {}
    for column, heading in enumerate(table.headings[1:], 1):
        if heading in margins:
            continue
        other = names.at(table, 0, column, heading.removeprefix("'"))
        for name, x in zip(rows, _weights(table, column), strict=True):
            if name and x > 0:
                consumer, prey = (name, other) if consumers == "rows" else (other, name)
                links.setdefault(consumer, {})[prey] = x
    return links


def _from_graph(
    graph: Any, option: Mapping[str, Any], species: Species | None
) -> tuple[Species, Links]:
    """Edges follow the matter, from prey to consumer, unless `consumer` is `source`."""
    if not graph.is_directed():
        raise EcofluxError(
            "an undirected graph does not say who eats whom. Use a networkx.DiGraph."
        )
    if option["consumer"] not in (None, "source", "target"):
        raise EcofluxError('for a graph, "consumer" is the source or the target of each edge.')
    names, links, units = _Names(species), Links(), option["units"] or {}
    for node, attributes in graph.nodes(data=True):
        traits = names.species[names.find(node)]
        for key, x in attributes.items():
            if key == (option["guild"] or "guild"):
                traits["guild"] = str(x)
            elif hasattr(x, "__float__") and not isinstance(x, bool) and x == x:
                traits[re.sub(r"\W+", "_", str(key))] = f"{x} {units.get(key, '')}".strip()
    for *ends, x in graph.edges(data=option["weight"] or "weight", default=math.nan):
        prey, consumer = map(names.find, ends[:: -1 if option["consumer"] == "source" else 1])
        if not hasattr(x, "__float__") or x < 0:
            raise EcofluxError(f"the link from {prey} to {consumer} has the weight {x!r}.")
        links.setdefault(consumer, {})[prey] = float(x)
    return names.species, links
