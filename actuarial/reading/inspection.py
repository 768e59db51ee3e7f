"""What a source is read as, in words."""

from itertools import islice
from pathlib import Path

import attrs
import pandas as pd

from actuarial._problems import ITEM
from actuarial._text import count, listing, sentence, spans
from actuarial.errors import InputError
from actuarial.reading import dispatch
from actuarial.reading.curves import CURVE_HEADER, read_own_curve
from actuarial.reading.own_tables import mortality_header, read_own
from actuarial.reading.policies.book import (
    policy_names,
    policy_table,
    read_policies,
    warn_of_surroundings,
)
from actuarial.reading.policies.products import product_fields
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.tabular.columns import numbers
from actuarial.tabular.header import WITHIN
from actuarial.tabular.sheets import read_sheets
from actuarial.tabular.text import decoded, read_bytes
from actuarial.tidying.diagnosis import diagnosis
from actuarial.tidying.hints import Hints
from actuarial.tidying.standard import standardised

Facts = dict[str, str]


def inspected(source: str, registry: Registry, hints: Hints) -> tuple[Facts, list[str]]:
    """Facts by name, and what looks wrong."""
    with dispatch.naming(source):
        if hints.exposures is None:
            reading, reader = dispatch.by_content(
                source, registry, lambda x: _own(x, registry, hints)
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
            reading = dispatch.chosen_sheet(reading, hints.sheet or names[0])
        if kind == "mortality":
            frame = (
                standardised(reading.frame, hints)
                if reader and not hints.exposures
                else reading.frame
            )
            more, doubts = diagnosis(frame)
        elif kind == "policies":
            more, doubts = _policies(reading.frame, registry, hints)
        else:
            more, doubts = _others(reading.frame)
    return facts | more, doubts


def _own(path: Path, registry: Registry, hints: Hints) -> Reading:
    """Whichever kind of table its header is most like."""
    fields = product_fields(registry)
    mapped = hints.columns or {}
    names = policy_names(
        fields, {k: x for k, x in mapped.items() if x in policy_names(fields, {}, []).known}, []
    )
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
        {"product", "amount"} & set(found := names.meanings(x)) and len(set(found)) > 2
        for x in rows
    ):
        table = policy_table(path, names, fields, hints)
        warn_of_surroundings(table)
        return Reading(table.frame, path.name, (path,), {**table.facts, "holds": "policies"})
    if any(
        CURVE_HEADER.score(x) == 2
        and "age" not in mortality_header(attrs.evolve(hints, columns=None)).meanings(x)
        for x in rows
    ):
        return read_own_curve(path, hints)
    return read_own(path, hints)


def _policies(frame: pd.DataFrame, registry: Registry, hints: Hints) -> tuple[Facts, list[str]]:
    names = policy_names(product_fields(registry), hints.columns or {}, [])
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
            registry=registry,
            valuation_date=date if dated else None,
            age_rule="nearest-birthday" if dated else None,
        ).holdings()
    except InputError as error:
        return facts, [sentence(line) for line in str(error).split(ITEM)]
    facts |= {
        "products": listing(
            f"{n:,} {name}" for name, n in book.labels["product"].value_counts().items()
        ),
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
    if "rate" in frame and (abs(values) > 1).any():
        doubts.append("Some rates are over 100%; if they are in per cent, set unit.")
    return facts, doubts
