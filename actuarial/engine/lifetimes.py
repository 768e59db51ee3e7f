"""In which year a layout's lives die: in each scenario of a chunk, and on average.

Given a scenario, two lives die independently. So a couple's chances are products of two cohorts'.
"""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial._survival import survival
from actuarial.engine.layout import Layout


@attrs.frozen(eq=False)
class Expected:
    """Probabilities summed over the scenarios with some weights. Every mean is linear in them.

    Attributes:
        layout: Whose they are.
        deaths: By cohort and year, that a life dies in the year.
        both_alive: By couple and year, that both start the year alive.
        ties: By couple and year, that both die in it.
    """

    layout: Layout
    deaths: Floats
    both_alive: Floats
    ties: Floats

    @property
    def nbytes(self) -> int:
        return self.deaths.nbytes + self.both_alive.nbytes + self.ties.nbytes

    def ends(self, status: str) -> Floats:
        """By group and year, that the first life, the second or "both" ends in the year."""
        if status != "both":
            return self.deaths[self.layout.first if status == "first" else self.layout.second]
        return self._by_group(-np.diff(self.both_alive, append=0))

    def alive(self, status: str) -> Floats:
        """By group and time 0, 1, ..., that the status lasts to then. The last column is 0."""
        return still_alive(self.ends(status))

    @property
    def group_ties(self) -> Floats:
        return self._by_group(self.ties)

    def _by_group(self, of_couples: Floats) -> Floats:
        return np.vstack([np.zeros((self.layout.singles, self.layout.years)), of_couples])

    def __add__(self, other: "Expected") -> "Expected":
        both_alive = self.both_alive + other.both_alive
        return Expected(self.layout, self.deaths + other.deaths, both_alive, self.ties + other.ties)


@attrs.frozen(eq=False)
class Lifetimes:
    """Probabilities by year, cohort and scenario.

    Attributes:
        layout: Whose they are.
        alive: That a life starts the year alive. It has one more year, when nobody does.
        deaths: That it dies in the year.
    """

    layout: Layout
    alive: Floats
    deaths: Floats

    @staticmethod
    def of(layout: Layout, q: Floats) -> "Lifetimes":
        """``q`` has the same axes, is 1 from each cohort's last year on, and is overwritten."""
        alive = survival(q)
        q *= alive[:-1]
        return Lifetimes(layout, alive, q)

    def expected(self, weights: Floats) -> Expected:
        layout = self.layout
        both_alive, ties = np.zeros((2, len(layout.first) - layout.singles, layout.years))
        if layout.has_couples:
            from actuarial.engine.kernels import mean_chances

            mean_chances(self.alive, *self._couples, weights.copy(), both_alive, ties)
        return Expected(layout, (self.deaths @ weights).T, both_alive, ties)

    def over_couples(self, on_both_alive: Floats, on_ties: Floats) -> Floats:
        """By year and scenario, the expected total of some amounts by couple and year.

        The first are paid if both lives start the year alive, and the second if both die in it.
        """
        totals = np.zeros((self.layout.years, self.alive.shape[2]))
        if on_both_alive.any() or on_ties.any():
            from actuarial.engine.kernels import sum_over_couples

            amounts = np.ascontiguousarray(on_both_alive), np.ascontiguousarray(on_ties)
            sum_over_couples(self.alive, *self._couples, *amounts, totals)
        return totals

    @property
    def _couples(self) -> tuple[Ints, Ints, Ints]:
        """The cohorts of their lives, and the years that both can start alive."""
        layout = self.layout
        first, second = layout.first[layout.couples], layout.second[layout.couples]
        return first, second, np.minimum(layout.last_year[first], layout.last_year[second]) + 1


def by_cohort(layout: Layout, on_first: Floats, on_second: Floats) -> Floats:
    """Amounts by group and year on each of its two lives, summed by year and cohort."""
    total = np.zeros((len(layout.last_year), layout.years))
    np.add.at(total, layout.first, on_first)
    np.add.at(total, layout.second, on_second)
    return np.ascontiguousarray(total.T)


def still_alive(ends: Floats) -> Floats:
    """The chance of lasting to each time, from those of ending in each year on the last axis."""
    padded = np.concatenate([ends, np.zeros_like(ends[..., :1])], axis=-1)
    return padded[..., ::-1].cumsum(axis=-1)[..., ::-1]
