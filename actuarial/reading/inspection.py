"""What a source is read as, in words."""

import json
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._problems import ITEM
from actuarial._sexes import standard_sex
from actuarial._text import count, listing, sentence, spans
from actuarial.errors import InputError
from actuarial.reading import dispatch
from actuarial.reading.curves import curve_of, iso_day, of_country, published_curve
from actuarial.reading.own_curves import NoCurve, read_own_curve
from actuarial.reading.own_tables import read_own
from actuarial.reading.policies.book import (
    policy_table,
    read_policies,
    warn_of_surroundings,
)
from actuarial.reading.policies.names import Names
from actuarial.reading.policies.products import Catalogue
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.tabular.columns import numbers
from actuarial.tabular.header import WITHIN
from actuarial.tabular.sheets import read_sheets
from actuarial.tabular.text import decoded, read_bytes
from actuarial.tidying.diagnosis import diagnosis
from actuarial.tidying.hints import Hints
from actuarial.tidying.phrases import key_in
from actuarial.tidying.rows import Rows

Facts = dict[str, str]


@attrs.frozen(kw_only=True)
class Choices(Hints):
    """Those of curves and policy files too."""

    country: str | None = None
    date: str | None = None
    compounding: str | None = None
    date_format: str | None = None

    def given(self) -> dict[str, Any]:
        return {name: x for name, x in attrs.asdict(self).items() if x is not None}


def inspected(source: str, registry: Registry, hints: Choices) -> tuple[Facts, list[str], str]:
    """Facts by name, what looks wrong, and the lines by which a study reads it in the same way."""
    with dispatch.naming(source):
        if hints.exposures is None:
            reading, reader = dispatch.by_content(
                source, registry, lambda x: _own(x, registry, hints), hints
            )
        else:
            reading, reader = dispatch.read(source, registry, hints)
        kind = reading.facts.get("holds") or dispatch.kind_of(reading)
        facts = {
            "source": reading.description,
            "read as": reader.name if reader else "your own table",
            "holds": kind,
        }
        if reader is not None and not source.lower().startswith("soa:") and reading.files:
            raw = read_bytes(reading.files[0], 2**20)
            text, encoding = decoded(raw, None, whole=False)
            facts |= {} if "\0" in text else {"encoding": encoding}
        facts |= reading.facts
        if "sheet" in reading.frame and kind != "policies":
            facts["sheets"] = listing(names := reading.frame["sheet"].unique())
            if not (hints.sheet or (hints.heading and kind == "mortality")):
                hints = attrs.evolve(hints, sheet=names[0])
        if kind == "mortality":
            if not hints.exposures:
                reading = dispatch.as_standard(reading, reader, hints)
            more, doubts = diagnosis(reading.frame)
        elif kind == "policies":
            more, doubts = _policies(reading.frame, registry, hints)
        elif kind == "yield curves":
            more, doubts = _curve(reading, hints, published=reader is not None)
        else:
            more, doubts = _others(reading.frame)
    return facts | more, doubts, _study(source, kind, reading.frame, hints)


def _study(source: str, kind: str, frame: pd.DataFrame, hints: Choices) -> str:
    """Where a choice is left, one of those that there are stands for it."""
    keys, columns = hints.given(), set(frame) if kind == "mortality" else set()
    if "sex" in columns and len(sexes := sorted(set(map(standard_sex, frame["sex"].unique())))) > 1:
        keys["sex"] = sexes[0]
    if columns and (Rows(frame).groups()[1] > 1).any():
        keys["ungroup"] = "spline"
    years = Rows(frame).whole("year") if "year" in columns else np.zeros(1)
    if kind == "yield curves":
        countries = {"country": frame["country"].iloc[0]} if "country" in frame else {}
        assumed = {} if countries else {"compounding": "annual"}
        section, keys = "interest", {"curve": source, **countries, **assumed, **keys}
    elif kind == "policies":
        section, keys = "portfolio", {"kind": "policies", "source": source, **keys}
    elif "improvement" in columns:
        section, keys = "table", {"improvement": source}
    elif "deaths" in columns or (np.ptp(years) and np.ptp(years) + 1 == len(set(years))):
        section, keys = "data", {"source": source, **keys}
    elif columns:
        section, keys = "table", {"source": source, **keys}
        keys |= {"year": int(years.max())} if np.ptp(years) else {}
    else:
        return ""
    return "\n".join([f"[{section}]", *(f"{name} = {_toml(x)}" for name, x in keys.items())])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(x)}" for k, x in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _curve(reading: Reading, hints: Choices, *, published: bool) -> tuple[Facts, list[str]]:
    options = {"compounding": hints.compounding} if hints.compounding else {}
    country = hints.country or hints.heading
    if published and not country and "country" in reading.frame:
        return _others(dispatch.chosen_sheet(reading, hints.sheet).frame)
    if published:
        reading = published_curve(reading, hints, country, iso_day(hints.date), options)
    facts, doubts = _others(of_country(reading.frame, hints.country))
    stated = reading.facts.get("compounding", "").removeprefix("not stated")
    facts["compounding"] = hints.compounding or stated or "not stated, so annual is assumed"
    try:
        curve_of(reading, options)
    except InputError as error:
        doubts.append(sentence(error))
    return facts, doubts


