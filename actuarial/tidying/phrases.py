"""What a title, a label or a long header says among its other words."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping

from actuarial._sexes import named_sex, standard_sex
from actuarial._text import bare, vocabulary, words
from actuarial._vocabulary import (
    BOTH_SEXES,
    COLUMNS,
    MARGINS,
    OFFICIAL_RATES,
    OTHER_MEASURES,
    PROBABILITY,
    SHORT_MARGINS,
)
from actuarial.tidying.headings import KEYS, heading, unit_in

OTHER = "other"
"""A measure that is known, but of no use here, such as the expectation of life."""
RATE = "rate"
"""One of `OFFICIAL_RATES`, which the rest of the table must settle."""

_KEYS = vocabulary({k: x for k, x in COLUMNS.items() if k in KEYS and k != "population"})
_MEASURES = vocabulary({k: x for k, x in COLUMNS.items() if bare(k) not in _KEYS})
_MEASURES = {k: x for k, x in _MEASURES.items() if len(k) > 2}
_MEASURES |= dict.fromkeys(map(bare, OTHER_MEASURES.split(",")), OTHER)
_MEASURES |= dict.fromkeys(map(bare, OFFICIAL_RATES.split(",")), RATE)
_PROBABILITY = dict.fromkeys(map(bare, PROBABILITY.split(",")), "q")
_MARGINS = dict.fromkeys(map(bare, MARGINS.split(",")), OTHER)
_SHORT_MARGINS = dict.fromkeys(map(bare, SHORT_MARGINS.split(",")), OTHER)
_BOTH = dict.fromkeys(map(bare, BOTH_SEXES.split(",")), "total")
_SYMBOL = re.compile(r"(?<![^\W\d_])n?([qQmMlLSdDeEpPT])(?:_?|\s?\(\s?)[xX](?![^\W\d_])")
_SYMBOLS = {"q": "q", "m": "m", "l": "survivors", "s": "survivors"}
_PERIOD = re.compile(
    r"(?<![\d.,])((?:1[789]|2[01])\d\d)"
    r"(?: ?(?:[-/\u2013]|to|à|a|bis|tot) ?(\d{4}|\d\d)(?![-/]\d))?(?!\d)"
)
_LONGEST_PERIOD = 10


def phrases(text: str, known: Mapping[str, str]) -> Iterator[str]:
    """The meanings of those that it has, from the left. The longest is taken at each place."""
    parts, start = words(text), 0
    while start < len(parts):
        ends = range(min(start + 7, len(parts)), start, -1)
        end = next((i for i in ends if "".join(parts[start:i]) in known), None)
        if end is not None:
            yield known["".join(parts[start:end])]
        start = end or start + 1


def starts_with_measure(text: str) -> bool:
    start = words(re.sub(r"(?i)^tab\w+ [\w.]+\W*", "", text))
    return any("".join(start[:n]) in _MEASURES for n in (1, 2, 3))


@functools.lru_cache(2**12)
def key_in(text: str) -> str | None:
    return next(phrases(text, _KEYS | {"time": "year"}), None)


@functools.lru_cache(2**12)
def is_margin(text: str) -> bool:
    return any(phrases(text, _MARGINS | _SHORT_MARGINS if measure_in(text) else _MARGINS))


@functools.lru_cache(2**12)
def measure_in(text: str) -> str | None:
    """Words count before symbols, whose use differs from office to office."""
    found = list(phrases(text, _MEASURES))
    letter = _SYMBOL.search(text)
    symbol = letter and _SYMBOLS.get(letter[1].lower(), OTHER)
    name = next((x for x in found if x not in ("value", "population")), None)
    if name == "deaths" and any(phrases(text, _PROBABILITY)):
        return "q"
    if name == "deaths" and (unit_in(text)[0] or "value" in found):
        name, found = None, ["value"]
    # Actuaries call q a rate of mortality.
    if symbol in ("q", "m") and name in ("m", "deaths", RATE):
        return symbol
    return name or symbol or next(iter(found), None)


def sex_in(texts: Iterable[str]) -> str | None:
    """The one that they name. A letter, or a word that is also a name, counts only on its own."""
    sexes: set[str | None] = set()
    for text in texts:
        both = set(phrases(text, _BOTH))
        own = {named_sex(x) for x in words(text) if len(x) > 2 and x not in ("man", "mann")}
        sexes |= both or own - {None}
    return sexes.pop() if len(sexes) == 1 else None


@functools.lru_cache(2**12)
def sex_of(label: str) -> str | None:
    """Not of a letter, which can only be judged among the others."""
    if len(label) == 1 and label.isascii():
        return None
    return sex if (sex := standard_sex(label)) in ("female", "male", "total") else sex_in([label])


def periods_in(text: str) -> set[tuple[int, int]]:
    """The first and last year of each, such as 2017/19."""
    found = set()
    for match in _PERIOD.finditer(text):
        first, last = int(match[1]), match[2] or match[1]
        found.add((first, int(last) if len(last) == 4 else first + (int(last) - first) % 100))
    return found


def period_in(texts: Iterable[str]) -> tuple[int, int] | None:
    """The only one; or the only one of several years, as the others may be those of printing."""
    found = {x for text in texts for x in periods_in(text)}
    found = {x for x in found if x[0] != x[1]} or found
    short = len(found) == 1 and all(0 <= b - a <= _LONGEST_PERIOD for a, b in found)
    return found.pop() if short else None


@functools.lru_cache(2**12)
def year_of(label: str) -> int | None:
    """Of a label that is only a year or a period. A period counts as its middle year."""
    if not re.match(r"\s*[xXyY]?[12]\d{3}(?![.,]?\d)|\d{4}\.0$", label):
        return None
    period = period_in([label]) if _PERIOD.fullmatch(label.strip()) else None
    return sum(period) // 2 if period else heading(label).year
