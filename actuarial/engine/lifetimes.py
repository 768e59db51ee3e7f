"""In which year a layout's lives die: in each scenario of a chunk, and on average.

Given a scenario, two lives die independently. So a couple's chances are products of two cohorts',
and a sum over many couples is a matrix product for each year.
"""

import attrs
import numpy as np

from actuarial._arrays import Floats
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
        return Expected(
            self.layout,
            (self.deaths @ weights).T,
            self.mean_products(self.alive, self.alive, weights),
            self.mean_products(self.deaths, self.deaths, weights),
        )

    def mean_products(self, of_first: Floats, of_second: Floats, weights: Floats) -> Floats:
        """By couple and year, the weighted sum over scenarios of the product of two chances.

        ``of_first`` and ``of_second`` are by year, cohort and scenario, like `alive`.
        """
        found = np.zeros((len(self.layout.first) - self.layout.singles, self.layout.years))
        for tile in self.layout.tiles:
            firsts = of_first[: tile.years, tile.firsts] * weights
            every_pair = firsts @ of_second[: tile.years, tile.seconds].swapaxes(1, 2)
            found[tile.couples, : tile.years] = every_pair[:, tile.first, tile.second].T
        return found

    def sum_products(self, amounts: Floats, chances: Floats) -> Floats:
        """By year and scenario, the sum over couples of an amount times both lives' chances.

        ``amounts`` is by couple and year, and ``chances`` by year, cohort and scenario.
        """
        found = np.zeros((self.layout.years, chances.shape[2]))
        for tile in self.layout.tiles if amounts.any() else ():
            firsts, seconds = (chances[: tile.years, run] for run in (tile.firsts, tile.seconds))
            every_pair = np.zeros((tile.years, firsts.shape[1], seconds.shape[1]))
            every_pair[:, tile.first, tile.second] = amounts[tile.couples, : tile.years].T
            found[: tile.years] += np.einsum("tcs,tcs->ts", firsts, every_pair @ seconds)
        return found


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
