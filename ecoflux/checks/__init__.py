"""Checks made before anything runs: wiring, units, conservation, starting values, signs."""
