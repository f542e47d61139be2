"""Files: model files in YAML, and results in CSV and NetCDF."""
