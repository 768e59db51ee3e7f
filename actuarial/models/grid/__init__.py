"""What all models fitted to a grid of ages and years share: cells, statistics and futures."""
