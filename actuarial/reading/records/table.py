"""A table of members' records under standard column names."""

import datetime
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from actuarial._problems import Problems
from actuarial._text import bare, listing, spans, suggestion, vocabulary
from actuarial._vocabulary import RECORDS
from actuarial.errors import DataWarning, InputError, warn
from actuarial.tabular.header import Header
from actuarial.tabular.survey import EPOCH
from actuarial.tabular.table import read_table
from actuarial.tidying.hints import Hints

DATES = ("birth_date", "entry_date", "exit_date", "death_date")
_NAMES = vocabulary(RECORDS)
_EXAMPLE = "birth_date,entry_date,exit_date,died (or map your own headers with columns)"


@attrs.frozen(eq=False)
class Records:
    """``headers`` are the caller's, by standard name; ``epoch`` is a workbook's day 0."""

    frame: pd.DataFrame
    headers: Mapping[str, Any]
    problems: Problems
    epoch: datetime.date

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    def cells(self, name: str) -> "pd.Series[Any]":
        cells: pd.Series[Any] = self.frame[self.headers[name]]
        return cells

    def fault(self, rows: Any, name: str, cure: str) -> None:
        self.problems.add(rows, cure, self.cells(name))


def from_file(path: Path, hints: Hints) -> Records:
    mapped = hints.columns or {}
    header = Header(lambda cells: _meanings(cells, mapped), _EXAMPLE, DATES[:2])
    table = read_table(path, header, ("amount",), hints)
    table.warn_of_skipped(notes=False)
    if hidden := table.around.hidden:
        warn(
            f"Hidden or filtered rows are counted with the rest ({spans(hidden)}); delete them to "
            "leave them out, or show them to read the file without this warning.",
            DataWarning,
        )
    if others := table.around.other_sheets:
        warn(
            f"Only sheet {table.facts['sheet']!r} was read, not {listing(map(repr, others))}. Move "
            "any other records to it, or set sheet to confirm.",
            DataWarning,
        )
    return from_frame(table.frame, mapped, table.around.epoch)


def holds_records(path: Path, hints: Hints) -> bool:
    try:
        from_file(path, hints)
    except InputError:
        return False
    return True


def from_frame(
    frame: pd.DataFrame, mapped: Mapping[str, str], epoch: datetime.date = EPOCH
) -> Records:
    index = frame.index
    if any(_meanings([x for x in index.names if x is not None and x not in frame], mapped)):
        frame = frame.reset_index()
    if index.name not in ("line", "row"):
        frame = frame.set_axis(index.to_flat_index().rename("row"))
    given = [x if x != "" else f"column {i}" for i, x in enumerate(frame.columns, 1)]
    for theirs in mapped:
        if bare(theirs) not in map(bare, given):
            raise InputError(
                f"there is no column {theirs!r}; {suggestion(theirs, map(str, given))}"
            )
    headers: dict[str, Any] = {}
    for header, name in zip(given, _meanings(given, mapped), strict=True):
        if given.count(header) > 1:
            raise InputError(f"two columns are headed {header!r}; rename or remove one.")
        if name and headers.setdefault(name, header) != header:
            raise InputError(
                f"columns {headers[name]!r} and {header!r} could both give {name}; "
                "map the right one to it with columns."
            )
    needed = ["birth_date", "entry_date", *["exit_date", "died"] * ("death_date" not in headers)]
    if lacking := [name for name in needed if name not in headers]:
        raise InputError(
            f"there is no column for {listing(lacking)}, among {listing(map(repr, given))}; add "
            "it, or map yours with columns. A death_date can stand for exit_date and died."
        )
    if frame.empty:
        raise InputError("the table has no records; add a row for each member.")
    return Records(frame.set_axis(given, axis=1), headers, Problems(frame.index), epoch)


def _meanings(headers: Sequence[object], mapped: Mapping[str, str]) -> list[str | None]:
    """The caller's mapping prevails over a standard name, and that over another word for it."""
    for theirs, ours in mapped.items():
        if ours not in RECORDS:
            swapped = "write your name first, as in {'Left': 'exit_date'}."
            cure = swapped if theirs in RECORDS else suggestion(ours, RECORDS)
            raise InputError(f"columns maps {theirs!r} to {ours!r}, which is not known; {cure}")
    own = {bare(theirs): ours for theirs, ours in mapped.items()}

    def ranked(header: object) -> tuple[str | None, int]:
        if bare(header) in own:
            return own[bare(header)], 0
        # Without a remark such as (GBP) or (Y/N).
        word = bare(re.sub(r"\s*[(\[].*[)\]]$", "", str(header)))
        if (name := _NAMES.get(word)) == "life_id":  # a table can well have several of these
            return name, 1 + list(_NAMES).index(word)
        return name, 1 if word == bare(name) else 2

    found = [ranked(header) for header in headers]
    best = dict(sorted(found, key=lambda each: -each[1]))
    return [name if rank == best[name] else None for name, rank in found]
