"""The check of any model's central path against its own data.

The limits are wide, so that sound models pass on ordinary data. The manual's page on validation
counts how often each is passed.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.trends import RECENT_YEARS, Band, Line
from actuarial.scenarios import asking
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.centred import log_rates
from actuarial.scenarios.contract import Cohort

_HEADLINE_AGE = 65
_BAND_WIDTH = 12
_AGE_STEP = 3
_HORIZONS = (30, 10)

# Limits on the log of a ratio of rates, or on its change in a year.
_LEVEL, _BAND_LEVEL = 0.12, 0.5
_BAND_TREND, _RISE = 0.025, 0.005
_LASTING_PACES = -0.04, 0.01
_SHOCKED_LEVEL, _SHOCKED_TREND = 0.04, 0.0025
# Limits on a share of the expectation of life.
_EXPECTANCY = 0.08
# An extension errs less the older the age that it starts from.
_MOST_EXTENDED, _MOST_EXTENDED_FROM_OLD_AGE, _OLD_AGE = 0.25, 0.4, 83
_STANDARD_ERRORS = 3

_SHOCK_CURE = "no weight (year_weights, in a built-in model), or fit other years"
_TREND_CURE = (
    "Long projections are unreliable; try other ages or years, or a simpler model, "
    "and back-test it."
)


def implausibilities(
    data: MortalityData,
    central: Scenarios,
    *,
    used: Mask | None = None,
    extension: bool = True,
    trend: bool = True,
) -> Iterator[str]:
    """What is hard to believe of ``central``, each with its figure and its cure.

    ``used`` marks the cells of ``data`` that count. ``extension`` and ``trend`` say whether to
    judge the weight of the extended ages, and the level and trend of the rates.
    """
    top = min(int(data.ages[-1]) - data.open_ended, central.oldest_fitted_age)
    rows = (data.ages >= central.first_age) & (data.ages <= min(top, central.limiting_age - 1))
    if not rows.any():
        return
    path = _Path(central, data.ages[rows], central.first_year or int(data.years[-1]) + 1)
    if extension and top + 1 < central.limiting_age:
        yield from _extended_weight(path.first_rates(path.later_life), path.later_life, top)

    rates = np.where(np.isfinite(data.rates) & (True if used is None else used), data.rates, np.nan)

    def band(at: Ints) -> Band | None:
        exposures = None if data.exposures is None else data.exposures[at]
        return Band.of(data.ages[at], data.years, rates[at], exposures)

    if (whole := band(np.flatnonzero(rows))) is None:
        return
    early, late = whole.shocks(at_start=True), whole.shocks()
    whole = whole.without([*early, *late])
    shocks = [*_shocked_start(path, whole, early), *_shocked_end(path, whole, late)]
    yield from shocks
    if trend and not shocks:
        parts = np.array_split(np.flatnonzero(rows), max(round(rows.sum() / _BAND_WIDTH), 1))
        bands = [each.without([*early, *late]) for each in map(band, parts) if each]
        yield from _first_year(path, whole, bands)
        if bands and path.horizon:
            short = len(whole.years) < RECENT_YEARS
            yield from _from_few_years(path, whole) if short else _long_run(path, bands)


def _extended_weight(rates: Floats, ages: Ints, oldest_fitted: int) -> Iterator[str]:
    """Whether too much of a life at ``rates``, one for each of ``ages``, is beyond the data."""
    lived = _years_lived(rates)
    share = lived[:-1][ages > oldest_fitted].sum() / lived.sum()
    if share > (_MOST_EXTENDED if oldest_fitted < _OLD_AGE else _MOST_EXTENDED_FROM_OLD_AGE):
        yield (
            f"{share:.0%} of life expectancy at {ages[0]} rests on rates extended above age "
            f"{oldest_fitted}, the oldest fitted, and such rates are usually too low. Fit ages up "
            f"to 90 or more, give kannisto_slope, or set limiting_age to {oldest_fitted + 1} if "
            "older ages do not matter."
        )


@attrs.frozen(eq=False)
class _Path:
    """A central path's rates m. They are read at every few ages, which keeps the check quick."""

    central: Scenarios
    fitted_ages: Ints
    year: int

    @cached_property
    def later_life(self) -> Ints:
        limit = self.central.limiting_age
        return np.arange(min(max(_HEADLINE_AGE, self.central.first_age), limit - 1), limit)

    @cached_property
    def horizon(self) -> int:
        """The years over which the trend is judged; 0 if the path is too short for that."""
        for years in _HORIZONS:
            try:
                self.central.q(int(self.fitted_ages[0]), self.year + years)
            except InputError:
                continue
            return years
        return 0

    def first_rates(self, ages: Ints) -> Floats:
        return np.exp(np.interp(ages, self._read_ages, self._first))

    def level(self, band: Band) -> float:
        return math.log(band.standard @ self.first_rates(band.ages))

    def slope(self, band: Band) -> float:
        last = np.exp(np.interp(band.ages, self._read_ages, self._last))
        return (math.log(band.standard @ last) - self.level(band)) / self.horizon

    @cached_property
    def _read_ages(self) -> Ints:
        ages, limit = self.fitted_ages, self.central.limiting_age
        older = np.arange(ages[-1], limit, 2 * _AGE_STEP)
        return np.unique(np.concatenate([ages[:_AGE_STEP], ages[::_AGE_STEP], older, [limit - 1]]))

    @cached_property
    def _first(self) -> Floats:
        return self._log_rates(self.year)

    @cached_property
    def _last(self) -> Floats:
        return self._log_rates(self.year + self.horizon)

    def _log_rates(self, year: int) -> Floats:
        central, cohorts = self.central, map(Cohort, self._read_ages.tolist())
        q = [central.weights @ asking.rates(central, each, year, 1)[:, 0] for each in cohorts]
        return log_rates(np.array(q))


