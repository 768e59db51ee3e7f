"""The base class that turns a short specification into a model."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.apc.dynamics import Dynamics
from actuarial.models.apc.estimate import TermsEstimate
from actuarial.models.apc.fit import AgePeriodCohortFit
from actuarial.models.apc.identify import normalise
from actuarial.models.apc.predictor import Predictor
from actuarial.models.apc.solve import solve
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.model import GridModel, cells_to_fit, checked_cell_weights, given_weights
from actuarial.series.arima import Arima, Arma
from actuarial.series.jumps import Jumps


def is_arima(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    several = field.name == "period_arima" and isinstance(value, tuple) and value
    if not all(isinstance(each, Arima) for each in several or [value]):
        raise InputError(f"{field.name} must be like Arima(order=(1, 1, 0)), not {value!r}.")


def are_jumps(_: object, __: object, jumps: Any) -> None:
    if not isinstance(jumps, Jumps | None):
        raise InputError(f"jumps must be like Jumps(probability=0.02, size=0.2), not {jumps!r}.")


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
        jump_off: Whether projections start from the ``"fitted"`` or the ``"observed"`` rates.
            ``"smoothed"`` moves the fitted rates towards the observed ones at nearby ages, as far
            as the number of deaths there warrants.
        max_iterations: The most Newton steps to take in one descent.
        period_arima: The process of every period index, or a list with one for each.
        cohort_arima: That of the cohort effect.
        drift_uncertainty: Whether futures allow for the error in each estimated drift.
        jumps: Catastrophes to add to simulated futures.
        volatility_uncertainty: Whether futures allow for the error in the estimated volatility.
            They then follow Student's t, whose tails are heavier the fewer years were fitted.
    """

    period_arima: Arima | tuple[Arima, ...] = attrs.field(
        default=Arima(order=(0, 1, 0)), converter=_listed, validator=is_arima
    )
    cohort_arima: Arima = attrs.field(default=Arima(order=(1, 1, 0)), validator=is_arima)
    drift_uncertainty: bool = attrs.field(default=False, validator=checks.flag())
    jumps: Jumps | None = attrs.field(default=None, validator=are_jumps)
    volatility_uncertainty: bool = attrs.field(default=False, validator=checks.flag())

    @abstractmethod
    def predictor(self, ages: Floats) -> Predictor:
        """The model's terms at the ages being fitted."""

    def fit(self, data: MortalityData, *, weights: ArrayLike | None = None) -> AgePeriodCohortFit:
        grid = checked_cell_weights(data, weights)
        return AgePeriodCohortFit(
            solved(self, data, grid, dynamics_of(self, data, grid)).announce()
        )

    def restore(self, state: Mapping[str, Any]) -> AgePeriodCohortFit:
        dynamics = dynamics_of(self, state["data"], state["weights"])
        estimate = TermsEstimate(*saved_fields(self, state, dynamics))
        return AgePeriodCohortFit(estimate.checked_against(state))


def dynamics_of(
    model: AgePeriodCohortModel, data: MortalityData, weights: Floats | None
) -> Dynamics:
    """The model's terms on the cells to fit, and the process that each index is to follow."""
    predictor = model.predictor(single_ages(data).ages.astype(np.float64))
    specs, n = model.period_arima, len(predictor.period)
    if isinstance(specs, Arima):
        specs = (specs,) * n
    elif len(specs) != n:
        raise InputError(
            f"period_arima lists {len(specs)}, but the model has {n} period "
            "indices; give one for each, or a single one for all."
        )
    clip = 0 if predictor.cohort is None else 3
    cells = cells_to_fit(model, data, weights, predictor.link, predictor.method, clip)
    of_years, fitted = np.zeros(len(data.years)), cells.years - data.years[0]
    of_years[fitted] = given_weights(model, data, weights).max(axis=0)[fitted]
    return Dynamics(
        Structure.of(predictor, cells),
        of_years,
        specs,
        model.cohort_arima,
        model.drift_uncertainty,
        model.jumps,
        model.volatility_uncertainty,
    )


def solved(
    model: AgePeriodCohortModel, data: MortalityData, weights: Floats | None, dynamics: Dynamics
) -> TermsEstimate:
    structure = dynamics.structure
    solution, n_free = solve(structure, model.max_iterations)
    values = normalise(structure, solution.parameters, solution.null)
    return TermsEstimate(
        model, data, weights, structure.cells, solution.converged, dynamics, values, n_free
    )


def saved_fields(
    model: AgePeriodCohortModel, state: Mapping[str, Any], dynamics: Dynamics
) -> tuple[Any, ...]:
    """Those of a `TermsEstimate`, in order."""
    structure, saved = dynamics.structure, state["parameters"]
    wanted = structure.terms(structure.unpack(np.zeros(structure.size)))
    if {k: len(x) for k, x in saved.items()} != {k: len(at) for k, (at, _) in wanted.items()}:
        raise InputError(
            f"{type(model).__name__} now has other terms; fit again, or install the version "
            "that saved it."
        )
    values = structure.unpack(np.concatenate([saved[name] for name in wanted]))
    head = model, state["data"], state["weights"], structure.cells, state["converged"]
    return *head, dynamics, values, state["n_parameters"], Arma.listed(state["time_series"])
