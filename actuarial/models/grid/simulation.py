"""Random futures of a projection."""

from functools import cached_property, partial

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, keeps_read_only
from actuarial.errors import InputError
from actuarial.models.grid.futures import Projected
from actuarial.models.grid.links import to_rates
from actuarial.models.grid.projection import Diagonal
from actuarial.scenarios.contract import Cohort, shifted
from actuarial.scenarios.draws import Sampling, independent_draws, sampled_normals
from actuarial.series.indices import Indices
from actuarial.series.jumps import jump_sizes

# Part of what a seed means, like the streams below.
_PERIOD, _COHORT, _ERRORS, _JUMPS, _VOLATILITY = 0, 1, 2, 4, 5
_INNOVATIONS = -1  # no stream, but a key among the paths that a chunk keeps
_OLDEST = -1  # where a chunk keeps the rates of the oldest fitted age, among its paths


@attrs.frozen(eq=False)
class Sharing:
    """How one population's standard normals are made from those of a whole group.

    Attributes:
        period: A row for each of its period indices, and a column for each of the group's.
        cohort: The same for its cohort effect, if it has one.
        cohort_lag: How many of the group's projected cohorts were fitted in this population.
    """

    period: Floats
    cohort: Floats | None
    cohort_lag: int


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Simulation(Projected):
    """Only the seed is kept; a chunk draws its paths when first asked.

    The scenarios take the projection's replicates in turn. ``given`` are the period indices'
    standard normals, by step, index and scenario, if they are not to be drawn.
    """

    seed: int
    sampling: Sampling = "random"
    sharing: Sharing | None = None
    offset: int = 0
    given: Floats | None = attrs.field(default=None, kw_only=True)
    _paths: dict[int, Floats] | None = None  # only a chunk keeps them

    @property
    def sampled(self) -> bool:
        return True

    @property
    def independent_draws(self) -> Ints:
        return independent_draws(self.sampling, self.offset + np.arange(len(self)))

    def subset(self, rows: slice) -> "Simulation":
        if self._paths is not None and rows == slice(0, len(self)):
            return self
        offset = self.offset + rows.start
        return attrs.evolve(self, weights=self.weights[rows], offset=offset, paths={}, recipe=None)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        projection, oldest = self.projection, int(self.projection.ages[-1])
        fitted = max(oldest + 1 - cohort.age, 0)
        if self._paths is None or rows != slice(0, len(self)) or years <= fitted:
            return super().project(cohort, year, years, rows)
        # Every cohort's extended rates start from those of the oldest fitted age, so they are kept.
        cells = projection.diagonal(cohort.age, year, years)
        if len(self._paths.get(_OLDEST, ())) <= cells.steps[-1]:
            steps = np.arange(cells.steps[-1] + 1)
            top = Diagonal(
                0 * steps + cells.rows[-1], steps, projection.first_year + steps - oldest, 0 * steps
            )
            self._paths[_OLDEST] = to_rates(self.predictor(top, rows), projection.link)
        rates = np.empty((years, len(self)))
        rates[fitted:] = self._paths[_OLDEST][cells.steps[fitted] : cells.steps[-1] + 1]
        if fitted:
            early = self.predictor(projection.diagonal(cohort.age, year, fitted), rows)
            to_rates(early, projection.link, out=rates[:fitted])
        return projection.from_central_rates(rates, cells)

    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        if self._paths is None or rows != slice(0, len(self)):
            chunk = self.subset(rows)
            return chunk.predictor(cells, slice(0, len(chunk)))
        factors, replicates = self.projection.factors, self.replicates
        steps = int(cells.steps[-1]) + 1
        period = self._drawn(_PERIOD, factors.period, steps)[cells.steps[0] : steps]
        loadings = factors.loadings[cells.rows][:, :, replicates]
        total: Floats = loadings[:, 0] * period[:, 0]
        for i in range(1, loadings.shape[1]):
            total += loadings[:, i] * period[:, i]
        total += factors.level[cells.rows][:, replicates]
        if (term := factors.cohort) is not None:
            future = self._drawn(_COHORT, term.future, int(term.ahead(cells.births)[-1]))
            total += term.at(cells.rows, cells.births, future[:, 0], replicates)
        if factors.jumps is not None:
            # Not mixed with the other populations' draws, so that all share each catastrophe.
            if len(self._paths.get(_JUMPS, ())) < steps:
                normals = self._normals(_JUMPS, 2, None, 0, steps)
                self._paths[_JUMPS] = jump_sizes(factors.jumps, normals)
            shape = loadings[:, 0] / factors.loadings[:, 0].mean(axis=0)[replicates]
            total += shape * self._paths[_JUMPS][cells.steps[0] : steps]
        return total

    def innovations(self, year: int) -> Floats:
        """Those of the period indices."""
        step, kept = year - self.first_year, {} if self._paths is None else self._paths
        if len(kept.get(_INNOVATIONS, ())) <= step:
            width = self.projection.factors.loadings.shape[1]
            mix = None if self.sharing is None else self.sharing.period
            steps = step + 1 if self.given is None else len(self.given)
            kept[_INNOVATIONS] = self._shocks(_PERIOD, width, mix, 0, steps)
        shocks = kept[_INNOVATIONS]
        return shocks[step].T if step < len(shocks) else super().innovations(year)

    @cached_property
    def replicates(self) -> Ints:
        """That of each scenario, or the only one."""
        size = self.projection.factors.level.shape[1]
        return (self.offset + np.arange(len(self) if size > 1 else 1)) % int(size)

    def _drawn(self, stream: int, indices: Indices, steps: int) -> Floats:
        assert self._paths is not None
        if stream not in self._paths or len(self._paths[stream]) < steps:
            mix, lag = None, 0
            if (sharing := self.sharing) is not None:
                mix, lag = (sharing.cohort, sharing.cohort_lag) if stream else (sharing.period, 0)
            width = 1 if stream else self.projection.factors.loadings.shape[1]
            innovations = partial(self._shocks, stream, width, mix, lag)
            errors = partial(self._shocks, stream + _ERRORS, width, mix, 0)
            self._paths[stream] = indices.paths(steps, innovations, errors, self.replicates)
        return self._paths[stream]

    def _shocks(self, stream: int, width: int, mix: Floats | None, lag: int, n: int) -> Floats:
        normals = self._normals(stream, width, mix, lag, n)
        return normals if self.projection.factors.freedom is None else normals * self._volatility

    @cached_property
    def _volatility(self) -> Floats:
        """Each scenario's, as a multiple of the estimate. A group's populations share its rank."""
        from scipy.special import chdtri, erf

        freedom = self.projection.factors.freedom or 1
        # An antithetic pair gets the same one, and so stays a mirror image.
        rank = erf(np.abs(self._normals(_VOLATILITY, 1, None, 0, 1)[0, 0]) / np.sqrt(2))
        return np.asarray(np.sqrt(freedom / chdtri(freedom, rank)))

    def _normals(self, stream: int, width: int, mix: Floats | None, lag: int, n: int) -> Floats:
        rows = shifted(slice(0, len(self)), self.offset)
        if stream == _PERIOD and self.given is not None:
            if n > len(self.given):
                raise InputError(f"{n} years are needed, so give normals for that many.")
            return self.given[:n, :, rows]
        shape = (lag + n, width if mix is None else mix.shape[1])
        # Nearly all the risk is in the period indices, so only they get Sobol points.
        sampling = "random" if self.sampling == "sobol" and stream != _PERIOD else self.sampling
        normals = sampled_normals(sampling, self.seed, stream, shape, rows)
        return normals if mix is None else mix @ normals[lag:]


def period_normals(
    mix: Floats, seed: int, steps: int, rows: slice, sampling: Sampling = "random"
) -> Floats:
    """Those that a `Simulation` with this row of the group's mix would draw for itself."""
    return mix @ sampled_normals(sampling, seed, _PERIOD, (steps, mix.shape[1]), rows)


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class SimulatedQuantiles(Projected):
    """Every predictor at a quantile of its simulated values."""

    levels: Floats
    paths: Simulation

    @cached_property
    def _sample(self) -> Simulation:
        return self.paths.subset(slice(0, len(self.paths)))

    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        simulated = self._sample.predictor(cells, slice(0, len(self.paths)))
        return np.quantile(simulated, self.levels[rows], axis=1).T
