"""In which year a group's lives die, in each scenario of a chunk."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial._survival import survival
from actuarial.portfolio.couple import Unit, members
from actuarial.scenarios.asking import (
    rates,
)
from actuarial.scenarios.contract import Cohort, Futures

_KEPT_BYTES = 128 * 2**20


@attrs.frozen
class Deaths:
    """Probabilities by year and scenario. The last year stands for every later one too.

    Attributes:
        ends: That each status ends in the year: the first life, and for a couple also the second
            and their both being alive.
        tie: For a couple, that both die in the year.
    """

    ends: tuple[Floats, ...]
    tie: Floats | None = None

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.ends if self.tie is None else (*self.ends, self.tie))

    def weighted(self, weights: Floats) -> "Deaths":
        """Their sums over the scenarios. Every mean is linear in them."""
        tie = None if self.tie is None else self.tie @ weights
        return Deaths(tuple(each @ weights for each in self.ends), tie)

    def __add__(self, other: "Deaths") -> "Deaths":
        sums = tuple(a + b for a, b in zip(self, other, strict=True))
        return Deaths(sums[:3], *sums[3:])


class Lifetimes:
    """A chunk's survival curves. Couples share their cohorts, so the latest are kept."""

    def __init__(self, chunk: Futures, year: int) -> None:
        self._chunk, self._year = chunk, year
        self._kept: dict[Cohort, Floats] = {}
        self._bytes = 0

    def deaths(self, unit: Unit, years: tuple[int, ...]) -> Deaths:
        if isinstance(unit, Cohort):
            return Deaths((_ends(self._survival(unit, years[0])),))
        first, second = map(self._remembered, members(unit), years)
        n = min(years) + 1
        ends = _ends(first), _ends(second), _ends(first[:n] * second[:n])
        return Deaths(ends, ends[0][:n] * ends[1][:n])

    def _survival(self, cohort: Cohort, years: int) -> Floats:
        return survival(rates(self._chunk, cohort, self._year, years).T)

    def _remembered(self, cohort: Cohort, years: int) -> Floats:
        alive = self._kept.pop(cohort, np.zeros(0))
        if len(alive) <= years:
            self._bytes -= alive.nbytes
            alive = self._survival(cohort, years)
            self._bytes += alive.nbytes
        while self._bytes > _KEPT_BYTES and self._kept:
            self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
        self._kept[cohort] = alive
        return alive[: years + 1]


def mean_deaths(
    units: Iterable[tuple[Unit, tuple[int, ...]]],
    chunks: Iterable[tuple[Futures, Floats]],
    year: int,
) -> list[Deaths]:
    """For each unit and its years, the weighted sum over chunks that come with their weights."""
    units = list(units)
    sums: list[Deaths] = []
    for chunk, weights in chunks if units else ():
        lifetimes = Lifetimes(chunk, year)
        own = [lifetimes.deaths(*each).weighted(weights) for each in units]
        sums = [a + b for a, b in zip(sums, own, strict=True)] if sums else own
    return sums


def alive(ends: Floats) -> Floats:
    """The probability that a status lasts to each time, from 1 down to 0."""
    curve = np.concatenate([ends, np.zeros_like(ends[:1])])
    if ends.ndim == 1:
        return curve[::-1].cumsum()[::-1]
    # Row by row is several times faster than cumsum, which does not vectorise across scenarios.
    for later, earlier in pairwise(curve[::-1]):
        earlier += later
    return curve


def _ends(alive: Floats) -> Floats:
    ends = np.empty(alive.shape)
    np.subtract(alive[:-1], alive[1:], out=ends[:-1])
    ends[-1] = alive[-1]
    return ends
