"""The best mix of hedges under constraints."""
