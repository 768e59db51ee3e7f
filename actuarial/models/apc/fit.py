"""A fitted age-period-cohort model: its estimates and their time series."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.models.apc import refits
from actuarial.models.apc.cautions import cohort_cautions
from actuarial.models.apc.dynamics import Dynamics
from actuarial.models.apc.identify import aligned, checked_null_space, normalise
from actuarial.models.apc.solve import solve_near
from actuarial.models.apc.structure import Parameters, Structure
from actuarial.models.grid.fit import GridFit, Replicate, Resample, labelled, labels
from actuarial.models.grid.projection import Factors
from actuarial.series.arima import Arima, Arma
from actuarial.series.indices import ArimaIndices

if TYPE_CHECKING:
    from actuarial.models.apc.model import AgePeriodCohortModel


@attrs.frozen(repr=False, eq=False)
class AgePeriodCohortFit(GridFit):
    """What `AgePeriodCohortModel.fit` returns. Its constructor is not public."""

    _structure: Structure
    _parameters: Parameters
    _n_parameters: int
    _saved_armas: tuple[Arma, ...] | None = None

    @property
    def n_parameters(self) -> int:
        """The number of free parameters, after the identifiability constraints."""
        return self._n_parameters

    @property
    def parameters(self) -> "pd.Series[float]":
        return labelled(self._structure.terms(self._parameters))

    @property
    def age_effect(self) -> "pd.Series[float]":
        """a(x); zero in a model without one."""
        return pd.Series(self._parameters.age_effect, self._ages, name="a", copy=True)

    @property
    def age_loadings(self) -> pd.DataFrame:
        """b(x), with a column for each period index."""
        return pd.DataFrame(self._parameters.loadings, self._ages, self._names, copy=True)

    @property
    def period_index(self) -> pd.DataFrame:
        """k(t), in columns ``k1``, ``k2``, ..."""
        return pd.DataFrame(self._parameters.period.T, self._years, self._names, copy=True)

    @property
    def cohort_loading(self) -> "pd.Series[float]":
        """b0(x); zero in a model with no cohort effect."""
        return pd.Series(self._parameters.cohort_loading, self._ages, name="b0", copy=True)

    @property
    def cohort_effect(self) -> "pd.Series[float]":
        """g by year of birth, without the clipped cohorts; empty in a model without one."""
        births = labels(self._structure.cohorts, "cohort")
        return pd.Series(self._parameters.cohort, births, name="g", copy=True)

    @property
    def drift(self) -> "pd.Series[float]":
        """The constant of each period index's process: with d = 1, its mean yearly change."""
        return pd.Series(self._period.constants, self._names, name="drift")

    @property
    def innovation_covariance(self) -> pd.DataFrame:
        """That of the period indices; for a random walk, of their yearly changes."""
        return pd.DataFrame(self._period.innovation_covariance, self._names, self._names)

    @property
    def time_series(self) -> pd.DataFrame:
        """A row an index: its ``process``, ``constant``, ``ar``, ``ma`` and ``innovation_std``."""
        term = self._own_factors.cohort
        sets = [self._period, *([term.future] if term else [])]
        columns = {
            "process": [str(arma) for arma in self._armas],
            "constant": np.concatenate([each.constants for each in sets]),
            "ar": [arma.ar for arma in self._armas],
            "ma": [arma.ma for arma in self._armas],
            "innovation_std": np.concatenate(
                [each.innovation_covariance.diagonal() for each in sets]
            )
            ** 0.5,
        }
        return pd.DataFrame(columns, pd.Index([*self._names, *["g"] * bool(term)], name="index"))

    @property
    def _model(self) -> "AgePeriodCohortModel":
        return self.model  # type: ignore[return-value]

    @property
    def _names(self) -> list[str]:
        return [f"k{i + 1}" for i in range(len(self._parameters.period))]

    @cached_property
    def _predictor(self) -> Floats:
        return self._structure.predictor(self._parameters)

    @property
    def _estimated(self) -> Mask:
        return self._structure.estimated

    def _period_specs(self) -> tuple[Arima, ...]:
        return self._model._period_specs(len(self._names))

    @cached_property
    def _dynamics(self) -> Dynamics:
        model = self._model
        weights = self._given_weights.max(axis=0) * np.isin(self.data.years, self._cells.years)
        specs = self._period_specs()
        return Dynamics(
            self._structure,
            weights,
            specs,
            model.cohort_arima,
            model.drift_uncertainty,
            model.jumps,
        )

    @cached_property
    def _armas(self) -> tuple[Arma, ...]:
        return self._saved_armas or self._dynamics.estimate(self._parameters)

    @cached_property
    def _armas_if_any(self) -> tuple[Arma, ...] | None:
        """A history too short to project can still be saved and bootstrapped."""
        try:
            return self._armas
        except InputError:
            return None

    @property
    def _period(self) -> ArimaIndices:
        period = self._own_factors.period
        assert isinstance(period, ArimaIndices)
        return period

    def _factors(self, replicates: Sequence[Replicate] | None) -> Factors:
        own = self._armas
        if replicates is None:
            return self._dynamics.factors([self._parameters], [own])
        parameters = [self._structure.unpack(each.parameters) for each in replicates]
        return self._dynamics.factors(parameters, [each.armas or own for each in replicates])

    @cached_property
    def _null(self) -> Floats:
        return checked_null_space(self._structure, self._parameters)

    def _refit(self, resample: Resample) -> Replicate | None:
        return self._replicate(self._refitted(attrs.evolve(self._structure, cells=resample(self))))

    @cached_property
    def _step_matrix(self) -> Floats | None:
        return refits.step_matrix(self._structure, self._parameters, self._null)

    def _refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        structure, cells = self._structure, [resample(self) for resample in resamples]
        quick: list[Parameters | None] = [None] * len(cells)
        if (matrix := self._step_matrix) is not None:
            quick = refits.refitted(structure, self._parameters, matrix, [x.family for x in cells])
        return [
            self._replicate(
                self._refitted(attrs.evolve(structure, cells=own))
                if found is None
                else self._conventional(structure, found)
            )
            for own, found in zip(cells, quick, strict=True)
        ]

    def _refitted(self, structure: Structure) -> Parameters | None:
        null = self._null
        try:
            solution = solve_near(structure, self._parameters, null, self.model.max_iterations)
        except InputError:  # the resampled deaths leave some rate undetermined
            return None
        return self._conventional(structure, solution.parameters) if solution.converged else None

    def _conventional(self, structure: Structure, refit: Parameters) -> Parameters | None:
        try:
            return aligned(normalise(structure, refit, self._null), self._parameters)
        except InputError:
            return None

    def _replicate(self, parameters: Parameters | None) -> Replicate | None:
        if parameters is None:
            return None
        armas = self._armas_if_any
        if armas is not None and (armas := self._dynamics.refine(armas, parameters)) is None:
            return None
        return Replicate(self._structure.pack(parameters), armas)

    def _cautions(self, factors: Factors) -> Iterator[str]:
        if factors.cohort is not None and self._structure.bilinear:
            yield from cohort_cautions(self._structure, factors.cohort)

    def _failure(self) -> str:
        structure = self._structure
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

    def _estimates(self) -> dict[str, Any]:
        terms = self._structure.terms(self._parameters)
        return {
            "parameters": {name: values for name, (_, values) in terms.items()},
            "n_parameters": self.n_parameters,
            "time_series": Arma.as_lists(self._armas_if_any),
        }
