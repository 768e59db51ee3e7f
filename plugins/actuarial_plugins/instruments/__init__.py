"""The built-in index instruments."""
