"""A book's own mortality whose level and slope differ from one scenario to the next."""

import attrs
import numpy as np

from actuarial._arrays import Floats, keeps_read_only
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Futures, Rating, View, rows_of
from actuarial.scenarios.parts import mapped, one_population, strata


@attrs.frozen
class Tilt:
    """How a level and a slope by age move log m. Beyond ``ages``, the nearest of them holds."""

    pivot: float
    ages: tuple[int, int]

    def terms(self, ages: Floats) -> Floats:
        """A row for the level and a row for the slope, with a column an age."""
        return np.stack([np.ones(len(ages)), np.clip(ages, *self.ages) - self.pivot])


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Tilted(Rating):
    """``draws`` has a level and a slope for each scenario, and ``estimate`` is their mean."""

    tilt: Tilt
    estimate: Floats
    draws: Floats | None

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        own = self.estimate if self.draws is None else self.draws[rows]
        q = rates(rows_of(self.whole, rows), cohort, year, years)
        logs = np.log1p(-np.minimum(q, 1 - 1e-16))
        logs *= np.exp(own @ self.tilt.terms(cohort.age + np.arange(years, dtype=float)))
        return np.asarray(-np.expm1(logs, out=logs))

    def over(self, part: Futures, rows: slice) -> Futures:
        draws = None if self.draws is None else self.draws[rows]
        return attrs.evolve(self, whole=part, draws=draws)


def tilted(
    futures: Futures, population: str | None, tilt: Tilt, estimate: Floats, draws: Floats | None
) -> Futures:
    """``draws`` has a row for each scenario of the whole set."""
    done = 0

    def change(part: Futures, name: str | None) -> Futures:
        nonlocal done
        if name != population:
            return part
        done += len(part)
        own = None if draws is None else draws[done - len(part) : done]
        return Tilted(part, tilt, estimate, own)

    return mapped(futures, change)


def is_uncertain(futures: Futures) -> bool:
    return any(
        _certain(part) is not part
        for _, stratum in strata(futures)
        for part in (one_population(stratum, name) for name in stratum.populations or [""])
    )


def certain(futures: Futures) -> Futures:
    """The same futures, with every book's level and slope at its estimate."""
    return mapped(futures, lambda part, _: _certain(part))


def _certain(part: Futures) -> Futures:
    if not isinstance(part, View):
        return part
    if (whole := _certain(part.whole)) is not part.whole:
        part = attrs.evolve(part, whole=whole)
    return (
        attrs.evolve(part, draws=None)
        if isinstance(part, Tilted) and part.draws is not None
        else part
    )
