"""Interest rates and yield curves."""
