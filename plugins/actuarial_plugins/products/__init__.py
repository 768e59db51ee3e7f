"""The built-in products."""
