"""The base class of books."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import attrs

from actuarial._ages import AGE
from actuarial._tasks import Progress
from actuarial.contracts.instrument import Instrument
from actuarial.portfolio import engine
from actuarial.portfolio.basis import Basis, checked_basis, common_year
from actuarial.portfolio.later import LaterInstrument, aged
from actuarial.portfolio.moments import Utility
from actuarial.portfolio.valuation import Valuation

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


def _copied(terms: Mapping[str, float]) -> Mapping[str, float]:
    return dict(terms)


@attrs.frozen
class Trade:
    """What one hedge bought: in a sentence, and as named figures."""

    description: str
    terms: Mapping[str, float] = attrs.field(factory=dict, converter=_copied)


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
        after: int = 0,
        pricing: Basis | None = None,
        utility: Utility | None = None,
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> Valuation:
        """The moments of the present value of all payments.

        Args:
            basis: The mortality, interest and date.
            after: Value the book this many years on, given that its lives are then all alive.
                Earlier payments are left out, and the scenarios keep their weights.
            pricing: A basis on which to work out ``cost``, which is otherwise the mean.
            utility: A function of ``(mean, std, cost)`` to replace 1 / (cv * cost).
            progress: Called with the scenarios done so far and their total.
            executor: Runs the chunks of scenarios, which otherwise run in turn.
        """
        if after := AGE.clean("after", after):
            _year(self, basis, pricing)
            later = _Later(self, basis, after)
            priced = None if pricing is None else pricing._after(after)
            return later.value(
                basis._after(after),
                pricing=priced,
                utility=utility,
                progress=progress,
                executor=executor,
            )
        return valued([self], basis, pricing, utility, progress, executor)[0]

    def __add__(self, other: "Portfolio") -> "Portfolio":
        if not isinstance(other, Portfolio):
            return NotImplemented
        common_year(first_book=self.year, second_book=other.year)
        return _Sum((*_parts(self), *_parts(other)))


def valued(
    books: Sequence[Portfolio],
    basis: Basis,
    pricing: Basis | None = None,
    utility: Utility | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> list[Valuation]:
    """`Portfolio.value` for several books, which share a pass over the scenarios."""
    years = [_year(book, basis, pricing) for book in books]
    prices: list[float | None] = [None] * len(books)
    if pricing is not None:
        prices = [each.mean for each in valued(books, pricing, executor=executor)]
    held = [(book.holdings(), book.instruments) for book in books]
    found = zip(engine.run(held, basis, progress, executor), years, prices, held, strict=True)
    return [Valuation(basis, x, year, price, utility, *own) for x, year, price, own in found]


def _year(book: Portfolio, basis: Basis, pricing: Basis | None) -> int | None:
    return common_year(
        book=book.year,
        basis=checked_basis(basis).year,
        pricing_basis=None if pricing is None else checked_basis(pricing, "pricing").year,
    )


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


@attrs.frozen(eq=False)
class _Later(Portfolio):
    """A book some years on."""

    book: Portfolio
    basis: Basis
    years: int

    def holdings(self) -> "Holdings":
        return aged(self.book.holdings(), self.basis.mortality, self.years)

    @property
    def instruments(self) -> tuple[Instrument, ...]:
        held = self.book.instruments
        return tuple(LaterInstrument(each, self.years, self.basis._start) for each in held)

    @property
    def year(self) -> int | None:
        return None if self.book.year is None else self.book.year + self.years


def _parts(book: Portfolio) -> tuple[Portfolio, ...]:
    return book.parts if isinstance(book, _Sum) else (book,)
