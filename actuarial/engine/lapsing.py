"""The policies of a book that can lapse.

Everything that is linear in the payments sees only their mean over the time of lapse, which is an
ordinary schedule. What is kept here serves the rest: the holdings of one policy share one time of
lapse, which adds to their variance, and two policies lapse independently.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Ints, ranks, sparse
from actuarial.contracts.outcomes import Contract
from actuarial.economy.interest import Interest
from actuarial.engine.variants import Variants


@attrs.frozen(eq=False)
class Lapsing:
    """A row here is one policy of one variant of a life.

    Attributes:
        contracts: For each of the book's schedules that can lapse, what it is the mean of.
        interest: That at which they are valued.
        holdings: The variants' holdings that can lapse.
        row: For each of those, its row.
        variant: For each row, its variant, in ascending order.
        amounts: A sparse matrix of what each row holds of each of the book's entries.
    """

    contracts: dict[int, Contract]
    interest: Interest
    holdings: Ints
    row: Ints
    variant: Ints
    amounts: Any

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for equal contracts."""

        def terms(contract: Contract) -> Iterator[object]:
            yield contract.lapses
            yield from ((leg, amounts.tobytes()) for leg, amounts in contract.legs.items())

        return tuple((i, *terms(contract)) for i, contract in self.contracts.items())


def lapsing(
    variants: Variants, contracts: dict[int, Contract], interest: Interest, law: Ints, entry: Ints
) -> Lapsing:
    """For each holding, ``law`` numbers its lapses, with 0 for none, and ``entry`` is its entry."""
    columns, holdings = variants.columns, np.flatnonzero((law > 0) & ~variants.corrects)
    life = columns.life[holdings]
    _, policy = ranks(life * len(columns.labels) + columns.policy[holdings])
    rows, row = ranks(policy * (law.max() + 1) + law[holdings])
    variant = np.zeros(len(rows), np.int64)
    variant[row] = life
    shape = len(rows), entry.max() + 1
    amounts = sparse((columns.amount[holdings], (row, entry[holdings])), shape)
    return Lapsing(contracts, interest, holdings, row, variant, amounts)
