"""Equilibria, cycles and their continuation; sensitivities and fitting."""
