"""Rates of interest by maturity, from a block with the maturities down or across."""

import datetime
import functools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile

import attrs
import pandas as pd

from actuarial._problems import Problems
from actuarial._text import bare, vocabulary
from actuarial._vocabulary import CURVE_COLUMNS, MISSING, OTHER_RATES, TENORS
from actuarial.errors import InputError
from actuarial.tabular.blocks import Block, Shape
from actuarial.tabular.dates import dates, looks_like_date
from actuarial.tabular.header import Row, is_figure, is_note, is_total
from actuarial.tabular.survey import EPOCH
from actuarial.tidying.headings import unit_in
from actuarial.tidying.phrases import phrases

_NAMES = vocabulary(CURVE_COLUMNS)
_OTHERS = dict.fromkeys(map(bare, OTHER_RATES.split(",")), "other")
_PER_YEAR = {bare(x): n for n, known in TENORS.items() for x in known.split(",")}
_TENOR = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?)[ -]?([^\W\d_]+)")
_CODED = re.compile(r"([A-Z][A-Z\d]*[A-Z])(\d\d)")
_LONGEST = 150


@attrs.frozen
class Rates:
    """A column of them.

    Attributes:
        labels: All that stands over it, but for its maturity or date.
        named: Whether its whole header says that it holds spot rates.
        maturity: In years, if the maturities run across.
        date: If the dates do.
    """

    labels: tuple[str, ...]
    named: bool
    maturity: float | None = None
    date: str | None = None


@attrs.frozen(eq=False)
class Curves:
    """A block of rates. ``maturity``, ``date``, ``labels`` and ``rates`` hold columns' places."""

    block: Block
    rows: "pd.Index[int]"
    maturity: int | None
    date: int | None
    labels: list[int]
    rates: dict[int, Rates]
    skipped: list[Row]

    def days(self) -> "pd.Series[str]":
        """Each row's date, as ISO text."""
        return iso_dates(self.block.cells.loc[self.rows, self.date or 0])

    def years(self, cells: "pd.Series[str]") -> "pd.Series[str]":
        """From cells like 6M, or numbers in the unit that their header states."""
        stack = self.block.stacks[self.maturity or 0]
        per_year = next(filter(None, map(_per_year, stack)), 1)

        def one(cell: str) -> str:
            if found := tenor(cell):
                return repr(found[0])
            return repr(float(cell) / per_year) if per_year > 1 and cell.isdecimal() else cell

        return cells.map(one)


def meaning(header: str, mapped: Mapping[str, str] | None = None) -> str | None:
    own = {bare(theirs): ours for theirs, ours in (mapped or {}).items()}
    return own.get(bare(header)) or _NAMES.get(bare(unit_in(header)[1]))


def is_other_rate(labels: Sequence[str]) -> bool:
    """Such as a forward rate or a discount factor."""
    return any(any(phrases(x, _OTHERS)) for x in labels)


@functools.lru_cache(2**12)
def tenor(text: str) -> tuple[float, str] | None:
    """The years in words such as "6 Mo" or "SR_1Y6M", and the other words."""
    if coded := re.fullmatch(r"(ZC)(\d{3,4})YR", text.strip()):  # in hundredths, as in Canada
        return int(coded[2]) / 100, coded[1]
    found = [x for x in _TENOR.finditer(text) if bare(x[2]) in _PER_YEAR]
    if not found or looks_like_date(text):
        return None
    parts = {bare(x[2]): float(x[1].replace(",", ".")) / _PER_YEAR[bare(x[2])] for x in found}
    rest = _TENOR.sub(lambda x: " " if bare(x[2]) in _PER_YEAR else x[0], text)
    return sum(parts.values()), " ".join(rest.split()).strip("_- ")


def iso_dates(cells: "pd.Series[str]") -> "pd.Series[str]":
    problems = Problems(cells.index)
    read = dates(cells.rename("date"), None, EPOCH, problems)
    try:
        problems.refuse()
    except InputError as error:
        cause = str(error).partition("; set date_format")[0].partition(", or set date_format")[0]
        raise InputError(f"{cause.rstrip('.')}; write the dates like 2025-12-31.") from None
    # A year of two digits has been read as one of this century.
    late = read.short & (read.found.dt.year > datetime.date.today().year + 1)
    found = read.found.where(~late, read.found - pd.DateOffset(years=100))
    return pd.Series(found.dt.strftime("%Y-%m-%d").fillna("").to_numpy()[read.codes], cells.index)


def _per_year(header: str) -> int | None:
    return next(
        (n for x in re.findall(r"[^\W\d_]{3,}", header) if (n := _PER_YEAR.get(bare(x)))), None
    )


