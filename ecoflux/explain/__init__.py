"""A model made plain: its equations, balance tables, flow diagram and differences."""
