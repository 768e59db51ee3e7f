"""A fit made from published parameters, with no data."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import NormalDist
from typing import Any, overload

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import MAX_AGE, YEAR
from actuarial._arrays import Floats, floats, read_only, symmetric_root
from actuarial._text import listing, spans, suggestion
from actuarial.data.by_age import ByAge
from actuarial.errors import InputError, prefixed
from actuarial.models import kannisto
from actuarial.models.grid.futures import History, Quantiles
from actuarial.models.grid.links import Link, to_rates
from actuarial.models.grid.projection import Factors, Projection
from actuarial.models.grid.simulation import Simulation
from actuarial.models.model import FittedModel, Recipe
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.draws import Sampling, checked_sample
from actuarial.scenarios.populations import named
from actuarial.scenarios.weights import checked_levels, checked_weights
from actuarial.series.given import GivenIndices, Index

# No population's central rate lies outside these, below age 100.
_LEAST_RATE, _MOST_RATE = 1e-7, 1.0
# Published figures are rounded, which can leave a singular matrix slightly indefinite.
_ROUNDING = 1e-3


@attrs.frozen(eq=False)
class Law:
    """The indices of a whole group, by name, from the year after ``year``."""

    indices: Mapping[str, Index]
    covariance: Floats
    year: int
    link: Link

    @property
    def key(self) -> tuple[object, ...]:
        """The same for all fits that share their indices."""
        return tuple(self.indices.items()), self.covariance.tobytes(), self.year


@attrs.frozen(repr=False, eq=False)
class GivenFit(FittedModel):
    """``terms`` has a(x), and then a loading for every index of the group, even if it is nil.

    So fits of one group that are simulated with the same seed share their paths.
    """

    terms: ByAge
    law: Law

    def forecast(
        self, *, limiting_age: int = 120, kannisto_slope: float | None = None
    ) -> Quantiles:
        """The central path, on which every innovation is zero."""
        options = {"limiting_age": limiting_age, "kannisto_slope": kannisto_slope}
        projection, recipe = (
            self._project(limiting_age, kannisto_slope),
            Recipe(self, "forecast", options),
        )
        return Quantiles(projection, read_only(np.ones(1)), np.zeros(1), recipe=recipe)

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        sampling: Sampling = "random",
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
    ) -> Simulation:
        """``n`` random futures, as from any fit."""
        n, seed = checked_sample(n, seed, sampling)
        options = {"limiting_age": limiting_age, "kannisto_slope": kannisto_slope}
        recipe = Recipe(self, "simulate", options | {"n": n, "seed": seed, "sampling": sampling})
        projection = self._project(limiting_age, kannisto_slope)
        return Simulation(
            projection, checked_weights(None, n, "scenario"), seed, sampling, recipe=recipe
        )

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
    ) -> Quantiles:
        """Every future predictor at its quantile for each level."""
        z = np.array([NormalDist().inv_cdf(level) for level in checked_levels(levels)])
        shares = checked_weights(weights, len(z), "level")
        options = {"limiting_age": limiting_age, "kannisto_slope": kannisto_slope}
        given = {"levels": floats(levels, "levels"), "weights": shares}
        recipe = Recipe(self, "quantile_scenarios", options | given)
        return Quantiles(self._project(limiting_age, kannisto_slope), shares, z, recipe=recipe)

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        """The only past year is that of the indices' starting values."""
        projection = self.forecast(limiting_age=limiting_age, **options).projection
        years, jump = np.array([self.law.year]), np.zeros_like(projection.factors.level)
        return History(projection, read_only(np.ones(1)), np.zeros(1), years, jump)

    def refit(self, data: object) -> FittedModel:
        raise InputError("published parameters cannot be refitted; fit a model to data instead.")

    def past_innovations(self) -> pd.DataFrame:
        raise InputError(
            "published parameters say nothing of their link to other models; make every "
            "population in one call of from_parameters, or set correlated to false."
        )

    def summary(self) -> dict[str, str | float | bool]:
        used = np.array(list(self.law.indices))[self.terms.values[:, 1:].any(axis=0)]
        return {
            "ages": spans(self.terms.ages),
            "indices": listing(used),
            "as_of": str(self.law.year),
        }

    def __repr__(self) -> str:
        return f"<Fit from parameters: ages {spans(self.terms.ages)}, as of {self.law.year}>"

    @cached_property
    def start_rates(self) -> Floats:
        starts = [1, *(index.start for index in self.law.indices.values())]
        return to_rates(self.terms.values @ starts, self.law.link)

    def _project(self, limiting_age: int, slope: float | None) -> Projection:
        law, ages, values = self.law, np.array(self.terms.ages), self.terms.values
        limit = checks.whole(at_least=ages[0], at_most=MAX_AGE).clean("limiting_age", limiting_age)
        if slope is not None:
            slope = kannisto.SLOPE.clean("kannisto_slope", slope)
        if limit > ages[-1] + 1:
            slope = slope or kannisto.fit_slope(ages, self.start_rates[:, None])
        period = GivenIndices(tuple(law.indices.values()), symmetric_root(law.covariance, 0))
        past = np.array([[[index.start] for index in period.indices]])
        factors = Factors(values[:, :1], values[:, 1:, None], past, period)
        return Projection(law.link, ages, law.year + 1, factors, limit, slope or 0)


