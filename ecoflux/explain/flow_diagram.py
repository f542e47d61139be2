"""A model's flow diagram: its nodes and arrows, and those as DOT or Mermaid."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecoflux.core.description import Description
from ecoflux.disk import write_text
from ecoflux.equations.arrows import arrows_of
from ecoflux.equations.equations import Equations
from ecoflux.equations.trophic import trophic_levels
from ecoflux.equations.values import Values
from ecoflux.errors import EcofluxError, did_you_mean, shortened
from ecoflux.expressions.graph import Expr

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SPECIES = 10  # that are drawn one by one


@dataclass
class Node:
    title: str
    detail: str
    kind: str
    level: float
    box: str


@dataclass
class Edge:
    fluxes: dict[str, None] = field(default_factory=dict)
    sizes: dict[str, float] = field(default_factory=dict)  # by element; 0 without a run


class FlowDiagram:
    """Pools by trophic level, and the fluxes between them and across the boundary."""

    def __init__(
        self,
        description: Description,
        equations: Equations,
        values: Values,
        element: str | None,
        mean_of: Callable[[Expr], float] | None,
    ) -> None:
        held = {e for stock in equations.stocks.values() for e in stock.content}
        if element is not None and element not in held:
            raise EcofluxError(f"no pool holds {element}.{did_you_mean(element, sorted(held))}")
        self._title = (
            description.name + f": {element}" * bool(element) if description.name else element or ""
        )
        self._has_widths, levels = mean_of is not None, trophic_levels(description, equations)
        groups = _groups(description, levels)
        counts, self._nodes = Counter(groups.values()), dict[str, Node]()
        for name, stock in equations.stocks.items():
            if stock.owner is None and (element is None or element in stock.composition):
                stores = ", ".join(
                    s.name.rpartition(".")[2] for s in stock.stores if element in (None, *s.content)
                )
                about = description.pools[name].about
                detail = "\n".join(
                    filter(None, (shortened(about, 22) * (len(about) <= 22), shortened(stores, 22)))
                )
                node = Node(stock.local_name, detail, stock.kind, levels.get(name, 0.0), stock.box)
                if group := groups.get(name):
                    mean = (
                        sum(levels.get(n, 1) for n in groups if groups[n] == group) / counts[group]
                    )
                    node = Node(group.strip(), f"{counts[group]} species", "population", mean, "")
                self._nodes[group or name] = node
        self._edges: dict[tuple[str, str], Edge] = {}
        for arrow in arrows_of(equations, values):
            ends = groups.get(arrow.source, arrow.source), groups.get(arrow.target, arrow.target)
            amounts = {e: x for e, x in arrow.amounts.items() if element in (None, e)}
            if (
                ends[0] != ends[1]
                and (amounts or not arrow.amounts)
                and {*ends} <= {*self._nodes, "outside"}
            ):
                edge = self._edges.setdefault(ends, Edge())
                is_own = "." in arrow.flux and (description.web or description.boxes)
                edge.fluxes |= (
                    {arrow.flux.rpartition(".")[2] if is_own else arrow.flux: None}
                    if arrow.flux
                    else {}
                )
                for e, x in amounts.items():
                    edge.sizes[e] = edge.sizes.get(e, 0.0) + (mean_of(x) if mean_of else 0.0)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        from ecoflux.explain.flow_drawing import draw

        return draw(self._nodes, self._edges, self._widths, self._has_widths, self._title, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """By its ending: .svg, .png, .pdf, .dot, or .mmd for Mermaid."""
        kind = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid"}.get(Path(path).suffix.lower())
        if kind is None:
            self.plot(path)
        else:
            write_text(path, getattr(self, kind))

    @property
    def _widths(self) -> dict[tuple[str, str], float]:
        """By the root of an arrow's share of the largest flow of its main element."""
        if not self._has_widths:
            return dict.fromkeys(self._edges, 1.2)
        largest: dict[str, float] = {}
        for element, size in (pair for edge in self._edges.values() for pair in edge.sizes.items()):
            largest[element] = max(largest.get(element, 1e-300), abs(size))
        main = {
            ends: "C" if "C" in edge.sizes else next(iter(edge.sizes), "")
            for ends, edge in self._edges.items()
        }
        return {
            ends: 0.5 + 5 * (abs(self._edges[ends].sizes[e]) / largest[e]) ** 0.5 if e else 1.2
            for ends, e in main.items()
        }

    def _ids(self) -> dict[str, str]:
        return {name: f"n{i}" for i, name in enumerate(self._nodes)} | {"outside": "outside"}

    @property
    def dot(self) -> str:
        """For Graphviz."""

        def quoted(text: str) -> str:
            return (
                '"'
                + re.sub(r'(["\\])', r"\\\1", text).replace("&", "&amp;").replace("\n", r"\n")
                + '"'
            )

        ids, widths = self._ids(), self._widths
        lines = ["digraph {", "  rankdir=BT", "  subgraph cluster_system {", "    style=dashed"]
        lines += [
            f"    {ids[name]} [label={quoted(_caption(x))} shape=box style=rounded]"
            for name, x in self._nodes.items()
        ]
        lines += ["  }"] + ["  outside [shape=plaintext]"] * any(
            "outside" in ends for ends in self._edges
        )
        lines += [
            (
                f"  {ids[a]} -> {ids[b]} [label={quoted(', '.join(x.fluxes))} "
                f"penwidth={widths[a, b]:.2g}]"
            )
            for (a, b), x in self._edges.items()
        ]
        return "\n".join([*lines, "}", ""])

    @property
    def mermaid(self) -> str:
        def quoted(text: str) -> str:
            return (
                '"'
                + re.sub(
                    r"[^\w ,.:()-]", lambda c: "<br>" if c[0] == "\n" else f"#{ord(c[0])};", text
                )
                + '"'
            )

        ids, lines = self._ids(), ["flowchart BT", "  subgraph system"]
        lines += [f"    {ids[name]}({quoted(_caption(x))})" for name, x in self._nodes.items()] + [
            "  end"
        ]
        for (a, b), edge in self._edges.items():
            lines.append(
                f"  {ids[a]} "
                + (f"-->|{quoted(', '.join(edge.fluxes))}|" if edge.fluxes else "-.->")
                + f" {ids[b]}"
            )
        return "\n".join([*lines, ""])

    @property
    def svg(self) -> str:
        from ecoflux.drawing.figures import as_svg

        return as_svg(self.plot)

    def _repr_html_(self) -> str:
        from ecoflux.drawing.figures import as_image

        return as_image(self.svg, "flow diagram")

    def __repr__(self) -> str:
        return "\n".join(
            f"{a.strip()} -> {b.strip()}: {', '.join(x.fluxes)}"
            for (a, b), x in self._edges.items()
        )


def _caption(node: Node) -> str:
    return "\n".join(filter(None, (".".join(filter(None, (node.box, node.title))), node.detail)))


def _groups(description: Description, levels: Mapping[str, float]) -> dict[str, str]:
    """Many species go by guild; or by trophic level, if the guilds say no more than who eats."""
    if len(levels) <= _MOST_SPECIES or (description.boxes and not description.web):
        return {}
    guilds: dict[str, Any] = (
        {n: x["guild"] for n, x in description.web.species.items()} if description.web else {}
    )
    if not 2 < len(set(guilds.values())) <= _MOST_SPECIES:
        guilds = {name: f"trophic level {int(level + 0.5)}" for name, level in levels.items()}
    return {
        name: f" {guild}" for name, guild in guilds.items()
    }  # no pool's name starts with a space
