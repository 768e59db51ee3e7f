"""From the pieces of a sheet to one long table."""

import re
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._sexes import SEXES, standard_sex
from actuarial._text import bare, listing, words
from actuarial._vocabulary import BY_BIRTH, MISSING
from actuarial.errors import DataWarning, InputError, warn
from actuarial.tabular.blocks import choices_among, cure_by_heading
from actuarial.tabular.columns import numbers
from actuarial.tidying.age_groups import OPEN, age_group, is_no_age
from actuarial.tidying.headings import KEYS, MEASURES, RATES, Heading
from actuarial.tidying.hints import Hints
from actuarial.tidying.layouts import Long, long_form
from actuarial.tidying.panels import Certainty, Column
from actuarial.tidying.phrases import (
    sex_of,
    year_of,
)
from actuarial.tidying.pieces import Piece, spanning
from actuarial.tidying.rows import Rows

_MATERIAL = 0.005
"""The share of deaths at unknown ages that is worth a warning."""


def joined_pieces(pieces: list[Piece], hints: Hints) -> Long:
    """Pieces of the same measures follow each other, and those of others stand side by side."""
    kinds: dict[frozenset[str], list[pd.DataFrame]] = {}
    units: dict[str, str | None] = {}
    seen: dict[tuple[object, ...], Piece] = {}
    layouts, read = [], {}
    for panel in dict.fromkeys(x.panel for x in pieces):
        own = [x for x in pieces if x.panel is panel]
        needed = {i for x in own for i in x.values}
        panel.block.check(panel.cells.index, needed)
        rows = panel.cells.index[panel.cells.index.isin(np.concatenate([x.rows for x in own]))]
        figures = [i for i, x in panel.keys.items() if x.name in ("age", "year")]
        read[panel] = panel.block.numbers([*needed, *figures], hints.decimal, rows)
    for piece in pieces:
        long = _long(piece, read[piece.panel], hints)
        keys = [x for x in KEYS if x in long.frame]
        for name, unit in long.units.items():
            if unit and units.get(name) not in (None, unit):
                raise InputError(f"its {name} is both {units[name]} and {unit}; use one unit.")
            units[name] = unit or units.get(name)
        for key in set(_keys_of(long.frame)) if pieces[1:] else ():
            for name in long.units:
                if (other := seen.setdefault((name, *key), piece)) is not piece:
                    raise _several(name, piece, other, pieces, hints.heading)
        kinds.setdefault(frozenset([*keys, *long.units]), []).append(long.frame)
        layouts.append(long.layout)
    frame, *others = (pd.concat(frames) for frames in kinds.values())
    for more in others:
        frame = _beside(frame, more)
    parts = f", in {len(pieces)} parts" * (len(pieces) > 1)
    return Long(frame, {k: x for k, x in units.items() if k in frame}, layouts[0] + parts)


def _keys_of(frame: pd.DataFrame) -> list[tuple[object, ...]]:
    tests = {"age": lambda x: age_group(x) or x, "sex": standard_sex}
    columns = [
        frame[x].map({label: tests.get(x, str)(label) for label in frame[x].unique()})
        for x in KEYS
        if x in frame
    ]
    return list(zip(*columns, strict=True))