@overload
def from_parameters(
    age_terms: pd.DataFrame,
    *,
    indices: Mapping[str, Index],
    covariance: ArrayLike,
    year: int,
    link: Link = "log",
) -> FittedModel: ...
@overload
def from_parameters(
    age_terms: Mapping[str, pd.DataFrame],
    *,
    indices: Mapping[str, Index],
    covariance: ArrayLike,
    year: int,
    link: Link = "log",
) -> Mapping[str, FittedModel]: ...
def from_parameters(
    age_terms: pd.DataFrame | Mapping[str, pd.DataFrame],
    *,
    indices: Mapping[str, Index],
    covariance: ArrayLike,
    year: int,
    link: Link = "log",
) -> FittedModel | Mapping[str, FittedModel]:
    """A fit from published parameters, such as a prescribed Li-Lee model's. It needs no data.

    The predictor is a(x) + the sum of b(x) k(t) over the indices. Populations can share indices,
    and `simulate` gives their joint futures with the covariance that is given here.

    Args:
        age_terms: A table with a row an age, or one for each population by name. Its column ``a``
            is the level, and each other column is the loading b of the index that it is named for.
        indices: Each index of any population, by name.
        covariance: That of their yearly innovations, in the order of ``indices``, or as a
            DataFrame labelled with their names.
        year: The year of the indices' starting values. The futures begin in the next.
        link: Whether the predictor is ``"log"`` m or ``"logit"`` q.

    Returns:
        A fit, or one for each population. It can be projected and saved, but not refitted.
    """
    if not (isinstance(indices, Mapping) and indices and "a" not in indices) or not all(
        isinstance(name, str) and isinstance(index, Index) for name, index in indices.items()
    ):
        raise InputError(
            'indices must be like {"K": Index(start=-50, drift=-2)}, with none named a.'
        )
    law = Law(
        dict(indices),
        _covariance(covariance, list(indices)),
        YEAR.clean("year", year),
        checks.one_of("log", "logit").clean("link", link),
    )
    if isinstance(age_terms, pd.DataFrame):
        fits = {"": _fit(age_terms, law)}
    else:
        fits = {}
        for name, table in named(age_terms, "age terms", pd.DataFrame).items():
            with prefixed(f"population {name}"):
                fits[name] = _fit(table, law)
    used = np.vstack([fit.terms.values[:, 1:] for fit in fits.values()]).any(axis=0)
    if not used.all():
        raise InputError(
            f"no age term is a loading of {listing(np.array(list(indices))[~used])}; "
            "add a column of that name, or remove the index."
        )
    return fits[""] if isinstance(age_terms, pd.DataFrame) else fits


def _fit(table: pd.DataFrame, law: Law) -> GivenFit:
    table, names = table.set_index("age") if "age" in table else table, ["a", *law.indices]
    for stray in table.columns.difference(names):
        raise InputError(f"the age term {stray!r} is no index; {suggestion(stray, names)}")
    if "a" not in table or table.columns.has_duplicates:
        raise InputError("the age terms need a column a, for the level, and no column twice.")
    whole = table.reindex(columns=names, fill_value=0.0).set_axis(range(len(names)), axis=1)
    terms = ByAge.of(whole, "the age terms", "term")
    if (gaps := np.argwhere(~np.isfinite(terms.values))).size:
        raise InputError(
            f"{names[gaps[0, 1]]} has no number at age {terms.ages[gaps[0, 0]]}; give one."
        )
    fit = GivenFit(terms, law)
    rates, ages = fit.start_rates, np.array(terms.ages)
    if (odd := np.flatnonzero((rates < _LEAST_RATE) | ((rates > _MOST_RATE) & (ages < 100)))).size:
        raise InputError(
            f"the parameters give a death rate of {rates[odd[0]]:.3g} at age {ages[odd[0]]} in "
            f"{law.year}; check that a is on the {law.link} scale, and each index's start."
        )
    return fit


def _covariance(given: ArrayLike, names: list[str]) -> Floats:
    if isinstance(given, pd.DataFrame) and not isinstance(given.columns, pd.RangeIndex):
        if any(sorted(map(str, labels)) != sorted(names) for labels in given.axes):
            raise InputError(f"the covariance must be labelled {listing(names)} both ways.")
        given = given.loc[names, names]
    matrix = np.atleast_2d(floats(given, "covariance"))
    if matrix.shape != (len(names), len(names)):
        raise InputError(
            f"the covariance must have a row and a column for each of {listing(names)}, "
            f"not shape {matrix.shape}."
        )
    sizes = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1e-12))
    scaled = matrix / sizes / sizes[:, None]
    if np.abs(scaled - scaled.T).max() > _ROUNDING:
        raise InputError(
            "the covariance is not symmetric; give the whole matrix. If it was published as a "
            "triangular root, multiply that by its transpose."
        )
    if np.linalg.eigvalsh(scaled)[0] < -_ROUNDING:
        raise InputError("the covariance implies a negative variance; check its figures.")
    return read_only((matrix + matrix.T) / 2)
