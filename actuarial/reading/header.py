"""Where a table starts and ends, among titles and footnotes."""

import re
from collections.abc import Callable, Iterable, Sequence

import attrs

from actuarial._text import words
from actuarial.data.sexes import standard_sex

WITHIN = 50
"""How many rows can stand above the header, or below the table."""

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""
Rows = Iterable[Row]

_NOTE = re.compile(
    r"([*#\u2020\u2021\u00a9]+|\(?\w\)|\[\w+\]|\d\.)\s+[^\W\d]|\*+[^\W\d]|(sources?|notes?|"
    r"footnotes?|źródło|uwag[ai]|zdroj|pozn\w*\.?|quelle|hinweis|anmerkung\w*)\s*(\d*:|$)",
    re.I,
)
_DIGIT = re.compile(r"[\s\d.,+%/-]*\d[\s\d.,+%/\0-]*")


@attrs.frozen
class Header:
    """``meanings`` gives the standard name of each of a row's cells, or ``None``.

    Each name counts once towards a row being the header.
    """

    meanings: Callable[[Sequence[str]], Sequence[str | None]]
    example: str

    def score(self, cells: Sequence[str]) -> int:
        return len(set(self.meanings([cell.strip() for cell in cells])) - {None})

    def find(self, rows: Sequence[Row]) -> tuple[int, int] | None:
        """The score and position of the row with the most known names, if it has two."""
        scores = [self.score(cells) for _, cells in rows]
        if (best := max(scores, default=0)) < 2:
            return None
        at = scores.index(best)
        # Words often stand over symbols that say the same.
        return best, at + (scores[at + 1 : at + 2] == [best] and not _figures(rows[at + 1][1]))


def footer(rows: Sequence[Sequence[str]], meanings: Sequence[str | None]) -> int:
    """How many of these last rows are notes, a total, or empty. In doubt, a row is data."""
    start = len(rows)
    for i in reversed(range(len(rows))):
        filled = [(j, cell.strip()) for j, cell in enumerate(rows[i]) if cell.strip()]
        if not filled:
            continue
        (column, first), alone = filled[0], len(filled) == 1
        sparse = len(filled) < len(meanings) or not _figures(rows[i])
        after_gap = i > 0 and not "".join(rows[i - 1]).strip()
        prose = not _figures(rows[i]) and sum(map(str.isalpha, words(first))) >= 4
        total = standard_sex(first) == "total" and "sex" not in meanings[column : column + 1]
        keys = {j for j, name in enumerate(meanings) if name in ("age", "birth_date", "product")}
        unkeyed = keys and not keys & {j for j, _ in filled[1:]}
        if not (
            (_NOTE.match(first) and sparse)
            or (prose and len(filled) < len(meanings))
            or (alone and after_gap and len(words(first)) > 1 and not _figures(rows[i]))
            or (total and (len(filled) <= max(len(meanings) / 2, 2) or unkeyed))
        ):
            break
        start = i
    return len(rows) - start


def _figures(cells: Iterable[str]) -> bool:
    return any(map(_DIGIT.fullmatch, cells))
