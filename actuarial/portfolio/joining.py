"""Two books' columns as one: on the same lives, or on separate lives."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Ints
from actuarial.engine.columns import BY_LIFE, AnyColumns, Columns, can_lapse
from actuarial.errors import InputError


def with_riders(book: AnyColumns, riders: Columns) -> AnyColumns:
    """The book with more holdings on its own lives."""
    if not (
        book.cohorts == riders.cohorts
        and np.array_equal(book.cohort, riders.cohort)
        and np.array_equal(book.lives, riders.lives)
    ):
        raise InputError(
            "riders must be on the book's own lives; derive them from its holdings(), "
            "or pass other lives as added."
        )
    labels, policy, lapse = book.labels, riders.policy, riders.lapse + len(book.lapses)
    if not labels.equals(riders.labels):
        labels, policy = _stacked([labels, riders.labels]), policy + len(labels)
    elif (lapsing := can_lapse(book)).any():
        # A rider that was made without its policy's lapses still ends with the policy.
        of_policy = np.full(len(labels), -1)
        of_policy[book.policy[lapsing]] = book.lapse[lapsing]
        lapse = np.where(can_lapse(riders) | (of_policy[policy] < 0), lapse, of_policy[policy])
    return attrs.evolve(
        book,
        schedules=book.schedules + riders.schedules,
        life=np.append(book.life, riders.life),
        schedule=np.append(book.schedule, riders.schedule + len(book.schedules)),
        amount=np.append(book.amount, riders.amount),
        policy=np.append(book.policy, policy),
        labels=labels,
        lapses=book.lapses + riders.lapses,
        lapse=np.append(book.lapse, lapse),
    )


def side_by_side(books: Sequence[AnyColumns]) -> AnyColumns:
    """Books on separate lives."""

    def renumbered(column: str, table: str) -> Ints:
        offsets = np.cumsum([0, *(len(getattr(book, table)) for book in books)])
        return np.concatenate([getattr(book, column) + offsets[i] for i, book in enumerate(books)])

    return attrs.evolve(
        books[0],
        cohorts=tuple(cohort for book in books for cohort in book.cohorts),
        cohort=renumbered("cohort", "cohorts"),
        schedules=tuple(schedule for book in books for schedule in book.schedules),
        life=renumbered("life", "lives"),
        schedule=renumbered("schedule", "schedules"),
        amount=np.concatenate([book.amount for book in books]),
        policy=renumbered("policy", "labels"),
        lapses=tuple(law for book in books for law in book.lapses),
        lapse=renumbered("lapse", "lapses"),
        labels=_stacked([book.labels for book in books]),
        **{x: np.concatenate([getattr(book, x) for book in books]) for x in BY_LIFE},
    )


def _stacked(labels: list[pd.DataFrame]) -> pd.DataFrame:
    # A file's lines no longer tell the rows apart, so they become a column.
    frames = [x.reset_index() if x.index.name not in (None, *x.columns) else x for x in labels]
    return pd.concat([each.convert_dtypes() for each in frames], ignore_index=True)
