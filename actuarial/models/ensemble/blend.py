"""An ensemble's scenario sets that involve no chance: its central path and its quantiles."""

from functools import cached_property
from itertools import pairwise

import attrs
import numpy as np

from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial.data.mortality_data import MortalityData
from actuarial.models.model import Recipe
from actuarial.models.trends import observed_level
from actuarial.scenarios.asking import rates
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.centred import log_rates
from actuarial.scenarios.contract import Cohort, Futures

_BISECTIONS = 45


@attrs.frozen(repr=False, eq=False)
class Combined(Scenarios):
    """``parts`` has a set for each member, whose weights are ``shares``."""

    parts: tuple[Scenarios, ...]
    shares: Floats
    weights: Floats
    first_year: int
    recipe: Recipe | None = attrs.field(default=None, kw_only=True)

    @property
    def first_age(self) -> int:
        return max(part.first_age for part in self.parts)

    @property
    def limiting_age(self) -> int:
        return min(part.limiting_age for part in self.parts)

    @property
    def oldest_fitted_age(self) -> int:
        return min(part.oldest_fitted_age for part in self.parts)

    @property
    def select_period(self) -> int:
        return max(part.select_period for part in self.parts)

    @property
    def sampled(self) -> bool:
        return False

    def reaching_back(self) -> Futures:
        parts = tuple(public(part.reaching_back()) for part in self.parts)
        first = max(part.first_year or self.first_year for part in parts)
        return attrs.evolve(self, parts=parts, first_year=first, recipe=None)

    def log_rates(self, cohort: Cohort, year: int, years: int) -> Floats:
        """log m by member, scenario and year."""
        return log_rates(np.array([rates(part, cohort, year, years) for part in self.parts]))


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Blend(Combined):
    """The weighted geometric mean of the members' central rates."""

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        mean = np.tensordot(self.shares, self.log_rates(cohort, year, years), 1)
        return np.asarray(-np.expm1(-np.exp(mean)))


@attrs.frozen(repr=False, eq=False)
class Continued(Blend):
    """A blend of fitted rates, which ``future`` takes over from its own first year.

    A year of ``data`` that is ``idle`` had no weight, and so has no fitted rates. It gets those of
    the last year that had, at the level that was observed, since a book's own deaths in that year
    must be set against the shock too.
    """

    future: Blend
    data: MortalityData
    idle: frozenset[int]
    _levels: dict[int, Floats] = attrs.field(factory=dict, init=False)
    _cells: dict[tuple[Cohort, int], Floats] = attrs.field(factory=dict, init=False)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        if years > 1:
            return self._along(cohort, year, years, rows)
        if (cohort, year) not in self._cells:  # every member asks for those of a base year
            self._cells[cohort, year] = read_only(self._along(cohort, year, 1, rows))
        return self._cells[cohort, year]

    def _along(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        cuts = {self.future.first_year, *self.idle, *(each + 1 for each in self.idle)}
        edges = [year, *sorted(x for x in cuts if year < x < year + years), year + years]
        parts = []
        for start, stop in pairwise(edges):
            lives = attrs.evolve(cohort, age=cohort.age + start - year)
            if start >= self.future.first_year:
                parts.append(self.future.project(lives, start, stop - start, rows))
            elif start in self.idle:
                level = np.interp(lives.age, self.data.ages, self._level(start))
                parts.append(-np.expm1(-level * self._last_fitted(lives, start)))
            else:
                parts.append(super().project(lives, start, stop - start, rows))
        return np.hstack(parts)

    def reaching_back(self) -> Futures:
        """Whether a base table of an idle year holds the shock is not known, so that is refused."""
        return self._plain

    @cached_property
    def _plain(self) -> "Continued":
        return attrs.evolve(self, idle=frozenset())

    def _last_fitted(self, lives: Cohort, year: int) -> Floats:
        year = max(set(range(self.first_year, year)) - self.idle)
        return np.asarray(np.exp(np.tensordot(self.shares, self.log_rates(lives, year, 1), 1)))

    def _level(self, year: int) -> Floats:
        if year not in self._levels:
            ages = np.minimum(self.data.ages, self.limiting_age - 1).tolist()
            fitted = np.array([self._last_fitted(Cohort(age), year).item() for age in ages])
            self._levels[year] = observed_level(self.data, year, fitted)
        return self._levels[year]


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class MixedQuantiles(Combined):
    """Each rate at a quantile of the mixture of the members' laws.

    Each part holds its member's quantiles of log m at the normal scores ``z``, which rise. Between
    them the score is taken as linear in log m, and so it is beyond the ends.
    """

    z: Floats
    levels: Floats

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        from scipy.special import ndtr, ndtri

        levels, knots = self.levels[rows], self.log_rates(cohort, year, years)
        # The mixture's quantile lies among the members' own at that level.
        own = knots[:, np.abs(self.z - ndtri(levels)[:, None]).argmin(axis=1)]
        low, high = own.min(axis=0), own.max(axis=0)
        widths = np.maximum(np.diff(knots, axis=1), 1e-12)[:, :, None]
        least, most = np.zeros(len(self.z) - 1), np.ones(len(self.z) - 1)
        least[0], most[-1] = -np.inf, np.inf
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            passed = np.moveaxis((middle - knots[:, :-1, None]) / widths, 1, -1)
            scores = self.z[0] + np.clip(passed, least, most) @ np.diff(self.z)
            below = np.tensordot(self.shares, ndtr(scores), 1) < levels[:, None]
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray(-np.expm1(-np.exp((low + high) / 2)))
