"""A book with a hedge on it."""

import datetime
from collections.abc import Iterable

import attrs

from actuarial._notebook import figures_html
from actuarial.contracts.instrument import Instrument
from actuarial.portfolio.basis import Basis, checked_basis, common_date
from actuarial.portfolio.joining import side_by_side, with_riders
from actuarial.portfolio.portfolio import Holdings, Portfolio, Trade


@attrs.frozen(init=False, repr=False, eq=False)
class HedgedPortfolio(Portfolio):
    """A book and what a hedge bought for it. The sizes are fixed, so any basis can value it.

    Args:
        portfolio: The book before this hedge; it may be hedged already.
        basis: The basis the hedge was sized on. Only its date is kept.
        trade: What was bought.
        riders: Holdings on the book's own lives. Negative amounts hand payments to someone else.
        added: A book of other lives.
        instruments: Index instruments bought.
    """

    _holdings: Holdings
    instruments: tuple[Instrument, ...]
    year: int | None
    trades: tuple[Trade, ...]
    date: datetime.date | None = attrs.field(kw_only=True)

    def __init__(
        self,
        portfolio: Portfolio,
        basis: Basis,
        trade: Trade,
        *,
        riders: Holdings | None = None,
        added: Portfolio | None = None,
        instruments: Iterable[Instrument] = (),
    ) -> None:
        holdings = portfolio.holdings()
        if riders is not None:
            holdings = with_riders(holdings, riders)
        if added is not None:
            portfolio, holdings = portfolio + added, side_by_side([holdings, added.holdings()])
        year, date = common_date(book=portfolio, basis=checked_basis(basis))
        self.__attrs_init__(
            holdings,
            (*portfolio.instruments, *instruments),
            year,
            (*portfolio.trades, trade),
            date=date,
        )

    def holdings(self) -> Holdings:
        return self._holdings

    def _repr_html_(self) -> str:
        return figures_html({f"trade {i}": x.description for i, x in enumerate(self.trades, 1)})

    def __repr__(self) -> str:
        return f"<HedgedPortfolio: {' '.join(trade.description for trade in self.trades)}>"
