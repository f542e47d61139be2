"""Pages about a model: the report and the explorer."""
