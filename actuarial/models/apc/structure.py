"""A model's terms, laid out on the cells of a fit."""

from functools import cached_property
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, Ints, Mask, floats
from actuarial._text import spans
from actuarial.errors import InputError
from actuarial.models.apc.design import Design, Parameters
from actuarial.models.apc.predictor import Predictor
from actuarial.models.grid.cells import Cells


@attrs.frozen(slots=False)
class Structure:
    """Which terms there are, and which of their loadings are known.

    Attributes:
        free: The period indices whose loading is estimated.
        free_cohort: Whether the cohort loading is.
        holds_trend: Whether steps keep the linear trend of g as it is.
        offset: A known part of the predictor.
    """

    cells: Cells
    has_age_effect: bool
    loadings: Floats
    free: tuple[int, ...]
    cohort_loading: Floats | None
    cohorts: Ints
    free_cohort: bool = False
    holds_trend: bool = False
    offset: Floats | float = 0.0

    @classmethod
    def of(cls, predictor: Predictor, cells: Cells) -> Self:
        ages = cells.ages
        free = [i for i, b in enumerate(predictor.period) if _is_free(b)]
        loadings = [_loading(0 if i in free else b, ages) for i, b in enumerate(predictor.period)]
        cohort, free_cohort = None, _is_free(predictor.cohort)
        if predictor.cohort is not None:
            cohort = _loading(1 if free_cohort else predictor.cohort, ages)
        has_deaths, cohorts = cells.used & (cells.rates > 0), np.arange(0)
        if predictor.age_effect or free or free_cohort:
            _require_deaths("at age", ages, has_deaths.sum(axis=1) > 0, "narrow the ages")
        _require_deaths(
            "in", cells.years, has_deaths.sum(axis=0) > 0, "choose other years or more ages"
        )
        if cohort is not None:
            loaded = cells.used & (cohort != 0)[:, None]
            if not (births := cells.births[loaded]).size:
                raise InputError("the cohort loading is zero in every cell used; widen the ages.")
            cohorts = np.arange(births.min(), births.max() + 1)
            seen = np.bincount(births - cohorts[0], has_deaths[loaded]) > 0
            _require_deaths("born in", cohorts, seen, "narrow the ages or raise clip_cohorts")
        table, has_age_effect = np.array(loadings).T, predictor.age_effect
        holds = not predictor.cohort_trend and cohort is not None
        if holds and cohort is not None and not free_cohort:
            # If the other terms can take any trend from g, the usual convention already removes it.
            trend = np.column_stack([cohort] if has_age_effect else [cohort, cohort * ages])
            holds = not np.allclose(table @ np.linalg.lstsq(table, trend, rcond=None)[0], trend)
        return cls(cells, has_age_effect, table, tuple(free), cohort, cohorts, free_cohort, holds)

    def linear(self, at: Parameters) -> Self:
        """The same model with every loading held fixed."""
        cohort = None if self.cohort_loading is None else at.cohort_loading
        return attrs.evolve(
            self, loadings=at.loadings, free=(), cohort_loading=cohort, free_cohort=False
        )

    @property
    def bilinear(self) -> bool:
        return bool(self.free) or self.free_cohort

    @cached_property
    def design(self) -> Design:
        (ages, indices), years = self.loadings.shape, len(self.cells.years)
        rows = [0] * self.has_age_effect + [i + 1 for i in self.free] + [-1] * self.free_cohort
        zeros, loading, cohort_of = np.zeros(ages), self.cohort_loading, self.cohorts
        if loading is not None:
            # Clipped cells borrow the nearest cohort's place, and add nothing to it.
            cohort_of = np.minimum(
                np.maximum(self.cells.births - cohort_of[0], 0), len(cohort_of) - 1
            )
        period, cohort = np.zeros((indices, years)), np.zeros(len(self.cohorts))
        fixed = Parameters(
            zeros, self.loadings, period, cohort, zeros if loading is None else loading
        )
        offset = self.offset if isinstance(self.offset, np.ndarray) else None
        return Design(fixed, rows, cohort_of, offset, self.trend if self.holds_trend else None)

    @cached_property
    def trend(self) -> Floats:
        """Its product with g is the least-squares slope of g."""
        centred = self.cohorts - self.cohorts.mean()
        return np.asarray(centred / (centred @ centred or 1))

    def terms(self, parameters: Parameters) -> dict[str, tuple[Ints, Floats]]:
        """The estimated terms in `pack`'s order, each with its ages, years or cohorts."""
        ages, years = self.cells.ages, self.cells.years
        terms = {"a": (ages, parameters.age_effect)} if self.has_age_effect else {}
        terms |= {f"b{i + 1}": (ages, parameters.loadings[:, i]) for i in self.free}
        terms |= {"b0": (ages, parameters.cohort_loading)} if self.free_cohort else {}
        terms |= {f"k{i + 1}": (years, index) for i, index in enumerate(parameters.period)}
        terms |= {"g": (self.cohorts, parameters.cohort)} if self.cohorts.size else {}
        return {name: (at, values.copy()) for name, (at, values) in terms.items()}

    @property
    def size(self) -> int:
        return len(self.design.estimated_at)

    @cached_property
    def estimated(self) -> Mask:
        """The cells that have a fitted rate: all but those of clipped cohorts."""
        if self.cohort_loading is None:
            return np.ones(self.cells.used.shape, bool)
        unloaded: Mask = (self.cohort_loading == 0)[:, None]
        births = self.cells.births
        return np.asarray(((births >= self.cohorts[0]) & (births <= self.cohorts[-1])) | unloaded)

    def pack(self, parameters: Parameters) -> Floats:
        """The estimated values alone, (size,)."""
        return self.design.vector(parameters).take(self.design.estimated_at, axis=-1)

    def unpack(self, values: Floats) -> Parameters:
        vector = self.design.origin.copy()
        vector[self.design.estimated_at] = values
        return self.design.parameters(vector)

    def predictor(self, parameters: Parameters) -> Floats:
        return self.design.predictor(self.design.vector(parameters))


def _is_free(loading: object) -> bool:
    return isinstance(loading, str) and loading == "free"


def _loading(values: ArrayLike, ages: Ints) -> Floats:
    loading = floats(values, "a loading")
    if loading.shape not in ((), ages.shape):
        raise InputError(f"a loading must be one number or {len(ages)}, one for each age.")
    return np.full(ages.shape, loading)


def _require_deaths(place: str, needed: Ints, seen: Mask, cure: str) -> None:
    # Its parameter would otherwise run to minus infinity, or be arbitrary.
    if not seen.all():
        raise InputError(
            f"no deaths can be used for lives {place} {spans(needed[~seen])}, "
            f"so their rates cannot be estimated; {cure}."
        )
