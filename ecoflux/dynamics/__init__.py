"""Equilibria, cycles, continuation and invasion, with their diagrams."""
