"""From a table of mortality in any layout to checked grids of single ages and years."""
