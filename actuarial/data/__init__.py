"""Observed mortality and life tables."""
