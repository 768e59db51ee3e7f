"""The lives of a policy table."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask, read_only
from actuarial._problems import SHEET_ERROR
from actuarial._text import count, listing
from actuarial.engine.couple import unit_of
from actuarial.errors import DataWarning, warn
from actuarial.reading.policies.births import OLDEST, Dating, read_ages
from actuarial.reading.policies.populations import Populations, population_column
from actuarial.reading.policies.table import PolicyTable, grouped
from actuarial.tabular import columns

_NO_ID = ("-", "--", "\u2013", "?", "unknown", "Unknown", "UNKNOWN")
_ROUNDED = r"\d([.,]\d+)?[eE]\+\d+|(\d{17,}|9\d{15})\.0"


_OF_SPOUSES = ("second_age", "second_birth_date", "proportion_married", "age_gap")
_WIDEST_GAP = 60


@attrs.frozen(eq=False)
class Spouses:
    """What each row says of a second life.

    Attributes:
        ages: As stated, or NaN.
        column: The one to blame for them.
        stated: Whether the row gives an age or a date of birth.
        known: Whether any row of its life does.
        chance: That there is a second life. NaN where nothing says.
    """

    ages: Floats
    column: str
    stated: Mask
    known: Mask
    chance: Floats


@attrs.frozen(eq=False)
class People:
    """Whom the rows are about, as far as is known before their contracts are.

    Attributes:
        table: The rows.
        dating: How their dates are read.
        life: Each row's life.
        count: How many lives there are.
        ages: Each row's age.
        column: The one to blame for it.
    """

    table: PolicyTable
    dating: Dating
    life: Ints
    count: int
    ages: Floats
    column: str

    @staticmethod
    def of(table: PolicyTable, dating: Dating) -> "People":
        _check_policy_ids(table)
        life, first = _identified(table, "life_id")
        return People(table, dating, life, len(first), *read_ages(table, "", dating)[:2])

    @property
    def apart(self) -> bool:
        """Whether each row is a life of its own, and so they are in order."""
        return self.count == len(self.life)

    def of_life(self, values: Floats, name: str, what: str, *, rows: Mask | bool = True) -> Floats:
        """The one value that a life's rows give."""
        if self.apart:
            return values if rows is True else np.where(rows, values, np.nan)
        given = np.flatnonzero(~np.isnan(values) & rows)[::-1]
        own = np.full(self.count, np.nan)
        own[self.life[given]] = values[given]
        cure = f"an earlier row with its life_id gives another {what}; correct one of them."
        self.table.fault(given[values[given] != own[self.life[given]]], name, cure)
        return own

    def on_any_row(self, rows: Mask) -> Mask:
        """The rows of every life that has one of these."""
        if self.apart:
            return rows
        return np.asarray((np.bincount(self.life, rows) > 0)[self.life])

    def spouses(self) -> Spouses:
        table = self.table
        ages, column, blank = read_ages(table, "second_", self.dating)
        if table.members:  # An age of 0 is how some systems write that there is no spouse.
            blank = blank | (ages == 0)
        known = self.on_any_row(~blank)
        chance = table.numbers("proportion_married", within=(0, 1))
        # An assumed proportion is for those of whom nothing is known.
        sure = known & (np.isnan(chance) | table.assumed.get("proportion_married", False))
        return Spouses(
            np.where(blank, np.nan, ages), column, ~blank, known, np.where(sure, 1, chance)
        )


