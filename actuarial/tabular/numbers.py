"""Numbers written with decimal commas, grouped thousands or per cent signs."""

from typing import Any

import attrs
import pyarrow as pa
import pyarrow.compute as pc

from actuarial.errors import InputError
from actuarial.tabular.cells import Cells
from actuarial.tabular.columns import plain_floats

_MILLE = "\u2030"
CURRENCY = "[$£€]|z[łl]|K[čc]|PLN|CZK|EUR|GBP|USD|CHF"


def plain(cells: Cells, numeric: list[bool], decimal: str | None = None) -> Cells:
    """Settle the decimal mark from all these columns. Other cells stay as they are."""
    columns = {i: each for i, each in enumerate(cells.columns) if numeric[i]}
    usual = decimal == "." or (decimal is None and cells.point_by_default)
    if usual and all(plain_floats(each) is not None for each in columns.values()):
        return cells
    # Digits alone need nothing done, and settle nothing.
    marked = [each.filter(pc.invert(pc.ascii_is_decimal(each))) for each in columns.values()]
    texts = pc.unique(pa.chunked_array([x for each in marked for x in each.chunks], pa.string()))
    bare = _unaccounted(texts)
    fits = {mark: pc.match_substring_regex(bare, _style(mark)) for mark in ".,"}

    def example(which: Any) -> str:
        rows = {
            i: pc.index(pc.is_in(x, texts.filter(which)), True).as_py() for i, x in columns.items()
        }
        row, i = min((row, i) for i, row in rows.items() if row >= 0)
        return f"{cells.index.name} {cells.index[row]} has {columns[i][row].as_py()!r}"

    points, commas = pc.and_not(fits["."], fits[","]), pc.and_not(fits[","], fits["."])
    if decimal is not None and (against := commas if decimal == "." else points).true_count:
        raise InputError(f"{example(against)}, but decimal is {decimal!r}; correct one of them.")
    if points.true_count and commas.true_count:
        raise InputError(
            f"{example(points)} but {example(commas)}; use one decimal mark throughout."
        )
    if not (points.true_count or commas.true_count or decimal):
        doubtful = pc.match_substring_regex(texts, "," if cells.point_by_default else "[.,]")
        if (unsure := pc.and_(fits["."], doubtful)).true_count:
            raise InputError(
                f"{example(unsure)}, which could be a decimal or grouped thousands; "
                "set decimal to '.' or ','."
            )
    mark = decimal or ("," if commas.true_count else ".")
    if mark == ",":
        cells = attrs.evolve(cells, facts={**cells.facts, "decimal mark": "comma"})
    which = fits[mark]
    if mark == ".":
        which = pc.and_(which, pc.match_substring_regex(texts, r"[^\d.eE+-]|-$"))
    if not len(written := texts.filter(which)):
        return cells
    meant = pc.replace_substring_regex(bare.filter(which), rf"[^\d{mark}eE%{_MILLE}+-]", "")
    for sign, plainly in ((",", "."), ("%", "e-2"), (_MILLE, "e-3")):
        meant = pc.replace_substring(meant, sign, plainly)
    changed = {i: pc.coalesce(meant.take(pc.index_in(x, written)), x) for i, x in columns.items()}
    return attrs.evolve(cells, columns=[changed.get(i, x) for i, x in enumerate(cells.columns)])


def _unaccounted(texts: Any) -> Any:
    """Without the ways of accounts: (5) is -5, £- is nothing, and 5,- is a whole 5."""
    bare = pc.replace_substring(_without_currency(texts), "\u2212", "-")
    if not any(pc.ends_with(bare, end).true_count for end in ")-\u2013"):
        return bare
    dashes = pc.match_substring_regex(bare, r"^\s*[-\x{2013}]$")
    bare = pc.if_else(pc.and_(dashes, pc.match_substring_regex(texts, CURRENCY)), "0", bare)
    bare = pc.replace_substring_regex(bare, r"^\s*\(\s*([\d.,][^()]*?)\s*\)$", r"-\1")
    return pc.replace_substring_regex(bare, r"(\d[.,])[-\x{2013}]{1,2}$", r"\1")


def _without_currency(texts: Any) -> Any:
    """If there is only one. Amounts in several cannot be added, and are left to be refused."""
    signs = pc.extract_regex(texts, f"(?P<sign>{CURRENCY})").drop_null()
    if len(pc.unique(signs.field("sign"))) != 1:
        return texts
    return pc.replace_substring_regex(texts, f"[ \u00a0\u202f]*({CURRENCY})[ \u00a0\u202f]*", "")


def _style(decimal: str) -> str:
    spaces, other = " \u00a0\u2009\u202f", "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}{spaces}'\x{{2019}}]\d{{3}})+"
    digits = rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    share = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)[{spaces}]?[%{_MILLE}]"
    return rf"^[+-]?(?:{digits}(?:[eE][+-]?\d+)?|{share})$"
