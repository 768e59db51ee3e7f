"""The plots that `actuarial.plots` offers."""
