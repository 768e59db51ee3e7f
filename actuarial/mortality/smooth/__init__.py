"""Penalised smoothing of rates."""
