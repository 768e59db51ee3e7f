"""A study file: parse it, run it, record its results."""
