"""The capital that a book needs."""
