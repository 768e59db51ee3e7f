"""The lives of a policy table."""

import datetime
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask
from actuarial._problems import SHEET_ERROR
from actuarial._sexes import SEXES, judged_sexes, same_sex, standard_sex
from actuarial._text import count, listing, suggestion
from actuarial.engine.couple import Unit, unit_of
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.births import Dating, birth_dates
from actuarial.reading.policies.table import PolicyTable
from actuarial.tabular import columns

AGE_RULES = {"last-birthday": 0.0, "nearest-birthday": 0.5, "next-birthday": 1.0}
"""What each adds to an exact age before rounding it down."""

_OLDEST = 130
_NO_ID = ("-", "--", "\u2013", "?", "unknown", "Unknown", "UNKNOWN")
_ROUNDED = r"\d([.,]\d+)?[eE]\+\d+|(\d{17,}|9\d{15})\.0"


@attrs.frozen(eq=False)
class Lives:
    """``life`` is each policy's, and the rest are as in `Holdings`."""

    life: Ints
    cohorts: list[Unit]
    cohort: Ints
    lives: Floats


def read_lives(
    table: PolicyTable, on_two: Mask, dating: Dating, populations: Collection[str] | None
) -> Lives:
    """``on_two`` marks the policies that need a second life. Any fault so far is raised."""
    _check_policy_ids(table)
    life, first = _identified(table, "life_id")

    def of_life(values: Floats, name: str, what: str, *, rows: Mask | bool = True) -> Floats:
        """The one value that a life's policies give."""
        if len(first) == len(life):  # each has one policy, and they are in order
            return values if rows is True else np.where(rows, values, np.nan)
        given = np.flatnonzero(~np.isnan(values) & rows)[::-1]
        own = np.full(len(first), np.nan)
        own[life[given]] = values[given]
        cure = f"an earlier row with its life_id gives another {what}; correct one of them."
        table.fault(given[values[given] != own[life[given]]], name, cure)
        return own

    ages, column, _ = _ages(table, "", dating)
    age = of_life(ages, column, "age")
    names: list[str | None] = []
    sexes = _sexes(table, populations)
    population = of_life(*_populations(table, "", populations, sexes, names, True), "population")
    lives = of_life(np.nan_to_num(table.numbers("lives"), nan=1), "lives", "number of lives")
    # The latest selection is the one that tells of a life's health.
    duration = np.full(len(first), np.nan)
    durations = table.numbers("duration", whole=(0, MAX_AGE))
    table.fault(durations > ages, "duration", "the years since selection cannot exceed the age.")
    np.fmin.at(duration, life, durations)

    coupled = (np.bincount(life, on_two) > 0)[life]
    ages, column, blank = _ages(table, "second_", dating)
    # An age of 0 is how some systems write that there is no spouse.
    unused = np.flatnonzero(~coupled & ~blank & (ages != 0))
    second_age = of_life(ages, column, "second age", rows=coupled)
    alone = on_two & (np.bincount(life, ~blank) == 0)[life]
    table.fault(alone, column, "the product is on two lives; give the second's age.")
    found = _populations(table, "second_", populations, sexes, names, coupled & ~blank)
    second_population = of_life(*found, "second population", rows=coupled & ~blank)
    table.problems.refuse()
    if len(unused):
        index = table.frame.index
        warn(
            f"The second life is ignored in {count(len(unused), 'row')} whose product is on one "
            f"life ({index.name} {listing(index[unused[:5]])}{', ...' * (len(unused) > 5)}). If a "
            "spouse is to be paid, use a product on two lives, such as last-survivor-annuity; if "
            f"not, empty {table.headers[column]!r} there.",
            DataWarning,
        )

    keys = [age, population, duration, second_age, second_population]
    codes = [np.fmax(key, -1).astype(np.int32) for key in keys]  # -1 for NaN
    cohort, examples = columns.combined(*codes)
    names.append(None)
    cohorts = [
        unit_of(a, names[p], None if d < 0 else d, None if b < 0 else b, names[q])
        for a, p, d, b, q in np.transpose([x[examples] for x in codes]).tolist()
    ]
    return Lives(life, cohorts, cohort, lives)


def _check_policy_ids(table: PolicyTable) -> None:
    policy, first = _identified(table, "policy_id")
    again = first[policy] != np.arange(len(table))
    table.fault(again, "policy_id", "an earlier row has it; give each policy its own.")


def _identified(table: PolicyTable, name: str) -> tuple[Ints, Ints]:
    """Like `combined`, for an identifier. Rows without one are all different."""
    if name not in table:
        return np.arange(len(table)), np.arange(len(table))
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