def _shocked_end(path: _Path, whole: Band, shocks: dict[int, float]) -> Iterator[str]:
    """A model may have coped with a shock, so it counts only if the projection follows it."""
    if not shocks:
        return
    year = max(shocks, key=lambda each: abs(shocks[each]))
    line = whole.recent_trend(path.year)
    gap, ends_in_one = path.level(whole) - line.level, max(shocks) > whole.years[-1]
    if gap * np.sign(shocks[year]) > _SHOCKED_LEVEL * (1 if ends_in_one else 2):
        yield (
            f"The data end in a shock: mortality in {year} is {_apart(shocks[year])} the earlier "
            f"trend, and the projection starts {_apart(gap)} it, so the shock sets the level and "
            f"the trend. Give {spans(shocks)} {_SHOCK_CURE}."
        )


def _shocked_start(path: _Path, whole: Band, shocks: dict[int, float]) -> Iterator[str]:
    if not shocks or (year := min(shocks)) > whole.years[0] or not path.horizon:
        return
    tilt = -shocks[year] / (whole.years[-1] - year)
    projected, observed = path.slope(whole), whole.trend(path.year).slope
    if abs(tilt) > _SHOCKED_TREND and (projected - observed) / tilt > 0.5:
        yield (
            f"The data begin in a shock: mortality in {year} is {_apart(shocks[year])} the later "
            f"trend, and projected rates change by {projected:+.1%} a year, against "
            f"{observed:+.1%} in the other years. Give {spans(shocks)} {_SHOCK_CURE}."
        )


def _first_year(path: _Path, whole: Band, bands: list[Band]) -> Iterator[str]:
    found = []
    for band in [whole, *bands]:
        line = band.recent_trend(path.year)
        gap, limit = path.level(band) - line.level, _LEVEL if band is whole else _BAND_LEVEL
        if abs(gap) > limit + _STANDARD_ERRORS * line.level_error:
            found.append((abs(gap), gap, _range(band)))
    if found:
        _, gap, ages = max(found)
        yield (
            f"At ages {ages}, the rates projected for {path.year} are {_apart(gap)} the trend of "
            "the latest observed ones. These projections are unreliable; fit only ages that the "
            "model suits, or fewer years, or start from the observed rates (jump_off='observed', "
            "in a built-in model)."
        )


def _long_run(path: _Path, bands: list[Band]) -> Iterator[str]:
    """Any pace between that of all the years and that of the latest is believable."""
    lines = [(band.trend(path.year), band.recent_trend(path.year)) for band in bands]
    projected = np.array([path.slope(band) for band in bands])
    low, high = np.array([_believable_slopes(*each) for each in lines]).T
    beyond = np.abs(projected - np.clip(projected, low, high))
    worst = int(beyond.argmax())
    pace = (
        f"rates at ages {_range(bands[worst])} change by {projected[worst]:+.1%} a year over the "
        f"next {path.horizon} years, against {lines[worst][0].slope:+.1%} in the data"
    )
    ages, middles = path.later_life, [band.ages.mean() for band in bands]

    def expectancy(slopes: Floats) -> float:
        change = np.interp(ages, middles, slopes) * np.arange(len(ages))
        return float(_years_lived(path.first_rates(ages) * np.exp(change)).sum())

    own = _cohort_expectancy(path)
    if own < (1 - _EXPECTANCY) * expectancy(high) or own > (1 + _EXPECTANCY) * expectancy(low):
        plain = expectancy(np.array([whole.slope for whole, _ in lines]))
        yield (
            f"Cohort life expectancy at {ages[0]} is {own:.1f}, against {plain:.1f} if the "
            f"observed improvement went on: {pace}. {_TREND_CURE}"
        )
    elif beyond[worst] > _BAND_TREND or (high[worst] < 0 and projected[worst] > _RISE):
        yield f"Projected {pace}. {_TREND_CURE}"


def _from_few_years(path: _Path, whole: Band) -> Iterator[str]:
    """So few years are no yardstick, and may be all shock, so the pace is judged by itself."""
    if not _LASTING_PACES[0] < (pace := path.slope(whole)) < _LASTING_PACES[1]:
        yield (
            f"Projected rates change by {pace:+.1%} a year, on the evidence of only "
            f"{len(whole.years)} years. Long projections are unreliable; fit "
            f"{2 * RECENT_YEARS} years or more."
        )


def _believable_slopes(whole: Line, recent: Line) -> tuple[float, float]:
    margin = _STANDARD_ERRORS * whole.slope_error
    return min(whole.slope - margin, recent.slope), max(whole.slope + margin, recent.slope)


def _cohort_expectancy(path: _Path) -> float:
    try:
        alive = path.central.survival(int(path.later_life[0]), year=path.year)
    except InputError:  # the path ends before the cohort does
        return math.nan
    return float(path.central.weights @ alive.sum(axis=1)) - 0.5


def _years_lived(rates: Floats) -> Floats:
    """At each age and then at the limiting one, by a life that starts at the first."""
    alive = np.exp(-np.cumsum([0, *rates, np.inf]))
    return np.asarray((alive[:-1] + alive[1:]) / 2)


def _apart(log_ratio: float) -> str:
    return f"{abs(math.expm1(log_ratio)):.0%} {'above' if log_ratio > 0 else 'below'}"


def _range(band: Band) -> str:
    return f"{band.ages[0]}-{band.ages[-1]}"
