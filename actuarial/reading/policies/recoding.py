"""From a table as it came to one in the reader's words: filters, codes, per cent and constants."""

import difflib
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Mask
from actuarial._problems import Problems
from actuarial._sexes import judged_sexes, named_sex
from actuarial._text import bare, listing, vocabulary
from actuarial.errors import InputError
from actuarial.reading.policies.names import PER_CENT, Names
from actuarial.reading.policies.table import CONSTANT, Finding, PolicyTable, recoded
from actuarial.tabular import columns

STATUSES = vocabulary(
    {
        "pensioner": "pensioners, retired, retiree, in payment, emeryt, důchodce, Rentner",
        "deferred": "deferreds, deferred member, deferred pensioner, preserved, terminated vested",
        "dependant": "dependants, dependent, spouse, widow, widower, widow(er), child, survivor, "
        "beneficiary, Witwe, Witwer",
    }
)
FREQUENCIES = vocabulary(
    {
        "1": "yearly, annual, annually, year, rocznie, ročně, jährlich",
        "2": "half-yearly, semi-annual, semi-annually, półrocznie, pololetně, halbjährlich",
        "4": "quarterly, quarter, kwartalnie, čtvrtletně, vierteljährlich",
        "12": "monthly, month, miesięcznie, měsíčně, monatlich",
        "13": "four-weekly, 4-weekly",
        "26": "fortnightly",
        "52": "weekly, week",
    }
)
_MARRIED = vocabulary({"1": "yes, y, true, married", "0": "no, n, false, single, unmarried"})
_WORDS = {"status": STATUSES, "premium_frequency": FREQUENCIES, "proportion_married": _MARRIED}
_WORDS["expense_frequency"] = FREQUENCIES
_SHARES = ("reversion", "proportion_married")


def _table_of(example: str) -> Any:
    def clean(given: Any, field: "attrs.Attribute[Any]") -> Mapping[str, Any]:
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{field.name} must be like {example}, not {given!r}.")
        return {str(key): value for key, value in (given or {}).items()}

    return attrs.field(converter=attrs.Converter(clean, takes_field=True))


@attrs.frozen
class Recoding:
    """The options of these names in `read_policies`."""

    constants: Mapping[str, Any] = _table_of("{'frequency': 12}")
    codes: Mapping[str, Any] = _table_of("{'status': {'P': 'pensioner'}}")
    include: Mapping[str, Any] = _table_of("{'Section': ['A', 'B']}")
    exclude: Mapping[str, Any] = _table_of("{'status': ['Deceased']}")

    def apply(self, table: PolicyTable, names: Names) -> PolicyTable:
        codes = {table.column_for(k, "codes"): _checked_codes(k, x) for k, x in self.codes.items()}
        table = self._filtered(table, codes)
        table.check_currency(names.labels)
        changed: dict[str, Any] = {}
        for name in dict.fromkeys([*codes, *(x for x in _WORDS if x in table)]):
            which, texts = columns.distinct(table.frame[name])
            changed[name] = recoded(which, (_meant(x, name, codes) for x in texts))
        for name, header in table.headers.items():
            if names.is_rate(name) and PER_CENT.search(header):
                changed[name] = fractions(table, name, codes)
        if changed:
            table = table.with_frame(table.frame.assign(**changed))
        # Those that depend on a sex, status or group come last, as that may be a constant too.
        for name, value in sorted(self.constants.items(), key=lambda x: isinstance(x[1], Mapping)):
            table = _filled(table, name, value)
        return table

    def _filtered(self, table: PolicyTable, codes: Mapping[str, Mapping[str, str]]) -> PolicyTable:
        if not (self.include or self.exclude):
            return table
        kept = np.ones(len(table), bool)
        for option, filters in (("include", self.include), ("exclude", self.exclude)):
            for header, given in filters.items():
                name = table.column_for(header, option)
                values = [given] if isinstance(given, str) or not np.iterable(given) else [*given]
                matching = _matching(table, name, values, codes, option)
                out = kept & (matching == (option == "exclude"))
                test = "is" if option == "exclude" else "is not"
                words = f"{table.headers.get(name, name)} {test} {' or '.join(map(repr, values))}"
                table.findings.append(Finding.of("left out", words, table.frame.index, out))
                kept &= ~out
        if not kept.any():
            raise InputError("include and exclude leave out every row; correct them.")
        frame = table.frame[kept]
        return table.with_frame(frame, problems=Problems(frame.index))


def fractions(table: PolicyTable, name: str, codes: Mapping[str, Any]) -> pd.Categorical:
    """A column headed as per cent, as fractions.

    A workbook stores 2.5% as 0.025, whatever its header says, so the figures must show which they
    are. No pension rises by under 0.1% a year, and no spouse gets 1% or less.
    """
    which, written = table.distinct(name)
    texts = [_meant(x, name, codes) for x in written]
    values = columns.numbers(pd.Series(texts))[0]
    settled = [x != y or x.endswith(("e-2", "e-3")) for x, y in zip(texts, written, strict=True)]
    sizes = np.where(settled, 0, np.nan_to_num(np.abs(values)))
    small = (sizes > 0) & (sizes <= 1 if name in _SHARES else sizes < 0.1)
    large = sizes > 1 if name in _SHARES else sizes >= 0.25
    cure = "it could be a fraction or per cent; write a % sign after it, or take % from the header."
    if not large.any():
        table.fault(((sizes > 0) & ~small)[which], name, cure)
        return recoded(which, texts)
    table.fault(small[which], name, cure)
    scaled = zip(texts, values, sizes, strict=True)
    return recoded(which, (f"{x / 100:.15g}" if size else text for text, x, size in scaled))


