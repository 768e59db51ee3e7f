"""A file of mortality that no plugin reads: which of its sheets hold tables, and how they join."""

from pathlib import Path

import attrs
import pandas as pd

from actuarial._sexes import clearer_labels, named_sex
from actuarial._text import bare, listing, suggestion
from actuarial.errors import DataWarning, InputError, warn
from actuarial.registry.reader import Reading
from actuarial.tabular.blocks import Block, blocks_of, warn_of_skipped
from actuarial.tabular.grids import Grid, read_grids
from actuarial.tabular.header import Row, is_figure, text_of
from actuarial.tidying.age_groups import age_group
from actuarial.tidying.hints import Hints, Purpose
from actuarial.tidying.joining import joined_pieces
from actuarial.tidying.layouts import Long
from actuarial.tidying.panels import Certainty, Panel, panels_of, shape
from actuarial.tidying.phrases import year_of
from actuarial.tidying.pieces import (
    Piece,
    chosen,
    no_heading,
    pieces_of,
    without_notes,
)
from actuarial.tidying.standard import joined, standardised
from actuarial.tidying.titles import warn_of_thousands


@attrs.frozen(eq=False)
class _Sheet:
    """``pieces`` are those to be read, among the ``offered``. ``skipped`` could pass for data."""

    grid: Grid
    panels: list[Panel]
    offered: list[Piece]
    pieces: list[Piece]
    notes: list[Row]
    skipped: list[Row]

    @property
    def certainty(self) -> Certainty:
        """That of the best of its pieces, which is no better than that of its ages."""
        found = [Certainty.UNKNOWN]
        for piece in self.pieces:
            best = max(x.certainty for x in piece.values.values())
            keys = [x.certainty for x in piece.panel.keys.values() if x.name == "age"]
            found.append(min(best, max([*keys, Certainty.INFERRED]) if keys else best))
        return max(found)


def read_own(path: Path, hints: Hints, *, purpose: Purpose = "rates") -> Reading:
    """For a scale, figures that nothing names are rates of improvement."""
    grids = read_grids(path, hints)
    clearer = clearer_labels(x.name for x in grids if _is_sex(x.name))
    every = [_sheet(grid, clearer.get(grid.name, grid.name), hints, purpose) for grid in grids]
    _check_mapped(every, hints)
    sheets = _with_tables(every, hints)
    try:
        longs = _longs(sheets, hints)
    except InputError:
        sure = [x for x in sheets if x.certainty == Certainty.NAMED]
        others = [x.grid.name for x in sheets if x not in sure]
        if not (sure and others) or any(map(_is_part, others)):
            raise
        sheets, longs = sure, _longs(sure, hints)
        warn(
            f"Sheets {listing(map(repr, others))} were not read, but may hold tables too; "
            "set sheet to say which is meant.",
            DataWarning,
        )
    for sheet in sheets:
        warn_of_skipped(sheet.grid, sheet.skipped)
        warn_of_thousands(dict.fromkeys(x for piece in sheet.pieces for x in piece.titles))
    names, piece = [x.grid.name for x in sheets], sheets[0].pieces[0]
    frame = _combined([standardised(long, hints) for long in longs], names)
    facts = piece.panel.block.facts(sheets[0].notes)
    facts |= {"layout": longs[0].layout, "columns": piece.panel.described(piece.values)}
    facts |= {"sheet": listing(names)} if names[1:] else {}
    if (period := piece.said.period) and period[0] < period[1]:
        facts["period"] = "{}-{}".format(*period)
    return Reading(frame, path.name, (path,), facts)


def _is_sex(name: str) -> bool:
    return bool(named_sex(name)) or (len(name) == 1 and name.isalpha())


def _is_part(name: str) -> bool:
    return bool(year_of(name) or named_sex(name))


def _sheet(grid: Grid, name: str, hints: Hints, purpose: Purpose) -> _Sheet:
    blocks = blocks_of(grid, shape(hints))
    trimmed = [without_notes(panel) for block in blocks for panel in panels_of(block, hints)]
    panels = [panel for panel, _, _ in trimmed]
    offered = pieces_of([x for x in panels if x.has_ages and x.values], name, hints, purpose)
    pieces = chosen(offered, hints.heading)
    skipped = [row for _, _, doubtful in trimmed for row in doubtful]
    if hints.heading is None:
        # A table of something else is passed over in silence only if it says what it holds.
        known = {x.panel.block for x in offered if x.names != {"value"}}
        read = known | {x.panel.block for x in pieces}
        skipped += [row for block in blocks if block not in read for row in _like_data(block)]
    notes = [row for _, own, _ in trimmed for row in own]
    return _Sheet(grid, panels, offered, pieces, notes, sorted(skipped))


