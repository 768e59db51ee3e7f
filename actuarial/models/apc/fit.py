"""A fitted age-period-cohort model: its terms and their time series, as labelled tables."""

from typing import cast

import attrs
import numpy as np
import pandas as pd

from actuarial.models.apc.estimate import TermsEstimate
from actuarial.models.grid.estimate import labels
from actuarial.models.grid.fit import GridFit, estimate_of


@attrs.frozen(repr=False, eq=False)
class AgePeriodCohortFit(GridFit):
    """What `AgePeriodCohortModel.fit` returns. Its constructor is not public."""

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, after the identifiability constraints."""
        return self._terms.n_parameters

    @property
    def age_effect(self) -> "pd.Series[float]":
        """a(x); zero in a model without one."""
        return pd.Series(self._terms.values.age_effect, self._ages, name="a", copy=True)

    @property
    def age_loadings(self) -> pd.DataFrame:
        """b(x), with a column for each period index."""
        return pd.DataFrame(self._terms.values.loadings, self._ages, self._names, copy=True)

    @property
    def period_index(self) -> pd.DataFrame:
        """k(t), in columns ``k1``, ``k2``, ..."""
        return pd.DataFrame(self._terms.values.period.T, self._years, self._names, copy=True)

    @property
    def cohort_loading(self) -> "pd.Series[float]":
        """b0(x); zero in a model with no cohort effect."""
        return pd.Series(self._terms.values.cohort_loading, self._ages, name="b0", copy=True)

    @property
    def cohort_effect(self) -> "pd.Series[float]":
        """g by year of birth, without the clipped cohorts; empty in a model without one."""
        births = labels(self._terms.structure.cohorts, "cohort")
        return pd.Series(self._terms.values.cohort, births, name="g", copy=True)

    @property
    def drift(self) -> "pd.Series[float]":
        """The constant of each period index's process: with d = 1, its mean yearly change."""
        return pd.Series(self._terms.period.constants, self._names, name="drift")

    @property
    def innovation_covariance(self) -> pd.DataFrame:
        """That of the period indices; for a random walk, of their yearly changes."""
        return pd.DataFrame(self._terms.period.innovation_covariance, self._names, self._names)

    @property
    def time_series(self) -> pd.DataFrame:
        """A row an index: its ``process``, ``constant``, ``ar``, ``ma`` and ``innovation_std``."""
        term = self._terms.own_factors.cohort
        sets = [self._terms.period, *([term.future] if term else [])]
        columns = {
            "process": [str(arma) for arma in self._terms.armas],
            "constant": np.concatenate([each.constants for each in sets]),
            "ar": [arma.ar for arma in self._terms.armas],
            "ma": [arma.ma for arma in self._terms.armas],
            "innovation_std": np.concatenate(
                [each.innovation_covariance.diagonal() for each in sets]
            )
            ** 0.5,
        }
        return pd.DataFrame(columns, pd.Index([*self._names, *["g"] * bool(term)], name="index"))

    @property
    def _terms(self) -> TermsEstimate:
        return cast(TermsEstimate, estimate_of(self))

    @property
    def _ages(self) -> "pd.Index[int]":
        return labels(self._terms.cells.ages, "age")

    @property
    def _years(self) -> "pd.Index[int]":
        return labels(self._terms.cells.years, "year")

    @property
    def _names(self) -> list[str]:
        return [f"k{i + 1}" for i in range(len(self._terms.values.period))]
