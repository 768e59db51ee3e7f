"""What schedules are worth, given the years of death. No scenario enters here.

A schedule has a part on each status: the first life, the second, and both being alive. So on a
couple, Y = F(T1) + G(T2) + H(min(T1, T2)). Once it is known who dies first, Y is a sum of one term
for each death, and only a tie, when both die in one year, needs more.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, Ints
from actuarial.contracts.legs import STATUSES, Legs
from actuarial.contracts.within_year import WithinYear
from actuarial.contracts.year_values import year_values
from actuarial.economy.interest import Interest


@attrs.frozen(eq=False)
class Events:
    """What each death adds to a couple's value, with the axes of `Values.first`.

    Attributes:
        first_earlier: The first life's death, if it is in an earlier year than the second's.
        first_later: The first life's death, if it is in a later year.
        second_earlier: The second life's death, if it is in an earlier year than the first's.
        second_later: The second life's death, if it is in a later year.
        tie: Both deaths, if they are in one year.
    """

    first_earlier: Floats
    first_later: Floats
    second_earlier: Floats
    second_later: Floats
    tie: Floats


@attrs.frozen(eq=False)
class Values:
    """The present values of some rows, which are schedules or all that a life holds.

    Attributes:
        levels: By row, the value that is the same whenever the lives die.
        first: By row, component and year of death, the part on the first life. Component 0 is the
            mean above the level. The others are the spread that comes from the moment of death
            within its year, and are uncorrelated with unit variance.
        second: Likewise, the part on the second life.
        both: Likewise, the part that ends with the earlier death.
        within: What those components are.
    """

    levels: Floats
    first: Floats
    second: Floats
    both: Floats
    within: WithinYear

    def combined(self, amounts: Any) -> "Values":
        """Those of new rows. ``amounts`` is a matrix of how much each holds of each row here."""
        first, second, both = (times(amounts, x) for x in (self.first, self.second, self.both))
        return Values(amounts @ self.levels, first, second, both, self.within)

    def events(self) -> Events:
        first, second, both = self.first, self.second, self.both
        mean = first[:, 0] + second[:, 0] + both[:, 0] + tie_means(both, self.within)
        spreads = np.concatenate([first[:, 1:], second[:, 1:], both[:, 1:]], axis=1)
        spread = spreads.transpose(2, 0, 1) @ self.within.tie.root[: first.shape[2]]
        tie = np.concatenate([mean[:, None], spread.transpose(1, 2, 0)], axis=1)
        return Events(first + both, first, second + both, second, tie)


@attrs.frozen(eq=False)
class Payoffs:
    """A table of the parts of some schedules. Its row 0 stands for a part that pays nothing.

    Attributes:
        rows: By status and schedule, the row of that part.
        levels: By row, as in `Values`.
        parts: By row, component and year of death, as in `Values`.
        sizes: By row and year of death, the size of the mean before anything cancels in it.
        secured: By row and year, what is sure above the level on starting the year alive.
        within: What the components are.
    """

    rows: dict[str, Ints]
    levels: Floats
    parts: Floats
    sizes: Floats
    secured: Floats
    within: WithinYear

    def of(self, schedules: Ints, years: int | None = None) -> Values:
        """The values of these schedules, for deaths in the first ``years``."""
        first, second, both = (self.rows[status][schedules] for status in STATUSES)
        parts, levels = self.parts[:, :, :years], self.levels_of(schedules)
        return Values(levels, parts[first], parts[second], parts[both], self.within)

    def levels_of(self, schedules: Ints) -> Floats:
        return np.asarray(sum(self.levels[rows[schedules]] for rows in self.rows.values()))


def payoffs(
    schedules: Sequence[Legs], interest: Interest, years: int, *, even: bool = False
) -> Payoffs:
    """For deaths in the first ``years``. See `within_year` for ``even``."""
    rows = {status: np.zeros(len(schedules), np.int64) for status in STATUSES}
    held: list[Legs] = [{}]
    for i, legs in enumerate(schedules):
        for status in dict.fromkeys(leg.status for leg in legs):
            rows[status][i] = len(held)
            held.append({leg: amounts for leg, amounts in legs.items() if leg.status == status})
    values = year_values(held, interest, years, even=even)
    earlier = values.earlier
    means, sizes = earlier + values.died, np.abs(earlier) + np.abs(values.died)
    # Measured from its value nearest zero, a constant has exactly no variance, and a small mean is
    # not the difference of two large numbers.
    levels = means[np.arange(len(means)), np.abs(means).argmin(axis=1)]
    means -= levels[:, None]
    means[(np.abs(means) < ROUNDING * sizes).all(axis=1, where=means != 0)] = 0
    parts = np.concatenate([means[:, None], values.spread.swapaxes(1, 2)], axis=1)
    secured = earlier + values.entered - levels[:, None]
    return Payoffs(rows, levels, parts, sizes, secured, values.within)


def tie_means(both: Floats, within: WithinYear) -> Floats:
    """What a tie adds to the mean, as the earlier of two deaths in a year falls sooner than one.

    ``both`` is by row, component and year, and the result by row and year.
    """
    return np.asarray(np.einsum("rct,tc->rt", both[:, 1:], within.tie.mean[: both.shape[2]]))


def times(matrix: Any, array: Floats) -> Floats:
    """A matrix, dense or sparse, applied along the first axis."""
    flat = array.reshape(len(array), int(np.prod(array.shape[1:])))
    return np.asarray(matrix @ flat).reshape(matrix.shape[0], *array.shape[1:])
