"""The base class of books."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs

from actuarial._tasks import Progress
from actuarial.contracts.instrument import Instrument
from actuarial.portfolio import engine
from actuarial.portfolio.basis import Basis, checked_basis, common_year
from actuarial.portfolio.valuation import Utility, Valuation

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


@attrs.frozen
class Trade:
    """What one hedge bought: in a sentence, and as named figures."""

    description: str
    terms: Mapping[str, float] = attrs.field(factory=dict)


class Portfolio(ABC):
    """A book of contracts. A subclass says only what it holds; ``a + b`` holds both books."""

    @abstractmethod
    def holdings(self) -> "Holdings":
        """The lives, and the contracts on each."""

    @property
    def instruments(self) -> tuple[Instrument, ...]:
        """The index instruments held."""
        return ()

    @property
    def year(self) -> int | None:
        """The year at whose 1 January the ages stand, if the book is dated."""
        return None

    @property
    def trades(self) -> tuple[Trade, ...]:
        """What each hedge applied to the book bought, oldest first."""
        return ()

    def value(
        self,
        basis: Basis,
        *,
        pricing: Basis | None = None,
        utility: Utility | None = None,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> Valuation:
        """The moments of the present value of all payments.

        Args:
            basis: The mortality, interest and date.
            pricing: A basis on which to work out ``cost``, which is otherwise the mean.
            utility: A function of ``(mean, std, cost)`` to replace 1 / (cv * cost).
            progress: Called with the scenarios done so far and their total.
            executor: Runs the chunks of scenarios, which otherwise run in turn.
        """
        year = common_year(
            book=self.year,
            basis=checked_basis(basis).year,
            pricing_basis=None if pricing is None else checked_basis(pricing, "pricing").year,
        )
        price = None if pricing is None else self.value(pricing, executor=executor).mean
        moments = engine.run(self.holdings(), self.instruments, basis, progress, executor)
        scenarios = basis.mortality
        return Valuation(scenarios.weights, scenarios._models(), *moments, year, price, utility)

    def __add__(self, other: "Portfolio") -> "Portfolio":
        if not isinstance(other, Portfolio):
            return NotImplemented
        common_year(first_book=self.year, second_book=other.year)
        return _Sum((*_parts(self), *_parts(other)))


@attrs.frozen(repr=False, eq=False)
class _Sum(Portfolio):
    """Books on separate lives."""

    parts: tuple[Portfolio, ...]

    def holdings(self) -> "Holdings":
        first, *rest = (part.holdings() for part in self.parts)
        return first._beside(*rest)

    @property
    def instruments(self) -> tuple[Instrument, ...]:
        return tuple(each for part in self.parts for each in part.instruments)

    @property
    def year(self) -> int | None:
        return next((part.year for part in self.parts if part.year is not None), None)

    @property
    def trades(self) -> tuple[Trade, ...]:
        return tuple(each for part in self.parts for each in part.trades)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


def _parts(book: Portfolio) -> tuple[Portfolio, ...]:
    return book.parts if isinstance(book, _Sum) else (book,)
