"""Warn when a book's value rests on ages for which its table gave no rates."""

import numpy as np

from actuarial.contracts.legs import horizon
from actuarial.data.invented_end import is_material, warn_of_invented_end
from actuarial.engine.lifetimes import still_alive
from actuarial.engine.means import entry_means
from actuarial.engine.moments import Moments
from actuarial.scenarios.life_tables import invented_from


def warn_of_invented_ends(moments: Moments) -> None:
    """A life counts if it reaches the invented age while its contract still depends on it."""
    if not is_material(moments.valuer.futures.invented_from, 1):
        return
    book, columns = moments.book, moments.book.variants.columns
    layout, expected = book.layout, moments.valuer.expected(book.layout)
    ends = np.array([horizon(legs) for legs in book.schedules], np.int64)[book.schedule]
    # A few large pensions matter among many small policies, and so does one that is valued at
    # nothing because it starts after the table ends. So lives are counted by value and by number.
    by_value = np.abs(book.totals * entry_means(book, expected))
    by_number = np.bincount(book.entry, columns.lives[columns.life], len(ends))
    cohorts = np.append(layout.first[book.group], layout.second[book.group])
    ages, alive = np.array([*(x.age for x in layout.cohorts), 0]), still_alive(expected.deaths)
    for name in dict.fromkeys(x.population for x in layout.cohorts):
        if (age := invented_from(moments.valuer.futures, name)) is None:
            continue
        own = np.array([*(x.population == name for x in layout.cohorts), False])[cohorts]
        time = np.maximum(age - ages[cohorts], 0)
        reach = alive[cohorts, np.minimum(time, layout.years)] * (time < np.tile(ends, 2))
        counts = [np.tile(each, 2) * own for each in (by_value, by_number)]
        share = max((x @ reach / x.sum() for x in counts if x.any()), default=0)
        table = "The table" if name is None else f"The table of {name}"
        warn_of_invented_end(age, share, lives="the book's lives", table=table)
