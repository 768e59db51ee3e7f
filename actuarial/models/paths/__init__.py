"""Fits that give only their paths, and inherit the rest."""
