"""The one fitter behind every age-period-cohort model, and its projections."""