def read_lives(
    people: People, spouses: Spouses | None, on_two: Mask, allowed: Collection[str] | None
) -> dict[str, Any]:
    """The arguments of `Holdings` that describe lives. Any fault so far is raised.

    ``on_two`` marks the rows that need a second life.
    """
    table, populations = people.table, Populations(people.table, allowed)
    # Only what the table gives is worked on, as most tables give little.
    found = {"age": people.of_life(people.ages, people.column, "age")}
    own = None
    if (column := population_column(table, "")) in table or "rating_group" in table:
        own = populations.stated("")
        found["population"] = people.of_life(populations.rated("", own), column, "population")
    lives = np.ones(people.count)
    if "lives" in table:
        numbers = np.nan_to_num(table.numbers("lives"), nan=1)
        lives = people.of_life(numbers, "lives", "number of lives")
    if "duration" in table:
        durations = table.numbers("duration", within=(0, MAX_AGE))
        cure = "the years since selection cannot exceed the age."
        table.fault(np.floor(durations) > people.ages, "duration", cure)
        # The latest selection is the one that tells of a life's health.
        found["duration"] = np.full(people.count, np.nan)
        np.fmin.at(found["duration"], people.life, durations)
    if spouses is None and (on_two.any() or any(x in table for x in _OF_SPOUSES)):
        spouses = people.spouses()
    if spouses is not None:
        found |= _second_lives(people, spouses, people.on_any_row(on_two), populations, own)
        _check_spouses(table, spouses, on_two)
    table.problems.refuse()
    if spouses is not None and not table.members:
        _warn_of_unused(table, spouses, people.on_any_row(on_two))

    arguments: dict[str, Any] = {"lives": lives}
    if (chance := found.pop("second_chance", None)) is not None and (chance < 1).any():
        arguments["second_chance"] = np.nan_to_num(chance, nan=1)
    for name in ("age", "second_age"):
        if people.dating.rule == "exact" and name in found and (found[name] % 1 > 0).any():
            arguments[f"{name}_fraction"] = np.nan_to_num(found[name] % 1)
    if "duration" in found and (found["duration"] % 1 > 0).any():
        arguments["duration_fraction"] = np.nan_to_num(found["duration"] % 1)
    codes = {name: np.fmax(x, -1).astype(np.int32) for name, x in found.items()}  # -1 for NaN
    cohort, examples = grouped(*codes.values())
    order = ("age", "population", "duration", "second_age", "second_population")
    keys = [codes[x][examples].tolist() if x in codes else [-1] * len(examples) for x in order]
    names = [*populations.names, None]
    cohorts = [
        unit_of(a, names[p], None if d < 0 else d, None if b < 0 else b, names[q])
        for a, p, d, b, q in zip(*keys, strict=True)
    ]
    return arguments | {"cohort": read_only(cohort), "cohorts": cohorts}


def _second_lives(
    people: People, spouses: Spouses, coupled: Mask, populations: Populations, own: Floats | None
) -> dict[str, Floats]:
    """The age, population and chance of each life's spouse, as stated or as assumed."""
    table, ages = people.table, spouses.ages
    assumed = coupled & ~spouses.known & ~np.isnan(spouses.chance)
    if assumed.any():
        gaps = table.numbers("age_gap", within=(-_WIDEST_GAP, _WIDEST_GAP), rows=assumed)
        cure = "the spouse's age is not known; give the member's age less the spouse's."
        table.fault(assumed & (spouses.chance > 0) & ~table.given("age_gap"), "age_gap", cure)
        apart = people.ages - np.nan_to_num(gaps)
        apart = apart if people.dating.rule == "exact" else np.floor(apart + 0.5)
        cure = f"it gives the spouse an age outside 0 to {OLDEST}; correct it."
        table.fault(assumed & ((apart < 0) | (apart > OLDEST)), "age_gap", cure)
        ages = np.where(assumed, apart, ages)
        words = "The spouse is assumed, from the proportion married and the age gap"
        table.note("assumed", words, assumed & (spouses.chance > 0))

    rows, column = (coupled & spouses.stated) | assumed, population_column(table, "second_")
    opposite = np.zeros(len(table), bool)
    if own is not None and (table.members or assumed.any()):
        opposite = rows & ~table.given(column) & (assumed | table.members)
    second = populations.stated("second_", rows & ~opposite)
    if own is not None and opposite.any():
        second = np.where(opposite, populations.other_sex(own, opposite), second)
        words = "The spouse's sex is not given, and is taken to be the other"
        table.note("assumed", words, opposite & ~assumed & ~np.isnan(second))
    second = populations.rated("second_", second, rows)
    found = {
        "second_age": people.of_life(ages, spouses.column, "second age", rows=coupled),
        "second_population": people.of_life(second, column, "second population", rows=rows),
    }
    if (name := "proportion_married") in table:
        found["second_chance"] = people.of_life(spouses.chance, name, "proportion", rows=rows)
    return found


