"""Columns of a policy table that do not affect the value, but look as if they should."""

import re
from typing import Any

import numpy as np
import pandas as pd

from actuarial._problems import NO_VALUE
from actuarial._text import words
from actuarial.tabular.columns import empty, texts
from actuarial.tabular.dates import looks_like_date
from actuarial.tabular.numbers import CURRENCY

_SAMPLE = 200
_NUMBER = r"[-+(]?[\d .,'\xa0\u202f]*\d([eE][+-]?\d+)?"
_BY_WORDS = {
    "rates": r".*\d\s*([%\u2030]|per ?cent).*|[CR]PI\b.*",
    "frequencies": r"(week|month|quarter|half.year)ly",
    "policies that have ended": r"deceased|dead|died|lapsed|surrendered",
}
# Whole numbers could be anything, so their header must tell.
_OF_NAMES = re.compile(
    r"\b(\w*id|no|nr|num\w*|cislo|\w*nummer|ref\w*|\w*code|kod|zip|plz|psc|\w*phone|tel\w*|year|"
    r"rok|jahr|group|band|class|type|category|scheme|plan|fund|section|branch|region|grade)$"
)
_BY_HEADER = {
    "numbers of lives": re.compile(r"\bcount\b|\b(number|no) of (lives|policies|members)\b"),
    "retirement ages": re.compile(r"\b(retirement age|n[rp]a)\b"),
    "dates": re.compile(r"\b(date|data|\w*datum|do[bjrd]|born)\b"),
    "rates": re.compile(
        r"%|\b(rate|pct|per ?cent\w*|increases?|index\w*|fraction|proportion|loading|stopa|sazba)\b"
    ),
    "money": re.compile(
        r"\b(amount|amt|pension|benefit|salary|pay|sum|lump|cash|bonus|gmp|premium|value|reserve|"
        r"annuity|eur|gbp|usd|chf|pln|czk|kwota|renta|emerytura|castka|duchod|\w*betrag|\w*rente)\b"
    ),
}


def held_by(cells: "pd.Series[Any]") -> str | None:
    """``"rates"``, ``"money"`` or the like, if that is what most of this column's cells are."""
    sample, header = (
        _sample(cells),
        " ".join(words(re.sub(r"([a-z])([A-Z])", r"\1 \2", str(cells.name)))),
    )
    if sample.empty:
        return None
    unsigned = sample.str.replace(rf"\s*({CURRENCY})\s*", "", regex=True)
    if (sample == NO_VALUE).any():
        return "formulas that were never calculated"
    if sample.map(looks_like_date).mean() >= 0.5:
        return "dates"
    for kind, pattern in _BY_WORDS.items():
        if sample.str.fullmatch(pattern, case=False).any():
            return kind
    figures = unsigned[unsigned.str.fullmatch(_NUMBER + r"\)?")]
    if 2 * len(figures) < len(sample) or not figures.str.contains("[1-9]").any():
        return None
    if (unsigned != sample)[figures.index].any():
        return "money"
    if _OF_NAMES.search(header):
        return None
    named = next((kind for kind, pattern in _BY_HEADER.items() if pattern.search(header)), None)
    figures = figures.str.replace(r"\.0$", "", regex=True)
    if figures.str.contains(r"[.,]|e-").any():
        small = figures.str.match(r"[-+]?\d?([.,]|$)").all()
        return named or ("rates" if small else "money")
    # Sums of money are often round, which identifiers are not.
    return named or ("money" if figures.str.fullmatch(r"[1-9][\d ]*[05]0").mean() > 0.6 else None)


def _sample(cells: "pd.Series[Any]") -> "pd.Series[str]":
    """Some of those that say anything, from the whole length of the column."""
    given = cells.dropna()
    given = given[~given.isin(["", "0"] if pd.api.types.is_string_dtype(given) else [0])]
    spread = np.linspace(0, len(given) - 1, min(len(given), _SAMPLE)).astype(int)
    sample = texts(given.iloc[spread].astype(object).map(str)).reset_index(drop=True)
    return sample[~empty(sample)].astype(object)
