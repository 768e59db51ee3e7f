"""Yield curves from files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial._problems import Problems
from actuarial._text import bare, suggestion, vocabulary
from actuarial.economy.interest import Interest, curve_through
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.dispatch import Source, by_content, chosen_sheet, kind_of, naming
from actuarial.reading.titles import titled_unit
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Registry
from actuarial.tabular.columns import numbers, texts, with_own_unit
from actuarial.tabular.header import Header
from actuarial.tabular.table import read_table
from actuarial.tidying.headings import unit_in
from actuarial.tidying.hints import Hints, Mark, Unit
from actuarial.tidying.measures import in_fractions, refuse_fractions

_NAMES = vocabulary(
    {
        "maturity": "term, tenor, year, years, maturity years, term years, maturity in years, "
        "zapadalność, termin, lata, splatnost, roky, Laufzeit, Jahre",
        "rate": "spot, spot rate, zero rate, yield, interest rate, stopa, stopa spot, "
        "stopa procentowa, sazba, úroková sazba, Zins, Zinssatz",
    }
)
_ADDITIONS = r"(?i)\b(spread|margin|premium|adjustment|VA)\b"
_CONTINUOUS = r"(?i)continuous(ly)?.compound"


def _meanings(cells: Sequence[str]) -> list[str | None]:
    return [_NAMES.get(bare(unit_in(cell)[1])) for cell in cells]


CURVE_HEADER = Header(_meanings, "maturity,rate", ("maturity",))


def read_curve(
    source: Source,
    *,
    country: str | None = None,
    sheet: str | None = None,
    unit: Unit | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Interest:
    """Read EIOPA's workbook, or a table of ``maturity`` in years and spot ``rate``.

    Args:
        source: The file. A rate is a fraction, unless it or its header has a per cent sign.
        country: Which of EIOPA's curves, by name or code, such as ``"Euro"`` or ``"PL"``.
        sheet: For EIOPA's, by default the basic curves with no volatility adjustment.
        unit: That of the rates, if the file does not say.
        decimal: As in `read_mortality`.
        encoding: Likewise.
        registry: Where to find readers; by default the installed ones.
        **options: Those of `Interest.from_curve`, or else of `Interest.smith_wilson`.
    """
    hints = Hints(sheet=sheet, unit=unit, decimal=decimal, encoding=encoding)
    with naming(source):
        reading, reader = by_content(source, registry, lambda path: read_own_curve(path, hints))
        if kind_of(reading) != "yield curves":
            raise InputError(f"this holds {kind_of(reading)}; name a file of spot rates.")
        if reading.facts.get("compounding") == "continuous" and "compounding" not in options:
            raise InputError(
                "its title says that the rates are continuously compounded; "
                "set compounding to 'continuous'."
            )
        if reader is not None:
            if unit or options.get("compounding", "annual") != "annual":
                raise InputError(
                    "these rates are yearly effective fractions; leave out unit and compounding."
                )
            first = reading.frame["sheet"].iloc[0] if "sheet" in reading.frame else None
            reading = chosen_sheet(reading, sheet or first)
        return curve_through(_spot_rates(_of_country(reading.frame, country)), **options)


def read_own_curve(path: Path, hints: Hints) -> Reading:
    table = read_table(path, CURVE_HEADER, ("maturity", "rate"), hints)
    table.warn_of_skipped(notes=False)
    meanings = _meanings([str(name) for name in table.frame])
    if any(meanings.count(name) != 1 for name in ("maturity", "rate")):
        raise InputError("a curve needs one column of maturity and one of rate; rename them.")
    said = " ".join(table.titles)
    if odd := re.search(r"(?i)\b(in months|forward rates?)\b", said):
        raise InputError(
            f"its title says {odd[0]!r}; give spot rates by years, or by tenors like 6M."
        )
    terms, rates = (table.frame.iloc[:, meanings.index(x)] for x in ("maturity", "rate"))
    frame = pd.DataFrame({"maturity": texts(terms).map(_years), "rate": rates})
    unit, values = (
        hints.unit or unit_in(rates.name)[0] or titled_unit(table.titles),
        _numbers(frame)[1],
    )
    signed = with_own_unit(rates)
    if hints.unit is None and unit and values[~signed].any():
        refuse_fractions(values[~signed], unit, 0.2)
    frame["rate"] = np.where(signed, values, in_fractions(values, unit or "fraction"))
    for name in (x for x in table.frame if re.search(_ADDITIONS, str(x))):
        warn(
            f"Column {name!r} is not added to the rates; include it in them, or remove it.",
            DataWarning,
        )
    if re.search(r"(?i)\b(par|swap|redemption) (rate|yield)s?\b", said) and not re.search(
        "(?i)spot|zero", said
    ):
        warn(
            "The title speaks of par or swap rates, but they were read as spot rates.", DataWarning
        )
    facts = {
        **table.facts,
        **({"compounding": "continuous"} if re.search(_CONTINUOUS, said) else {}),
    }
    return Reading(frame, path.name, (path,), facts)


def _years(term: str) -> str:
    """From a tenor such as 10Y or 6M."""
    if (match := re.fullmatch(r"([0-9]+) ?(y|yrs?|years?|m|months?)", term, re.I)) is None:
        return term
    return str(int(match[1]) / (12 if match[2][0] in "mM" else 1))


def _of_country(frame: pd.DataFrame, country: str | None) -> pd.DataFrame:
    if "country" not in frame:
        if country is not None:
            raise InputError("it holds one curve, of no named country; leave country out.")
        return frame
    names = frame[["country", "code"]].map(bare)
    if (rows := (names == bare(country)).any(axis=1).to_numpy()).any():
        return frame[rows]
    cure = suggestion(country or "", frame["country"].str.lower().unique())
    raise InputError(f"it has a curve for each country; set country to a name or code: {cure}")


def _numbers(frame: pd.DataFrame) -> list[Any]:
    problems, values = Problems(frame.index), [numbers(frame[x])[0] for x in ("maturity", "rate")]
    for name, own in zip(("maturity", "rate"), values, strict=True):
        problems.add(np.isnan(own), "give a number, or remove the row.", frame[name])
    problems.refuse()
    return values


def _spot_rates(frame: pd.DataFrame) -> "pd.Series[float]":
    maturities, rates = _numbers(frame)
    if (np.abs(rates) >= 1).any():
        at = int(np.argmax(np.abs(rates) >= 1))
        raise InputError(
            f"{frame.index.name} {frame.index[at]} has a rate of {rates[at]:g}; "
            "if the rates are in per cent, set unit to 'per-cent'."
        )
    return pd.Series(rates, maturities)
