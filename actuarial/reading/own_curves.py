"""A file of spot rates that no plugin reads: which of its curves is meant, and in which unit."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial._problems import Problems
from actuarial._text import bare, best_matches, listing, suggestion
from actuarial._vocabulary import CURVE_COLUMNS, MISSING
from actuarial.errors import DataWarning, InputError, warn
from actuarial.registry.reader import Reading
from actuarial.tabular.blocks import blocks_of, choices_among, cure_by_heading, warn_of_skipped
from actuarial.tabular.columns import numbers, with_own_unit
from actuarial.tabular.dates import looks_like_date
from actuarial.tabular.grids import Grid, read_grids
from actuarial.tabular.header import is_figure, text_of
from actuarial.tidying.curves import Curves, curves_in, is_other_rate, iso_dates, shape, tenor
from actuarial.tidying.headings import unit_in
from actuarial.tidying.hints import Hints
from actuarial.tidying.measures import in_fractions, refuse_fractions
from actuarial.tidying.titles import titled_unit

_ADDITIONS = r"(?i)\b(spread|margin|premium|adjustment|VA)\b"
_AS_AT = r"(?i)\b(?:as (?:at|of)|valuation date|curve date):? +(\S+ [^\W\d]+ \d{4}|[\d./-]{8,10})"
_ENOUGH = 10
"""How many rates can show their unit."""


class NoCurve(InputError):
    """Nothing in the file has the form of one."""


def read_own_curve(path: Path, hints: Hints, date: str | None = None) -> Reading:
    """``date`` is ISO text."""
    for name in set((hints.columns or {}).values()) - set(CURVE_COLUMNS):
        raise NoCurve(f"columns maps to {name!r}; {suggestion(name, CURVE_COLUMNS)}")
    table = _only_table(read_grids(path, hints), hints)
    block, facts = table.block, table.block.facts()
    places = _columns(table, hints.heading)
    rows, places, day = _of_the_day(table, _rows(table, places, hints.heading), places, date)
    block.check(rows, places)
    labels = [x for i in places for x in table.rates[i].labels]
    labels += [str(block.cells.at[rows[0], i]) for i in table.labels]
    titles = [text_of(cells) for _, cells in block.titles]
    said = " ".join([*titles, block.grid.name, *dict.fromkeys(labels)])
    if odd := re.search(r"(?i)\b(in months|forward (rates?|curve))\b", " ".join(titles)):
        raise InputError(
            f"its title says {odd[0]!r}; give spot rates by years, or by tenors like 6M."
        )
    market = table.maturity is None or (day is not None and len(rows) < len(table.rows))
    frame = _points(table, rows, places, hints.decimal)
    stated = next(filter(None, (unit_in(x)[0] for x in labels)), None) or titled_unit(titles)
    values, signed = checked_numbers(frame)[1], with_own_unit(frame["rate"])
    if hints.unit is None and stated and values[~signed].any():
        refuse_fractions(values[~signed], stated, 0.2)
    unit = hints.unit or stated or _unit_shown(values[~signed], dated=market)
    frame["rate"] = np.where(signed, values, in_fractions(values, unit or "fraction"))
    _warn_of_other_rates(table, places, said)
    if day is None and (as_at := re.search(_AS_AT, said)) and looks_like_date(as_at[1]):
        day = _unless_in_doubt(as_at[1])
    facts["layout"] = "a row a maturity" if table.maturity is not None else "a column a maturity"
    facts["rates"] = listing(dict.fromkeys(repr(block.names[i]) for i in places), 4)
    facts["unit"] = (unit or "fraction") + ", by the size of the rates" * (
        unit != (hints.unit or stated)
    )
    facts |= {"date": day} if day else {}
    if re.search(r"(?i)continuous(ly)?.compound", said):
        facts["compounding"] = "continuous"
    elif re.search(r"(?i)(?<!semi.)\bannual(ly)?.(compound|effective)|effective annual", said):
        facts["compounding"] = "annual"
    elif market or ("zero" in said.lower() and (checked_numbers(frame)[0] % 1).any()):
        facts["compounding"] = "not stated"  # and markets quote such curves in several ways
    return Reading(frame, path.name, (path,), facts)


def _only_table(grids: list[Grid], hints: Hints) -> Curves:
    blocks = [block for grid in grids for block in blocks_of(grid, shape(hints.columns))]
    names = dict.fromkeys(x for block in blocks for x in block.names if x)
    for theirs in hints.columns or ():
        if bare(theirs) not in map(bare, names):
            raise InputError(f"there is no column {theirs!r}; {suggestion(theirs, names)}")
    tables = [x for block in blocks if (x := curves_in(block, hints.columns))]
    if not tables:
        found = ""
        if block := max((x for x in blocks if x.header), key=lambda x: len(x.body), default=None):
            own = [x for x in block.names if x]
            found = (
                f" {block.grid.place(block.header[-1][0])} has {listing(map(repr, own))}, so set "
                f"columns as in columns={{{own[0]!r}: 'maturity', {own[-1]!r}: 'rate'}}, or"
            )
        raise NoCurve(
            f"no header row gives maturities and rates;{found} give the spot rates under one such "
            f"as maturity,rate.{grids[0].hidden_cure}"
        )
    if hints.heading:
        titled = {x: [text_of(cells) for _, cells in x.block.titles] for x in tables}
        tables = best_matches(hints.heading, titled) or tables
    tables = [x for x in tables if any(own.named for own in x.rates.values())] or tables
    if len(sheets := list(dict.fromkeys(x.block.grid.name for x in tables))) > 1:
        raise InputError(
            f"the sheets {listing(map(repr, sheets))} all hold such a table; set sheet to one."
        )
    first, *others = tables
    for other in others:
        # A header can be repeated on each page.
        if other.block.names != first.block.names or other.block.titles not in (
            [],
            first.block.titles,
        ):
            titles = choices_among([[text_of(x) for _, x in each.block.titles] for each in tables])
            raise (
                _several(titles)
                if titles[1:]
                else InputError(
                    f"another table starts at {other.block.grid.place(other.rows[0])}; keep one."
                )
            )
    if others:
        places = [at for x in tables for at in x.block.places]
        whole = type(first.block)(first.block.grid, first.block.titles, first.block.header, places)
        whole.sections = [section for x in tables for section in x.block.sections]
        first = curves_in(whole, hints.columns) or first
    passed = [
        x for x in blocks if x.grid is first.block.grid and all(x is not y.block for y in tables)
    ]
    like_data = [row for x in passed for row in x.body if sum(map(is_figure, row[1])) > 1]
    warn_of_skipped(first.block.grid, first.skipped + ([] if hints.heading else like_data))
    return first


def _several(choices: list[str]) -> InputError:
    return InputError(f"it has several curves; {cure_by_heading(choices)}.")


def _columns(table: Curves, wanted: str | None) -> list[int]:
    """Those of one curve, or of one curve on several days."""
    rates = table.rates
    meant = best_matches(wanted, {i: x.labels for i, x in rates.items()}) if wanted else []
    if wanted and not meant:
        labels = [x for own in rates.values() for x in own.labels]
        labels += [x for i in table.labels for x in table.block.cells[i].unique()]
        labels += [x for section in set(table.block.sections) for x in section]
        if not best_matches(wanted, {0: labels + [text_of(x) for _, x in table.block.titles]}):
            known = dict.fromkeys(labels)
            raise InputError(f"no heading has the words {wanted!r}; {suggestion(wanted, known)}")
    places = meant or [i for i, x in rates.items() if not is_other_rate(x.labels)]
    if not places:
        raise InputError(
            f"it has {listing(dict.fromkeys(repr(x.labels[0]) for x in rates.values()))}, but no "
            "spot rates; give those, or name the column that holds them with heading."
        )
    places = [i for i in places if rates[i].named] or places
    if len({(rates[i].maturity, rates[i].date) for i in places}) < len(places):
        choices = choices_among([rates[i].labels for i in places])
        raise (
            _several(choices)
            if choices[1:]
            else InputError("a curve needs one column of maturity and one of rate; rename them.")
        )
    return places


def _rows(table: Curves, places: list[int], wanted: str | None) -> "pd.Index[int]":
    """Where labels tell apart rows of the same date and maturity, those of one curve."""
    cells = table.block.cells.loc[table.rows]
    keys = cells[[i for i in (table.maturity, table.date) if i is not None]]
    if table.maturity is not None:
        keys = keys.assign(years=table.years(cells[table.maturity])).drop(columns=table.maturity)
    if not (wanted or keys.empty or keys.duplicated().any()):
        return table.rows
    own = (
        tuple(x if x not in MISSING and not tenor(x) else (tenor(x) or (0, ""))[1] for x in row)
        for row in cells[table.labels].to_numpy().tolist()
    )
    sections = pd.Series(table.block.sections, table.block.cells.index)[table.rows]
    labels = pd.Series([(*a, *b) for a, b in zip(sections, own, strict=True)], table.rows)
    kinds = list(labels.unique())
    meant = best_matches(wanted, {x: x for x in kinds}) if wanted else []
    kinds = meant or [x for x in kinds if not is_other_rate(x)] or kinds
    kept = labels.isin(kinds).to_numpy()
    if kinds[1:] and (keys.empty or keys[kept].duplicated().any()):
        raise _several(choices_among(kinds))
    return table.rows[kept]


def _of_the_day(
    table: Curves, rows: "pd.Index[int]", places: list[int], date: str | None
) -> tuple["pd.Index[int]", list[int], str | None]:
    across = pd.Series({i: x for i in places if (x := table.rates[i].date)}, dtype=object)
    if across.empty and table.date is None:
        return rows, places, None
    # A column of dates that differ with the maturity says when each falls due.
    if across.empty and table.maturity is not None:
        cells = table.block.cells.loc[rows]
        if cells[table.maturity].is_unique and cells[table.date].nunique() > 1:
            return rows, places, None
    try:
        days = table.days()[rows] if across.empty else iso_dates(across)
    except InputError:
        if date or table.block.cells[table.date or 0].nunique() > 1 or len(across) > 1:
            raise
        return rows, places, None
    held = sorted(set(days) - {""})
    if date is None and held[1:]:
        raise InputError(
            f"it has curves for {len(held):,} days from {held[0]} to {held[-1]}; "
            f"set date to one, as in date={held[-1]!r}."
        )
    if not held:
        return rows, places, None
    if (day := date or held[0]) not in held:
        near = [*[x for x in held if x < day][-1:], *[x for x in held if x > day][:1]]
        raise InputError(f"it has no curve for {day}; set date to {' or '.join(map(repr, near))}.")
    meant = days.index[(days == day) | (len(held) == 1)]
    return (meant, places, day) if across.empty else (rows, list(meant), day)


def _points(
    table: Curves, rows: "pd.Index[int]", places: list[int], decimal: str | None
) -> pd.DataFrame:
    terms = [] if table.maturity is None else [table.maturity]
    cells = table.block.numbers([*places, *terms], decimal, rows)
    if table.maturity is not None:
        return pd.DataFrame(
            {"maturity": table.years(cells[table.maturity]), "rate": cells[places[0]]}
        )
    if len(rows) > 1:
        raise InputError(f"{table.block.grid.place(rows[1])} has a second curve; keep one.")
    # A bank leaves out the maturities that had no bonds on the day.
    given = [i for i in places if str(cells.at[rows[0], i]).lower() not in MISSING]
    if not given:
        raise InputError(f"{table.block.grid.place(rows[0])} has no rates; choose another date.")
    return pd.DataFrame(
        {
            "maturity": [table.rates[i].maturity for i in given],
            "rate": cells[given].iloc[0].to_numpy(),
        },
        pd.Index([f"{rows[0]} at {table.block.names[i]}" for i in given], name=rows.name),
    )


def _unit_shown(rates: Floats, *, dated: bool) -> str | None:
    """A whole curve of rates like 3.8 is in per cent. One of rates like 0.3 could be either."""
    if len(rates) >= _ENOUGH and (np.abs(rates) >= 1).mean() > 0.25 and np.abs(rates).max() < 30:
        return "per-cent"
    if dated and 0.2 < np.abs(rates).max(initial=0) < 1:
        raise InputError("its rates could be in per cent; set unit to 'per-cent' or 'fraction'.")
    return None


def _unless_in_doubt(text: str) -> str | None:
    try:
        return iso_dates(pd.Series([text])).iloc[0]
    except InputError:
        return None


def _warn_of_other_rates(table: Curves, places: list[int], said: str) -> None:
    for i, name in enumerate(table.block.names):
        if i not in places and table.rates[places[0]].named and re.search(_ADDITIONS, name):
            warn(
                f"Column {name!r} is not added to the rates; include it in them, or remove it.",
                DataWarning,
            )
    par = re.search(r"(?i)\b(par|swap|redemption) (rate|yield)s?\b", said)
    if par and not re.search("(?i)spot|zero", said):
        warn(
            "The title speaks of par or swap rates, but they were read as spot rates.", DataWarning
        )


def checked_numbers(frame: pd.DataFrame) -> list[Floats]:
    """The maturities and the rates."""
    problems, values = Problems(frame.index), [numbers(frame[x])[0] for x in ("maturity", "rate")]
    for name, own in zip(("maturity", "rate"), values, strict=True):
        problems.add(np.isnan(own), "give a number, or remove the row.", frame[name])
    problems.refuse()
    return values
