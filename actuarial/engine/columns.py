"""A book as plain columns: all that the engine knows of it."""

from typing import TypeVar

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask
from actuarial.contracts.lapses import Lapses
from actuarial.contracts.legs import on_two_lives
from actuarial.contracts.product import Schedule, legs_of
from actuarial.engine.couple import Unit


@attrs.frozen(repr=False, eq=False)
class Columns:
    """A table of lives and a table of what they hold.

    A life can be a couple, and a row can stand for many alike. ``cohort`` (a position in
    ``cohorts``) and the columns in `BY_LIFE` have a value for each life. ``life``, ``schedule`` (a
    position in ``schedules``), ``amount`` and ``policy`` (a row of ``labels``) have one for each
    holding. `actuarial.Holdings` is this with checks and a user's methods.
    """

    cohorts: tuple[Unit, ...]
    cohort: Ints
    lives: Floats
    schedules: tuple[Schedule, ...]
    life: Ints
    schedule: Ints
    amount: Floats
    policy: Ints
    labels: pd.DataFrame
    age_fraction: Floats
    second_age_fraction: Floats
    second_chance: Floats
    duration_fraction: Floats
    lapses: tuple[Lapses | None, ...]
    lapse: Ints


BY_LIFE = ("lives", "age_fraction", "second_age_fraction", "second_chance", "duration_fraction")
"""With ``cohort``, the columns of the table of lives."""


AnyColumns = TypeVar("AnyColumns", bound=Columns)


def needs_second_life(book: Columns) -> Mask:
    """For each holding."""
    return np.array([on_two_lives(legs_of(each)) for each in book.schedules], bool)[book.schedule]


def can_lapse(book: Columns) -> Mask:
    """For each holding."""
    return np.array([each is not None for each in book.lapses], bool)[book.lapse]


def count_lives(book: Columns) -> float:
    """The number of lives that hold something."""
    return float(book.lives[np.bincount(book.life, minlength=len(book.lives)) > 0].sum())


def rows_only(book: AnyColumns, rows: Ints) -> AnyColumns:
    """Some of the holdings, among the same lives and policies."""
    columns = ("life", "schedule", "amount", "policy", "lapse")
    return attrs.evolve(book, **{name: getattr(book, name)[rows] for name in columns})
