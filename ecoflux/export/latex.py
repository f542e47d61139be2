"""A model as a LaTeX document: the start of a methods section."""

from collections.abc import Iterable, Sequence

from ecoflux.core.description import Description
from ecoflux.equations.equations import Equations
from ecoflux.explain.derivation import EquationSheet
from ecoflux.explain.maths import Latex, latex_text
from ecoflux.explain.overview import driver_rows, facts_of, pool_rows

_LATEX = Latex()


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [" & ".join(row) + r" \\" for row in rows]
    columns = r"lp{0.25\linewidth}p{0.22\linewidth}p{0.25\linewidth}"
    top = rf"\begin{{longtable}}{{{columns}}}" + "\n" + " & ".join(head) + r" \\ \hline \endhead"
    return "\n".join([top, *lines, r"\end{longtable}"]) * bool(lines)


def latex_document(description: Description, equations: Equations) -> str:
    def rows(each: Iterable[Sequence[str]]) -> list[list[str]]:
        return [[f"${_LATEX.name(name)}$", *map(latex_text, rest)] for name, *rest in each]

    parameters = [
        [
            f"${_LATEX.name(name)}$",
            f"${_LATEX(equations.parameters[name])}$",
            latex_text(x.about),
            latex_text(x.source),
        ]
        for name, x in description.parameters.items()
    ]
    parts = [
        "\\documentclass{article}\n\\usepackage[margin=2cm]{geometry}\n\\usepackage{amsmath,longtable}\n\\allowdisplaybreaks\n\\begin{document}",
        rf"\section*{{{latex_text(description.name or 'Model')}}}",
        latex_text(f"{description.about} {facts_of(description, equations)}".strip()),
        _table(
            ("", "kind", "start", "meaning"),
            rows(pool_rows(description, equations) + driver_rows(description)),
        ),
        EquationSheet(description, equations, "quotas").latex,
        _table(("", "value", "meaning", "source"), parameters),
        *map(latex_text, description.citation),
        "\\end{document}\n",
    ]
    return "\n\n".join(filter(None, parts))
