"""Estimates from measurements, and which values matter."""
