"""The estimates of an age-period-cohort model: their time series and their refits."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.models.apc import refits
from actuarial.models.apc.cautions import cohort_cautions
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.dynamics import Dynamics
from actuarial.models.apc.identify import aligned, checked_null_space, normalise
from actuarial.models.apc.solve import solve_near
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.estimate import Estimate, Replicate, Resample, labelled
from actuarial.models.grid.projection import Factors
from actuarial.series.arima import Arma, windowed
from actuarial.series.estimation import at_boundary
from actuarial.series.indices import ArimaIndices

_FEWEST_YEARS = 4  # with fewer, a variance has a single degree of freedom


@attrs.frozen(repr=False, eq=False)
class TermsEstimate(Estimate):
    """``values`` has ``n_free`` free parameters, in the terms that ``dynamics`` projects."""

    dynamics: Dynamics
    values: Parameters
    n_free: int
    saved_armas: tuple[Arma, ...] | None = None

    @property
    def structure(self) -> Structure:
        return self.dynamics.structure

    @property
    def n_parameters(self) -> int:
        return self.n_free

    @property
    def parameters(self) -> "pd.Series[float]":
        return labelled(self.structure.terms(self.values))

    @cached_property
    def predictor(self) -> Floats:
        return self.structure.predictor(self.values)

    @property
    def estimated(self) -> Mask:
        return self.structure.estimated

    @cached_property
    def armas(self) -> tuple[Arma, ...]:
        return self.saved_armas or self.dynamics.estimate(self.values)

    @cached_property
    def _armas_if_any(self) -> tuple[Arma, ...] | None:
        """A history too short to project can still be saved and bootstrapped."""
        try:
            return self.armas
        except InputError:
            return None

    @property
    def period(self) -> ArimaIndices:
        period = self.own_factors.period
        assert isinstance(period, ArimaIndices)
        return period

    def factors(self, replicates: Sequence[Replicate] | None) -> Factors:
        own = self.armas
        if replicates is None:
            return self.dynamics.factors([self.values], [own])
        parameters = [self.structure.unpack(each.parameters) for each in replicates]
        return self.dynamics.factors(parameters, [each.armas or own for each in replicates])

    @cached_property
    def _null(self) -> Floats:
        return checked_null_space(self.structure, self.values)

    def refit(self, resample: Resample) -> Replicate | None:
        return self.replicate(self.refitted(attrs.evolve(self.structure, cells=resample(self))))

    @cached_property
    def _step_matrix(self) -> Floats | None:
        return refits.step_matrix(self.structure, self.values, self._null)

    def refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        structure, cells = self.structure, [resample(self) for resample in resamples]
        quick: list[Floats | None] = [None] * len(cells)
        if (matrix := self._step_matrix) is not None:
            samples = [each.family for each in cells]
            quick = refits.refitted(structure, self.values, self._null, matrix, samples)
        return [
            self.replicate(self.refitted(attrs.evolve(structure, cells=own)))
            if packed is None
            else self._with_series(packed)
            for own, packed in zip(cells, quick, strict=True)
        ]

    def refitted(self, structure: Structure) -> Parameters | None:
        try:
            solution = solve_near(structure, self.values, self._null, self.model.max_iterations)
            if not solution.converged:
                return None
            return aligned(normalise(structure, solution.parameters, self._null), self.values)
        except InputError:  # the resampled deaths leave some rate undetermined
            return None

    def replicate(self, parameters: Parameters | None) -> Replicate | None:
        return None if parameters is None else self._with_series(self.structure.pack(parameters))

    def _with_series(self, packed: Floats) -> Replicate | None:
        armas = self._armas_if_any
        if armas is None or not any(arma.ar or arma.ma for arma in armas):
            return Replicate(packed, armas)
        armas = self.dynamics.refine(armas, self.structure.unpack(packed))
        return None if armas is None else Replicate(packed, armas)

    def cautions(self, factors: Factors) -> Iterator[str]:
        if factors.cohort is not None and self.structure.bilinear:
            yield from cohort_cautions(self.structure, factors.cohort)

    def boundaries(self) -> Iterator[str]:
        names = [f"the period index k{i + 1}" for i in range(len(self.dynamics.period))]
        for name, arma in zip([*names, "the cohort effect"], self.armas, strict=False):
            yield from at_boundary(arma, name)
        dynamics = self.dynamics
        years = min(np.count_nonzero(windowed(x, dynamics.year_weights)) for x in dynamics.period)
        if years < _FEWEST_YEARS:
            yield (
                f"The spread of the futures is estimated from only {years} years, and is likely "
                "to be far too narrow; fit more years, or lengthen the lookback."
            )

    def failure(self) -> str:
        structure = self.structure
        start = (
            f"The {type(self.model).__name__} fit did not converge within "
            f"{count(self.model.max_iterations, 'step')}"
        )
        if structure.free_cohort:
            return (
                f"{start}, and with a free cohort loading its likelihood often has no maximum; "
                "use the unit loading, or hold the cohort trend at zero"
            )
        if structure.free and structure.cohort_loading is not None and not structure.holds_trend:
            return (
                f"{start}, as no cohort trend was found at which its likelihood has a maximum; "
                "hold that trend at zero, or leave out ages with few deaths"
            )
        return f"{start}; leave out ages with few deaths or raise max_iterations"

    def saved(self) -> dict[str, Any]:
        terms = self.structure.terms(self.values)
        return {
            "parameters": {name: values for name, (_, values) in terms.items()},
            "n_parameters": self.n_parameters,
            "time_series": Arma.as_lists(self._armas_if_any),
        }
