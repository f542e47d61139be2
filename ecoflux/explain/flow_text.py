"""A flow diagram as text for other tools, which lay it out themselves: Graphviz and Mermaid."""

import re

from ecoflux.explain.flow_graph import FlowGraph, Node


def as_dot(graph: FlowGraph) -> str:
    """In the DOT language of Graphviz."""
    ids = _ids(graph)
    lines = ["digraph {", "  rankdir=BT", "  subgraph cluster_system {", "    style=dashed"]
    for name, node in graph.nodes.items():
        label = _dot_string(_caption(node))
        lines.append(f"    {ids[name]} [label={label} shape=box style=rounded]")
    lines.append("  }")
    if any("outside" in ends for ends in graph.edges):
        lines.append("  outside [shape=plaintext]")
    for (source, target), edge in graph.edges.items():
        label = _dot_string(", ".join(edge.fluxes))
        lines.append(f"  {ids[source]} -> {ids[target]} [label={label} penwidth={edge.width:.2g}]")
    lines.append("}")
    return "\n".join(lines) + "\n"


def as_mermaid(graph: FlowGraph) -> str:
    """As a Mermaid flowchart."""
    ids = _ids(graph)
    lines = ["flowchart BT", "  subgraph system"]
    for name, node in graph.nodes.items():
        lines.append(f"    {ids[name]}({_mermaid_string(_caption(node))})")
    lines.append("  end")
    for (source, target), edge in graph.edges.items():
        label = _mermaid_string(", ".join(edge.fluxes))
        arrow = f"-->|{label}|" if edge.fluxes else "-.->"
        lines.append(f"  {ids[source]} {arrow} {ids[target]}")
    return "\n".join(lines) + "\n"


def _ids(graph: FlowGraph) -> dict[str, str]:
    """A pool's name can be any text, so nodes are numbered."""
    ids = {name: f"n{i}" for i, name in enumerate(graph.nodes)}
    ids["outside"] = "outside"
    return ids


def _caption(node: Node) -> str:
    title = f"{node.box}.{node.title}" if node.box else node.title
    return "\n".join(line for line in (title, node.detail) if line)


def _dot_string(text: str) -> str:
    escaped = re.sub(r'(["\\])', r"\\\1", text)
    escaped = escaped.replace("&", "&amp;").replace("\n", r"\n")
    return f'"{escaped}"'


def _mermaid_string(text: str) -> str:
    """All but words and plain punctuation is given by its code, so that none is markup."""
    escaped = re.sub(r"[^\w ,.:()\n-]", lambda found: f"#{ord(found[0])};", text)
    escaped = escaped.replace("\n", "<br>")
    return f'"{escaped}"'
