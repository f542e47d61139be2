"""Starting models of food webs, from tables, from graphs, and from the niche model."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecoflux.assembled import AssembledModel
from ecoflux.disk import Origin, check_writable, seen_from, write_text
from ecoflux.errors import EcofluxError, EcofluxWarning, did_you_mean
from ecoflux.files.loading import model_from_text
from ecoflux.files.webs.reading import KEYS, NAME_WORDS, read_web
from ecoflux.files.webs.starter import starter
from ecoflux.hints import FilePath, TableSource
from ecoflux.tables.table import read_table

if TYPE_CHECKING:
    import networkx as nx

_MOST_DRAWS = 10_000


def starting_web(
    links: TableSource | nx.DiGraph,
    nodes: TableSource | None,
    out: FilePath | None,
    options: Mapping[str, Any],
) -> AssembledModel:
    """The arguments are those of `ecoflux.food_web`."""
    for key in options.keys() - KEYS:
        raise EcofluxError(f'there is no option "{key}".{did_you_mean(key, KEYS[2:])}')
    given = {k: x for k, x in {"links": links, "nodes": nodes, **options}.items() if x is not None}
    if nodes is not None and "guild" not in given:
        sheet = given.get("sheets", {}).get("nodes")
        table = read_table(nodes, NAME_WORDS, sheet=sheet, decimal=given.get("decimal"))
        column = table.has("guild", "category", "functional group", "type")
        given |= {} if column is None else {"guild": table.names[column]}
    web, folder = read_web(given, Origin()), Path() if out is None else check_writable(out).parent
    files = {key: given[key] for key in ("links", "nodes") if key in given}
    tables = None
    if all(isinstance(file, str | os.PathLike) for file in files.values()):
        tables = given | {key: seen_from(folder, file) for key, file in files.items()}
    name = Path(out).stem if out else "food web"
    text = starter(web, name, tables)
    with warnings.catch_warnings(action="ignore", category=EcofluxWarning):  # said already
        model = model_from_text(text, str(out) if out else None, Origin(folder))
    if out is not None:
        write_text(out, text)
    return model


def niche_web(species: int, connectance: float = 0.15, seed: int = 0) -> nx.DiGraph:
    """A random web by the niche model (Williams & Martinez 2000), with edges from prey to consumer.

    Each node has its `niche` and a body mass `M`, which rises a hundredfold with each trophic
    level. A web is drawn again until it is connected, every species is fed by a producer, and
    its links are within 5 %, or one link, of connectance times species squared.
    """
    import networkx as nx

    if not (
        isinstance(species, int | np.integer) and 2 <= species <= 5000 and 0 < connectance < 0.5
    ):
        raise EcofluxError(
            "a niche web has 2 to 5,000 species, and a connectance between 0 and 0.5."
        )
    random, wanted = np.random.default_rng(seed), connectance * species**2
    for _ in range(_MOST_DRAWS if wanted > species - 2 else 0):
        niche = np.sort(random.uniform(size=species))
        reach = niche * random.beta(1, 1 / (2 * connectance) - 1, species)
        reach[0] = 0.0  # so that there is a producer
        centre = random.uniform(reach / 2, np.minimum(niche, 1 - reach / 2))
        eats = abs(niche - centre[:, None]) < reach[:, None] / 2
        if abs(eats.sum() - wanted) > max(0.05 * wanted, 1):
            continue
        graph = nx.from_numpy_array(eats.T, create_using=nx.DiGraph, edge_attr=None)
        basal = set(np.flatnonzero(~eats.any(axis=1)).tolist())
        steps = nx.multi_source_dijkstra_path_length(graph, basal)
        if len(steps) == species and nx.is_weakly_connected(graph):
            shares = eats / np.maximum(eats.sum(axis=1, keepdims=True), 1)
            levels = np.linalg.solve(np.eye(species) - shares, np.ones(species))
            for i, traits in graph.nodes(data=True):
                traits.update(
                    niche=round(float(niche[i]), 6), M=float(f"{100 ** (levels[i] - 1):.4g}")
                )
            return nx.relabel_nodes(graph, lambda i: f"s{i + 1}")
    raise EcofluxError(
        f"no connected web of {species} species with a connectance of {connectance:g} was found. "
        "Raise the connectance."
    )
