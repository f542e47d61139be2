"""The steppers, written for one run in the Python of `compiler.language`, and run in lanes."""