def _beside(frame: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The same rows with more measures. Survivors are only a check, and can be done without."""
    if set(frame) - set(KEYS) == {"survivors"}:
        frame, other = other, frame
    ours, theirs = _keys_of(frame), {key: i for i, key in enumerate(_keys_of(other))}
    more = [str(x) for x in other if x not in frame]
    if set(ours) == set(theirs) and len(ours) == len(other) and not set(more) & set(KEYS):
        return frame.assign(**{x: other[x].to_numpy()[[theirs[key] for key in ours]] for x in more})
    if set(other) - set(KEYS) == {"survivors"}:
        return frame
    shared = [x for x in frame if x in other]
    if set(shared) & {"q", "m"} and not (set(frame) ^ set(other)) & set(KEYS):
        return pd.concat([frame[shared], other[shared]])
    raise InputError(
        f"one part has {listing(frame.columns)} and another {listing(other.columns)}, for other "
        "rows; choose one with heading."
    )


def _several(
    name: str, piece: Piece, other: Piece, pieces: list[Piece], wanted: str | None
) -> InputError:
    rivals = [x for x in pieces if x.names == piece.names or x is other]
    for labels in (
        [x.labels for x in rivals],
        [next(iter(x.values.values())).labels for x in rivals],
        [x.titles for x in rivals],
    ):
        if len(choices := _choices(labels)) > 1:
            return InputError(
                f"it has several tables of {_spoken(name)} for the same ages; "
                f"{cure_by_heading(choices, wanted)}."
            )
    place = piece.panel.block.grid.place
    return InputError(
        f"the tables at {place(other.rows[0])} and {place(piece.rows[0])} both give "
        f"{_spoken(name)} for the same ages; write the sex or year over each, or keep one."
    )


def _choices(labels: Sequence[Sequence[str]]) -> list[str]:
    """What tells each from the others, apart from its sex and year."""
    return choices_among(
        [[x for x in each if not year_of(x) and standard_sex(x) not in SEXES] for each in labels]
    )


def _spoken(name: str | None) -> str:
    return "figures" if name == "value" else str(name)


def _long(piece: Piece, read: pd.DataFrame, hints: Hints) -> Long:
    panel, said, values = piece.panel, piece.said, _without_rivals(piece, hints.heading)
    cells = read.loc[piece.rows, panel.places]
    for i, key in panel.keys.items():
        if not (filled := cells[i].to_numpy().astype(bool)).all():
            cells[i] = cells[i].where(filled, panel.cells[i])
        legend = re.findall(r"(\d) ?[-=:\u2013] ?([^\W\d]+)", " ".join(key.labels))
        if key.name == "sex" and legend:
            codes = {code: sex for code, word in legend if (sex := sex_of(word))}
            cells[i] = cells[i].replace(codes)
    if hints.heading and len(values) < len(panel.values):
        # Columns side by side can cover different ages.
        given = (~cells[list(values)].isin(MISSING)).any(axis=1)
        cells = cells[given.cummax() & given[::-1].cummax()[::-1]]
    found = [({**panel.keys, **values}.get(i) or _NOTHING).holds for i in panel.places]
    long = long_form(cells.set_axis([panel.block.names[i] for i in panel.places], axis=1), found)
    frame, titles = long.frame, [panel.block.grid.name, *piece.titles, *piece.labels]
    stated = any(re.search(r"(?i)[/\\|]|calendar", x) for x in panel.block.names)
    stated |= "year" in (hints.columns or {}).values() or "birth_year" in frame
    titles += spanning(panel) + [x for key in panel.keys.values() for x in key.labels]
    if (
        "year" in frame
        and not stated
        and any(re.search(BY_BIRTH, " ".join(words(x))) for x in titles)
    ):
        raise InputError(
            "its title speaks of cohorts, so its years may be those of birth; set columns to "
            "{'year': 'birth_year'} if they are, or to {'year': 'year'} if they are not."
        )
    counted = bool({"deaths", "improvement", "duration"} & set(frame))
    if "sex" not in frame and said.sex:
        frame = frame.assign(sex=said.sex)
    if "year" in frame:
        frame = frame.assign(year=_years(frame["year"], "deaths" in frame))
    elif said.period and "birth_year" not in frame and (said.dated or not counted):
        frame = frame.assign(year=sum(said.period) // 2)
    if (
        "year" in frame
        and {bare(k): x for k, x in (hints.columns or {}).items()}.get("year") == "birth_year"
    ):
        frame = frame.rename(columns={"year": "birth_year"})
    units = {k: x or said.unit if k in RATES else None for k, x in long.units.items()}
    return Long(_with_ages(frame), units, long.layout)


_NOTHING = Column((), Heading(), Certainty.UNKNOWN)


def _without_rivals(piece: Piece, wanted: str | None) -> dict[int, Column]:
    """Refuse columns that hold the same thing, unless they have the same cells."""
    rivals: dict[Heading, list[int]] = {}
    for i, column in piece.values.items():
        rivals.setdefault(attrs.evolve(column.holds, unit=None), []).append(i)
    cells, block = piece.panel.cells, piece.panel.block
    for holds, places in rivals.items():
        if not all(cells[i].equals(cells[places[0]]) for i in places):
            choices = _choices([piece.values[i].labels for i in places])
            names = [repr(block.names[i]) if block.names[i] else str(i + 1) for i in places]
            where = block.grid.place(block.header[-1][0]) if block.header else "the table"
            cure = cure_by_heading(choices, wanted) if choices[1:] else "keep one"
            raise InputError(
                f"in {where}, columns {listing(names[:-1])} and {names[-1]} "
                f"{'all' if names[2:] else 'both'} give {_spoken(holds.name)}; {cure}."
            )
    return {places[0]: piece.values[places[0]] for places in rivals.values()}


def _years(labels: "pd.Series[str]", counts: bool) -> "pd.Series[str]":
    """A period's rates are those of its middle year, but its counts are no one year's."""
    codes, held = pd.factorize(labels)
    last = max(texts := list(map(str, held)))
    years = [
        str(year_of(x)) if year_of(x) and (x == last if x.endswith("+") else not counts) else x
        for x in texts
    ]
    return pd.Series(pd.Series(years).array.take(codes), labels.index)


def _with_ages(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the rows for no age, and with each age's label as it was meant."""
    codes, labels = pd.factorize(frame["age"])
    groups = {x: age_group(x) for x in labels.tolist()}
    oldest = max((x[0] for x in groups.values() if x), default=0)
    meant = {x: f"{oldest + 1}+" for x in groups if x == "Y_OPEN"}
    if "improvement" in frame:
        meant |= _youngest_of_a_scale(groups)
    ageless = np.array(list(map(is_no_age, groups)), bool)[codes]
    if ageless.any() and "deaths" in frame:
        deaths = np.nan_to_num(numbers(frame["deaths"])[0])
        unknown = ageless & (deaths < deaths[~ageless].max(initial=0))
        if deaths[unknown].sum() > _MATERIAL * deaths[~ageless].sum():
            warn(
                f"Left out {deaths[unknown].sum():,.0f} deaths at unknown ages, so the rates are "
                "too low; share them among the ages.",
                DataWarning,
            )
    frame = frame.assign(age=pd.Series([meant.get(x, x) for x in groups]).array.take(codes))
    return _without_overlaps(frame[~ageless] if ageless.any() else frame)


def _without_overlaps(frame: pd.DataFrame) -> pd.DataFrame:
    """A database lists groups of ages among the single ages, with empty rows for those unused."""
    groups = {x: own for x in frame["age"].unique().tolist() if (own := age_group(x))}
    singles = {first for first, width in groups.values() if width == 1}
    wide = [x for x, (a, n) in groups.items() if n > 1 and singles.issuperset(range(a, a + n))]
    frame = frame[~frame["age"].isin(wide).to_numpy()] if wide else frame
    early = [x for x, (a, n) in groups.items() if n == OPEN and a + 1 in singles]
    if not early or len(groups) < frame["age"].nunique() + len(wide):
        return frame
    rows = Rows(frame)
    ages, widths = rows.groups()
    given = ~np.all([rows.blank(x) for x in MEASURES if x in frame], axis=0)
    # An open group ranks after the single age at which it starts.
    ranks = pd.Series(2 * ages + (widths == OPEN))
    series = rows.series("sex", "year", "birth_year", "population")
    last = ranks.where(given).groupby(series).transform("max")
    unused = (ranks > last) | ((widths == OPEN) & (ranks < last))
    unused |= (last % 2 == 1) & (ranks == last - 1) & ~given
    return rows.where(~unused.to_numpy()).frame


def _youngest_of_a_scale(groups: dict[str, tuple[int, int] | None]) -> dict[str, str]:
    """A scale starts with a row like "20 and under", which is that of age 20."""
    wide = {x: own for x, own in groups.items() if own and own[1] > 1}
    return {x: str(own[1] - 1) for x, own in wide.items() if own[0] == 0 and len(wide) == 1}
