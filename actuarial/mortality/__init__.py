"""Mortality models, and the futures they project."""
