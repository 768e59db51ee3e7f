"""From a model's estimated indices to their future."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.projection import CohortTerm, Factors
from actuarial.series import estimation
from actuarial.series.arima import Arima, Arma, windowed
from actuarial.series.indices import ArimaIndices
from actuarial.series.jumps import Jumps


@attrs.frozen(eq=False)
class Dynamics:
    """Coefficients come in one tuple: each period index's, then the cohort effect's.

    ``year_weights`` has one for every year of the data, with 0 where there is no index value.
    """

    structure: Structure
    year_weights: Floats
    period: tuple[Arima, ...]
    cohort: Arima
    drift_uncertainty: bool
    jumps: Jumps | None
    volatility_uncertainty: bool = False

    def estimate(self, parameters: Parameters) -> tuple[Arma, ...]:
        return tuple(estimation.estimate(*each) for each in self._series(parameters))

    def refine(self, armas: Sequence[Arma], parameters: Parameters) -> tuple[Arma, ...] | None:
        """The same orders, estimated afresh."""
        found = [
            estimation.refine(arma, series, windowed(spec, weights))
            for arma, (spec, series, weights, *_) in zip(
                armas, self._series(parameters), strict=True
            )
        ]
        return None if None in found else tuple(arma for arma in found if arma)

    def factors(self, replicates: Sequence[Parameters], armas: Sequence[Sequence[Arma]]) -> Factors:
        def stacked(name: str) -> Floats:
            return np.stack([getattr(each, name) for each in replicates], axis=-1)

        n, uncertain, term = len(self.period), self.drift_uncertainty, None
        series = np.array([self._yearly(each) for each in replicates])
        weights = [windowed(spec, self.year_weights) for spec in self.period]
        freedom = min(x.sum() - y.values_spent for x, y in zip(weights, armas[0], strict=False))
        noises = [spec.noise or 0.0 for spec in self.period]
        period = ArimaIndices.of(series, weights, [each[:n] for each in armas], uncertain, noises)
        if self.structure.cohort_loading is not None:
            effects = stacked("cohort")
            weights = [windowed(self.cohort, np.ones(len(effects)))]
            own, noises = [each[n:] for each in armas], [self.cohort.noise or 0.0]
            future = ArimaIndices.of(effects.T[:, None], weights, own, uncertain, noises)
            term = CohortTerm(stacked("cohort_loading"), self.structure.cohorts, effects, future)
        past = stacked("period").swapaxes(0, 1)
        terms = stacked("age_effect"), stacked("loadings"), past, period, term
        return Factors(*terms, self.jumps, freedom if self.volatility_uncertainty else None)

    def _yearly(self, parameters: Parameters) -> Floats:
        series = np.zeros((len(self.period), len(self.year_weights)))
        series[:, self.year_weights > 0] = parameters.period
        return series

    def _series(self, parameters: Parameters) -> Iterator[tuple[Arima, Floats, Floats, str, str]]:
        for i, (spec, series) in enumerate(zip(self.period, self._yearly(parameters), strict=True)):
            yield spec, series, self.year_weights, f"the period index k{i + 1}", "year"
        if self.structure.cohort_loading is not None:
            effects = parameters.cohort
            yield self.cohort, effects, np.ones(len(effects)), "the cohort effect", "cohort"
