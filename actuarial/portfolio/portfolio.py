"""The base class of books, and the columns that each one is. Those are a book too."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import lru_cache

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial._ages import AGE
from actuarial._arrays import Floats, Ints, Mask, floats, ints, keeps_read_only
from actuarial._dates import years_later
from actuarial._frames import as_pandas
from actuarial._tasks import Progress, lending
from actuarial._text import count
from actuarial.contracts.instrument import Instrument
from actuarial.contracts.lapses import Lapses, to_come
from actuarial.contracts.legs import horizon
from actuarial.contracts.product import Product, Schedule, legs_of, name_of, schedule_of
from actuarial.engine.columns import Columns, count_lives, needs_second_life, rows_only
from actuarial.engine.couple import Couple, Unit
from actuarial.engine.moments import Moments
from actuarial.engine.valuer import Foresight
from actuarial.errors import InputError
from actuarial.portfolio import netting
from actuarial.portfolio.basis import (
    Basis,
    checked_basis,
    common_date,
    date_of,
    valuer_of,
    years_on,
)
from actuarial.portfolio.block import Block, lapses_of, payments_of, unit_held
from actuarial.portfolio.invented_ends import warn_of_invented_ends
from actuarial.portfolio.joining import side_by_side
from actuarial.portfolio.later import LaterInstrument, aged
from actuarial.portfolio.valuation import Utility, Valuation
from actuarial.scenarios.contract import default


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
        """The year in which the ages stand, if the book is dated: at `date`, or on 1 January."""
        return None

    @default
    def date(self) -> datetime.date | None:
        """The day on which the ages stand, if the book has one. It must be the basis's."""
        return None

    @property
    def trades(self) -> tuple[Trade, ...]:
        """What each hedge applied to the book bought, oldest first."""
        return ()

    def data_checks(self) -> pd.DataFrame:
        """What was left out or assumed in reading the book, and what in it looks wrong.

        Returns:
            A row a finding: its ``kind`` (``"left out"``, ``"assumed"`` or ``"to check"``), the
            ``finding`` in words, the number of ``rows`` that it holds for, and the ``first_rows``.
        """
        return pd.DataFrame(columns=["kind", "finding", "rows", "first_rows"])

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
            after: Value the book this many years on, given that its lives are then all alive and
                its policies in force.
                Earlier payments are left out, and the scenarios keep their weights. This is not
                a one-year view: its risk is still that of the whole run-off, as seen from today.
            pricing: A basis on which to work out ``cost``, which is otherwise the mean.
            utility: A function of ``(mean, std, cost)`` to replace 1 / (cv * cost).
            progress: Called with the scenarios done so far and their total.
            executor: Runs the chunks of scenarios, which otherwise run in turn. With this or
                ``progress`` the variances are found in the same pass as the means. Otherwise those
                of couples wait until they are asked for.
        """
        book: Portfolio = self
        if after := AGE.clean("after", after):
            _date(self, basis, pricing)
            book, basis = _Later(self, basis, after), years_on(basis, after)
            pricing = None if pricing is None else years_on(pricing, after)
        at_once = progress is not None or executor is not None
        with lending(executor):
            return valued([book], basis, pricing, utility, progress, variances=at_once)[0]

    def __add__(self, other: "Portfolio") -> "Portfolio":
        if not isinstance(other, Portfolio):
            return NotImplemented
        common_date(first_book=self, second_book=other)
        return _Sum((*_parts(self), *_parts(other)))


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class Holdings(Columns, Portfolio):
    """Two tables of columns: the lives, and what each holds. It is a portfolio in its own right.

    Attributes:
        cohorts: The cohorts that occur, each a `Cohort` or a `Couple`. A couple is one life here.
        cohort: For each life, its position in ``cohorts``.
        lives: For each life, how many independent lives just like it the row stands for.
        schedules: The schedules that occur; products may be given in their place.
        life: For each holding, the row of its life. Holdings on one life end together.
        schedule: For each holding, its position in ``schedules``.
        amount: For each holding, the multiple of that schedule.
        policy: For each holding, the row of its policy. By default each is a policy of its own.
        labels: A row a policy: the columns by which to show results.
        age_fraction: For each life, how far past its cohort's age it is, from 0 up to 1; by
            default 0.
        second_age_fraction: The same for the second life of a couple.
        second_chance: For each couple, the probability that there is a second life, such as a
            proportion married; by default 1. Without one, only the first life's payments are made.
        duration_fraction: For each life, how far past its cohort's duration it is, from 0 up to 1;
            by default 0. Only select mortality depends on it.
        lapses: The `Lapses` that occur, with None for a policy that never lapses. What is kept of
            each is the part from time 0 on.
        lapse: For each holding, its position in ``lapses``; by default the first. Holdings of one
            policy with the same lapses end together, and two policies lapse independently.
    """

    def __init__(
        self,
        *,
        cohorts: Iterable[Unit],
        cohort: ArrayLike,
        lives: ArrayLike,
        schedules: Iterable[Product],
        life: ArrayLike,
        schedule: ArrayLike,
        amount: ArrayLike,
        policy: ArrayLike | None = None,
        labels: pd.DataFrame | None = None,
        age_fraction: ArrayLike | None = None,
        second_age_fraction: ArrayLike | None = None,
        second_chance: ArrayLike | None = None,
        duration_fraction: ArrayLike | None = None,
        lapses: Iterable[Lapses | None] = (None,),
        lapse: ArrayLike | None = None,
    ) -> None:
        cohorts, payments = tuple(cohorts), tuple(map(schedule_of, schedules))
        lives, amount = floats(lives, "lives"), floats(amount, "amount")
        if (lives < 0).any():
            raise InputError(f"lives must be at least 0, not {lives.min():g}.")
        policy = ints(np.arange(amount.size) if policy is None else policy, "policy")
        if labels is None:
            labels = pd.DataFrame(index=pd.RangeIndex(policy.max(initial=-1) + 1))
        laws = _laws(lapses, lapse is not None)
        self.__attrs_init__(
            cohorts,
            _positions(cohort, "cohort", len(cohorts), "lives", lives),
            lives,
            payments,
            _positions(life, "life", lives.size, "amount", amount),
            _positions(schedule, "schedule", len(payments), "amount", amount),
            amount,
            _positions(policy, "policy", len(labels), "amount", amount),
            as_pandas(labels).copy(),
            _by_life(age_fraction, "age_fraction", 0, lives),
            _by_life(second_age_fraction, "second_age_fraction", 0, lives),
            _by_life(second_chance, "second_chance", 1, lives),
            _by_life(duration_fraction, "duration_fraction", 0, lives),
            laws,
            np.broadcast_to(np.int64(0), amount.shape)
            if lapse is None
            else _positions(lapse, "lapse", len(laws), "amount", amount),
        )
        coupled = np.array([isinstance(each, Couple) for each in cohorts], bool)[self.cohort]
        if (alone := needs_second_life(self) & ~coupled[self.life]).any():
            raise InputError(
                f"holding {alone.argmax()} is on two lives, but its life is single; "
                "give it a Couple for its cohort."
            )

    @staticmethod
    def from_blocks(blocks: Iterable[Block]) -> "Holdings":
        """One life row and one holding for each block."""
        blocks = list(blocks)
        rows = np.arange(len(blocks))
        return Holdings(
            cohorts=[unit_held(block) for block in blocks],
            cohort=rows,
            lives=[block.lives for block in blocks],
            schedules=[payments_of(block) for block in blocks],
            life=rows,
            schedule=rows,
            amount=np.ones(len(blocks)),
            age_fraction=[block.age % 1 for block in blocks],
            second_age_fraction=[(block.second_age or 0) % 1 for block in blocks],
            duration_fraction=[(block.duration or 0) % 1 for block in blocks],
            second_chance=[block.second_chance for block in blocks],
            lapses=[lapses_of(block) for block in blocks],
            lapse=rows,
            labels=_product_labels(tuple(name_of(block.product) for block in blocks)),
        )

    def holdings(self) -> "Holdings":
        return self

    @property
    def n_lives(self) -> float:
        """The number of lives that hold something."""
        return count_lives(self)

    def scaled(self, factor: float) -> "Holdings":
        """The same lives with every amount multiplied."""
        return attrs.evolve(self, amount=self.amount * factor)

    def map(self, function: Callable[[Schedule, Unit], Schedule]) -> "Holdings":
        """The same lives and amounts, with each schedule replaced by ``function``'s.

        It is called once for each pair of schedule and cohort that occurs, never for each life,
        and its result is multiplied by each holding's amount.
        """
        width = len(self.cohorts)
        pairs, which = np.unique(
            self.schedule * width + self.cohort[self.life], return_inverse=True
        )
        mapped = [function(self.schedules[p // width], self.cohorts[p % width]) for p in pairs]
        return attrs.evolve(self, schedules=tuple(mapped), schedule=which)

    def positive(self) -> "Holdings":
        """The same lives with only their positive payments.

        A life's payments of one kind, timing and frequency are first set against each other. So
        a life can keep several holdings, and some can be negative; it is their sum that is not.
        """
        rows, schedules, which = netting.positive(self)
        return attrs.evolve(rows_only(self, rows), schedules=tuple(schedules), schedule=which)

    def annuities(self) -> "Holdings":
        """The same lives, each holding only its annuity: its `positive` survival payments.

        They include any guarantee and surrender value, but neither of those alone is an annuity.
        Expenses and commission are left out.
        """
        living = [
            Schedule(
                {
                    leg: x
                    for leg, x in legs_of(each).items()
                    if leg.event != "death" and not leg.is_cost
                }
            )
            for each in self.schedules
        ]
        kept = attrs.evolve(self, schedules=tuple(living)).positive()
        ends = [
            horizon({k: x for k, x in legs_of(each).items() if not k.on_exit})
            for each in kept.schedules
        ]
        for_life = np.array(ends, bool)[kept.schedule]
        return rows_only(
            kept,
            np.flatnonzero(np.isin(kept.policy, kept.policy[for_life]) | _beside(kept, for_life)),
        )

    def __repr__(self) -> str:
        return f"<Holdings: {count(len(self.life), 'row')} on {self.n_lives:,.10g} lives>"


def valued(
    books: Sequence[Portfolio],
    basis: Basis,
    pricing: Basis | None = None,
    utility: Utility | None = None,
    progress: Progress | None = None,
    *,
    variances: bool,
    ahead: Sequence[Foresight] = (),
) -> list[Valuation]:
    """`Portfolio.value` for several books, which share a pass over the scenarios.

    ``variances`` says whether those will be wanted, and so should be found in the same pass.
    So is what later results will want of the first book, if it is asked for ``ahead``.
    """
    dates = [_date(book, basis, pricing) for book in books]
    prices: list[float | None] = [None] * len(books)
    if pricing is not None:
        prices = [each.mean for each in valued(books, pricing, variances=False)]
    valuer, held = valuer_of(basis), [(book.holdings(), book.instruments) for book in books]
    figures = valuer.value(held, variances=variances, progress=progress, ahead=ahead)
    moments = [Moments(valuer, *own, found) for own, found in zip(held, figures, strict=True)]
    for each in moments:
        warn_of_invented_ends(each.on_mean_curve)
    found = zip(dates, moments, prices, strict=True)
    return [Valuation(basis, *date, each, price, utility) for date, each, price in found]


def _date(
    book: Portfolio, basis: Basis, pricing: Basis | None
) -> tuple[int | None, datetime.date | None]:
    priced = None if pricing is None else checked_basis(pricing, "pricing")
    return common_date(book=book, basis=checked_basis(basis), pricing_basis=priced)


@attrs.frozen(repr=False, eq=False)
class _Sum(Portfolio):
    """Books on separate lives."""

    parts: tuple[Portfolio, ...]

    def holdings(self) -> Holdings:
        return side_by_side([part.holdings() for part in self.parts])

    @property
    def instruments(self) -> tuple[Instrument, ...]:
        return tuple(each for part in self.parts for each in part.instruments)

    @property
    def year(self) -> int | None:
        return next((part.year for part in self.parts if part.year is not None), None)

    @property
    def date(self) -> datetime.date | None:
        return next(filter(None, map(date_of, self.parts)), None)

    @property
    def trades(self) -> tuple[Trade, ...]:
        return tuple(each for part in self.parts for each in part.trades)

    def data_checks(self) -> pd.DataFrame:
        found = [table for part in self.parts if len(table := part.data_checks())]
        return pd.concat(found, ignore_index=True) if found else super().data_checks()

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


@attrs.frozen(eq=False)
class _Later(Portfolio):
    """A book some years on."""

    book: Portfolio
    basis: Basis
    years: int

    def holdings(self) -> Holdings:
        return aged(self.book.holdings(), self.basis.mortality, self.years)

    @property
    def instruments(self) -> tuple[Instrument, ...]:
        held = self.book.instruments
        return tuple(LaterInstrument(each, self.years, valuer_of(self.basis).year) for each in held)

    @property
    def year(self) -> int | None:
        return None if self.book.year is None else self.book.year + self.years

    @property
    def date(self) -> datetime.date | None:
        return (date := date_of(self.book)) and years_later(date, self.years)


@lru_cache(maxsize=16)
def _product_labels(names: tuple[str, ...]) -> pd.DataFrame:
    """Making a frame would be the slowest step of a quote. `Holdings` takes a copy of this one."""
    return pd.DataFrame({"product": list(names)})


def _parts(book: Portfolio) -> tuple[Portfolio, ...]:
    return book.parts if isinstance(book, _Sum) else (book,)


def _laws(given: Iterable[Lapses | None], placed: bool) -> tuple[Lapses | None, ...]:
    laws = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(each is None or isinstance(each, Lapses) for each in laws):
        raise InputError(f"lapses must be a list like [Lapses(0.05), None], not {given!r}.")
    if len(laws) != 1 and not placed:
        raise InputError(
            "give lapse, each holding's position in lapses, or give only one of those."
        )
    return tuple(map(to_come, laws))


def _beside(book: Holdings, annuities: Mask) -> Mask:
    """The holdings on the same lives as some annuities, other than bare surrender values."""
    surrenders = [all(leg.on_exit for leg in legs_of(each)) for each in book.schedules]
    beside: Mask = np.isin(book.life, book.life[annuities])
    return np.asarray(beside & ~np.array(surrenders, bool)[book.schedule])


def _by_life(values: ArrayLike | None, name: str, usual: float, lives: Floats) -> Floats:
    if values is None:
        return np.broadcast_to(float(usual), lives.shape)
    column = floats(values, name)
    if column.shape != lives.shape:
        raise InputError(f"{name} and lives must be flat columns of the same length.")
    if ((column < 0) | (column > 1) | ((column == 1) & (usual == 0))).any():
        raise InputError(f"{name} must hold numbers from 0 {'to' if usual else 'up to'} 1.")
    return column


def _positions(values: ArrayLike, name: str, size: int, partner: str, column: Floats) -> Ints:
    positions = ints(values, name)
    if positions.ndim != 1 or positions.shape != column.shape:
        raise InputError(f"{name} and {partner} must be flat columns of the same length.")
    if ((positions < 0) | (positions >= size)).any():
        raise InputError(f"{name} must hold positions from 0 to {size - 1}.")
    return positions
