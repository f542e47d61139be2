"""Random food webs by the niche model of Williams & Martinez 2000, Nature 404:180-183.

Each species has a place on one axis, and eats all that lie in a range of it, mostly below its own.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ecoflux.errors import EcofluxError
from ecoflux.hints import Array, Mask

if TYPE_CHECKING:
    import networkx as nx

_MOST_SPECIES = 5000  # each draw fills a matrix of species by species
_MOST_CONNECTANCE = 0.5  # the ranges are on average twice this share of the axis below them
_MOST_DRAWS = 10_000  # where so many fail, the links are too few to join all species
_LINK_TOLERANCE = 0.05  # the share by which a web's links may miss those that were asked for
_MASS_RATIO = 100  # of a consumer to its prey, one trophic level down


def niche_web(species: int, connectance: float = 0.15, seed: int = 0) -> nx.DiGraph:
    """Draw a random food web by the niche model (Williams & Martinez 2000).

    A web is drawn again until it is connected, every species is fed by a producer, and its links
    are within 5 %, or one link, of `connectance` times `species` squared.

    Parameters
    ----------
    species : int
        How many, from 2 to 5,000. They are named s1, s2 and so on, from the lowest niche up.
    connectance : float, default 0.15
        The share of all possible links that it has, above 0 and below 0.5.
    seed : int, default 0
        The same seed gives the same web.

    Returns
    -------
    networkx.DiGraph
        With edges from prey to consumer, as `food_web` takes it. Each node has its `niche`, from
        0 to 1, and a body mass `M` with no unit, which is 1 for a producer and rises a hundredfold
        with each trophic level.

    Examples
    --------
    >>> graph = ecoflux.niche_web(20, connectance=0.15, seed=1)
    >>> len(graph), graph.nodes["s1"]["M"]
    (20, 1.0)
    >>> 57 <= graph.number_of_edges() <= 63
    True
    """
    is_count = isinstance(species, int | np.integer) and 2 <= species <= _MOST_SPECIES
    if not is_count or not 0 < connectance < _MOST_CONNECTANCE:
        raise EcofluxError(
            f"a niche web has 2 to {_MOST_SPECIES:,} species, and a connectance between 0 and "
            f"{_MOST_CONNECTANCE}."
        )
    graph = _first_whole_web(species, connectance, np.random.default_rng(seed))
    if graph is None:
        raise EcofluxError(
            f"no connected web of {species} species with a connectance of {connectance:g} was "
            "found. Raise the connectance."
        )
    return graph


def _first_whole_web(
    species: int, connectance: float, random: np.random.Generator
) -> nx.DiGraph | None:
    import networkx as nx

    wanted_links = connectance * species**2
    if wanted_links <= species - 2:  # to join them takes one link fewer than there are species
        return None
    for _ in range(_MOST_DRAWS):
        niches, eats = _draw(species, connectance, random)
        if abs(eats.sum() - wanted_links) > max(_LINK_TOLERANCE * wanted_links, 1):
            continue
        graph = nx.from_numpy_array(eats.T, create_using=nx.DiGraph, edge_attr=None)
        producers = set(np.flatnonzero(~eats.any(axis=1)).tolist())
        fed = nx.multi_source_dijkstra_path_length(graph, producers)
        if len(fed) == species and nx.is_weakly_connected(graph):
            for i, mass in enumerate(_body_masses(eats)):
                graph.nodes[i].update(niche=round(float(niches[i]), 6), M=float(f"{mass:.4g}"))
            return nx.relabel_nodes(graph, lambda i: f"s{i + 1}")
    return None


def _draw(species: int, connectance: float, random: np.random.Generator) -> tuple[Array, Mask]:
    """The niches, in rising order; and by consumer and prey, who eats whom."""
    niches = np.sort(random.uniform(size=species))
    ranges = niches * random.beta(1, 1 / (2 * connectance) - 1, species)
    ranges[0] = 0.0  # so that there is a producer
    centres = random.uniform(ranges / 2, np.minimum(niches, 1 - ranges / 2))
    eats = abs(niches - centres[:, None]) < ranges[:, None] / 2
    return niches, eats


def _body_masses(eats: Mask) -> Array:
    """By trophic level, which is one more than the mean level of the prey."""
    shares = eats / np.maximum(eats.sum(axis=1, keepdims=True), 1)
    levels = np.linalg.solve(np.eye(len(eats)) - shares, np.ones(len(eats)))
    return np.asarray(_MASS_RATIO ** (levels - 1))
