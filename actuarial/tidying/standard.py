"""From any mortality table to a long one of single ages and calendar years."""

import numpy as np
import pandas as pd

from actuarial._arrays import Ints, Mask
from actuarial._limits import check_limit
from actuarial._sexes import clearer_labels, standard_sex
from actuarial._text import listing
from actuarial.errors import DataWarning, InputError, warn
from actuarial.tidying.age_groups import OPEN, divided
from actuarial.tidying.headings import KEYS, MEASURES
from actuarial.tidying.hints import Hints
from actuarial.tidying.layouts import Long, lengthened
from actuarial.tidying.measures import settled
from actuarial.tidying.rows import Rows

_SERIES = tuple(key for key in KEYS if key != "age")


def standardised(table: pd.DataFrame | Long, hints: Hints) -> pd.DataFrame:
    """Doing it again changes nothing."""
    frame = settled(table if isinstance(table, Long) else lengthened(table, hints.columns), hints)
    if "sex" in frame and (clearer := clearer_labels(frame["sex"].unique())):
        frame = frame.assign(sex=frame["sex"].map(lambda label: clearer.get(label, label)))
    if "survivors" in frame:
        given = {"q", "m"} & set(frame) or {"deaths", "exposure"} <= set(frame)
        frame = frame.drop(columns="survivors") if given else _from_survivors(Rows(frame), hints)
    if hints.ungroup is not None:
        frame = _ungrouped(Rows(frame), hints.ungroup)
    if "birth_year" in frame:
        frame = frame.drop(columns="birth_year") if "year" in frame else _by_calendar(Rows(frame))
    return frame


def joined(deaths: pd.DataFrame, exposures: pd.DataFrame) -> pd.DataFrame:
    """Two standard tables side by side, if they cover the same cells."""
    if "deaths" not in deaths or "exposure" not in exposures:
        raise InputError("exposures goes with a source of deaths, and must hold exposures.")
    ours, theirs = (_keys(Rows(x)) for x in (deaths, exposures))
    if ours.names != theirs.names:
        raise InputError(
            f"the deaths are by {listing(ours.names)}, but the exposures by "
            f"{listing(theirs.names)}; lay them out alike."
        )
    for name, frame, own, other in (
        ("exposures", deaths, ours, theirs),
        ("deaths", exposures, theirs, ours),
    ):
        Rows(frame).refuse(
            "age", own.duplicated(), "an earlier row has that age and year, so remove one"
        )
        Rows(frame).refuse(
            "age",
            ~own.isin(other),
            f"the {name} have no such row, so give both for the same years, ages and sexes",
        )
    beside = Rows(exposures).numbers("exposure")[theirs.get_indexer(ours)]
    return deaths.assign(exposure=beside)


def _keys(rows: Rows) -> pd.MultiIndex:
    keys = dict(zip(("age", "age group"), rows.groups(), strict=True))
    if "year" in rows.frame:
        keys["year"] = rows.whole("year")
    labels = {
        x: rows.frame[x].map(standard_sex)
        for x in ("sex", "population", "duration")
        if x in rows.frame
    }
    return pd.MultiIndex.from_arrays([*keys.values(), *labels.values()], names=[*keys, *labels])


def _in_order(rows: Rows) -> tuple[Rows, Mask]:
    """By age within each series; and which rows have a later one in theirs."""
    order = np.lexsort((ages := rows.groups()[0], series := rows.series(*_SERIES)))
    rows, followed = Rows(rows.frame.iloc[order]), np.append(np.diff(series[order]) == 0, False)
    repeated = np.roll(followed & (np.roll(ages[order], -1) == ages[order]), 1)
    rows.refuse("age", repeated, "an earlier row has that age and year, so remove one")
    return rows, followed


def _from_survivors(rows: Rows, hints: Hints) -> pd.DataFrame:
    """The last age has no q of its own, unless it is open."""
    if "duration" in rows.frame:
        raise InputError("a select table must give q, not survivors; add that column.")
    rows, followed = _in_order(rows)
    alive, (ages, widths) = rows.numbers("survivors"), rows.groups()
    later = np.where(followed, np.roll(alive, -1), 0)
    rows.refuse("survivors", np.roll(later > alive, 1), "that is more than at the age before")
    q = np.divide(alive - later, alive, out=np.where(np.isnan(alive), np.nan, 1), where=alive > 0)
    # A q covers all the ages up to the next row, whatever its label.
    spanned = np.where(followed, np.roll(ages, -1) - ages, widths)
    if (spanned > np.maximum(widths, 1)).sum() == 1 and hints.ungroup is None:
        rows.refuse("age", spanned > np.maximum(widths, 1), "the next age is missing, so add it")
    labels = [
        f"{x}-{x + n - 1}" if n > 1 else own
        for x, n, own in zip(ages, spanned, rows.frame["age"], strict=True)
    ]
    frame = rows.frame.drop(columns="survivors").assign(age=labels, q=q)
    if not followed.any():
        raise InputError("survivors are needed at two ages or more; add rows.")
    return Rows(frame).where(followed | (widths == OPEN)).frame


