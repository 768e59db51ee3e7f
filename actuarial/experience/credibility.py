"""A small scheme's level and slope against a national population, with their uncertainty."""

import math
import zlib
from statistics import NormalDist

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial._notebook import figures_html
from actuarial._text import listing
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, DataWarning, InputError, warn
from actuarial.experience.cells import cells_of, labelled, weighted
from actuarial.experience.comparison import expected_rates
from actuarial.models.model import FittedModel
from actuarial.scenarios.asking import population_meant
from actuarial.scenarios.base import Scenarios, as_scenarios, public
from actuarial.scenarios.draws import standard_normals
from actuarial.scenarios.uncertain import Tilt, tilted
from actuarial.scenarios.weights import tails

_STREAM = 103  # apart from those of a simulation with the same seed
_MOST_STEPS = 100
_SURPRISING = 4.0


@attrs.frozen(kw_only=True)
class RatingPrior:
    """What is believed of a scheme before its own deaths are seen.

    Attributes:
        factor: Its likeliest death rate, as a multiple of the national one.
        spread: The standard deviation of the log of that multiple among such schemes.
        slope_spread: That of the change in its log with each year of age, about a mean of 0.
            At 0, no slope is fitted.
    """

    factor: float = attrs.field(default=1.0, validator=checks.number(at_least=0.01, at_most=20))
    spread: float = attrs.field(default=0.3, validator=checks.number(above=0, at_most=100))
    slope_spread: float = attrs.field(default=0.01, validator=checks.number(at_least=0, at_most=1))


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class CredibleRating:
    """What `credible_rating` returns. Its constructor is not public.

    The scheme's central rate at age x is the national one times
    ``factor`` exp(``slope`` (x - ``age``)). Beyond the ages observed, the nearest multiple holds.

    Attributes:
        actual: The scheme's deaths. By amounts, this is the count with the same relative variance.
        expected: Those at the national rates, in the same unit.
        credibility: The weight of the scheme's own deaths in its level, from 0 to 1.
    """

    actual: float
    expected: float
    credibility: float
    _tilt: Tilt
    _estimate: Floats
    _root: Floats

    @property
    def age(self) -> float:
        """The mean age of the expected deaths, at which the level is best known."""
        return self._tilt.pivot

    @property
    def factor(self) -> float:
        """The scheme's central rate at `age`, as a multiple of the national one."""
        return math.exp(self._estimate[0])

    @property
    def slope(self) -> float:
        """The change in the log of that multiple with each year of age."""
        return float(self._estimate[1])

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """The ``estimate``, ``lower`` and ``upper`` of the ``factor`` and of the ``slope``."""
        table = self._bounds(np.eye(2), level).set_axis(pd.Index(["factor", "slope"], name="term"))
        table.loc["factor"] = np.exp(table.loc["factor"].to_numpy())
        return table

    def by_age(self, level: float = 0.95) -> pd.DataFrame:
        """The same for the multiple at each age that was observed."""
        ages = np.arange(self._tilt.ages[0], self._tilt.ages[1] + 1)
        bounds = self._bounds(self._tilt.terms(ages.astype(float)), level)
        return bounds.apply(np.exp).set_axis(pd.Index(ages, name="age"))

    def apply(
        self, mortality: Scenarios | LifeTable, *, seed: int | None, population: str | None = None
    ) -> Scenarios:
        """The scheme's own mortality. As with `Scenarios.rated`, the published rates are unchanged.

        Args:
            mortality: The national futures.
            seed: Each simulated path draws a level and a slope of its own, from this seed. With
                ``None`` all take the estimate, which is the only choice for a table or quantiles.
            population: The one whose lives are the scheme's, where there are several.
        """
        scenarios, draws = as_scenarios(mortality), None
        name = population_meant(scenarios, population)
        if seed is not None:
            if not scenarios.sampled:
                raise InputError(
                    "only simulated paths can carry the error in a rating; simulate, or set "
                    "seed=None to use its estimate alone."
                )
            # Each population, and each estimate, has errors of its own.
            stream = _STREAM + zlib.crc32(f"{name} {self.actual:.6g}".encode())
            rows = slice(0, len(scenarios))
            normals = standard_normals(checks.whole().clean("seed", seed), stream, (2,), rows)
            draws = read_only(self._estimate + (self._root @ normals).T)
        return public(tilted(scenarios, name, self._tilt, self._estimate, draws))

    def _bounds(self, terms: Floats, level: float) -> pd.DataFrame:
        mean = self._estimate @ terms
        reach = NormalDist().inv_cdf(tails(level)[1]) * np.linalg.norm(self._root.T @ terms, axis=0)
        return pd.DataFrame({"estimate": mean, "lower": mean - reach, "upper": mean + reach})

    def _repr_html_(self) -> str:
        names = ("factor", "age", "slope", "credibility", "actual", "expected")
        return figures_html({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        return (
            f"<CredibleRating: {self.factor:.3f} of the national rate at age {self.age:.0f}, "
            f"slope {self.slope:+.4f}, credibility {self.credibility:.0%}>"
        )


def credible_rating(
    experience: MortalityData | pd.DataFrame,
    national: FittedModel | MortalityData | Scenarios | LifeTable,
    *,
    prior: RatingPrior | None = None,
    amounts: bool = False,
    population: str | None = None,
) -> CredibleRating:
    """Estimate a scheme's level and slope against a national population, from few deaths.

    Deaths are Poisson, and the log of the level and the slope have normal priors. The result is
    the normal law at the mode of their posterior. The fewer the deaths, the nearer it stays to the
    prior, and the wider it is.

    Args:
        experience: One population's deaths and central exposures, as for `actual_to_expected`.
        national: The national rates in those years: a fit's, the observed ones, or a table's.
        prior: What is believed beforehand; by default ``RatingPrior()``.
        amounts: Whether to weight each life by its amount, from the columns that `exposures` adds.
        population: Whose rates to use, where ``national`` has several populations.
    """
    if isinstance(national, FittedModel):
        national = national.fitted_and_forecast()
    elif isinstance(national, MortalityData):
        national = Scenarios.from_grid(national)
    cells = cells_of(labelled(experience))
    for column in {"population", "sex"} & set(cells):
        if len(held := cells[column].unique()) > 1:
            raise InputError(
                f"the experience holds several populations ({listing(held, most=4)}); "
                "give the rows of one at a time."
            )
    q = expected_rates(cells, as_scenarios(national), population)
    return estimated(cells, q, prior, checks.flag().clean("amounts", amounts))


def estimated(
    cells: pd.DataFrame, q: Floats, prior: RatingPrior | None, amounts: bool
) -> CredibleRating:
    """From checked cells, and the national q of each."""
    if not isinstance(prior := RatingPrior() if prior is None else prior, RatingPrior):
        raise InputError(f"prior must be like RatingPrior(factor=0.9), not {prior!r}.")
    ages = cells["age"].to_numpy(float)
    if (q >= 1).any():
        raise InputError(
            f"the national q is 1 at age {ages[q >= 1].min():.0f}; leave that age out."
        )
    deaths, exposure, _, squared = weighted(cells, amounts).to_numpy(float).T
    if not (expected := -np.log1p(-q) * exposure).sum():
        raise InputError("no deaths are expected; give some exposure.")
    # In this unit, which by lives is 1, the deaths' variance equals their mean.
    unit = -np.log1p(-q) @ squared / expected.sum()
    deaths, expected = deaths / unit, expected / unit
    tilt = Tilt(float(np.average(ages, weights=expected)), (int(ages.min()), int(ages.max())))
    start, spreads = (
        np.array([math.log(prior.factor), 0]),
        np.array([prior.spread, prior.slope_spread]),
    )
    # In the prior's standard deviations, so that one of 0 needs no case of its own.
    terms, z = tilt.terms(ages) * spreads[:, None], np.zeros(2)
    for _ in range(_MOST_STEPS):
        fitted = expected * prior.factor * np.exp(z @ terms)
        covariance = np.linalg.inv((terms * fitted) @ terms.T + np.eye(2))
        step = covariance @ (terms @ (deaths - fitted) - z)
        z += step / max(change := np.abs(step @ terms).max(), 1)
        if change < 1e-10:
            break
    else:
        raise ConvergenceError("the rating did not converge; check the deaths and the exposures.")
    estimate = read_only(start + spreads * z)
    if abs(z[0]) > _SURPRISING:
        warn(
            f"The scheme's rates come out at {math.exp(estimate[0]):.3g} times the national ones, "
            "which the prior all but rules out. Check the exposures, or give another prior.",
            DataWarning,
        )
    root = read_only(spreads[:, None] * np.linalg.cholesky(covariance))
    totals = float(deaths.sum()), float(expected.sum())
    return CredibleRating(*totals, float(1 - covariance[0, 0]), tilt, estimate, root)
