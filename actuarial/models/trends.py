"""What the data say of their own level and trend, with no model: the yardstick of a projection."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask

RECENT_YEARS = 10
# Outside a pandemic, no large country in the tests has left its trend by this much since 1990.
_SHOCK = 0.075
_LONGEST_SHOCK = 3
_END_YEARS = 5
_FEWEST_DEATHS = 10


@attrs.frozen
class Line:
    """A trend in a log rate, with its ``level`` in some year and the standard error of each."""

    level: float
    slope: float
    level_error: float
    slope_error: float


@attrs.frozen(eq=False)
class Band:
    """The log of the age-standardised death rate in a run of ages, year by year.

    Attributes:
        standard: The weight of each of ``ages``, scaled so that the mean observed rates give 1.
        values: That of each of ``years``, which can have gaps.
        chance: The standard error of a value due to the number of deaths; 0 if that is not known.
    """

    ages: Ints
    standard: Floats
    years: Ints
    values: Floats
    chance: float

    @classmethod
    def of(cls, ages: Ints, years: Ints, rates: Floats, exposures: Floats | None) -> Self | None:
        """From grids by age and year, with NaN rates where unused. None if they say too little."""
        rows = (rates > 0).any(axis=1)
        ages, rates = ages[rows], rates[rows]
        seen, mean = np.isfinite(rates), np.nanmean(rates, axis=1)
        if exposures is None:  # those of a stationary population
            lives, chance = np.exp(mean - np.cumsum(mean)), 0.0
        else:
            lives = np.mean(exposures[rows], axis=1, where=seen)
            if lives @ mean < _FEWEST_DEATHS:
                return None
            chance = 1 / math.sqrt(lives @ mean)
        actual, expected = lives @ np.where(seen, rates, 0), (lives * mean) @ seen
        kept = (actual > 0) & (expected > lives @ mean / 2)
        if kept.sum() < 3:
            return None
        values = np.log(actual[kept] / expected[kept])
        return cls(ages, lives / (lives @ mean), years[kept], values, chance)

    @cached_property
    def noise(self) -> float:
        """The size of an ordinary year's departure from its neighbours."""
        return max(self.chance, 1.48 * float(np.median(np.abs(np.diff(self.values, 2)))) / 6**0.5)

    def without(self, years: list[int]) -> Self:
        kept = ~np.isin(self.years, years)
        if kept.sum() < 3:
            return self
        return attrs.evolve(self, years=self.years[kept], values=self.values[kept])

    def trend(self, year: int, used: Mask | Ints | slice = slice(None)) -> Line:
        """The least-squares line through the ``used`` values, with its level in ``year``."""
        years, values = self.years[used], self.values[used]
        times, ahead = years - years.mean(), year - years.mean()
        spread = float(times @ times)
        slope = float(times @ values) / spread
        level_error = self.noise * math.sqrt(1 / len(years) + ahead**2 / spread)
        return Line(values.mean() + slope * ahead, slope, level_error, self.noise / spread**0.5)

    def recent_trend(self, year: int) -> Line:
        return self.trend(year, slice(-RECENT_YEARS, None))

    def shocks(self, *, at_start: bool = False) -> dict[int, float]:
        """The years near one end that leave the trend of those before, and by what log ratio."""
        order = np.arange(len(self.years))[:: -1 if at_start else 1]
        first = max(len(order) - _END_YEARS, RECENT_YEARS - 2)
        ordinary, found, run = list(order[:first]), {}, 0
        for i in order[first:]:
            year = int(self.years[i])
            excess = self.values[i] - self.trend(year, np.array(ordinary[-RECENT_YEARS:])).level
            # A shock fades, so less is asked of its later years. If it lasts, it is a new level.
            least = max(_SHOCK, 4 * self.chance, 3 * self.noise) / (2 if run else 1)
            if abs(excess) > least and run < _LONGEST_SHOCK:
                found[year], run = float(excess), run + 1
            else:
                ordinary.append(i)
                run = 0 if run < _LONGEST_SHOCK or abs(excess) <= least else run
        return found
