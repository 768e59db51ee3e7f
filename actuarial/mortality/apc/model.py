"""The base class that turns a short specification into a model."""

from abc import abstractmethod

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceWarning, DataWarning, InputError, warn
from actuarial.mortality.apc.cells import choose_cells
from actuarial.mortality.apc.fit import AgePeriodCohortFit
from actuarial.mortality.apc.identify import normalise
from actuarial.mortality.apc.newton import solve
from actuarial.mortality.apc.predictor import Predictor
from actuarial.mortality.apc.structure import Structure
from actuarial.mortality.model import MortalityModel


@attrs.frozen(kw_only=True)
class AgePeriodCohortModel(MortalityModel):
    """A model of the age-period-cohort family. A subclass gives only its `predictor`.

    Attributes:
        clip_cohorts: Give this many of the oldest and of the youngest cohorts no weight. By
            default 3 with a cohort term, else 0.
        max_iterations: The most Newton steps to take.
    """

    clip_cohorts: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole())
    )
    max_iterations: int = attrs.field(default=200, validator=checks.whole(at_least=1))

    @abstractmethod
    def predictor(self, ages: Floats) -> Predictor:
        """The model's terms at the ages being fitted."""

    def fit(self, data: MortalityData) -> AgePeriodCohortFit:
        """Estimate the model, warning of any cell left out and of a failure to converge."""
        if not isinstance(data, MortalityData):
            raise InputError(
                f"fit needs MortalityData, not {type(data).__name__}; "
                "make it with read_mortality or MortalityData.from_frame."
            )
        single_ages = data.ages[: len(data.ages) - data.open_ended]
        if len(single_ages) < 2 or len(data.years) < 2:
            raise InputError(f"a fit needs at least two ages and two years; widen {data!r}.")
        predictor = self.predictor(single_ages.astype(np.float64))
        default_clip = 0 if predictor.cohort is None else 3
        clip = default_clip if self.clip_cohorts is None else self.clip_cohorts
        structure = Structure.of(predictor, choose_cells(data, predictor, clip))
        solution = solve(structure, self.max_iterations)
        solution = attrs.evolve(solution, parameters=normalise(structure, solution.parameters))
        fit = AgePeriodCohortFit(self, data, predictor.link, structure, solution)
        for note in fit.notes:
            warn(note, DataWarning)
        if not fit.converged:
            warn(f"{fit._failure()}.", ConvergenceWarning)
        return fit
