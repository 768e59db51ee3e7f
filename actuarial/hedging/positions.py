"""What a hedge added to a book, as something that can be scaled and combined."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.engine.columns import BY_LIFE, rows_only
from actuarial.errors import InputError
from actuarial.hedging.hedged import HedgedPortfolio
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.joining import side_by_side, with_riders
from actuarial.portfolio.portfolio import Holdings, Portfolio, Trade
from actuarial.scenarios.base import Scenarios


@attrs.frozen(eq=False)
class Position:
    """``riders`` are on the book's own lives, and ``added`` on others."""

    riders: Holdings | None = None
    added: Holdings | None = None
    instruments: tuple[Instrument, ...] = ()

    @property
    def on_lives(self) -> bool:
        return self.riders is not None or self.added is not None

    def scaled(self, factor: float) -> "Position":
        riders, added = (None if x is None else x.scaled(factor) for x in (self.riders, self.added))
        return Position(riders, added, tuple(multiple(x, factor) for x in self.instruments))


@attrs.frozen
class Multiple(Instrument):
    """Of an instrument that has no notional."""

    instrument: Instrument
    notional: float

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        return self.notional * checked_payments(self.instrument, scenarios, year)


def _notional(instrument: Instrument) -> float | None:
    fields = attrs.fields_dict(type(instrument)) if attrs.has(type(instrument)) else {}  # type: ignore[arg-type]
    return getattr(instrument, "notional", None) if "notional" in fields else None


def multiple(instrument: Instrument, factor: float) -> Instrument:
    if (notional := _notional(instrument)) is None:
        return Multiple(instrument, float(factor))
    return attrs.evolve(instrument, notional=float(factor * notional))  # type: ignore[misc]


def unit_of(instrument: Instrument) -> Instrument:
    if _notional(instrument) in (None, 1):
        return instrument
    return attrs.evolve(instrument, notional=1.0)  # type: ignore[misc]


def increment(book: Holdings, instruments: Sequence[Instrument], hedged: Portfolio) -> Position:
    """What ``hedged`` holds beyond this book and its instruments."""
    after, n, lives = hedged.holdings(), len(book.life), len(book.lives)
    if not (
        all(np.array_equal(getattr(book, x), getattr(after, x)[:n]) for x in ("life", "amount"))
        and np.array_equal(book.lives, after.lives[:lives])
        and all(a is b or a == b for a, b in zip(instruments, hedged.instruments, strict=False))
    ):
        raise InputError("it rebuilds the book; its author must return a HedgedPortfolio instead.")
    rows = np.arange(n, len(after.life))
    own, other = (
        rows_only(after, rows[after.life[rows] < lives]),
        rows_only(after, rows[after.life[rows] >= lives]),
    )
    riders = added = None
    if own.life.size:
        same_policies = own.policy.max() < len(book.labels)
        riders = attrs.evolve(
            own,
            cohorts=book.cohorts,
            cohort=book.cohort,
            **{name: getattr(book, name) for name in BY_LIFE},
            labels=book.labels if same_policies else own.labels,
        )
    if other.life.size:
        policies, policy = np.unique(other.policy, return_inverse=True)
        added = attrs.evolve(
            other,
            cohort=other.cohort[lives:],
            **{name: getattr(other, name)[lives:] for name in BY_LIFE},
            life=other.life - lives,
            policy=policy,
            labels=other.labels.iloc[policies].dropna(axis=1, how="all"),
        )
    return Position(riders, added, tuple(hedged.instruments[len(instruments) :]))


def holding(
    portfolio: Portfolio, basis: Basis, positions: Iterable[Position], trade: Trade
) -> Portfolio:
    """The book with all of these, as one trade."""
    positions = list(positions)
    riders, added = (
        [x for each in positions if (x := getattr(each, name)) is not None]
        for name in ("riders", "added")
    )
    for more in riders[1:]:
        riders[0] = with_riders(riders[0], more)
    return HedgedPortfolio(
        portfolio,
        basis,
        trade,
        riders=riders[0] if riders else None,
        added=side_by_side(added) if added else None,
        instruments=[x for each in positions for x in each.instruments],
    )


def alone(book: Holdings, position: Position, basis: Basis) -> Portfolio:
    """The position without the book."""
    return holding(rows_only(book, np.zeros(0, np.int64)), basis, [position], Trade(""))


def ceded(portfolio: Portfolio, hedged: Portfolio, basis: Basis) -> Portfolio:
    """What the other side of the hedge pays, net of what it receives."""
    if not (isinstance(portfolio, Portfolio) and isinstance(hedged, Portfolio)):
        raise InputError("give the book, and then the hedged book that a hedge's apply() returns.")
    held = portfolio.holdings()
    return alone(held, increment(held, portfolio.instruments, hedged).scaled(-1), basis)