def _ages(table: PolicyTable, whose: str, dating: Dating) -> tuple[Floats, str, Mask]:
    """Whole ages, the column to blame for them, and which rows give none."""
    stated, born = f"{whose}age", f"{whose}birth_date"
    column = stated if stated in table or born not in table else born
    exact, blank = columns.numbers(table.cells(stated))
    valid = (exact >= 0) & (exact <= _OLDEST)
    table.fault(~valid & ~blank, stated, f"give an age from 0 to {_OLDEST}.")
    ages = np.where(valid, exact, np.nan)
    if (fractional := ages > np.floor(ages)).any():
        if dating.rule is None:
            table.fault(fractional, stated, "give a whole age, or set age_rule to round it.")
        ages[fractional] = np.floor(ages[fractional] + AGE_RULES.get(dating.rule or "", 0))

    dated = dating.date is not None and dating.rule is not None
    if born in table and (
        dated or (blank & ~columns.empty(columns.texts(table.cells(born)))).any()
    ):
        if dating.date is None or dating.rule is None:
            raise InputError(
                f"ages from {born} need a valuation_date and an age_rule; set both, such as "
                "2025-12-31 and 'nearest-birthday'."
            )
        births, unborn = birth_dates(table.cells(born), dating, table.problems)
        reached = _age_on(births, dating.date, dating.rule)
        impossible = (births > pd.Timestamp(dating.date)) | (reached > _OLDEST)
        cure = f"give a date in the {_OLDEST} years up to the valuation date, {dating.date}."
        table.fault(impossible, born, cure)
        reached[impossible] = np.nan
        cure = f"its {born} gives another age at {dating.date}; correct or empty one of them."
        table.fault(np.abs(ages - reached) > 0, stated, cure)
        ages, blank = np.where(blank, reached, ages), blank & unborn
    if not whose:
        table.fault(blank, column, "give an age or a date of birth.")
    return ages, column, blank


def _age_on(births: pd.DatetimeIndex, date: datetime.date, rule: str) -> Floats:
    """From completed months, so the nearest birthday is the next once six have passed."""
    year, month, day = (np.asarray(x, np.float64) for x in (births.year, births.month, births.day))
    months = 12 * (date.year - year) + date.month - month - (date.day < day)
    return np.asarray(np.floor(months / 12 + AGE_RULES[rule]))


def _population_column(table: PolicyTable, whose: str) -> str:
    return f"{whose}population" if f"{whose}population" in table else f"{whose}sex"


def _sexes(table: PolicyTable, allowed: Collection[str] | None) -> dict[object, str]:
    """What the labels for a sex mean, judged from both lives' together."""
    used = [x for whose in ("", "second_") if (x := _population_column(table, whose)) in table]
    labels = {text for x in used for text in table.distinct(x)[1]}
    labels = {text for text in labels if text.lower() not in columns.EMPTY}
    if labels <= set(allowed or ()):
        return {}
    if all(x.endswith("sex") for x in used):
        try:
            return judged_sexes(labels - {x for x in allowed or () if standard_sex(x) not in SEXES})
        except InputError:
            if all(standard_sex(x) in SEXES for x in labels):
                raise
            return {}  # the unknown ones are reported with their rows
    if not all(standard_sex(x) in SEXES for x in labels):
        return {}
    # A population keeps its own name, unless that would be matched with the other sex's.
    misleading = {k: x for k, x in judged_sexes(labels).items() if x != standard_sex(k)}
    if misleading and allowed is None:
        warn(
            f"The populations {listing(sorted(map(repr, labels)))} are taken as names. If they are "
            "sexes, head the column sex; if not, list them in populations.",
            DataWarning,
        )
        return {}
    return misleading


def _populations(
    table: PolicyTable,
    whose: str,
    allowed: Collection[str] | None,
    sexes: dict[object, str],
    names: list[Any],
    rows: Mask | bool,
) -> tuple[Floats, str]:
    """Each row's position in ``names``, which is added to; and the column that was read."""
    if (column := _population_column(table, whose)) not in table:
        return np.full(len(table), np.nan), column
    codes, texts = table.distinct(column)
    texts = [sexes.get(text, text) for text in texts]
    positions = np.full(len(texts), np.nan)
    for i, text in enumerate(texts):
        name: str | None = standard_sex(text) if column.endswith("sex") else text
        if allowed is not None:
            name = text if text in allowed else same_sex(text, allowed)
        if name and (allowed is not None or name in SEXES or not column.endswith("sex")):
            names += [name] * (name not in names)
            positions[i] = names.index(name)
        else:
            choices = allowed or ["female", "male"] * column.endswith("sex")
            cure = f"unknown population; {suggestion(text, choices)}" if text else "fill it in."
            table.fault((codes == i) & rows, column, cure)
    return positions[codes], column