def _own(path: Path, registry: Registry, hints: Choices) -> Reading:
    """Whichever kind of table its header is most like."""
    fields = Catalogue.of(registry)
    known = Names(fields.options).known
    mapped = hints.columns or {}
    names = Names(fields.options, {k: x for k, x in mapped.items() if x in known})
    sheets = read_sheets(path, first=WITHIN, hidden=hints.sheet is not None)
    rows = [
        row
        for name, top in islice(sheets, 20)
        if hints.sheet in (None, name) or not name
        for row in top
    ]
    if read_bytes(path, 4) == b"PAR1":
        rows = [list(map(str, policy_table(path, names, fields, hints).frame.columns))]
    if any(
        ({"product", "amount"} & (found := set(names.meanings(x))) and len(found) > 2)
        or {"status", "birth_date"} <= found
        or ({"retirement_age", "lump_sum", "second_birth_date"} & found and len(found) > 2)
        for x in rows
    ):
        table = policy_table(path, names, fields, hints)
        warn_of_surroundings(table)
        return Reading(table.frame, path.name, (path,), {**table.facts, "holds": "policies"})
    of_a_curve = {"maturity", "date"} & set(mapped.values())
    if of_a_curve or hints.date or hints.compounding:
        return read_own_curve(path, hints, iso_day(hints.date))
    try:
        return read_own(path, hints)
    except InputError:
        if not any(key_in(cell) == "age" for row in rows for cell in row if len(cell) < 200):
            with suppress(NoCurve):
                return read_own_curve(path, hints)
        raise


def _policies(frame: pd.DataFrame, registry: Registry, hints: Choices) -> tuple[Facts, list[str]]:
    names = Names(Catalogue.of(registry).options, hints.columns or {})
    meanings = dict(zip(map(str, frame), names.meanings(list(frame)), strict=True))
    facts = {
        "rows": f"{len(frame):,}",
        "columns": listing((k if k == x else f"{k} as {x}" for k, x in meanings.items() if x), 40),
        "labels": listing((k for k, x in meanings.items() if not x), 40) or "none",
    }
    dated = {"birth_date", "second_birth_date"} & set(
        meanings.values()
    ) and "age" not in meanings.values()
    date = f"{pd.Timestamp.now().year}-12-31"
    if dated:
        facts["ages at"] = f"{date}, by nearest birthday"
    try:
        book = read_policies(
            frame,
            columns=hints.columns,
            date_format=hints.date_format,
            registry=registry,
            valuation_date=date if dated else None,
            age_rule="nearest-birthday" if dated else None,
        ).holdings()
    except InputError as error:
        return facts, [sentence(line) for line in str(error).split(ITEM)]
    column = "product" if "product" in meanings.values() else "status"
    title = {"product": "products", "status": "statuses"}[column]
    facts |= {
        title: listing(f"{n:,} {name}" for name, n in book.labels[column].value_counts().items()),
        "ages": spans(cohort.age for cohort in book.cohorts),
        "populations": listing(sorted({x.population or "none" for x in book.cohorts})),
    }
    amounts = book.labels["amount"]
    large = int((amounts > 1000 * amounts.median()).sum())
    doubts = [f"{count(large, 'amount')} over a thousand times the median."] * bool(large)
    zero = int((amounts == 0).sum())
    return facts, doubts + [f"{count(zero, 'amount')} of zero."] * bool(zero)


def _others(frame: pd.DataFrame) -> tuple[Facts, list[str]]:
    facts = {}
    for column, name in (("indicator", "indicators"), ("country", "countries"), ("sex", "sexes")):
        if column in frame:
            facts[name] = listing(frame[column].unique(), most=6)
    for column, name in (("year", "years"), ("age", "ages"), ("maturity", "maturities")):
        if column in frame:
            facts[name] = f"{frame[column].iloc[0]} to {frame[column].iloc[-1]}"
    values, blank = numbers(frame.iloc[:, -1])
    facts["values"] = f"{pd.Series(values).min():g} to {pd.Series(values).max():g}"
    facts["gaps"] = f"{count(blank.sum(), 'cell')} empty" if blank.any() else "none"
    doubts = []
    if "year" in frame and (
        moved := sorted({x[:-1] for x in map(str, frame["year"]) if x[-1:] == "+"})
    ):
        doubts.append(f"The territory changed in {listing(moved)}, for which there are two counts.")
    return facts, doubts
