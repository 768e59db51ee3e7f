"""The time series that carry period indices and cohort effects into the future."""
