"""A first guess at what a policy file's columns and codes mean, for its owner to confirm."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._problems import Problems
from actuarial._sexes import named_sex
from actuarial._text import bare, words
from actuarial.errors import InputError
from actuarial.reading.policies.labels import held_by
from actuarial.reading.policies.names import Names
from actuarial.reading.policies.products import Catalogue
from actuarial.reading.policies.recoding import STATUSES
from actuarial.tabular import columns
from actuarial.tabular.dates import dates, looks_like_date
from actuarial.tabular.header import Header, has_figures
from actuarial.tabular.table import Table, read_table
from actuarial.tidying.hints import Hints

_SPOUSE = r"(?=.*\b(spouses?|partners?|sps?|wife|dependants?|contingent|second)\b)"
_BIRTH = r".*\b(dob|d o b|birth\w*|born)\b"
# The first that fits is taken, so a spouse's column comes before the member's.
_LIKELY = {
    "second_birth_date": _SPOUSE + _BIRTH,
    "second_sex": _SPOUSE + r".*\b(sex|gender)\b",
    "second_age": _SPOUSE + r".*\bage$",
    "reversion": _SPOUSE + r".*(%|\b(fraction|pct|share|proportion)\b)",
    "spouse_pension": _SPOUSE + r".*\b(pension|pen|amount)\b",
    "birth_date": _BIRTH,
    "sex": r".*\b(sex|gender)\b|m f$",
    "policy_id": r"((member|mbr|mem|policy|pol|record|employee) )?(id|no|num|number|ref\w*)$",
    "status": r".*\b(status|stat|category|cat)\b",
    "retirement_age": r".*\b(nra|npa|(ret\w*|pension) age)\b",
    "retirement_date": r".*\b(nrd|dor|ret\w* date|date (of )?ret\w*)\b",
    "age": r"(current |member )?age\b(?! (gap|diff))",
    "lump_sum": r".*\b(lump|pcls|cash)\b",
    "revaluation": r".*\breval\w*",
    "escalation": r".*\b(esc\w*|increases?)\b",
    "frequency": r".*\bfreq\w*",
}
_PENSION = r"\b(pension|pen|gmp|excess|xs|pre|post|tranche|annuity|benefit|amount|avc|bridg\w*)"
_NO_PENSION = r"\b(salary|pay|earnings|contrib\w*|reserve|value|cetv|service|premium|date)\b"
_INITIALS = {"p": "pensioner", "pen": "pensioner", "r": "pensioner", "ret": "pensioner"}
_INITIALS |= {"d": "deferred", "def": "deferred"}
_INITIALS |= dict.fromkeys(("w", "s", "dep", "sp", "wid", "b"), "dependant")
_ENDED = r"deceased|dead|died|death|transfer|refund|commuted|noliability|exit|lapsed|surrendered"
_A_DATE = r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d\d?(st|nd|rd|th|\.)? [^\W\d]+ \d{4}"


@attrs.frozen(eq=False)
class Guess:
    """What a file seems to hold.

    Attributes:
        table: As it was read.
        members: Whether it is a member extract.
        known: The standard name of each header that the reader knows by itself.
        likely: That of each header that only looks like one.
        tranches: The headers that seem to hold pensions, where no one column does.
        date: One that the titles give.
    """

    table: Table
    members: bool
    known: dict[str, str]
    likely: dict[str, str]
    tranches: list[str]
    date: datetime.date | None

    @property
    def headers(self) -> dict[str, str]:
        """By standard name."""
        return {name: header for header, name in (self.known | self.likely).items()}

    @property
    def labels(self) -> list[str]:
        used = {*self.known, *self.likely, *self.tranches}
        return [x for x in self.table.frame if x and x not in used]  # type: ignore[misc]

    def counts(self, name: str) -> dict[str, int]:
        """How many rows have each value of a standard column, the commonest first."""
        if name not in self.headers:
            return {}
        found, spelt = Counter[str](), dict[str, str]()
        for text, n in columns.texts(self.table.frame[self.headers[name]]).value_counts().items():
            found[spelt.setdefault(str(text).casefold(), str(text))] += n
        return {text: n for text, n in found.most_common() if text}


def guessed(path: Path, hints: Hints) -> Guess:
    catalogue = Catalogue.of(None)
    names = Names(catalogue.options)

    def meanings(headers: Sequence[str]) -> list[str | None]:
        """Any words count, as little may be known of a header yet. Known ones are not repeated."""
        if has_figures(headers) or any(map(looks_like_date, headers)):
            return [None] * len(headers)
        found = zip(headers, names.meanings(headers), strict=True)
        return [name or _likely(x) or x or None for x, name in found]

    header = Header(meanings, "Member,Status,Sex,Born,Pension", ("status", "age", "birth_date"))
    table = read_table(path, header, (), hints)
    frame = table.frame
    headers = [str(x) for x in frame if x]
    if twice := [x for x in headers if headers.count(x) > 1]:
        raise InputError(f"two columns are headed {twice[0]!r}; rename or remove one.")
    likely, products = {}, set(map(bare, catalogue.classes))
    if names.of_members(headers):
        naming = (x for x in headers if products & set(map(bare, frame[x].iloc[:50])))
        likely = dict.fromkeys(islice(naming, 1), "product")
        names = Names(catalogue.options, dict(likely))
    members = names.of_members(headers)
    known = {x: name for x, name in zip(headers, names.meanings(headers), strict=True) if name}
    free = set(names.usable(members=members)) - set(known.values())
    for each in (x for x in headers if x not in known):
        if (name := _likely(each) or _by_cells(frame[each])) in free:
            likely[each] = name
            free.remove(name)
    pensions = [x for x in headers if x not in known | likely and _is_pension(frame[x])]
    whole = next((x for x, name in known.items() if name == "amount"), None)
    if members and pensions and (whole is None or "total" in words(whole)):
        known.pop(whole or "", None)
        pensions = [x for x in pensions if "total" not in words(x)] or pensions
    elif whole is None and len(pensions) == 1:
        likely[pensions.pop()] = "amount"
    elif members and pensions and whole is not None:
        del known[whole]
        pensions.insert(0, whole)
    return Guess(table, members, known, likely, pensions * members, _titled_date(table))


def likely_status(code: str) -> str | None:
    """A status, ``"ended"`` for one with no liability, or ``None``."""
    key = bare(code)
    return STATUSES.get(key) or ("ended" if re.match(_ENDED, key) else _INITIALS.get(key))


def _likely(header: str) -> str | None:
    spaced = " ".join(words(re.sub(r"([a-z])([A-Z])", r"\1 \2", header)))
    return next((name for name, pattern in _LIKELY.items() if re.match(pattern, spaced)), None)


def _by_cells(cells: "pd.Series[Any]") -> str | None:
    held = set(columns.texts(cells.iloc[:2000])) - {""}
    if len(held) == 2 and {named_sex(x) for x in held} == {"male", "female"}:
        return "sex"
    return "status" if len({STATUSES.get(bare(x)) for x in held} - {None}) > 1 else None


def _is_pension(cells: "pd.Series[Any]") -> bool:
    header = " ".join(words(cells.name))
    if re.search(_NO_PENSION, header) or _likely(str(cells.name)):
        return False
    if (kind := held_by(cells)) is None and re.search(_PENSION, header):
        return bool(np.nansum(columns.numbers(cells)[0]) > 0)
    return kind == "money"


def _titled_date(table: Table) -> datetime.date | None:
    """The one date in the titles, or else the one that follows "at"."""
    title = " ".join(table.titles)
    written = [x[0] for x in re.finditer(_A_DATE, title)]
    written = written if len(written) < 2 else [x for x in written if f"at {x}" in title]
    if len(written) != 1:
        return None
    problems = Problems(pd.RangeIndex(1))
    found = dates(pd.Series(written), None, table.around.epoch, problems).found.iloc[0]
    try:
        problems.refuse()
    except InputError:
        return None
    return found.date()  # type: ignore[no-any-return]
