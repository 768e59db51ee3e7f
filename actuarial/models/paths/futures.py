"""The scenarios of a fit that gives only its paths."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, keeps_read_only
from actuarial.errors import InputError, PluginError
from actuarial.models import kannisto
from actuarial.models.grid.simulation import Sharing, period_normals
from actuarial.models.model import Recipe
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort, shifted
from actuarial.scenarios.draws import Sampling, independent_draws

Rule = Callable[[Floats, Ints, Ints], Floats]


def checked_rates(rule: Rule, normals: Floats, rows: Ints, steps: Ints) -> Floats:
    rates = np.array(rule(normals, rows, steps), dtype=np.float64)
    if rates.shape != (shape := (len(normals), len(rows))):
        raise PluginError(f"paths() must return shape {shape}, not {rates.shape}.")
    if not (np.isfinite(rates) & (rates >= 0)).all():
        raise PluginError(
            "paths() gave a death rate that is negative, missing or infinite; if the data have "
            "empty cells or cells with no deaths, fit other ages, or tell the model's author."
        )
    return rates


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Paths(Scenarios):
    """The scenarios take the ``rules`` in turn, and a chunk draws its normals when first asked.

    ``given`` are normals by step, source and scenario. With none and no seed, all are zero.
    """

    rules: tuple[Rule, ...]
    sources: int
    first_year: int
    first_age: int
    oldest_fitted_age: int
    limiting_age: int
    slope: float
    weights: Floats
    recipe: Recipe | None = None
    seed: int | None = None
    sampling: Sampling = "random"
    sharing: Sharing | None = None
    given: Floats | None = None
    offset: int = 0
    _kept: list[Floats] | None = None  # only a chunk keeps its normals

    @property
    def select_period(self) -> int:
        return 0

    @property
    def sampled(self) -> bool:
        return self.seed is not None

    @property
    def independent_draws(self) -> Ints:
        return independent_draws(self.sampling, self.offset + np.arange(len(self)))

    def subset(self, rows: slice) -> "Paths":
        if self._kept is not None and rows == slice(0, len(self)):
            return self
        offset = self.offset + rows.start
        return attrs.evolve(self, weights=self.weights[rows], offset=offset, kept=[], recipe=None)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        if (chunk := self.subset(rows)) is not self:
            return chunk.project(cohort, year, years, slice(0, len(chunk)))
        ages, steps = cohort.age + np.arange(years), year - self.first_year + np.arange(years)
        fitted = np.minimum(ages, self.oldest_fitted_age)
        normals, turn = self._normals(int(steps[-1]) + 1), len(self.rules)
        rates = np.empty((len(self), years))
        for i in range(min(turn, len(self))):
            rule = self.rules[(self.offset + i) % turn]
            rates[i::turn] = checked_rates(rule, normals[i::turn], fitted - self.first_age, steps)
        return -np.expm1(-kannisto.extend(rates, ages - fitted, self.slope))

    def innovations(self, year: int) -> Floats:
        step = year - self.first_year
        if not self.sampled or (self.given is not None and step >= len(self.given)):
            return super().innovations(year)
        return self._normals(step + 1)[:, step]

    def _normals(self, steps: int) -> Floats:
        """By scenario, step and source."""
        kept, rows = [] if self._kept is None else self._kept, slice(0, len(self))
        if not kept or kept[0].shape[1] < steps:
            if self.given is not None:
                if steps > len(self.given):
                    raise InputError(f"{steps} years are needed, so give normals for that many.")
                drawn = self.given[:, :, shifted(rows, self.offset)]
            elif self.seed is None:
                drawn = np.zeros((steps, self.sources, len(self)))
            else:
                mix = np.eye(self.sources) if self.sharing is None else self.sharing.period
                # Enough for every cohort, which would otherwise each draw them again.
                most = max(steps, self.limiting_age - self.first_age)
                drawn = period_normals(
                    mix, self.seed, most, shifted(rows, self.offset), self.sampling
                )
            normals = drawn.transpose(2, 0, 1)
            normals.flags.writeable = False
            kept[:] = [normals]
        return kept[0][:, :steps]


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class PathQuantiles(Scenarios):
    """Every rate at a quantile of its simulated values."""

    paths: Paths
    levels: Floats
    weights: Floats
    recipe: Recipe | None

    first_year = property(lambda self: self.paths.first_year)
    first_age = property(lambda self: self.paths.first_age)
    oldest_fitted_age = property(lambda self: self.paths.oldest_fitted_age)
    limiting_age = property(lambda self: self.paths.limiting_age)
    select_period = property(lambda self: 0)
    sampled = property(lambda self: False)

    @cached_property
    def _sample(self) -> Paths:
        return self.paths.subset(slice(0, len(self.paths)))

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = self._sample.project(cohort, year, years, slice(0, len(self.paths)))
        return np.quantile(q, self.levels[rows], axis=0)
