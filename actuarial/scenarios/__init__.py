"""Weighted sets of mortality futures, and the views that change their rates."""