def sexes_of(table: PolicyTable) -> "pd.Series[Any]":
    """``"male"``, ``"female"`` or nothing for each row."""
    if "sex" not in table:
        codes, texts = table.distinct("population")
        return pd.Series(recoded(codes, (named_sex(x.rpartition("/")[2]) or "" for x in texts)))
    codes, texts = table.distinct("sex")
    meant = judged_sexes(texts)
    return pd.Series(recoded(codes, (meant.get(x, "") for x in texts)))


def _code(value: object) -> str:
    """Equal for cells that differ only in case, or as 1 does from 1.0."""
    text = re.sub(r"^(-?\d+)\.0+$", r"\1", str(value).strip().casefold())
    return "" if text in ("nan", "<na>") else text


def _checked_codes(header: str, given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(f"codes for {header!r} must be like {{'P': 'pensioner'}}, not {given!r}.")
    codes: dict[str, str] = {}
    for code, meaning in given.items():
        if codes.setdefault(_code(code), text := _text(meaning)) != text:
            raise InputError(f"codes for {header!r} give {code!r} two meanings; case is ignored.")
    return codes


def _text(value: object) -> str:
    """An option's value, as a cell would hold it."""
    if isinstance(value, str) and value.endswith("%"):
        with suppress(ValueError):
            return f"{float(value[:-1])}e-2"
    return "" if value is None else str(value).strip()


def _meant(text: str, name: str, codes: Mapping[str, Mapping[str, str]]) -> str:
    text = _text(codes.get(name, {}).get(_code(text), text))
    worded = name in _WORDS and any(map(str.isalpha, text))
    return _WORDS[name].get(bare(text), text) if worded else text


def _matching(
    table: PolicyTable, name: str, values: Collection[Any], codes: Mapping[str, Any], option: str
) -> Mask:
    """The rows whose cell is one of these values, as it is written or as it is meant."""
    which, texts = columns.distinct(table.frame[name])
    forms = [{_code(x), _code(_meant(x, name, codes))} for x in texts]
    wanted, held = {_code(_text(x)) for x in values}, set[str]().union(*forms)
    for value in sorted(wanted - held):
        # A value may be absent from this year's extract, but a near miss is a slip.
        near = difflib.get_close_matches(value, held - wanted, 1, 0.85)
        if near and not re.search(r"\d|\b\w\b", value):  # Section A is no slip for Section B.
            raise InputError(
                f"{option} has {value!r}, but no row of that column does; did you mean {near[0]!r}?"
            )
    return np.array([bool(x & wanted) for x in forms])[which]


def _filled(table: PolicyTable, name: str, value: Any) -> PolicyTable:
    """With a constant wherever the column is empty, or in every row if there is no such column."""
    codes, texts = table.distinct(name)
    codes, texts, empty = codes.astype(np.int64), [*texts], ~table.given(name)
    cases = _cases(table, name, value) if isinstance(value, Mapping) else [(empty, value)]
    one_gap = name == "age_gap" and not isinstance(value, Mapping) and _code(value) != "0"
    if one_gap and {"male", "female"} <= set(sexes_of(table)[empty].unique()):
        raise InputError(
            "age_gap is the member's age less the spouse's, so it differs by sex. For "
            "husbands 3 years older, give it in constants as 3 for male and -3 for female."
        )
    filled = np.zeros(len(table), bool)
    for rows, each in cases:
        codes[rows & empty] = len(texts)
        filled |= rows & empty
        texts.append(_meant(_text(each), name, {}))
    if name in table:
        table.note("assumed", f"{table.headers[name]} is empty, so its constant is used", filled)
    return table.with_frame(
        table.frame.assign(**{name: recoded(codes, texts)}),
        headers={name: CONSTANT + name, **table.headers},
        assumed={**table.assumed, name: filled},
    )


def _cases(table: PolicyTable, name: str, values: Mapping[Any, Any]) -> list[tuple[Mask, Any]]:
    """The rows of each sex, status or rated group that a constant names, and its value there."""
    keys = [str(key) for key in values]
    if all(map(named_sex, keys)) and ("sex" in table or "population" in table):
        cells, meant = sexes_of(table), [named_sex(x) for x in keys]
    elif all(bare(x) in STATUSES for x in keys) and "status" in table:
        cells, meant = table.cells("status"), [STATUSES[bare(x)] for x in keys]
    elif set(keys) <= set(table.distinct("rating_group")[1]):
        codes, texts = table.distinct("rating_group")
        cells, meant = pd.Series(recoded(codes, texts)), [*keys]
    else:
        raise InputError(
            f"constants gives {name} for {listing(map(repr, keys))}; give one value, or one for "
            "each sex, each status or each rating_group that the table has."
        )
    return [(np.asarray(cells == x), y) for x, y in zip(meant, values.values(), strict=True)]
