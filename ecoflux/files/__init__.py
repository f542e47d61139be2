"""Model files: YAML, variants, the catalogue, the schema, webs from tables, and SBML."""
