"""Whether a hedge is worth its fee."""

import math
from collections.abc import Mapping

import attrs

from actuarial.hedging.errors import added_cost_error
from actuarial.portfolio.portfolio import Portfolio
from actuarial.portfolio.valuation import Valuation, moments_of

DEFAULT_LOSS = "expected_default_loss"
"""The term of a `Trade` that tells how much of its cost is no fee."""

# Standard errors. Fresh paths of the same model differ by more about once in 400 times.
_BEYOND_CHANCE = 3


@attrs.frozen
class Cost:
    """What a hedge adds to a book's mean, free of sampling noise.

    It is found on the scenarios that the hedge was priced on, where a fair price adds nothing.

    Attributes:
        added: All of it.
        fee: The part that is charged over fair value.
        default_loss: The part that is expected to be lost if the other side fails.
        error: The standard error of the fair value itself.
    """

    added: float
    fee: float
    default_loss: float
    error: float

    def judged(self, before: Valuation, after: Valuation) -> "Cost":
        """On another basis the fair value can differ, by more than sampling would explain."""
        added = after.mean - before.mean
        chance = _BEYOND_CHANCE * math.hypot(self.error, added_cost_error(before, after))
        if abs(added - self.added) <= chance + _rounding(before):
            return self
        return attrs.evolve(self, added=added)


def costs_of(books: Mapping[str, Portfolio], values: Mapping[str, Valuation]) -> dict[str, Cost]:
    """From the values on the basis that the hedges were sized on. The unhedged book is first."""
    earlier, base = len(next(iter(books.values())).trades), next(iter(values.values()))
    found = {}
    for name, value in values.items():
        loss = math.fsum(x.terms.get(DEFAULT_LOSS, 0) for x in books[name].trades[earlier:])
        if abs(fee := value.mean - base.mean - loss) <= _rounding(base):
            fee = 0.0
        found[name] = Cost(fee + loss, fee, loss, added_cost_error(base, value))
    return found


def _rounding(value: Valuation) -> float:
    return 1e-10 * moments_of(value).size