def _check_spouses(table: PolicyTable, spouses: Spouses, on_two: Mask) -> None:
    what = "it has a spouse's pension" if table.members else "the product is on two lives"
    cure = f"{what}; give the second's age or birth date, or a proportion_married and an age_gap."
    table.fault(on_two & ~spouses.known & ~table.given("proportion_married"), spouses.column, cure)


def _warn_of_unused(table: PolicyTable, spouses: Spouses, coupled: Mask) -> None:
    # An age of 0 is how some systems write that there is no spouse.
    if len(unused := np.flatnonzero(~coupled & spouses.stated & (spouses.ages != 0))):
        index = table.frame.index
        warn(
            f"The second life is ignored in {count(len(unused), 'row')} whose product is on one "
            f"life ({index.name} {listing(index[unused[:5]])}{', ...' * (len(unused) > 5)}). If a "
            "spouse is to be paid, use a product on two lives, such as last-survivor-annuity; if "
            f"not, empty {table.headers[spouses.column]!r} there.",
            DataWarning,
        )


def _check_policy_ids(table: PolicyTable) -> None:
    if "policy_id" not in table:
        return
    policy, first = _identified(table, "policy_id")
    again = first[policy] != np.arange(len(table))
    cure = "an earlier row has it; give each policy its own."
    if table.members:
        cure = (
            "an earlier row has it; remove the duplicate, or map the column to life_id if a "
            "member can have several rows."
        )
    table.fault(again, "policy_id", cure)


def _identified(table: PolicyTable, name: str) -> tuple[Ints, Ints]:
    """Like `combined`, for an identifier. Rows without one are all different."""
    if name not in table:
        return (rows := np.arange(len(table))), rows
    cells = table.cells(name)
    if pd.api.types.is_float_dtype(cells):
        values = cells.to_numpy(na_value=np.nan)
        _check_unrounded(table, name, np.spacing(np.abs(values)) > 1)
    elif not pd.api.types.is_numeric_dtype(cells):
        texts = columns.texts(cells)
        if texts.str.isdecimal().all() and 0 < texts.str.len().max() < 17:
            # As numbers they are far quicker to tell apart. The length keeps 07 from being 7.
            with suppress(ValueError):
                digits = texts.astype("int64[pyarrow]").to_numpy(np.int64)
                return columns.combined(digits * 18 + texts.str.len().to_numpy(np.int64))
        _check_unrounded(table, name, np.asarray(texts.str.fullmatch(_ROUNDED), dtype=bool))
        if cells.dtype == object:  # which can hold both 1 and 1.0
            texts = texts.str.removesuffix(".0")
        broken = np.asarray(texts.str.fullmatch(SHEET_ERROR), dtype=bool)
        table.fault(broken, name, "correct it.")
        cells = texts.mask(columns.empty(texts) | broken | texts.isin(_NO_ID))
    codes = pd.factorize(cells)[0]
    return columns.combined(np.where(codes < 0, len(table) + np.arange(len(table)), codes))


def _check_unrounded(table: PolicyTable, name: str, rounded: Mask) -> None:
    """Identifiers that have lost their last digits may be alike only for that reason."""
    at = np.flatnonzero(rounded)
    cure = "this is a rounded number, which another row has too; store the identifiers as text."
    table.fault(at[table.cells(name).iloc[at].duplicated().to_numpy()], name, cure)
