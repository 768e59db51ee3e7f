"""Hedges: their base class, their result, sizing and comparison."""
