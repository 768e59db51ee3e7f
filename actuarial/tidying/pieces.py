"""From a sheet's panels to one long table.

A piece is the rows of a panel that share their labels, such as one measure, period or region.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._sexes import SEXES, named_sex, standard_sex
from actuarial._text import bare, best_matches, listing, suggestion, words
from actuarial._vocabulary import BY_BIRTH, MISSING
from actuarial.errors import DataWarning, InputError, warn
from actuarial.tabular.blocks import choices_among, cure_by_heading
from actuarial.tabular.columns import numbers
from actuarial.tabular.header import Row, is_figure, is_note, is_total, text_of
from actuarial.tidying.age_groups import OPEN, age_group, is_no_age
from actuarial.tidying.headings import KEYS, MEASURES, RATES, Heading, heading, unit_in
from actuarial.tidying.hints import Hints, Purpose
from actuarial.tidying.layouts import Long, long_form
from actuarial.tidying.panels import Certainty, Column, Panel
from actuarial.tidying.phrases import (
    OTHER,
    RATE,
    is_margin,
    measure_in,
    period_in,
    sex_in,
    sex_of,
    starts_with_measure,
    year_of,
)
from actuarial.tidying.rows import Rows
from actuarial.tidying.titles import titled_unit

_MATERIAL = 0.005
"""The share of deaths at unknown ages that is worth a warning."""


@attrs.frozen
class Said:
    """What the words round a table say of all of it. Only what its headers leave open is taken."""

    sex: str | None = None
    period: tuple[int, int] | None = None
    measure: str | None = None
    unit: str | None = None
    dated: bool = False
    """Whether the period is surely that of the figures, and not of their printing."""

    def over(self, weaker: "Said") -> "Said":
        return Said(
            self.sex or weaker.sex,
            self.period or weaker.period,
            self.measure or weaker.measure,
            self.unit or weaker.unit,
            self.dated if self.period else weaker.dated,
        )

    @staticmethod
    def by_titles(titles: Sequence[str]) -> "Said":
        measures = {_measure_of(x) for x in titles} - {None}
        measures = measures - {OTHER} or measures
        dated = any(measure_in(x) == "deaths" and period_in([x]) for x in titles)
        measure = measures.pop() if len(measures) == 1 else None
        said = Said(sex_in(titles), period_in(titles), measure, titled_unit(titles), dated)
        # The last lines can be those of the first of several tables.
        last = [x for x in titles[:-3:-1] if year_of(x) or named_sex(x)]
        return Said.by_labels(last).over(said)

    @staticmethod
    def by_labels(labels: Sequence[str]) -> "Said":
        """Those of a sheet or of some rows, the nearest first."""
        years = ((year, year) for x in labels if (year := heading(x).year))
        return Said(
            next(filter(None, map(sex_of, labels)), None),
            next(years, None) or period_in(labels),
            next(filter(None, map(_measure_of, labels)), None),
            next(filter(None, (unit_in(x)[0] for x in labels)), None),
            True,
        )

    @staticmethod
    def by_notes(notes: Iterable[str]) -> "Said":
        """From those like "Year: 2016"."""
        pairs = [x.split(":", 1) for x in notes if ":" in x]
        said = {
            heading(key.split("/")[0]).name: value for key, value in pairs if len(words(key)) < 3
        }
        return Said(sex_in([said.get("sex", "")]), period_in([said.get("year", "")]), dated=True)


def _measure_of(text: str) -> str | None:
    name = measure_in(text) or heading(text).name
    if bare(text) == "ex" or (name and is_margin(text)):
        return OTHER
    # Any title can speak of deaths. One that starts with them is about them.
    if name in ("deaths", "exposure") and not starts_with_measure(text):
        return None
    return None if name in ("value", *KEYS) else name


@attrs.frozen(eq=False)
class Piece:
    panel: Panel
    rows: "pd.Index[int]"
    labels: tuple[str, ...]
    said: Said
    values: dict[int, Column]

    @property
    def titles(self) -> list[str]:
        return [text_of(cells) for _, cells in self.panel.block.titles]

    @property
    def names(self) -> set[str | None]:
        return {x.name for x in self.values.values()}


def without_notes(panel: Panel) -> tuple[Panel, list[Row], list[Row]]:
    """And the rows at its foot that are not data, and those of them that could pass for it."""
    key = next(
        (i for name in ("age", "year", "birth_year") if (i := panel.place(name)) is not None), None
    )
    if key is None or not panel.values:
        return panel, [], []
    is_key = age_group if panel.keys[key].name == "age" else year_of
    cells = panel.cells
    # A subtotal has its name in a column of notes, and leaves a key empty.
    others = [i for i in cells if i not in panel.keys and i not in panel.values]
    if others and panel.keys.keys() - {key}:
        open_keys = cells[(cells[list(panel.keys)] == "").any(axis=1)]
        cells = cells.drop(
            open_keys.index[open_keys[others].map(is_total).any(axis=1).astype(bool)]
        )
    end = max((i + 1 for i, x in enumerate(cells[key]) if is_key(x)), default=len(cells))
    closed = end and (age_group(cells[key].iloc[end - 1]) or (0, 0))[1] == OPEN
    notes: list[Row] = []
    doubtful: list[Row] = []
    for number, *row in reversed(list(cells.iloc[end:].itertuples())):
        own = panel.block.cells.loc[number, cells.columns]
        first, apart = next(filter(None, own)), cells.index[end] - cells.index[end - 1] > 1
        keyed = sum(bool(own[i]) and own[i] != first for i in panel.keys) > 1
        prose = len(words(first)) > 3
        if is_total(first) and not keyed:
            doubtful.append((number, row))
        elif (
            is_no_age(own[key])
            or own[key] == "Y_OPEN"
            or not (closed or apart or prose or is_note(first) or first.endswith(":"))
        ):
            break
        elif not closed and ":" not in first:
            doubtful.append((number, row))
        notes.insert(0, (number, row))
    return attrs.evolve(panel, cells=cells.iloc[: len(cells) - len(notes)]), notes, doubtful[::-1]


def pieces_of(panels: Sequence[Panel], sheet: str, hints: Hints, purpose: Purpose) -> list[Piece]:
    """With each column named as far as the labels of its rows and the titles allow."""
    pieces: list[Piece] = []
    notes = [
        text_of(x) for block in {x.block for x in panels} for _, x in block.notes + block.titles
    ]
    by_sheet = attrs.evolve(Said.by_labels([sheet]), dated=bool(year_of(sheet)))
    by_sheet = by_sheet.over(Said(named_sex(sheet))).over(Said.by_notes(notes))
    earlier = Said()
    for panel in panels:
        titles = [text_of(cells) for _, cells in panel.block.titles]
        titled = Said.by_titles(titles + _spanning(panel))
        # Of several tables, each has its own title, or else goes on from the one before.
        several = panels[0].block is not panels[-1].block
        earlier = titled.over(earlier).over(by_sheet) if several else by_sheet.over(titled)
        groups, fixed = _groups(panel, hints.heading, apart=purpose != "experience")
        # A label that all rows share can say what they hold, but a date in it may be any.
        earlier = attrs.evolve(Said.by_labels(fixed), sex=None, period=None).over(earlier)
        labelled = [Said.by_labels([*varying, *section[::-1]]) for _, section, varying in groups]
        by_rows = {x.measure for x in labelled} - {None}
        # A title can list all that the rows hold, and a caller's word comes before a title's.
        usual = None if by_rows or hints.measure or earlier.measure == OTHER else earlier.measure
        usual = usual or ("improvement" if purpose == "scale" and not by_rows else None)
        rate = _official_rate(panel, by_rows, hints)
        for (rows, section, varying), own in zip(groups, labelled, strict=True):
            above = Said.by_labels(section[::-1])
            earlier, values = Said(above.sex, above.period, dated=True).over(earlier), panel.values
            if (name := own.measure or usual) and all(x.name == "value" for x in values.values()):
                values = {i: _named(x, name) for i, x in values.items()}
            values = {i: _named(x, rate) if x.name == RATE else x for i, x in values.items()}
            labels = (*section, *varying, *fixed)
            pieces.append(Piece(panel, rows, labels, own.over(earlier), values))
    return pieces


def _official_rate(panel: Panel, by_rows: set[str | None], hints: Hints) -> str:
    """What a "rate of mortality" is: m beside q, or in a series of years that never closes at 1."""
    columns = panel.values.values()
    if "q" in by_rows | {x.name for x in columns}:
        return "m"
    years = {x.holds.year for x in columns}
    if (key := panel.place("year")) is not None:
        years = set(panel.cells[key])
    closes = all(panel.cells[i].iloc[-1] == "1" for i in panel.values)
    return hints.measure or ("m" if len(years) > 1 and not closes else "value")


def _named(column: Column, name: str) -> Column:
    holds = attrs.evolve(column.holds, name=name)
    return Column(column.labels, holds, max(column.certainty, Certainty.INFERRED))


def _spanning(panel: Panel) -> list[str]:
    """The upper headers that stand over every column of figures, and so are titles too."""
    stacks = [x.labels[1:] for x in panel.values.values()]
    return [x for x in (stacks[0] if stacks else ()) if all(x in other for other in stacks)]


_Group = tuple["pd.Index[int]", tuple[str, ...], list[str]]
"""Some rows, the labels of their section, and those in their own cells."""


def _groups(panel: Panel, wanted: str | None, *, apart: bool) -> tuple[list[_Group], list[str]]:
    """Each section, divided by the columns that tell apart rows with the same keys.

    With them come the labels that all rows share.
    """
    cells, block = panel.cells, panel.block
    sections = pd.Series(block.sections, block.cells.index)[cells.index]
    others = [
        i
        for i in cells
        if i not in panel.keys and not (i in panel.values and panel.values[i].certainty)
    ]
    worded = [i for i in others if i not in panel.values]
    codes = cells[[*panel.keys, *others]].apply(lambda x: pd.factorize(x)[0])
    codes["section"] = pd.factorize(sections)[0]
    by: list[object] = ["section"]
    few = [i for i in worded if codes[i].max() < len(cells) / 2]
    few += [i for i in others if i not in worded and codes[i].max() < len(cells) / 10]
    if wanted:
        by += [i for i in worded if best_matches(wanted, {x: [x] for x in cells[i].unique()})]
    while apart and few and (repeats := codes.duplicated([*panel.keys, *by]).sum()):
        left = {i: codes.duplicated([*panel.keys, *by, i]).sum() for i in few}
        best = min(left, key=left.__getitem__)
        if left[best] > 0.95 * repeats:
            break
        by.append(best)
    fixed = [cells[i].iloc[0] for i in worded if not codes[i].any() and cells[i].iloc[0]]
    groups = [own for _, own in codes.groupby(by, sort=False)]
    # A code can have its name beside it.
    whole = codes.groupby(by, sort=False).nunique().max() if by[1:] else {}
    varying = [
        i for i in others if i in by or (i in worded and codes[i].any() and whole.get(i) == 1)
    ]
    found = [
        (x.index, sections[x.index[0]], list(filter(None, cells.loc[x.index[0], varying])))
        for x in groups
    ]
    return found, fixed


def chosen(pieces: list[Piece], wanted: str | None) -> list[Piece]:
    """Only the columns that are to be read."""
    if wanted is not None:
        pieces = _headed(pieces, wanted)
    pieces = [attrs.evolve(x, values=_useful(x.values)) for x in pieces]
    held = set().union(*(x.names for x in pieces))
    if held - {"value"}:
        pieces = [x for x in pieces if x.names != {"value"}]
    if held & {"q", "m"} and not {"deaths", "exposure"} <= held:
        pieces = [x for x in pieces if x.names - {"deaths", "exposure"}]
    return [x for x in pieces if x.values]


def _headed(pieces: list[Piece], wanted: str) -> list[Piece]:
    for titled in (False, True):
        labels = {
            (piece, i): [*column.labels, *piece.labels, *(piece.titles if titled else ())]
            for piece in pieces
            for i, column in piece.values.items()
        }
        if meant := set(best_matches(wanted, labels)):
            break
    kept = []
    for piece in pieces:
        own = {i: x for i, x in piece.values.items() if (piece, i) in meant}
        names = {x.name for x in own.values()}
        if len(lacking := {"deaths", "exposure"} - names) == 1:
            own |= {i: x for i, x in piece.values.items() if x.name in lacking}
        kept.append(attrs.evolve(piece, values=own))
    return kept


def _useful(values: dict[int, Column]) -> dict[int, Column]:
    """What is surely known comes before what is inferred, and a measure before a mere value."""

    def having(*names: str | None) -> dict[int, Column]:
        return {i: x for i, x in values.items() if x.name in names}

    values = having(*MEASURES)
    named = {x.name for x in values.values() if x.certainty == Certainty.NAMED}
    if named & {"q", "m", "improvement"} or {"deaths", "exposure"} <= named:
        values = having("survivors", *named, *(["q"] if "m" in named else []))
    best = {x.name: x.certainty for x in sorted(values.values(), key=lambda x: x.certainty)}
    values = {
        i: x
        for i, x in values.items()
        if x.certainty == best[x.name] or (x.name == "value" and x.certainty and any(_part(x)))
    }
    rates = bool({"q", "m"} & set(best))
    counts = Counter((x.name, _part(x)) for x in having("deaths", "exposure").values())
    paired = {"deaths", "exposure"} <= set(best)
    if best.get("value") == Certainty.NAMED and not (rates or paired or named - {"value"}):
        return having("improvement") or having("value")
    if rates or "survivors" in best or "improvement" in best:
        whole = paired and (max(counts.values()) == 1 or "deaths" in named)
        values = having("q", "m", "survivors", "improvement", *(("deaths", "exposure") * whole))
    elif paired:
        values = having("deaths", "exposure")
    # Lx is the years lived, if there is an lx too.
    if any(_is_symbol("l", x) for x in values.values()):
        values = {i: x for i, x in values.items() if not _is_symbol("L", x)}
    # Beside rates, survivors are only a check, for which there must be one column to each of q.
    alive, dying = (Counter(map(_part, having(x).values())) for x in ("survivors", "q"))
    return having(*set(MEASURES) - {"survivors"}) if rates and alive != dying else values


def _is_symbol(letter: str, column: Column) -> bool:
    pattern = rf"(?<![A-Za-z])n?{letter}\W*[xX]\b"
    return column.name == "survivors" and any(re.search(pattern, x) for x in column.labels)


def _part(column: Column) -> tuple[object, ...]:
    return column.holds.sex, column.holds.year, column.holds.age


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
    for other in others:
        frame = _beside(frame, other)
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
    more = [x for x in other if x not in frame]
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
    cells = read.loc[piece.rows, list(panel.cells)]
    for i, key in panel.keys.items():
        cells[i] = cells[i].where(cells[i] != "", panel.cells[i])
        legend = re.findall(r"(\d) ?[-=:\u2013] ?([^\W\d]+)", " ".join(key.labels))
        if key.name == "sex" and legend:
            codes = {code: sex for code, word in legend if (sex := sex_of(word))}
            cells[i] = cells[i].replace(codes)
    if hints.heading and len(values) < len(panel.values):
        # Columns side by side can cover different ages.
        given = (~cells[list(values)].isin(MISSING)).any(axis=1)
        cells = cells[given.cummax() & given[::-1].cummax()[::-1]]
    found = [({**panel.keys, **values}.get(i) or _NOTHING).holds for i in cells]
    long = long_form(cells.set_axis([panel.block.names[i] for i in cells], axis=1), found)
    frame, titles = long.frame, [panel.block.grid.name, *piece.titles, *piece.labels]
    stated = any(re.search(r"(?i)[/\\|]|calendar", x) for x in panel.block.names)
    stated |= "year" in (hints.columns or {}).values() or "birth_year" in frame
    titles += _spanning(panel) + [x for key in panel.keys.values() for x in key.labels]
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
    last = max(map(str, labels.unique()))
    years = {
        x: year_of(x) if year_of(x) and (x == last if x.endswith("+") else not counts) else x
        for x in map(str, labels.unique())
    }
    return labels.astype(str).map({x: str(year) for x, year in years.items()})


def _with_ages(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the rows for no age, and with each age's label as it was meant."""
    groups = {x: age_group(x) for x in frame["age"].unique()}
    oldest = max((x[0] for x in groups.values() if x), default=0)
    meant = {x: f"{oldest + 1}+" for x in groups if x == "Y_OPEN"}
    if "improvement" in frame:
        meant |= _youngest_of_a_scale(groups)
    ageless = frame["age"].isin([x for x in groups if is_no_age(x)]).to_numpy()
    if ageless.any() and "deaths" in frame:
        deaths = np.nan_to_num(numbers(frame["deaths"])[0])
        unknown = ageless & (deaths < deaths[~ageless].max(initial=0))
        if deaths[unknown].sum() > _MATERIAL * deaths[~ageless].sum():
            warn(
                f"Left out {deaths[unknown].sum():,.0f} deaths at unknown ages, so the rates are "
                "too low; share them among the ages.",
                DataWarning,
            )
    frame = frame.assign(age=frame["age"].map(lambda x: meant.get(x, x)))[~ageless]
    return _without_overlaps(frame)


def _without_overlaps(frame: pd.DataFrame) -> pd.DataFrame:
    """A database lists groups of ages among the single ages, with empty rows for those unused."""
    groups = {x: own for x in frame["age"].unique() if (own := age_group(x))}
    singles = {first for first, width in groups.values() if width == 1}
    wide = [x for x, (a, n) in groups.items() if n > 1 and singles.issuperset(range(a, a + n))]
    frame = frame[~frame["age"].isin(wide).to_numpy()]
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
    return frame[~unused.to_numpy()]


def _youngest_of_a_scale(groups: dict[str, tuple[int, int] | None]) -> dict[str, str]:
    """A scale starts with a row like "20 and under", which is that of age 20."""
    wide = {x: own for x, own in groups.items() if own and own[1] > 1}
    return {x: str(own[1] - 1) for x, own in wide.items() if own[0] == 0 and len(wide) == 1}


def no_heading(wanted: str, pieces: Iterable[Piece]) -> InputError:
    labels = (
        x for piece in pieces for own in piece.values.values() for x in (*own.labels, *piece.labels)
    )
    known = [x for x in dict.fromkeys(labels) if not is_figure(x)]
    return InputError(f"no heading has the words {wanted!r}; {suggestion(wanted, known)}")
