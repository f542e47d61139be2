"""A small compiler, from plain Python for one run to machine code for many runs at once."""
