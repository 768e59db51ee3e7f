"""The built-in portfolios."""
