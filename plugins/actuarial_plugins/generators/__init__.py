"""Generators of interest."""
