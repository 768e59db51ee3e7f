"""The expected product of two present values on one couple, given the scenario.

If the deaths fall in different years, a value is a term for the earlier death plus one for the
later. The product of two values Y and Z then has a part for each death alone, in which the spread
within the year counts, and a part with a term from each death, in which it averages out. So every
part is a sum over single years, and none is over pairs of years.
"""

from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, ranks, sparse
from actuarial.engine.collapse import Book
from actuarial.engine.lifetimes import Lifetimes
from actuarial.engine.payoffs import Events, times


@attrs.frozen(eq=False)
class ProductMoments:
    """Tables for some couples, each of which holds one entry Y and some other value Z.

    Of the two parts with a term from each death, one has Y's earlier term and the other Z's. Here
    Y's counts twice, which is right in any sum that has each product both ways round.

    Attributes:
        groups: For each couple, its group.
        schedules: For each couple, Y's schedule.
        y_terms: By schedule, year and event, the mean that the event adds to Y.
        z_later: By couple and year, twice what the first life's death adds to the mean of Z if it
            is the later one; and likewise the second life's.
        yz_terms: By couple, year and event, the mean product of what it adds to Y and to Z.
    """

    groups: Ints
    schedules: Ints
    y_terms: Floats
    z_later: Floats
    yz_terms: Floats

    def given_scenarios(self, lives: Lifetimes) -> tuple[Floats, Floats]:
        """E[Y] and E[Y Z] by couple and scenario, both above the levels."""
        from actuarial.engine.kernels import couple_moments

        layout = lives.layout
        first, second = layout.first[self.groups], layout.second[self.groups]
        years = np.maximum(layout.last_year[first], layout.last_year[second]) + 1
        means, products = np.zeros((2, len(first), lives.alive.shape[2]))
        tables = self.schedules, self.y_terms, self.z_later, self.yz_terms
        couple_moments(lives.alive, first, second, years, *tables, means, products)
        return means, products


def product_moments(book: Book, entries: Ints, others: Any) -> ProductMoments:
    """Y is each of ``entries``. ``others`` is a sparse matrix of how much of each entry Z holds."""
    used, column = ranks(np.append(book.schedule[entries], book.schedule[others.indices]))
    y_row, z_rows = np.split(column, [len(entries)])
    z_amounts = sparse((others.data, z_rows, others.indptr), (len(entries), len(used)))
    events = book.payoffs.of(used).events()
    yz_terms = np.empty((len(entries), book.layout.years, len(attrs.fields(Events))))
    for i, terms in enumerate(attrs.astuple(events, recurse=False)):
        yz_terms[:, :, i] = np.einsum("ect,ect->et", terms[y_row], times(z_amounts, terms))
    y_terms = np.stack([terms[:, 0] for terms in attrs.astuple(events, recurse=False)], axis=-1)
    later = np.stack([events.first_later[:, 0], events.second_later[:, 0]], axis=-1)
    return ProductMoments(
        book.group[entries], y_row, y_terms, 2 * times(z_amounts, later), yz_terms
    )
