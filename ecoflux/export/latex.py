"""A model as a LaTeX document: the start of a methods section."""

from collections.abc import Sequence

from ecoflux.assembled import AssembledModel
from ecoflux.explain.derivation import EquationSheet
from ecoflux.explain.maths import LATEX, latex_text
from ecoflux.explain.overview import driver_rows, facts_of, pool_rows
from ecoflux.hints import Time

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,longtable}
\allowdisplaybreaks
\begin{document}"""
# A symbol, and three columns of text that wrap.
_COLUMNS = r"lp{0.25\linewidth}p{0.22\linewidth}p{0.25\linewidth}"


def latex_document(model: AssembledModel, until: Time | None) -> str:
    """Its pools, equations, parameters and citations. It holds no run, so `until` is unused."""
    description = model.description
    equations = model.equations
    title = latex_text(description.name or "Model")
    introduction = f"{description.about} {facts_of(description, equations)}".strip()
    parts = [
        _PREAMBLE,
        rf"\section*{{{title}}}",
        latex_text(introduction),
        _pools_table(model),
        EquationSheet(description, equations, "quotas").latex,
        _parameters_table(model),
        *map(latex_text, description.citation),
        "\\end{document}\n",
    ]
    return "\n\n".join(part for part in parts if part)


def _pools_table(model: AssembledModel) -> str:
    entries = pool_rows(model.description, model.equations) + driver_rows(model.description)
    rows = [[f"${LATEX.name(name)}$", *map(latex_text, rest)] for name, *rest in entries]
    return _table(("", "kind", "start", "meaning"), rows)


def _parameters_table(model: AssembledModel) -> str:
    rows = []
    for name, parameter in model.description.parameters.items():
        value = LATEX(model.equations.parameters[name])
        prose = [latex_text(parameter.about), latex_text(parameter.source)]
        rows.append([f"${LATEX.name(name)}$", f"${value}$", *prose])
    return _table(("", "value", "meaning", "source"), rows)


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """One that can run over several pages. Without rows there is none."""
    if not rows:
        return ""
    lines = [
        rf"\begin{{longtable}}{{{_COLUMNS}}}",
        " & ".join(head) + r" \\ \hline \endhead",
        *(" & ".join(row) + r" \\" for row in rows),
        r"\end{longtable}",
    ]
    return "\n".join(lines)
