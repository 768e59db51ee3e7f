"""The built-in hedges."""
