"""The base class that turns a short specification into a model."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.apc.fit import AgePeriodCohortFit
from actuarial.models.apc.identify import normalise
from actuarial.models.apc.predictor import Predictor
from actuarial.models.apc.solve import solve
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.model import GridModel
from actuarial.series.arima import Arima, Arma
from actuarial.series.jumps import Jumps


def is_arima(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    several = field.name == "period_arima" and isinstance(value, tuple) and value
    if not all(isinstance(each, Arima) for each in several or [value]):
        raise InputError(f"{field.name} must be like Arima(order=(1, 1, 0)), not {value!r}.")


def _listed(given: Arima | tuple[Arima, ...] | list[Arima]) -> Arima | tuple[Arima, ...]:
    return tuple(given) if isinstance(given, list) else given


@attrs.frozen(kw_only=True)
class AgePeriodCohortModel(GridModel):
    """A model of the age-period-cohort family. A subclass gives only its `predictor`.

    Attributes:
        clip_cohorts: Give this many of the oldest and of the youngest cohorts no weight. By
            default 3 with a cohort term, else 0.
        year_weights: Weights from 0 to 1 for some years, in the fit and in the time series.
        link: ``"log"`` or ``"logit"``, in place of the model's own.
        jump_off: Whether projections start from the fitted or the observed rates.
        max_iterations: The most Newton steps to take in one descent.
        period_arima: The process of every period index, or a list with one for each.
        cohort_arima: That of the cohort effect.
        drift_uncertainty: Whether futures allow for the error in each estimated drift.
        jumps: Catastrophes to add to simulated futures.
    """

    period_arima: Arima | tuple[Arima, ...] = attrs.field(
        default=Arima(order=(0, 1, 0)), converter=_listed, validator=is_arima
    )
    cohort_arima: Arima = attrs.field(default=Arima(order=(1, 1, 0)), validator=is_arima)
    drift_uncertainty: bool = attrs.field(default=False, validator=checks.flag())
    jumps: Jumps | None = attrs.field(default=None)

    @jumps.validator
    def _are_jumps(self, _: object, jumps: object) -> None:
        if not isinstance(jumps, Jumps | None):
            raise InputError(
                f"jumps must be like Jumps(probability=0.02, size=0.2), not {jumps!r}."
            )

    @abstractmethod
    def predictor(self, ages: Floats) -> Predictor:
        """The model's terms at the ages being fitted."""

    if TYPE_CHECKING:

        def fit(
            self, data: MortalityData, *, weights: ArrayLike | None = None
        ) -> AgePeriodCohortFit: ...

    def _fit(self, data: MortalityData, weights: Floats | None) -> AgePeriodCohortFit:
        return self._solved(data, weights, self._structure(data, weights))

    def _solved(
        self, data: MortalityData, weights: Floats | None, structure: Structure
    ) -> AgePeriodCohortFit:
        solution, size = solve(structure, self.max_iterations)
        parameters = normalise(structure, solution.parameters, solution.null)
        return AgePeriodCohortFit(
            self, data, weights, structure.cells, solution.converged, structure, parameters, size
        )

    def _restore(self, state: Mapping[str, Any]) -> AgePeriodCohortFit:
        structure = self._structure(state["data"], state["weights"])
        return AgePeriodCohortFit(*self._saved_fields(state, structure))

    def _saved_fields(self, state: Mapping[str, Any], structure: Structure) -> tuple[Any, ...]:
        wanted = structure.terms(structure.unpack(np.zeros(structure.size)))
        saved = state["parameters"]
        if {k: len(x) for k, x in saved.items()} != {k: len(at) for k, (at, _) in wanted.items()}:
            raise InputError(
                f"{type(self).__name__} now has other terms; fit again, or install the version "
                "that saved it."
            )
        parameters = structure.unpack(np.concatenate([saved[name] for name in wanted]))
        head = self, state["data"], state["weights"], structure.cells, state["converged"]
        return (
            *head,
            structure,
            parameters,
            state["n_parameters"],
            Arma.listed(state["time_series"]),
        )

    def _structure(self, data: MortalityData, weights: Floats | None) -> Structure:
        predictor = self.predictor(single_ages(data).ages.astype(np.float64))
        self._period_specs(len(predictor.period))
        clip = 0 if predictor.cohort is None else 3
        return Structure.of(
            predictor, self._cells(data, weights, predictor.link, predictor.method, clip)
        )

    def _period_specs(self, n: int) -> tuple[Arima, ...]:
        if isinstance(self.period_arima, Arima):
            return (self.period_arima,) * n
        if len(self.period_arima) != n:
            raise InputError(
                f"period_arima lists {len(self.period_arima)}, but the model has {n} period "
                "indices; give one for each, or a single one for all."
            )
        return self.period_arima
