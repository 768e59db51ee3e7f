"""What the data say of their own level and trend, with no model: the yardstick of a projection."""

import math
from functools import cached_property
from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial.data.mortality_data import MortalityData

RECENT_YEARS = 10
# Outside a pandemic, no large country in the tests has left its trend by this much since 1990.
_SHOCK = 0.075
_LONGEST_SHOCK = 3
_END_YEARS = 5
_FEWEST_DEATHS = 10
_PANDEMIC, _PANDEMIC_SHOCK = (2020, 2021, 2022), 0.02
_FEWEST_YEARS = 4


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

    def shocks(
        self, *, at_start: bool = False, within: int = _END_YEARS, upward: bool = False
    ) -> dict[int, float]:
        """The years ``within`` one end that leave the trend of those before, by what log ratio.

        With ``upward``, only a sudden rise counts, and not a fall or a slow drift from the trend.
        """
        order = np.arange(len(self.years))[:: -1 if at_start else 1]
        first = max(len(order) - within, RECENT_YEARS - 2)
        ordinary, found, run = list(order[:first]), dict[int, float](), 0
        for i in order[first:]:
            year = int(self.years[i])
            line, last = self.trend(year, np.array(ordinary[-RECENT_YEARS:])), ordinary[-1]
            excess = self.values[i] - line.level
            # A shock fades, so less is asked of its later years. If it lasts, it is a new level.
            least = max(_SHOCK, 4 * self.chance, 3 * self.noise) / (2 if run else 1)
            rise = self.values[i] - self.values[last] - line.slope * (year - self.years[last])
            size = min(excess, rise) if upward else abs(excess)
            if upward and run:  # it is over once two thirds of it have gone
                least = max(least, max(list(found.values())[-run:]) / 3)
            if size > least and run < _LONGEST_SHOCK:
                found[year], run = float(excess), run + 1
            else:
                ordinary.append(i)
                run = 0 if run < _LONGEST_SHOCK or size <= least else run
        return found


def shock_years(data: MortalityData) -> list[int]:
    """The years of passing excess deaths, which say nothing of the trend.

    A sudden fall is no shock: it may well last, and is the very risk of an annuity book. The
    pandemic's years disturbed mortality both ways, and go together on much less evidence.
    """
    rates = np.where(np.isfinite(data.rates), data.rates, np.nan)
    if (band := Band.of(data.ages, data.years, rates, data.exposures)) is None:
        return []
    found, during = [], np.isin(band.years, _PANDEMIC)
    if during.any() and (~during).sum() >= _FEWEST_YEARS:
        before = np.flatnonzero(band.years < _PANDEMIC[0])[-RECENT_YEARS:]
        line = band.trend(_PANDEMIC[0], before if len(before) >= _FEWEST_YEARS else ~during)
        expected = line.level + line.slope * (band.years[during] - _PANDEMIC[0])
        if np.abs(band.values[during] - expected).max() > max(_PANDEMIC_SHOCK, 2 * band.chance):
            found = band.years[during].tolist()
    others = band.shocks(within=len(band.years), upward=True)
    # After the pandemic, rates that stay high are a new level.
    found += [year for year in others if not (found and 0 < year - found[-1] <= _LONGEST_SHOCK)]
    return sorted({*found, *band.without(found).shocks(at_start=True, upward=True)})


def observed_level(data: MortalityData, year: int, fitted: Floats) -> Floats:
    """A year's observed rates over ``fitted`` ones, among the ages within ten years of each."""
    column = year - data.years[0]
    if not (seen := np.isfinite(observed := data.rates[:, column])).any():
        return np.ones(len(fitted))
    lives = 1 / fitted if data.exposures is None else data.exposures[:, column]
    near = np.maximum(1 - np.abs(data.ages - data.ages[:, None]) / 10, 1e-6)[:, seen] * lives[seen]
    return np.asarray(near @ observed[seen] / (near @ fitted[seen]))
