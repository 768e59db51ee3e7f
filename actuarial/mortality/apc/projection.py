"""The futures of an age-period-cohort fit. They keep factors, never a cube of rates."""

from abc import abstractmethod

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, keeps_read_only
from actuarial.errors import InputError
from actuarial.mortality import kannisto
from actuarial.mortality.apc.links import Link, to_rates
from actuarial.mortality.apc.structure import Parameters
from actuarial.mortality.draws import standard_normals
from actuarial.mortality.scenarios import Cohort, Scenarios, shifted
from actuarial.mortality.time_series import Arima110, RandomWalk


@attrs.frozen(eq=False)
class CohortTerm:
    loading: Floats
    births: Ints
    process: Arima110


@attrs.frozen
class _Diagonal:
    """The cells a cohort passes through. Above the oldest fitted age it reads that age's."""

    rows: Ints  # into the fitted ages
    steps: Ints  # 0 in the first projected year
    births: Ints


@attrs.frozen(eq=False)
class Projection:
    """The Gaussian law of every future predictor."""

    link: Link
    ages: Ints
    first_year: int
    parameters: Parameters
    period: RandomWalk
    cohort: CohortTerm | None
    limiting_age: int
    kannisto_slope: float

    def diagonal(self, age: int, year: int, years: int) -> _Diagonal:
        elapsed = np.arange(years)
        ages = np.minimum(age + elapsed, self.ages[-1])
        return _Diagonal(
            ages - self.ages[0], year - self.first_year + elapsed, year + elapsed - ages
        )

    def mean(self, cells: _Diagonal) -> Floats:
        period = self.period.mean(cells.steps[-1] + 1)[cells.steps]
        mean: Floats = self.parameters.age_effect[cells.rows]
        mean += (self.parameters.loadings[cells.rows] * period).sum(axis=1)
        if (term := self.cohort) is not None:
            if cells.births[0] < term.births[0]:
                raise InputError(
                    f"the cohort born in {cells.births[0]} is older than any that was fitted; "
                    "fit more years, or lower clip_cohorts."
                )
            ahead = max(cells.births[-1] - term.births[-1], 0)
            effects = np.append(self.parameters.cohort, term.process.mean(ahead))
            mean += term.loading[cells.rows] * effects[cells.births - term.births[0]]
        return mean

    def std(self, cells: _Diagonal) -> Floats:
        loadings = self.parameters.loadings[cells.rows]
        variance = (cells.steps + 1) * ((loadings @ self.period.covariance) * loadings).sum(axis=1)
        if (term := self.cohort) is not None:
            ahead = np.maximum(cells.births - term.births[-1], 0)
            variances = np.append(0, term.process.variance(ahead[-1]))
            variance += term.loading[cells.rows] ** 2 * variances[ahead]
        return np.asarray(np.sqrt(np.maximum(variance, 0)))


@attrs.frozen(repr=False, eq=False)
class _Projected(Scenarios):
    projection: Projection
    weights: Floats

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

    @abstractmethod
    def _deviations(self, cells: _Diagonal, rows: slice) -> Floats:
        """The predictor less its mean, a row a year and a column a scenario."""

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        projection = self.projection
        cells = projection.diagonal(cohort.age, year, years)
        predictor = self._deviations(cells, rows)
        predictor += projection.mean(cells)[:, None]
        rates = to_rates(predictor, projection.link)
        older = cohort.age + np.arange(years) - projection.ages[-1]
        tail = slice(np.count_nonzero(older <= 0), None)
        rates[tail] = kannisto.extend(rates[tail], older[tail, None], projection.kannisto_slope)
        np.expm1(np.negative(rates, out=rates), out=rates)
        return np.negative(rates, out=rates).T


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Quantiles(_Projected):
    """Every predictor at its mean plus z standard deviations."""

    z: Floats

    def _deviations(self, cells: _Diagonal, rows: slice) -> Floats:
        return self.projection.std(cells)[:, None] * self.z[rows]


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Simulation(_Projected):
    """Random futures. Only the seed is kept; a chunk draws its paths when first asked."""

    seed: int
    offset: int = 0
    _paths: dict[str, Floats] | None = None  # only a chunk keeps them

    def _chunk(self, rows: slice) -> "Simulation":
        offset = self.offset + rows.start
        return Simulation(self.projection, self.weights[rows], self.seed, offset, {})

    def _deviations(self, cells: _Diagonal, rows: slice) -> Floats:
        if self._paths is None or rows != slice(0, len(self)):
            chunk = self._chunk(rows)
            return chunk._deviations(cells, slice(0, len(chunk)))
        projection, paths, rows = self.projection, self._paths, shifted(rows, self.offset)
        loadings = projection.parameters.loadings[cells.rows]
        steps = int(cells.steps[-1]) + 1
        if len(paths.get("period", ())) < steps:
            normals = standard_normals(self.seed, 0, (steps, loadings.shape[1]), rows)
            paths["period"] = projection.period.deviations(normals)
        total: Floats = np.einsum("ti,tis->ts", loadings, paths["period"][cells.steps[0] : steps])
        if (term := projection.cohort) is not None:
            ahead = cells.births - term.births[-1]
            if len(paths.get("cohort", ())) < ahead[-1]:
                normals = standard_normals(self.seed, 1, (int(ahead[-1]),), rows)
                paths["cohort"] = term.process.deviations(normals)
            if (future := ahead > 0).any():
                loading = term.loading[cells.rows[future], None]
                total[future] += loading * paths["cohort"][ahead[future] - 1]
        return total
