"""Members' records as spells of observation, with all that cannot be right reported together."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial._text import bare, vocabulary
from actuarial._vocabulary import OUTCOMES
from actuarial.experience.exposure import Spells
from actuarial.reading.records.dates import Days
from actuarial.reading.records.table import Records
from actuarial.tabular.columns import EMPTY, distinct, empty, numbers, texts

_OLDEST = 125
_NEVER = 10**7  # a day after every date
_DEATHS = ("died", "dead", "death", "deceased")
_OUTCOMES = vocabulary(OUTCOMES)


def read_spells(
    records: Records, days: dict[str, Days], death_codes: Collection[str] | None, end: int
) -> Spells:
    """``end`` is the day on which the period ends."""
    birth, entry, left, death = (each.values for each in days.values())
    records.fault(days["birth_date"].blank, "birth_date", "give the date of birth.")
    cure = "give the date from which a death would have been recorded."
    records.fault(days["entry_date"].blank, "entry_date", cure)
    records.fault(entry < birth, "entry_date", "that is before the birth; correct one of them.")
    for name in (x for x in ("exit_date", "death_date") if x in records):
        cure = "that is before the entry; correct one of them."
        records.fault(days[name].values < entry, name, cure)
    died = _died(records, days, death_codes)
    exit_ = np.fmin(np.fmin(left, death), _NEVER)
    unread = (np.isnan(left) & ~days["exit_date"].blank) | (
        np.isnan(death) & ~days["death_date"].blank
    )
    exit_[unread] = np.nan
    cure = f"the life would be over {_OLDEST} while observed; correct it, or give its exit."
    records.fault(np.minimum(exit_, end) - birth > _OLDEST * 365.25, "birth_date", cure)
    amount = None
    if "amount" in records:
        amount = numbers(records.cells("amount"))[0]
        cure = "give a number from 0 up, or remove the column to count lives alone."
        records.fault(~((amount >= 0) & (amount < 1e100)), "amount", cure)
    if "life_id" in records:
        _check_lives(records, birth, entry, exit_, died)
    records.problems.refuse()
    return Spells(
        birth.astype(np.int64), entry.astype(np.int64), exit_.astype(np.int64), died, amount
    )


def _died(records: Records, days: dict[str, Days], death_codes: Collection[str] | None) -> Mask:
    """Which spells end in death. A death after the exit was not observed."""
    left, death = days["exit_date"], days["death_date"]
    dated = ~death.blank & ~(death.values > left.values)
    if "died" not in records:
        return dated
    codes, values = distinct(records.cells("died"))
    words = [bare(x.removesuffix(".0")) if x[:1] != "-" else x for x in values]
    outcomes = [
        "blank" if value.lower() in EMPTY else _OUTCOMES.get(word, "unknown")
        for value, word in zip(values, words, strict=True)
    ]
    if death_codes is not None:
        meant = {bare(str(code).removesuffix(".0")) for code in death_codes}
        # A word that plainly means death, yet was not listed, is more likely a slip than a choice.
        outcomes = [
            "died" if word in meant else "unknown" if word in _DEATHS else "lived" for word in words
        ]
    died, lived, blank, unknown = (
        np.equal(outcomes, x)[codes] for x in ("died", "lived", "blank", "unknown")
    )
    cure = "write yes or no, or list all that mean death in death_codes."
    records.fault(unknown, "died", cure)
    if death_codes is not None and not died.any():
        cure = "no row has any of death_codes; list those that this column uses."
        records.fault(np.arange(1), "died", cure)
    # Some mark only the deaths. Where the others are marked too, a blank leaves an exit in doubt.
    if (lived & ~left.blank).any():
        records.fault(blank & ~left.blank & death.blank, "died", "say if that exit was a death.")
    when = "exit_date" if "exit_date" in records else "death_date"
    records.fault(died & left.blank & death.blank, when, "the life died; give the date.")
    if "death_date" in records:
        records.fault(lived & dated, "died", "the row has a date of death; correct one of them.")
    return np.asarray(dated | (died & death.blank))


def _check_lives(records: Records, birth: Floats, entry: Floats, exit_: Floats, died: Mask) -> None:
    """Each spell of a life is checked against those before it."""
    names = texts(records.cells("life_id"))
    life = names.factorize()[0]
    shared = (np.bincount(life)[life] > 1) & ~empty(names) & ~np.isnan(birth + entry + exit_)
    rows = np.flatnonzero(shared)
    rows = rows[np.lexsort((died[rows], exit_[rows], entry[rows], life[rows]))]
    later = np.diff(life[rows], prepend=-1) == 0

    def earlier(values: Floats | Mask) -> Floats:
        """The greatest among the same life's earlier spells."""
        so_far = pd.Series(values[rows], dtype=np.float64).groupby(life[rows]).cummax()
        return np.where(later, np.roll(so_far, 1), np.nan)

    dead = earlier(died) == 1
    overlaps = (entry[rows] < earlier(exit_)) & ~dead
    one_row = "give a life one row at a time, with its total amount"
    for faulty, cure in (
        (dead & died[rows], f"this is its second death; {one_row}."),
        (dead & ~died[rows], "another row has it dead before this one ends; correct one of them."),
        (overlaps, f"another row observes it at the same time; {one_row}."),
        (
            later & (birth[rows] != np.roll(birth[rows], 1)),
            "another row gives it another date of birth; correct one of them.",
        ),
    ):
        records.fault(rows[faulty], "life_id", cure)