def _like_data(block: Block) -> list[Row]:
    return [
        row for row in block.body if sum(is_figure(x) or bool(age_group(x)) for x in row[1]) > 1
    ]


def _check_mapped(sheets: list[_Sheet], hints: Hints) -> None:
    names = [x for sheet in sheets for panel in sheet.panels for x in panel.block.names if x]
    for theirs in hints.columns or () if names else ():
        if bare(theirs) not in ("year", *map(bare, names)):
            raise InputError(
                f"there is no column {theirs!r}; {suggestion(theirs, dict.fromkeys(names))}"
            )


def _with_tables(every: list[_Sheet], hints: Hints) -> list[_Sheet]:
    """A sheet whose figures nothing names counts only if there is no other."""
    sheets = [x for x in every if x.pieces]
    if not sheets:
        raise _nothing(every, hints)
    sheets = [x for x in sheets if x.certainty] or sheets
    # As in a workbook with a sheet a year, of which one has a slip in its header.
    if any(_is_part(x.grid.name) for x in sheets):
        for name in (x.grid.name for x in every if x not in sheets and not hints.heading):
            if _is_part(name):
                raise InputError(
                    f"sheet {name!r} has no header like the others; correct it, or set sheet."
                )
        if parts := list(filter(_is_part, every[0].grid.hidden)):
            warn(f"Hidden sheets were not read: {listing(map(repr, parts))}.", DataWarning)
    return sheets


def _nothing(sheets: list[_Sheet], hints: Hints) -> InputError:
    """Say what was found in place of a table."""
    if hints.heading and (offered := [x for sheet in sheets for x in sheet.offered]):
        return no_heading(hints.heading, offered)
    grid, example = sheets[0].grid, "give it a header such as year,age,deaths,exposure."
    panels = [x for sheet in sheets for x in sheet.panels if x.block.header]
    if not panels:
        rows = [cells for sheet in sheets for _, cells in sheet.grid.rows if any(cells)]
        if not any(x.panels for x in sheets) and any(map(shape(hints).is_header, rows)):
            return InputError("the table has no rows of figures." + grid.hidden_cure)
        start = f" in a file that starts {text_of(rows[0])[:60]!r}" if rows else ""
        return InputError(
            f"no header row was found over ages and figures{start}; {example}{grid.hidden_cure}"
        )
    panel = max(panels, key=lambda x: (x.has_ages, len(x.cells)))
    block, wanted = panel.block, "q" if panel.has_ages else "age"
    theirs = next((block.names[i] for i in panel.values if block.names[i]), "yours")
    return InputError(
        "no header row gives both ages and their deaths or rates; "
        f"{block.grid.place(block.header[-1][0])} has "
        f"{panel.described(panel.values)}. Say what the headers stand for, as in "
        f"columns={{{theirs!r}: {wanted!r}}}.{grid.hidden_cure}"
    )


def _longs(sheets: list[_Sheet], hints: Hints) -> list[Long]:
    """Each sheet's table, if they are parts of one."""
    longs, parts = [], set()
    for sheet in sheets:
        long = joined_pieces(sheet.pieces, hints)
        if sheets[1:]:
            rows = pd.Index(
                [f"{row} of sheet {sheet.grid.name!r}" for row in long.frame.index.tolist()]
            )
            long = attrs.evolve(long, frame=long.frame.set_axis(rows.rename("row")))
        longs.append(long)
        parts.add(_part(long.frame))
        if len(parts) < len(longs):
            raise _several([x.grid.name for x in sheets])
    return longs


def _several(names: list[str]) -> InputError:
    return InputError(
        f"the sheets {listing(map(repr, names), 50)} all hold such a table; set sheet to one, "
        f"as in sheet={names[0]!r}."
    )


def _part(frame: pd.DataFrame) -> tuple[object, ...]:
    """Which part of a population's data a sheet holds."""
    keys = (frozenset(frame[x].unique()) if x in frame else None for x in ("sex", "year"))
    return (*keys, frozenset(frame.columns.intersection(["deaths", "exposure"])))


def _combined(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
    kinds: dict[frozenset[str], list[pd.DataFrame]] = {}
    for frame in frames:
        kinds.setdefault(frozenset(frame.columns), []).append(frame)
    parts = sorted(map(pd.concat, kinds.values()), key=lambda each: "deaths" not in each)
    if len(parts) == 1:
        return parts[0]
    if (
        len(parts) == 2
        and ["deaths" in x and "exposure" not in x for x in parts] == [True, False]
        and "exposure" in parts[1]
    ):
        return joined(*parts)
    raise _several(names)
