"""Numbers written with decimal commas, grouped thousands or per cent signs."""

from typing import Any

import attrs
import pyarrow as pa
import pyarrow.compute as pc

from actuarial.errors import InputError
from actuarial.reading.cells import Cells


def plain(cells: Cells, numeric: list[bool]) -> Cells:
    """Settle the decimal mark from all these columns. Other cells stay as they are."""
    columns = {i: each for i, each in enumerate(cells.columns) if numeric[i]}
    # Digits alone need nothing done, and settle nothing.
    marked = [each.filter(pc.invert(pc.ascii_is_decimal(each))) for each in columns.values()]
    texts = pc.unique(pa.chunked_array([x for each in marked for x in each.chunks], pa.string()))
    fits = {mark: pc.match_substring_regex(texts, _style(mark)) for mark in ".,"}

    def example(which: Any) -> str:
        rows = {
            i: pc.index(pc.is_in(x, texts.filter(which)), True).as_py() for i, x in columns.items()
        }
        row, i = min((row, i) for i, row in rows.items() if row >= 0)
        return f"{cells.index.name} {cells.index[row]} has {columns[i][row].as_py()!r}"

    points, commas = pc.and_not(fits["."], fits[","]), pc.and_not(fits[","], fits["."])
    if points.true_count and commas.true_count:
        raise InputError(
            f"{example(points)} but {example(commas)}; use one decimal mark throughout."
        )
    if not (points.true_count or commas.true_count):
        doubtful = pc.match_substring_regex(texts, "," if cells.point_by_default else "[.,]")
        if (unsure := pc.and_(fits["."], doubtful)).true_count:
            raise InputError(
                f"{example(unsure)}, which could be a decimal or grouped thousands; "
                "save the file with commas between cells, decimal points and no grouping."
            )
    mark = "," if commas.true_count else "."
    written = texts.filter(fits[mark])
    if mark == ".":
        written = written.filter(pc.match_substring_regex(written, r"[^\d.eE+-]"))
    if not len(written):
        return cells
    meant = pc.replace_substring_regex(written, rf"[^\d{mark}eE%+-]", "")
    meant = pc.replace_substring(pc.replace_substring(meant, ",", "."), "%", "e-2")
    changed = {i: pc.coalesce(meant.take(pc.index_in(x, written)), x) for i, x in columns.items()}
    return attrs.evolve(cells, columns=[changed.get(i, x) for i, x in enumerate(cells.columns)])


def _style(decimal: str) -> str:
    spaces, other = " \u00a0\u2009\u202f", "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{spaces}'\x{{2019}}]\d{{3}})+"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return rf"^[+-]?{digits}(?:[eE][+-]?\d+|[{spaces}]?%)?$"
