"""How plugins are found and named."""
