"""The options that every model of a grid shares, and the cells that they choose."""

from abc import abstractmethod
from collections.abc import Container, Mapping
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import YEAR
from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData, checked_grid
from actuarial.errors import InputError
from actuarial.models.grid.cells import Cells, Method, choose_cells, single_ages
from actuarial.models.grid.links import Link
from actuarial.models.model import FittedModel, MortalityModel


def checked_year_weights(given: Mapping[int, float] | None) -> Mapping[int, float] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError(f"year_weights must be like {{2020: 0, 2021: 0.5}}, not {given!r}.")
    share = checks.number(at_least=0, at_most=1)
    return {
        YEAR.clean("a year in year_weights", year): share.clean(f"the weight of {year}", weight)
        for year, weight in given.items()
    }


def with_year_weights(
    model: MortalityModel, weights: Mapping[int, float], years: Container[int] | None = None
) -> MortalityModel:
    """A model that has the option, with these weights beneath its own, within any ``years``."""
    if not attrs.has(kind := type(model)) or "year_weights" not in attrs.fields_dict(kind):
        return model
    given = {**weights, **(getattr(model, "year_weights", None) or {})}
    kept = {year: weight for year, weight in given.items() if years is None or year in years}
    return attrs.evolve(model, year_weights=kept or None)  # type: ignore[misc]


@attrs.frozen(kw_only=True)
class GridModel(MortalityModel):
    """Its options are described under `AgePeriodCohortModel`."""

    clip_cohorts: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole())
    )
    year_weights: Mapping[int, float] | None = attrs.field(
        default=None, converter=checked_year_weights, hash=False
    )
    link: Link | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.one_of("log", "logit"))
    )
    jump_off: Literal["fitted", "observed", "smoothed"] = attrs.field(
        default="fitted", validator=checks.one_of("fitted", "observed", "smoothed")
    )
    max_iterations: int = attrs.field(default=200, validator=checks.whole(at_least=1))

    @abstractmethod
    def fit(self, data: MortalityData, *, weights: ArrayLike | None = None) -> FittedModel:
        """Estimate the model, warning of any cell left out and of a failure to converge.

        ``weights`` multiply each cell's log-likelihood or square, with a row an age and a column a
        year. They run from 0 to 1.
        """


def checked_cell_weights(data: MortalityData, weights: ArrayLike | None) -> Floats | None:
    """Refuse data that cannot be fitted, and weights that do not suit them."""
    single_ages(data)
    if weights is None:
        return None
    grid = checked_grid(weights, "weights", data.ages, data.years)
    if not (grid <= 1).all():
        raise InputError("weights must run from 0 to 1, with none missing; rescale them.")
    return grid


def given_weights(model: GridModel, data: MortalityData, weights: Floats | None) -> Floats:
    """The caller's weight for each cell of the data, that of its year included."""
    given = np.ones(data.rates.shape) if weights is None else weights
    if model.year_weights:
        given = given * [model.year_weights.get(year, 1.0) for year in data.years.tolist()]
    return given


def cells_to_fit(
    model: GridModel,
    data: MortalityData,
    weights: Floats | None,
    link: Link,
    method: Method,
    clip: int,
) -> Cells:
    """``link`` and ``clip`` are the model's own, which the caller's options replace."""
    clip = clip if model.clip_cohorts is None else model.clip_cohorts
    given = given_weights(model, data, weights)
    cells = choose_cells(data, model.link or link, method, clip, given)
    if len(cells.years) < 2:
        raise InputError(f"a fit needs at least two years that can be used; widen {data!r}.")
    return cells
