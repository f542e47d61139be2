"""SBML, both ways. `annotation` knows a file that ecoflux wrote, so that it comes back whole."""
