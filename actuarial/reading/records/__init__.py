"""Members' records of birth, entry and exit."""
