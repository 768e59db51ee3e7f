"""From files to mortality data and life tables."""
