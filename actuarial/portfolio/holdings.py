"""A book as columns."""

from collections.abc import Callable, Iterable

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, Ints, Mask, floats, ints, keeps_read_only
from actuarial._text import count
from actuarial.contracts.product import Product
from actuarial.contracts.schedule import Schedule, schedule_of
from actuarial.errors import InputError
from actuarial.portfolio import netting
from actuarial.portfolio.block import Block
from actuarial.portfolio.couple import Couple, Unit
from actuarial.portfolio.portfolio import Portfolio


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class Holdings(Portfolio):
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
        labels: Given to the constructor, a row a policy: the columns by which to show results.
    """

    cohorts: tuple[Unit, ...]
    cohort: Ints
    lives: Floats
    schedules: tuple[Schedule, ...]
    life: Ints
    schedule: Ints
    amount: Floats
    policy: Ints
    _labels: pd.DataFrame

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
    ) -> None:
        cohorts, payments = tuple(cohorts), tuple(map(schedule_of, schedules))
        lives, amount = floats(lives, "lives"), floats(amount, "amount")
        if (lives < 0).any():
            raise InputError(f"lives must be at least 0, not {lives.min():g}.")
        policy = ints(np.arange(amount.size) if policy is None else policy, "policy")
        if labels is None:
            labels = pd.DataFrame(index=pd.RangeIndex(policy.max(initial=-1) + 1))
        self.__attrs_init__(
            cohorts,
            _positions(cohort, "cohort", len(cohorts), "lives", lives),
            lives,
            payments,
            _positions(life, "life", lives.size, "amount", amount),
            _positions(schedule, "schedule", len(payments), "amount", amount),
            amount,
            _positions(policy, "policy", len(labels), "amount", amount),
            labels.copy(),
        )
        coupled = np.array([isinstance(each, Couple) for each in cohorts], bool)[self.cohort]
        if (alone := self._on_two_lives & ~coupled[self.life]).any():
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
            cohorts=[block._unit for block in blocks],
            cohort=rows,
            lives=[block.lives for block in blocks],
            schedules=[block.product for block in blocks],
            life=rows,
            schedule=rows,
            amount=np.ones(len(blocks)),
            labels=pd.DataFrame({"product": [block.product._name for block in blocks]}),
        )

    def holdings(self) -> "Holdings":
        return self

    @property
    def n_lives(self) -> float:
        """The number of lives that hold something."""
        return float(self.lives[np.bincount(self.life, minlength=len(self.lives)) > 0].sum())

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
        return attrs.evolve(self, schedules=mapped, schedule=which)

    def positive(self) -> "Holdings":
        """The same lives with only their positive payments.

        A life's payments of one kind, timing and frequency are first set against each other. So
        a life can keep several holdings, and some can be negative; it is their sum that is not.
        """
        rows, schedules, which = netting.positive(self)
        return attrs.evolve(self._only(rows), schedules=schedules, schedule=which)

    def annuities(self) -> "Holdings":
        """The same lives, each holding only its annuity: its `positive` survival payments.

        They include any guarantee, but an annuity certain alone is no annuity.
        """
        living = [
            Schedule({leg: x for leg, x in each._legs.items() if leg.event != "death"})
            for each in self.schedules
        ]
        kept = attrs.evolve(self, schedules=living).positive()
        for_life = np.array([each._years > 0 for each in kept.schedules], bool)[kept.schedule]
        return kept._only(np.flatnonzero(np.isin(kept.life, kept.life[for_life])))

    def _only(self, rows: Ints) -> "Holdings":
        """Some of the holdings, among the same lives and policies."""
        columns = ("life", "schedule", "amount", "policy")
        return attrs.evolve(self, **{name: getattr(self, name)[rows] for name in columns})

    @property
    def _on_two_lives(self) -> Mask:
        """For each holding."""
        return np.array([each._two_lives for each in self.schedules], bool)[self.schedule]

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
        labels, policy = self._labels, riders.policy
        if not labels.equals(riders._labels):
            labels, policy = _stacked([labels, riders._labels]), policy + len(labels)
        return attrs.evolve(
            self,
            schedules=self.schedules + riders.schedules,
            life=np.append(self.life, riders.life),
            schedule=np.append(self.schedule, riders.schedule + len(self.schedules)),
            amount=np.append(self.amount, riders.amount),
            policy=np.append(self.policy, policy),
            labels=labels,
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
            policy=renumbered("policy", "_labels"),
            labels=_stacked([part._labels for part in parts]),
        )

    def __repr__(self) -> str:
        return f"<Holdings: {count(len(self.life), 'row')} on {self.n_lives:,.10g} lives>"


def _stacked(labels: list[pd.DataFrame]) -> pd.DataFrame:
    # A file's lines no longer tell the rows apart, so they become a column.
    frames = [x.reset_index() if x.index.name not in (None, *x.columns) else x for x in labels]
    return pd.concat([each.convert_dtypes() for each in frames], ignore_index=True)


def _positions(values: ArrayLike, name: str, size: int, partner: str, column: Floats) -> Ints:
    positions = ints(values, name)
    if positions.ndim != 1 or positions.shape != column.shape:
        raise InputError(f"{name} and {partner} must be flat columns of the same length.")
    if ((positions < 0) | (positions >= size)).any():
        raise InputError(f"{name} must hold positions from 0 to {size - 1}.")
    return positions
