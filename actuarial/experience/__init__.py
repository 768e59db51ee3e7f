"""A book's own deaths: its exposure, its actual against expected, and its own table."""
