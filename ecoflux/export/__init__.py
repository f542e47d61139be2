"""A model for another tool: SBML, LaTeX, Python and R."""
