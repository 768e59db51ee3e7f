"""The options and the fitting steps that every model of a grid shares."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData, checked_grid
from actuarial.errors import DataWarning, InputError, warn
from actuarial.models.grid.cells import Cells, Method, choose_cells, single_ages
from actuarial.models.grid.links import Link
from actuarial.models.model import MortalityModel

if TYPE_CHECKING:
    from actuarial.models.grid.fit import GridFit


def _year_weights(given: Mapping[int, float] | None) -> Mapping[int, float] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"year_weights must be like {{2020: 0, 2021: 0.5}}, not {given!r}.")
    share = checks.number(at_least=0, at_most=1)
    return {
        YEAR.clean("a year in year_weights", year): share.clean(f"the weight of {year}", weight)
        for year, weight in given.items()
    }


@attrs.frozen(kw_only=True)
class GridModel(MortalityModel):
    """Its options are described under `AgePeriodCohortModel`."""

    clip_cohorts: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole())
    )
    year_weights: Mapping[int, float] | None = attrs.field(
        default=None, converter=_year_weights, hash=False
    )
    link: Link | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.one_of("log", "logit"))
    )
    jump_off: Literal["fitted", "observed"] = attrs.field(
        default="fitted", validator=checks.one_of("fitted", "observed")
    )
    max_iterations: int = attrs.field(default=200, validator=checks.whole(at_least=1))

    @abstractmethod
    def _fit(self, data: MortalityData, weights: Floats | None) -> "GridFit":
        """`fit` without its warnings."""

    @abstractmethod
    def _restore(self, state: Mapping[str, Any]) -> "GridFit": ...

    def fit(self, data: MortalityData, *, weights: ArrayLike | None = None) -> "GridFit":
        """Estimate the model, warning of any cell left out and of a failure to converge.

        ``weights`` multiply each cell's log-likelihood or square, with a row an age and a column a
        year. They run from 0 to 1.
        """
        single_ages(data)
        grid = None
        if weights is not None:
            grid = checked_grid(weights, "weights", data.ages, data.years)
            if not (grid <= 1).all():
                raise InputError("weights must run from 0 to 1, with none missing; rescale them.")
        fit = self._fit(data, grid)
        self._announce_cells(fit)
        fit._announce_failure()
        return fit

    def restore(self, state: Mapping[str, Any]) -> "GridFit":
        fit = self._restore(state)
        if not np.isclose(fit.deviance, state["deviance"], rtol=1e-8, atol=1e-6):
            raise InputError(
                f"its deviance was {state['deviance']:.10g} but is now {fit.deviance:.10g}, so "
                f"{type(self).__name__} has changed; fit again, or install the version that "
                "saved it."
            )
        return fit

    def _announce_cells(self, fit: "GridFit", prefix: str = "") -> None:
        if strays := set(self.year_weights or ()) - set(fit.data.years.tolist()):
            warn(
                f"{prefix}year_weights names {spans(strays)}, but the data cover only "
                f"{spans(fit.data.years)}.",
                DataWarning,
            )
        for note in fit.notes:
            warn(prefix + note, DataWarning)

    def _weights_of_years(self, data: MortalityData) -> Floats:
        return np.array([(self.year_weights or {}).get(year, 1.0) for year in data.years.tolist()])

    def _cells(
        self, data: MortalityData, weights: Floats | None, link: Link, method: Method, clip: int
    ) -> Cells:
        """``link`` and ``clip`` are the model's own, which the caller's options replace."""
        given = np.ones(data.rates.shape) if weights is None else weights
        clip = clip if self.clip_cohorts is None else self.clip_cohorts
        cells = choose_cells(
            data, self.link or link, method, clip, given * self._weights_of_years(data)
        )
        if len(cells.years) < 2:
            raise InputError(f"a fit needs at least two years that can be used; widen {data!r}.")
        return cells
