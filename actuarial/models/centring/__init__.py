"""A best estimate from one source, with the risk around it from another."""