def _ungrouped(rows: Rows, method: str) -> pd.DataFrame:
    if "improvement" in rows.frame or "duration" in rows.frame:
        raise InputError("a scale or a select table cannot be ungrouped; give single ages.")
    rows, followed = _in_order(rows)
    ages, widths = rows.groups()[0], _widths(rows, followed)
    sizes = np.abs(widths)
    source = np.repeat(np.arange(len(ages)), sizes)
    singles = ages[source] + np.arange(len(source)) - (sizes.cumsum() - sizes)[source]
    labels = np.char.add(singles.astype(str), np.where(widths[source] == OPEN, "+", ""))
    frame = rows.frame.iloc[source].assign(age=labels)
    starts = np.flatnonzero(~followed)[:-1] + 1
    for name in (x for x in MEASURES if x in frame):
        series = zip(
            *(np.split(x, starts) for x in (rows.numbers(name), ages, widths)), strict=True
        )
        frame[name] = np.concatenate([divided(name, x, age, n, method) for x, age, n in series])
    return frame


def _widths(rows: Rows, followed: Mask) -> Ints:
    """Of groups in order of age, where a label may give only the first age."""
    ages, stated = rows.groups()
    steps = np.roll(ages, -1) - ages
    widths = stated if (stated > 1).any() else np.where(followed & (stated == 1), steps, stated)
    rows.refuse("age", followed & (steps != widths), "the next group must start where it ends")
    rows.refuse(
        "age",
        followed & np.roll(followed, -1) & (widths > stated) & (widths > np.roll(widths, -1)),
        "a row seems to be missing after it, so add that, or label each group like 60-64",
    )
    last = ~followed & np.roll(followed & (widths > 1), 1)
    unstated = last & (stated == 1)
    if "q" not in rows.frame:
        if unstated.any():
            age, width = ages[unstated][0], np.roll(widths, 1)[unstated][0]
            warn(
                f"The last group was read as {age}+; label it {age}+ or {age}-{age + width - 1} "
                "to be sure.",
                DataWarning,
            )
        return np.where(unstated, OPEN, widths)
    # Everyone dies within an open group, and within no other, so q shows which the last one is.
    q = rows.numbers("q")
    if "m" not in rows.frame:
        rows.refuse(
            "q",
            last & (stated == OPEN) & (q < 1) & (q > np.roll(q, 1)),
            "all die within an open group, so give it a q of 1 and its m, or a last age",
        )
    widths = np.where(unstated, np.roll(widths, 1), widths)
    widths = np.where(~followed & (widths > 1) & (q == 1), OPEN, widths)
    # The bound is about half the lightest national mortality.
    light = (ages >= 80) & (ages < 100) & (q > 0) & (q < 0.12 * 1.12 ** (ages - 85))
    if (light := light & (widths >= 5)).any():
        warn(
            f"A q was read as that of dying within its whole group, but looks like one year's "
            f"({rows.first('q', light)}); if it is, give the groups' central rates m instead.",
            DataWarning,
        )
    if (sudden := (widths > 1) & (q == 1) & (np.roll(q, 1) < 1) & (ages < 100)).any():
        warn(
            f"All die within the group at {rows.first('age', sudden)}, and were taken to die in "
            "its first year; make it an open group with its m, or extend the table by a law.",
            DataWarning,
        )
    return widths


def _by_calendar(rows: Rows) -> pd.DataFrame:
    """A generation is aged x in its year of birth + x. The grid's corners are left empty."""
    ages = rows.ages()[0]
    years = rows.whole("birth_year") + ages
    check_limit("YEARS", np.ptp(years) + 1, "the table spans {} years")
    frame = rows.frame.drop(columns="birth_year").assign(year=years)
    labels = dict(zip(ages, frame["age"], strict=True))
    parts = [frame]
    for _, own in frame.assign(age=ages).groupby(Rows(frame).series("sex", "population")):
        x, t = (
            g.ravel()
            for g in np.meshgrid(own["age"].unique(), np.arange(years.min(), years.max() + 1))
        )
        ends = own.groupby("age")["year"].agg(["min", "max"]).loc[x].to_numpy()
        outside = (t < ends[:, 0]) | (t > ends[:, 1])
        shared = {k: own[k].iloc[0] for k in ("sex", "population") if k in own}
        empty = pd.DataFrame({"age": [labels[a] for a in x[outside]], "year": t[outside], **shared})
        parts.append(empty.set_axis(pd.Index(["none"] * len(empty), name=frame.index.name)))
    return pd.concat(parts)
