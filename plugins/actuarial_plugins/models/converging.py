from collections.abc import Mapping

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import CentredModel, InputError, MortalityData, MortalityModel, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.models._smoothing import smoothed
from actuarial_plugins.models.ensemble import Ensemble

_MP_2021 = {62: 0.0135, 80: 0.011, 95: 0.004, 115: 0.0}
_TAPER = 85, 115
_OLDEST = 120


def _rates(given: float | Mapping[int, float]) -> float | Mapping[int, float]:
    rate = checks.fraction()
    if not isinstance(given, Mapping):
        return float(rate.clean("long_term_rate", given))
    if not given:
        raise InputError("long_term_rate must be a rate, or like {85: 0.015, 110: 0}.")
    age = checks.whole(at_most=_OLDEST)
    pairs = ((age.clean("an age", x), rate.clean("long_term_rate", r)) for x, r in given.items())
    return dict(sorted(pairs))


@attrs.frozen(kw_only=True)
class ConvergingImprovement(CentredModel):
    """Recent improvements converge to a long-term rate, as in the Society of Actuaries' MP scales.

    Rates are smoothed by age, period and cohort. Each later year's improvement is a mean of two
    paths from the latest ones, one along its age and one along its cohort. Random futures are those
    of ``risk``, by default an `Ensemble`, centred on this projection.

    Attributes:
        long_term_rate: The yearly fall in q in the long run. One rate holds to age 85, and falls in
            a line to nil at 115. Rates by age are joined by lines. By default those of MP-2021.
        period_years: The years over which improvements converge along an age.
        cohort_years: Those over which they converge along a cohort.
        cohort_share: The weight of the path along the cohort.
        smoothing: Above 1, the latest improvements follow recent years less closely.
        window: How many of the latest years are smoothed, not counting those with no weight.
    """

    long_term_rate: float | Mapping[int, float] = attrs.field(
        default=_MP_2021, converter=_rates, hash=False
    )
    period_years: int = attrs.field(default=10, validator=checks.whole(at_least=1, at_most=100))
    cohort_years: int = attrs.field(default=20, validator=checks.whole(at_least=1, at_most=100))
    cohort_share: float = attrs.field(default=0.5, validator=checks.number(at_least=0, at_most=1))
    smoothing: float = attrs.field(default=1.0, validator=checks.number(at_least=0.01, at_most=100))
    window: int = attrs.field(default=30, validator=checks.whole(at_least=5))

    def default_risk(self) -> MortalityModel:
        return Ensemble()

    def best_estimate(
        self, data: MortalityData, weights: Floats
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        start = min(np.flatnonzero(weights)[-self.window :], default=0)
        data = data.select(years=(data.years[start], data.years[-1]))
        rates = np.exp(smoothed(data, weights[start:], self.smoothing))
        q = -np.expm1(-rates)
        latest = pd.Series(1 - q[:, -1] / q[:, -2], data.ages)
        latest = latest.loc[:_OLDEST]
        return pd.DataFrame(rates, data.ages, data.years), self.scale(latest, int(data.years[-1]))

    def scale(self, latest: "pd.Series[float]", year: int) -> pd.DataFrame:
        """The improvements after ``year``, by age and year, given the ``latest`` ones by age.

        Above their oldest age, the latest improvements fall in a line to nil at 115. The result
        suits `Scenarios.generational` and `centred`.
        """
        if not isinstance(latest, pd.Series) or latest.empty or not np.isfinite(latest).all():
            raise InputError("latest must be a Series of improvements by age, with none missing.")
        age = checks.whole(at_most=_OLDEST)
        known = {age.clean("an age", x): rate for x, rate in latest.sort_index().items()}
        known |= {} if max(known) >= _TAPER[1] else {_TAPER[1]: 0.0}
        ultimate = self.long_term_rate
        if not isinstance(ultimate, Mapping):
            ultimate = dict(zip(_TAPER, (ultimate, 0.0), strict=True))
        ages = np.arange(min(known), _OLDEST + 1)[:, None]
        steps = np.arange(1, max(self.period_years, self.cohort_years) + 2)

        def path(start: ArrayLike, end: ArrayLike, years: ArrayLike) -> Floats:
            done = np.minimum(np.divide(steps, years), 1)
            first, last = _by_age(known, start), _by_age(ultimate, end)
            return np.asarray(last + (first - last) * (1 - 3 * done**2 + 2 * done**3))

        # A cohort converges by the oldest age at the latest, and then follows the rate of its age.
        then = ages - steps
        years = np.minimum(self.cohort_years, _OLDEST - then)
        by_cohort = path(then, np.maximum(then + years, ages), years)
        by_age = path(ages, ages, self.period_years)
        scale = self.cohort_share * by_cohort + (1 - self.cohort_share) * by_age
        return pd.DataFrame(
            scale, pd.Index(ages[:, 0], name="age"), pd.Index(year + steps, name="year")
        )


def _by_age(points: Mapping[int, float], ages: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(ages, float), list(points), list(points.values())))
