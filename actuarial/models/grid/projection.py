"""The law of a fit's future rates, kept as factors and never as a cube.

The predictor is level(x) + sum of b_i(x) k_i(t) + b_0(x) g(t - x). Estimates have a last axis of
replicates, of which a plain fit has one and a bootstrap many.
"""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.errors import InputError
from actuarial.models import kannisto
from actuarial.models.grid.links import Link, to_rates
from actuarial.series.indices import ArimaIndices, Indices
from actuarial.series.jumps import Jumps


@attrs.frozen
class Diagonal:
    """The cells a cohort passes through. Above the oldest fitted age it reads that age's."""

    rows: Ints  # into the fitted ages
    steps: Ints  # 0 in the first projected year
    births: Ints
    older: Ints  # years above the oldest fitted age


@attrs.frozen(eq=False)
class CohortTerm:
    loading: Floats
    births: Ints
    effects: Floats
    future: ArimaIndices

    def ahead(self, births: Ints) -> Ints:
        """Steps beyond the last fitted cohort."""
        if births.min() < self.births[0]:
            raise InputError(
                f"the cohort born in {births.min()} is older than any that was fitted; "
                "use later years or younger ages, or lower clip_cohorts."
            )
        return np.asarray(np.maximum(births - self.births[-1], 0))

    def at(self, rows: Ints, births: Ints, future: Floats, replicates: Ints) -> Floats:
        """Its part of the predictor by cell and scenario, given the future by step and scenario."""
        ahead = self.ahead(births)
        effects = np.empty((len(births), future.shape[1]))
        effects[ahead == 0] = self.effects[births[ahead == 0] - self.births[0]][:, replicates]
        effects[ahead > 0] = future[ahead[ahead > 0] - 1]
        effects *= self.loading[rows][:, replicates]
        return effects

    def expected(self, rows: Ints, births: Ints) -> Floats:
        """The mean of that, by cell and replicate."""
        future = self.future.mean(int(self.ahead(births).max()))[:, 0]
        return self.at(rows, births, future, np.arange(future.shape[1]))


@attrs.frozen(eq=False)
class Factors:
    """``past`` holds the period indices in each fitted year, and ``period`` their future.

    With ``freedom``, the volatility is an estimate with that many degrees of freedom.
    """

    level: Floats
    loadings: Floats
    past: Floats
    period: Indices
    cohort: CohortTerm | None = None
    jumps: Jumps | None = None
    freedom: float | None = None

    def fitted(self, rows: Ints, columns: Ints, births: Ints) -> Floats:
        """The predictor in fitted years, by cell and replicate. Clipped cohorts are projected."""
        predictor: Floats = self.level[rows] + (self.loadings[rows] * self.past[columns]).sum(
            axis=1
        )
        return predictor if self.cohort is None else predictor + self.cohort.expected(rows, births)


@attrs.frozen(eq=False)
class Projection:
    link: Link
    ages: Ints
    first_year: int
    factors: Factors
    limiting_age: int
    kannisto_slope: float

    def diagonal(self, age: int, year: int, years: int) -> Diagonal:
        elapsed = np.arange(years)
        ages = np.minimum(age + elapsed, self.ages[-1])
        steps = year - self.first_year + elapsed
        return Diagonal(ages - self.ages[0], steps, year + elapsed - ages, age + elapsed - ages)

    def death_probabilities(self, predictor: Floats, cells: Diagonal) -> Floats:
        """A row a scenario, from a predictor with a column a scenario, which is overwritten."""
        return self.from_central_rates(to_rates(predictor, self.link, out=predictor), cells)

    def from_central_rates(self, rates: Floats, cells: Diagonal) -> Floats:
        """Likewise. In the cells above the fitted ages, ``rates`` holds the oldest fitted age's."""
        fitted = np.count_nonzero(cells.older == 0)
        np.negative(rates[:fitted], out=rates[:fitted])
        kannisto.extend(rates[fitted:], cells.older[fitted:, None], self.kannisto_slope, sign=-1)
        return np.negative(np.expm1(rates, out=rates), out=rates).T
