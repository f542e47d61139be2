"""From an SBML file to a description of typed derivatives. `document` is the way in."""
