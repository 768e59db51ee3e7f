"""A study drafted from the headers of a policy file, for its owner to confirm."""

import datetime
import json
import re
from collections.abc import Iterable, Iterator

from actuarial._text import bare, count, printable, words
from actuarial.reading.policies.guesses import Guess, likely_status
from actuarial.reading.policies.recoding import STATUSES

MARK = "CONFIRM"

_START = """\
# A draft from the headers of {name}, which has {rows}.
# Each line marked {mark} is a guess or a stand-in: correct it before you rely on the results.
format = 1
seed = 1

[data]                      # {mark}: US mortality stands in for that of your own country
ages = [0, 100]
years = [1968, 2007]
{sources}

[model]
kind = "lee-carter"
method = "svd"

[scenarios]
simulate = 10_000

# [[rating]]                # a group with its own mortality, which a rating_group column names
# name = "managers"
# factor = 0.85

[interest]
rate = 0.03                 # {mark}
"""
_BY_SEX = '\n[populations.male]\nsource = "soa:1501"\n\n[populations.female]\nsource = "soa:1502"'
_HEDGE = '\n# [[hedges]]\n# kind = "indemnity-swap"\n'
_MOST_CODES = 30


def draft(guess: Guess, source: str) -> str:
    start = _START.format(
        name=printable(source),
        rows=count(len(guess.table.frame), "row"),
        mark=MARK,
        sources=_BY_SEX if "sex" in guess.headers else 'source = "soa:1501"',
    )
    sections = [
        _section("[portfolio]", _portfolio(guess, source)),
        _section("[portfolio.columns]", _columns(guess)),
        *_codes(guess),
        _section("[portfolio.constants]", _constants(guess) if guess.members else ()),
        *(_section("[[portfolio.tranches]]", _tranche(guess, x)) for x in guess.tranches),
    ]
    return "".join([start, *sections, _HEDGE])


def _portfolio(guess: Guess, source: str) -> Iterator[str]:
    yield 'kind = "policies"'
    yield f"source = {_quoted(source)}"
    if sheet := guess.table.facts.get("sheet"):
        yield f"sheet = {_quoted(sheet)}"
    date = guess.date or datetime.date(datetime.date.today().year - 1, 12, 31)
    origin = "from the file's title" if guess.date else "the file does not give it"
    yield _confirm(f"valuation_date = {date}", origin)
    yield 'age_rule = "exact"'
    if guess.labels:
        listed = ", ".join(map(_quoted, guess.labels))
        yield _confirm(f"labels = [{listed}]", "these do not affect the value")


def _columns(guess: Guess) -> Iterator[str]:
    for header, name in (guess.known | guess.likely).items():
        line = f"{_quoted(header)} = {_quoted(name)}"
        if header != name:
            yield _confirm(line, "") if header in guess.likely else line


def _codes(guess: Guess) -> Iterator[str]:
    lines, ended = [], []
    for code, rows in list(guess.counts("status").items())[:_MOST_CODES]:
        if (status := likely_status(code)) == "ended":
            ended.append(code)
        elif bare(code) not in STATUSES:
            choices = "" if status else "; pensioner, deferred or dependant, or exclude it"
            line = f"{_quoted(code)} = {_quoted(status or '?')}"
            lines.append(_confirm(line, count(rows, "row") + choices))
    yield _section("[portfolio.codes.status]", lines)
    for name in ("sex", "second_sex"):
        if (held := set(guess.counts(name))) and held <= {"1", "2"}:
            lines = [_confirm('1 = "male"', ""), _confirm('2 = "female"', "")]
            yield _section(f"[portfolio.codes.{name}]", lines)
    line = _confirm(f"status = [{', '.join(map(_quoted, ended))}]", "these rows are not valued")
    yield _section("[portfolio.exclude]", [line] * bool(ended))


def _constants(guess: Guess) -> Iterator[str]:
    has = set(guess.headers)
    wanted = {
        "status": ('"pensioner"', "the file has no column for it"),
        "frequency": ("12", "payments a year"),
        "timing": ('"advance"', 'or "arrears"'),
    }
    if not guess.tranches:
        wanted["escalation"] = ("0.0", "the yearly increase in payment; 3% is 0.03")
    if "status" in has:
        if "retirement_date" not in has:
            wanted["retirement_age"] = ("65", "for deferred members")
        wanted["revaluation"] = ("0.0", "the yearly increase until retirement")
    if "spouse_pension" not in has:
        wanted["reversion"] = ("0.5", "the spouse's share of the pension")
    wanted["spouse_from"] = ('"death"', 'or "retirement", after a death before it')
    wanted["proportion_married"] = ("0.8", "where no spouse is given")
    gap = "{ male = 3, female = -3 }" if "sex" in has else "0"
    wanted["age_gap"] = (gap, "the member's age less the spouse's")
    for name, (value, remark) in wanted.items():
        if name not in has:
            yield _confirm(f"{name} = {value}", remark)


def _tranche(guess: Guess, header: str) -> Iterator[str]:
    yield _confirm(f"column = {_quoted(header)}", "a pension at the valuation date")
    if re.search(r"\b(month\w*|pm|pcm)\b", " ".join(words(header))):
        yield _confirm("multiple = 12", "to make a year's amount")
    if "escalation" not in guess.headers:
        yield _confirm("escalation = 0.0", "the yearly increase in payment; 3% is 0.03")
    if "status" in guess.headers:
        yield "# revaluation = 0.0         # only if this tranche has one of its own"


def _section(title: str, lines: Iterable[str]) -> str:
    body = "".join(f"{line}\n" for line in lines)
    return f"\n{title}\n{body}" if body else ""


def _confirm(line: str, remark: str) -> str:
    return f"{line:<27} # {MARK}{': ' * bool(remark)}{remark}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