@functools.lru_cache(2**14)
def _is_key(cell: str) -> bool:
    return len(cell) < 30 and (looks_like_date(cell) or (tenor(cell) or (0, "?"))[1] == "")


def shape(mapped: Mapping[str, str] | None) -> Shape:
    def is_header(cells: Sequence[str]) -> bool:
        worded = [x for x in cells if x and not is_figure(x)]
        before = takewhile(lambda x: not (is_figure(x) or _is_key(x)), cells)
        if any(meaning(x, mapped) in ("maturity", "date") for x in before):
            return True
        keys = sum(map(_is_key, worded))
        return keys > 1 and (keys > 2 or not _is_key(cells[0])) and not any(map(is_figure, cells))

    return Shape(_is_key, is_header, lambda _: False)


def curves_in(block: Block, mapped: Mapping[str, str] | None) -> Curves | None:
    cells, stacks = block.cells, block.stacks
    places = range(len(stacks))
    exact = [meaning(x, mapped) for x in block.names]
    sample = {i: [x for x in cells[i].iloc[:: len(cells) // 200 + 1] if x] for i in places}

    def mostly(i: int, test: Callable[[str], object]) -> bool:
        given = [x for x in sample[i] if x.lower() not in MISSING]
        return 2 * sum(bool(test(x)) for x in given) > len(given)

    dated = [i for i in places if mostly(i, looks_like_date)]
    dated = [i for i in places if exact[i] == "date" and sample[i]] or dated
    figures = [i for i in places if i not in dated and (exact[i] == "rate" or mostly(i, is_figure))]
    worded = [i for i in places if i not in dated and i not in figures and sample[i]]
    terms = [i for i in (*figures, *worded) if exact[i] == "maturity"]
    terms = (
        terms
        or [
            i
            for i in figures
            if "maturity" in phrases(block.names[i], _NAMES) and not tenor(block.names[i])
        ][:1]
    )
    terms = terms or [i for i in worded if mostly(i, tenor) and len(set(sample[i])) > 1][:1]
    if len(terms) > 1:
        raise InputError("a curve needs one column of maturity; rename the others.")
    if terms:
        rates = {}
        exact = exact if "rate" in exact else [x and x.replace("value", "rate") for x in exact]
        for i in (i for i in figures if i not in terms):
            day = next(filter(looks_like_date, stacks[i]), None)
            rates[i] = Rates(tuple(x for x in stacks[i] if x != day), exact[i] == "rate", None, day)
    else:
        rates = _across(block, figures, dated[0] if dated else None)
    if not rates:
        return None
    key = (terms or dated or [0])[0]
    skipped: list[Row] = []
    for number, row in reversed(block.body):
        first = next(filter(None, row))
        if _is_key(own := str(cells.at[number, key])) or is_figure(own):
            break
        if not (is_note(first) or is_total(first) or first.endswith(":")):
            break
        skipped.insert(0, (number, row))
    rows = cells.index[: len(cells) - len(skipped)]
    if not terms:
        # A bank's sheet can have an error where a blank row's date would be.
        body = cells.loc[rows]
        rows = rows[(body[list(rates)] != "").any(axis=1) | ~body[key].str.startswith("#")]
    skipped = [row for row in skipped if ":" not in "".join(row[1])]
    return Curves(
        block, rows, next(iter(terms), None), next(iter(dated), None), worded, rates, skipped
    )


def _across(block: Block, figures: list[int], date: int | None) -> dict[int, Rates]:
    """The columns that are headed by a maturity."""
    corner = block.stacks[0]
    per_year = next(filter(None, map(_per_year, corner)), None)
    # Bare numbers are maturities only beside dates, or under a word that says so.
    numbered = date is not None or any(meaning(x) == "maturity" for x in corner)
    families = Counter(x[1] for name in block.names if (x := _CODED.fullmatch(name)))
    found = {}
    for i in figures:
        for label in (stack := block.stacks[i]):
            coded = _CODED.fullmatch(label)
            if numbered and re.fullmatch(r"\d+([.,]\d+)?", label):
                own = float(label.replace(",", ".")) / (per_year or 1), ""
            elif coded and families[coded[1]] > 4:
                own = float(coded[2]), coded[1]
            elif (own := tenor(label)) is None:  # type: ignore[assignment]
                continue
            others = [x for x in stack if x != label and not is_figure(x)]
            found[i] = Rates(tuple(filter(None, [own[1], *others])), False, own[0])
            break
    if any((x.maturity or 0) > _LONGEST for x in found.values()):
        return {}
    # A heading of its own for each column, such as a code, does not tell curves apart.
    shared = Counter(label for x in found.values() for label in set(x.labels))
    found = {
        i: attrs.evolve(x, labels=tuple(y for y in x.labels if shared[y] > 1))
        for i, x in found.items()
    }
    return found if len(found) > 1 else {}
