"""Several models and lengths of history as one model."""
