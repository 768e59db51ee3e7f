"""The base class of models that are smooth in age and in time."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, PluginError
from actuarial.models.grid.cells import Cells, single_ages
from actuarial.models.grid.model import GridModel, cells_to_fit, checked_cell_weights
from actuarial.models.smooth.fit import SmoothEstimate, SmoothFit
from actuarial.models.smooth.future import splines
from actuarial.models.smooth.penalised import Smoothed, Smoother, roughness

_MOST_COEFFICIENTS = 3000
_SMOOTHING = attrs.validators.optional(checks.number(above=0))


@attrs.frozen(kw_only=True)
class SmoothModel(GridModel):
    """log m is a penalised sum of age functions times cubic B-splines of time.

    A subclass gives only its `age_basis`. ``clip_cohorts``, ``year_weights``, ``link``,
    ``jump_off`` and ``max_iterations`` are as in `AgePeriodCohortModel`.

    Attributes:
        knot_spacing: In years.
        age_smoothing: The weight of the age penalty; by default the one with the least BIC.
        year_smoothing: Likewise for the squared second differences over time.
    """

    knot_spacing: int = attrs.field(default=5, validator=checks.whole(at_least=1, at_most=100))
    age_smoothing: float | None = attrs.field(default=None, validator=_SMOOTHING)
    year_smoothing: float | None = attrs.field(default=None, validator=_SMOOTHING)

    @abstractmethod
    def age_basis(self, ages: Floats) -> tuple[ArrayLike, ArrayLike]:
        """The functions, a row an age; and the contrasts of their coefficients, a row each,
        whose squares are penalised.
        """

    def fit(self, data: MortalityData, *, weights: ArrayLike | None = None) -> SmoothFit:
        grid = checked_cell_weights(data, weights)
        cells, smoother = self._smoother(data, grid)
        best = smoother.best([self.age_smoothing, self.year_smoothing])
        estimate = SmoothEstimate(
            self, data, grid, cells, best.converged, smoother, best, self.knot_spacing
        )
        return SmoothFit(estimate.announce())

    def restore(self, state: Mapping[str, Any]) -> SmoothFit:
        data, weights, converged = state["data"], state["weights"], state["converged"]
        cells, smoother = self._smoother(data, weights)
        smoothed = Smoothed(state["coefficients"], tuple(state["smoothing"]), converged)
        estimate = SmoothEstimate(
            self, data, weights, cells, converged, smoother, smoothed, self.knot_spacing
        )
        return SmoothFit(estimate.checked_against(state))

    def _smoother(self, data: MortalityData, weights: Floats | None) -> tuple[Cells, Smoother]:
        ages = single_ages(data).ages
        by_age, contrasts = (
            floats(x, "age_basis") for x in self.age_basis(ages.astype(np.float64))
        )
        if by_age.ndim != 2 or len(by_age) != len(ages) or contrasts.shape[1:] != by_age.shape[1:]:
            raise PluginError(
                f"{type(self).__name__}.age_basis() must return two matrices with a column for "
                "each function, the first with a row for each age."
            )
        cells = cells_to_fit(self, data, weights, "log", "likelihood", 0)
        times = cells.years - cells.years[-1]
        by_year = splines(times, self.knot_spacing, int(times[0]) // self.knot_spacing)
        n_ages, n_years = by_age.shape[1], by_year.shape[1]
        if n_ages * n_years > _MOST_COEFFICIENTS:
            raise InputError(
                f"the surface would have {n_ages * n_years:,} coefficients, and at most "
                f"{_MOST_COEFFICIENTS:,} can be fitted; raise knot_spacing, or fit fewer years."
            )
        penalties = (
            np.kron(np.eye(n_years), contrasts.T @ contrasts).astype(np.float64),
            np.kron(roughness(n_years), np.eye(n_ages)).astype(np.float64),
        )
        return cells, Smoother(cells.family, by_age, by_year, penalties, self.max_iterations)
