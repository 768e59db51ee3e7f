"""A book as columns."""

from collections.abc import Callable, Iterable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, Ints, floats, ints, keeps_read_only
from actuarial._text import count
from actuarial.contracts.product import Product
from actuarial.contracts.schedule import Schedule, schedule_of
from actuarial.errors import InputError
from actuarial.mortality.scenarios import Cohort
from actuarial.portfolio.block import Block
from actuarial.portfolio.portfolio import Portfolio


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class Holdings(Portfolio):
    """Two tables of columns: the lives, and what each holds. It is a portfolio in its own right.

    Attributes:
        cohorts: The cohorts that occur.
        cohort: For each life, its position in ``cohorts``.
        lives: For each life, how many independent lives just like it the row stands for.
        schedules: The schedules that occur; products may be given in their place.
        life: For each holding, the row of its life. Holdings on one life end together.
        schedule: For each holding, its position in ``schedules``.
        amount: For each holding, the multiple of that schedule.
    """

    cohorts: tuple[Cohort, ...]
    cohort: Ints
    lives: Floats
    schedules: tuple[Schedule, ...]
    life: Ints
    schedule: Ints
    amount: Floats

    def __init__(
        self,
        *,
        cohorts: Iterable[Cohort],
        cohort: ArrayLike,
        lives: ArrayLike,
        schedules: Iterable[Product],
        life: ArrayLike,
        schedule: ArrayLike,
        amount: ArrayLike,
    ) -> None:
        cohorts, payments = tuple(cohorts), tuple(map(schedule_of, schedules))
        lives, amount = floats(lives, "lives"), floats(amount, "amount")
        if (lives < 0).any():
            raise InputError(f"lives must be at least 0, not {lives.min():g}.")
        self.__attrs_init__(
            cohorts,
            _positions(cohort, "cohort", len(cohorts), "lives", lives),
            lives,
            payments,
            _positions(life, "life", lives.size, "amount", amount),
            _positions(schedule, "schedule", len(payments), "amount", amount),
            amount,
        )

    @staticmethod
    def from_blocks(blocks: Iterable[Block]) -> "Holdings":
        """One life row and one holding for each block."""
        blocks = list(blocks)
        rows = np.arange(len(blocks))
        return Holdings(
            cohorts=[Cohort(b.age, population=b.population, duration=b.duration) for b in blocks],
            cohort=rows,
            lives=[block.lives for block in blocks],
            schedules=[block.product for block in blocks],
            life=rows,
            schedule=rows,
            amount=np.ones(len(blocks)),
        )

    def holdings(self) -> "Holdings":
        return self

    @property
    def n_lives(self) -> float:
        """The number of lives that hold something."""
        return float(self.lives[np.unique(self.life)].sum())

    def scaled(self, factor: float) -> "Holdings":
        """The same lives with every amount multiplied."""
        return attrs.evolve(self, amount=self.amount * factor)

    def map(self, function: Callable[[Schedule, Cohort], Schedule]) -> "Holdings":
        """The same lives and amounts, with each schedule replaced by ``function``'s.

        It is called once for each pair of schedule and cohort that occurs, never for each life.
        """
        width = len(self.cohorts)
        pairs, which = np.unique(
            self.schedule * width + self.cohort[self.life], return_inverse=True
        )
        mapped = [function(self.schedules[p // width], self.cohorts[p % width]) for p in pairs]
        return attrs.evolve(self, schedules=mapped, schedule=which)

    def annuities(self) -> "Holdings":
        """The same lives, each holding only its annuity: its positive survival payments.

        A life's payments of the same timing and frequency are first set against each other.
        """
        # Death benefits cannot affect the answer, and would multiply the mixes.
        relevant = np.array(
            [any(x.event != "death" for x in s._legs) for s in self.schedules], bool
        )
        rows = np.flatnonzero(relevant[self.schedule] & (self.amount != 0))
        rows = rows[np.lexsort((self.schedule[rows], self.life[rows]))]
        lives, starts, sizes = np.unique(self.life[rows], return_index=True, return_counts=True)
        annuities: list[Schedule] = []
        schedule = np.zeros(len(lives), dtype=np.int64)
        for size in np.unique(sizes):
            # Lives with the same schedules in the same proportions share one annuity.
            held = rows[starts[sizes == size, None] + np.arange(size)]
            shares = self.amount[held] / np.abs(self.amount[held[:, :1]])
            mixes = np.hstack([self.schedule[held], shares])
            mixes, which = np.unique(mixes, axis=0, return_inverse=True)
            schedule[sizes == size] = len(annuities) + which.ravel()
            for mix in mixes:
                parts = (self.schedules[int(s)] * share for s, share in mix.reshape(2, -1).T)
                annuities.append(sum(parts, Schedule()).annuity())
        keep = np.array([bool(annuity) for annuity in annuities], bool)[schedule]
        return attrs.evolve(
            self,
            schedules=annuities,
            life=lives[keep],
            schedule=schedule[keep],
            amount=np.abs(self.amount[rows[starts]])[keep],
        )

    def _with_riders(self, riders: "Holdings") -> "Holdings":
        if not (
            self.cohorts == riders.cohorts
            and np.array_equal(self.cohort, riders.cohort)
            and np.array_equal(self.lives, riders.lives)
        ):
            raise InputError(
                "riders must be on the book's own lives; derive them from its holdings(), "
                "or pass other lives as added."
            )
        return attrs.evolve(
            self,
            schedules=self.schedules + riders.schedules,
            life=np.append(self.life, riders.life),
            schedule=np.append(self.schedule, riders.schedule + len(self.schedules)),
            amount=np.append(self.amount, riders.amount),
        )

    def _beside(self, *others: "Holdings") -> "Holdings":
        parts = (self, *others)

        def renumbered(column: str, table: str) -> Ints:
            offsets = np.cumsum([0, *(len(getattr(part, table)) for part in parts)])
            return np.concatenate([getattr(p, column) + offsets[i] for i, p in enumerate(parts)])

        return Holdings(
            cohorts=[cohort for part in parts for cohort in part.cohorts],
            cohort=renumbered("cohort", "cohorts"),
            lives=np.concatenate([part.lives for part in parts]),
            schedules=[schedule for part in parts for schedule in part.schedules],
            life=renumbered("life", "lives"),
            schedule=renumbered("schedule", "schedules"),
            amount=np.concatenate([part.amount for part in parts]),
        )

    def __repr__(self) -> str:
        return f"<Holdings: {count(len(self.life), 'row')} on {self.n_lives:,.10g} lives>"


def _positions(values: ArrayLike, name: str, size: int, partner: str, column: Floats) -> Ints:
    positions = ints(values, name)
    if positions.ndim != 1 or positions.shape != column.shape:
        raise InputError(f"{name} and {partner} must be flat columns of the same length.")
    if ((positions < 0) | (positions >= size)).any():
        raise InputError(f"{name} must hold positions from 0 to {size - 1}.")
    return positions
