"""Books of contracts, and the engine that values them."""
