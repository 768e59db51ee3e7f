"""The parts of a sheet's panels, and which of them are to be read.

A piece is the rows of a panel that share their labels, such as one measure, period or region.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Ints
from actuarial._sexes import named_sex
from actuarial._text import best_matches, suggestion, words
from actuarial.errors import InputError
from actuarial.tabular.columns import combined, numbers
from actuarial.tabular.header import Row, is_figure, is_note, is_total, text_of
from actuarial.tidying.age_groups import OPEN, age_group, is_no_age
from actuarial.tidying.headings import MEASURES
from actuarial.tidying.hints import Hints, Purpose
from actuarial.tidying.panels import Certainty, Column, Panel
from actuarial.tidying.phrases import (
    OTHER,
    RATE,
    year_of,
)
from actuarial.tidying.titles import Said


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
    others = [i for i in panel.places if i not in panel.keys and i not in panel.values]
    if others and panel.keys.keys() - {key}:
        open_keys = cells[(cells[list(panel.keys)] == "").any(axis=1)]
        cells = cells.drop(
            open_keys.index[open_keys[others].map(is_total).any(axis=1).astype(bool)]
        )
    keys = cells[key].to_numpy()
    end = next((i + 1 for i in reversed(range(len(keys))) if is_key(keys[i])), len(keys))
    closed = end and (age_group(keys[end - 1]) or (0, 0))[1] == OPEN
    notes: list[Row] = []
    doubtful: list[Row] = []
    for number, *row in reversed(list(cells.iloc[end:].itertuples())) if keys[end:].size else ():
        own = {i: str(panel.block.cells.at[number, i]) for i in panel.places}
        first, apart = (
            next(filter(None, own.values()), ""),
            cells.index[end] - cells.index[end - 1] > 1,
        )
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
        titled = Said.by_titles(titles + spanning(panel))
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
        if purpose == "scale" and not (usual or by_rows) and _are_small(panel):
            usual = "improvement"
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


def _are_small(panel: Panel) -> bool:
    """At the last age, where death rates are not."""
    last = panel.cells[list(panel.values)].iloc[-1].str.rstrip("\0").str.replace(",", ".")
    return not (np.abs(numbers(last)[0]) > 0.1).any()


def _official_rate(panel: Panel, by_rows: set[str | None], hints: Hints) -> str:
    """What a "rate of mortality" is: m beside q, or in a series of years that never closes at 1."""
    columns = panel.values.values()
    if "q" in by_rows | {x.name for x in columns}:
        return "m"
    years = {x.holds.year for x in columns}
    if (key := panel.place("year")) is not None:
        years = set(panel.cells[key].to_numpy())
    closes = all(panel.cells[i].iloc[-1] == "1" for i in panel.values)
    return hints.measure or ("m" if len(years) > 1 and not closes else "value")


def _named(column: Column, name: str) -> Column:
    holds = attrs.evolve(column.holds, name=name)
    return Column(column.labels, holds, max(column.certainty, Certainty.INFERRED))


def spanning(panel: Panel) -> list[str]:
    """The upper headers that stand over every column of figures, and so are titles too.

    So is a year in the corner.
    """
    stacks = [x.labels[1:] for x in panel.values.values()]
    shared = [x for x in (stacks[0] if stacks else ()) if all(x in other for other in stacks)]
    return shared + [x for key in panel.keys.values() for x in key.labels if year_of(x)]


_Group = tuple["pd.Index[int]", tuple[str, ...], list[str]]
"""Some rows, the labels of their section, and those in their own cells."""


def _groups(panel: Panel, wanted: str | None, *, apart: bool) -> tuple[list[_Group], list[str]]:
    """Each section, divided by the columns that tell apart rows with the same keys.

    With them come the labels that all rows share.
    """
    cells, block = panel.cells, panel.block
    sections = np.fromiter(block.sections, object)[block.cells.index.get_indexer(cells.index)]
    others = [
        i
        for i in panel.places
        if i not in panel.keys and not (i in panel.values and panel.values[i].certainty)
    ]
    worded = [i for i in others if i not in panel.values]
    codes = {i: pd.factorize(cells[i])[0] for i in (*panel.keys, *others)}
    section, by = pd.factorize(sections)[0], list[int]()

    def divided(*places: int) -> tuple[Ints, Ints]:
        return combined(section, *(codes[i] for i in places))

    def repeats(*more: int) -> int:
        return len(cells) - len(divided(*panel.keys, *by, *more)[1])

    few = [i for i in worded if codes[i].max() < len(cells) / 2]
    few += [i for i in others if i not in worded and codes[i].max() < len(cells) / 10]
    if wanted:
        by += [i for i in worded if best_matches(wanted, {x: [x] for x in cells[i].unique()})]
    while apart and few and (left := repeats()):
        if repeats(best := min(few, key=repeats)) > 0.95 * left:
            break
        by.append(best)
    fixed = [cells[i].iloc[0] for i in worded if not codes[i].any() and cells[i].iloc[0]]
    group, firsts = divided(*by)
    # A code can have its name beside it.
    names = [i for i in worded if by and codes[i].any() and len(divided(*by, i)[1]) == len(firsts)]
    varying = [cells[i].to_numpy() for i in others if i in by or i in names]
    members = np.split(np.argsort(group, kind="stable"), np.bincount(group).cumsum())
    found = [
        (cells.index[rows], sections[at], [x[at] for x in varying if x[at]])
        for rows, at in zip(members, firsts, strict=False)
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
    surest = {(x.name, _part(x)) for x in values.values() if x.certainty == best[x.name]}
    axes = {(name, *map(bool, part)) for name, part in surest}

    def completes(x: Column) -> bool:
        """As "Both sexes" does, beside "Male" and "Female"."""
        fits = (x.name, *map(bool, _part(x))) in axes
        return bool(x.certainty) and fits and (x.name, _part(x)) not in surest

    values = {i: x for i, x in values.items() if x.certainty == best[x.name] or completes(x)}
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


def no_heading(wanted: str, pieces: Iterable[Piece]) -> InputError:
    labels = (
        x for piece in pieces for own in piece.values.values() for x in (*own.labels, *piece.labels)
    )
    known = [x for x in dict.fromkeys(labels) if not is_figure(x)]
    return InputError(f"no heading has the words {wanted!r}; {suggestion(wanted, known)}")
