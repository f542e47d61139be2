"""SBML, both ways. The reader needs the writer, to know a file that ecoflux wrote."""
