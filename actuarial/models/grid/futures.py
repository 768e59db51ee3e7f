"""The scenario sets of a projection that involve no chance."""

from abc import abstractmethod
from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, keeps_read_only
from actuarial._text import spans
from actuarial.errors import InputError, noting
from actuarial.models.grid.projection import Diagonal, Projection
from actuarial.models.kannisto import USUAL_SLOPE
from actuarial.models.model import Recipe, unchecked
from actuarial.scenarios.asking import rates
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.contract import Cohort, Futures, Rows, View


@attrs.frozen(repr=False, eq=False)
class Projected(Scenarios):
    projection: Projection
    weights: Floats
    recipe: Recipe | None = attrs.field(default=None, kw_only=True)

    @property
    def first_year(self) -> int:
        return self.projection.first_year

    @property
    def first_age(self) -> int:
        return int(self.projection.ages[0])

    @property
    def oldest_fitted_age(self) -> int:
        return min(int(self.projection.ages[-1]), self.limiting_age)

    @property
    def limiting_age(self) -> int:
        return self.projection.limiting_age

    @property
    def select_period(self) -> int:
        return 0

    @property
    def sampled(self) -> bool:
        return False

    @abstractmethod
    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        """A new array, with a row a year and a column a scenario."""

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        cells = self.projection.diagonal(cohort.age, year, years)
        return self.projection.death_probabilities(self.predictor(cells, rows), cells)

    def reaching_back(self) -> Futures:
        if self.recipe is None:
            return self
        options, within = self.recipe.forecast_options, self.recipe.within
        with noting(), unchecked():  # whatever the fit has to say, it has said for this set
            history = self.recipe.fit.fitted_and_forecast(**options)
            if not isinstance(history, History):
                return self
            # A member's own years may be few, and all members must agree on the past. They differ
            # in their slopes at old ages, which hardly bear on the improvement there.
            options["kannisto_slope"] = USUAL_SLOPE
            longest = within.fitted_and_forecast(**options).reaching_back() if within else history
        return _Backcast(self, public(longest), int(history.years[-1]))

    def at_jump_off(self, age: int, year: int) -> Floats:
        """q in each scenario, in the last fitted ``year``, with any jump to the observed rates."""
        cells = self.projection.diagonal(age, year, 1)
        predictor = self.projection.factors.fitted(cells.rows, np.full(1, -1), cells.births)
        q = self.projection.death_probabilities(predictor, cells)[:, 0]
        return np.asarray(q[self.replicates] if self.sampled else q.mean()) * np.ones(len(self))

    @property
    def replicates(self) -> Ints:
        """That of each scenario, or the only one."""
        return np.zeros(1, np.int64)


@attrs.frozen(repr=False, eq=False)
class _Backcast(View):
    """Each scenario's own starting rates, carried back by the fitted improvements.

    With an observed jump-off, the fitted rates themselves would put one year's residuals into every
    improvement from a past year.
    """

    history: Scenarios
    last_fitted: int

    @property
    def first_year(self) -> int | None:
        return self.history.first_year

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        part, last = self.whole, self.last_fitted
        assert isinstance(part, Projected)
        past, columns = min(max(part.first_year - year, 0), years), []
        for t in range(past):
            then, lately = (self.history.q(cohort.age + t, each) for each in (year + t, last))
            columns.append(np.minimum(part.at_jump_off(cohort.age + t, last) * then / lately, 1))
        if years > past:
            columns += [*rates(part, Cohort(cohort.age + past), year + past, years - past).T]
        return np.transpose(columns)[rows]

    def subset(self, rows: slice) -> Futures:
        part = self.whole.subset(rows)
        return self.over(part, rows) if isinstance(part, Projected) else Rows(self, rows)


class Moments:
    """The mean and standard deviation of a plain fit's future predictors."""

    def __init__(self, projection: Projection) -> None:
        self._factors = projection.factors
        self._kept: dict[bool, tuple[Floats, Floats]] = {}

    def __call__(self, cells: Diagonal) -> tuple[Floats, Floats]:
        factors = self._factors
        means, covariances = self._indices(False, int(cells.steps[-1]) + 1)
        loadings = factors.loadings[cells.rows, :, 0]
        mean = factors.level[cells.rows, 0] + (loadings * means[cells.steps, :, 0]).sum(axis=1)
        variance = np.einsum("ti,tij,tj->t", loadings, covariances[cells.steps], loadings)
        if (term := factors.cohort) is not None:
            ahead = term.ahead(cells.births)
            means, covariances = self._indices(True, int(ahead[-1]))
            mean += term.at(cells.rows, cells.births, means[:, 0], np.zeros(1, np.int64))[:, 0]
            variance += term.loading[cells.rows, 0] ** 2 * np.append(0, covariances)[ahead]
        return mean, np.sqrt(np.maximum(variance, 0))

    def _indices(self, of_cohort: bool, steps: int) -> tuple[Floats, Floats]:
        kept, term = self._kept.get(of_cohort), self._factors.cohort
        if kept is None or len(kept[0]) < steps:
            indices = term.future if of_cohort and term else self._factors.period
            kept = self._kept[of_cohort] = indices.mean(steps + 64), indices.covariance(steps + 64)
        return kept


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Quantiles(Projected):
    """Every predictor at its mean plus z standard deviations."""

    z: Floats

    @cached_property
    def _moments(self) -> Moments:
        return Moments(self.projection)

    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        mean, std = self._moments(cells)
        return mean[:, None] + std[:, None] * self.z[rows]


@attrs.frozen(repr=False, eq=False)
class History(Quantiles):
    """The fitted rates of ``years``, and then the central path.

    ``jump`` is what the jump-off added to the level, which belongs only to the future.
    """

    years: Ints
    jump: Floats

    @property
    def first_year(self) -> int:
        return int(self.years[0])

    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        past, parts = cells.steps < 0, []
        if past.any():
            years, ages = cells.steps[past] + self.projection.first_year, cells.rows[past]
            if (skipped := np.setdiff1d(years, self.years)).size:
                raise InputError(f"no rates were fitted for {spans(skipped)}; use another year.")
            columns = np.searchsorted(self.years, years)
            fitted = self.projection.factors.fitted(ages, columns, cells.births[past])
            parts.append(fitted - self.jump[ages])
        if not past.all():
            later = Diagonal(*(each[~past] for each in attrs.astuple(cells, recurse=False)))
            parts.append(super().predictor(later, rows))
        return np.vstack(parts)
