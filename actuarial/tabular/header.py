"""Where a table starts and ends, among titles and footnotes."""

import re
from collections.abc import Callable, Iterable, Sequence

import attrs

from actuarial._sexes import standard_sex
from actuarial._text import bare, words

WITHIN = 50
"""How many rows can stand above the header, or below the table."""

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""
Rows = Iterable[Row]

_LABELLED = re.compile(
    r"(sources?|notes?|footnotes?|źródło|uwag[ai]|zdroj|pozn\w*\.?|quelle|hinweis|anmerkung\w*)"
    r"\s*(\d*:|$)|(crown )?copyright\b|\u00a9|[_=`\x1a-]{3,}$|\x1a$",
    re.I,
)
_MARKED = re.compile(r"([*#\u2020\u2021]+|\(?\w\)|\[\w+\]|\d\.)\s+[^\W\d]|\*+[^\W\d]")
_TOTALS = ("sum", "suma", "summe", "soucet", "totals", "grandtotal")
_KEYS = ("age", "birth_date", "product", "maturity")
_DIGIT = re.compile(r"[\s\d.,+%/-]*\d[\s\d.,+%/\0-]*")


@attrs.frozen
class Header:
    """``meanings`` gives the standard name of each of a row's cells, or ``None``.

    Each name counts once towards a row being the header. ``spans`` knows a label that can stand
    over several columns.
    """

    meanings: Callable[[Sequence[str]], Sequence[str | None]]
    example: str
    spans: Callable[[str], bool] = lambda _: False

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

    def names(self, rows: Sequence[Row], at: int) -> list[str]:
        """Those of the header at this position, each with any label over it."""
        names = [cell.strip().rstrip("\0") for cell in rows[at][1]]
        measured = [x not in (None, "age", "year", "sex") for x in self.meanings(names)]
        above = [cell.strip() for cell in rows[at - 1][1]] if at else []
        start = max(measured.index(True) - 1, 0) if any(measured) else len(above)
        labels = [x for x in above[start:] if x and self.meanings([x])[0] in (None, "value")]
        if len(labels) < 2 or not all(map(self.spans, labels)):
            return names
        label = ""
        for i, name in enumerate(names):
            label = above[i] if i < len(above) and self.spans(above[i]) else label
            names[i] = f"{name} {label}" if measured[i] else name
        return names


def footer(rows: Sequence[Sequence[str]], meanings: Sequence[str | None]) -> int:
    """How many of these last rows are notes, a total, or empty. In doubt, a row is data."""
    start = len(rows)
    for i in reversed(range(len(rows))):
        filled = [(j, cell.strip()) for j, cell in enumerate(rows[i]) if cell.strip()]
        if not filled:
            continue
        (column, first), *rest = filled
        keyed = any(j < len(meanings) and meanings[j] in _KEYS for j, _ in rest)
        digits = any(re.search(r"\d", cell) for _, cell in rest) or _figures([first])
        after_gap = not rest and i > 0 and not "".join(rows[i - 1]).strip()
        prose = sum(map(str.isalpha, words(first))) >= (2 if after_gap else 4)
        total = standard_sex(first) == "total" or bare(first) in _TOTALS
        if not (
            _LABELLED.match(first)
            or ((prose or _MARKED.match(first)) and not digits)
            or (total and not keyed and "sex" not in meanings[column : column + 1])
        ):
            break
        start = i
    return len(rows) - start


def _figures(cells: Iterable[str]) -> bool:
    return any(map(_DIGIT.fullmatch, cells))
