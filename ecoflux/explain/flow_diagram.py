"""A model's flow diagram, as a user holds it: to show, to draw and to save."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ecoflux.core.description import Description
from ecoflux.disk import write_text
from ecoflux.equations.equations import Equations
from ecoflux.equations.values import Values
from ecoflux.explain.flow_graph import MeanOf, flow_graph
from ecoflux.explain.flow_text import as_dot, as_mermaid
from ecoflux.hints import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT_FORMATS = {".dot": as_dot, ".gv": as_dot, ".mmd": as_mermaid}


class FlowDiagram:
    """Pools by trophic level, and the fluxes between them and across the boundary.

    `Model.diagram` gives one, and so does `Result.diagram`, with arrows as wide as the flows
    of its run. More than ten species are drawn as guilds or trophic levels. It shows as a
    picture in a notebook, and prints as a list of arrows.

    Attributes
    ----------
    dot : str
        The diagram for Graphviz.
    mermaid : str
        The diagram for Mermaid.
    svg : str
        The picture, as SVG.

    Examples
    --------
    >>> ecoflux.load("rosenzweig_macarthur").diagram()
    outside -> x: growth
    x -> y: grazing
    ...
    """

    def __init__(
        self,
        description: Description,
        equations: Equations,
        values: Values,
        element: str | None,
        mean_of: MeanOf | None,
    ) -> None:
        self._graph = flow_graph(description, equations, values, element, mean_of)

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw the diagram with Matplotlib.

        Parameters
        ----------
        path : str or path, optional
            A file that ends in .png, .svg or .pdf. By default the figure is pyplot's, to show.

        Returns
        -------
        matplotlib.figure.Figure
            The picture, to change further.

        Examples
        --------
        >>> figure = ecoflux.load("rosenzweig_macarthur").diagram().plot("flows.svg")
        """
        from ecoflux.explain.flow_drawing import draw

        return draw(self._graph, path)

    def save(self, path: FilePath) -> None:
        """Write the diagram as a picture, or as text for another tool.

        Parameters
        ----------
        path : str or path
            Its ending chooses the kind: .svg, .png or .pdf for a picture, .dot or .gv for
            Graphviz, or .mmd for Mermaid.

        Examples
        --------
        >>> ecoflux.load("wang2012").diagram("P").save("phosphorus.dot")
        """
        as_text = _TEXT_FORMATS.get(Path(path).suffix.lower())
        if as_text is None:
            self.plot(path)
        else:
            write_text(path, as_text(self._graph))

    @property
    def dot(self) -> str:
        """The diagram in the DOT language, for Graphviz to lay out.

        Examples
        --------
        >>> print(ecoflux.load("rosenzweig_macarthur").diagram().dot)
        digraph {
        ...
        """
        return as_dot(self._graph)

    @property
    def mermaid(self) -> str:
        """The diagram as a Mermaid flowchart, for a page in Markdown.

        Examples
        --------
        >>> print(ecoflux.load("rosenzweig_macarthur").diagram().mermaid)
        flowchart BT
        ...
        """
        return as_mermaid(self._graph)

    @property
    def svg(self) -> str:
        """The picture that `plot` draws, as the text of an SVG file.

        Examples
        --------
        >>> "<svg" in ecoflux.load("rosenzweig_macarthur").diagram().svg
        True
        """
        from ecoflux.drawing.figures import as_svg

        return as_svg(self.plot)

    def _repr_html_(self) -> str:
        from ecoflux.drawing.figures import as_image

        return as_image(self.svg, "flow diagram")

    def __repr__(self) -> str:
        return "\n".join(
            f"{source.strip()} -> {target.strip()}: {', '.join(edge.fluxes)}"
            for (source, target), edge in self._graph.edges.items()
        )
