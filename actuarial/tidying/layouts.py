"""From a table in any layout to a long one under standard column names."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import pandas as pd

from actuarial._frames import as_pandas
from actuarial._sexes import standard_sex
from actuarial._text import bare, listing, suggestion
from actuarial._vocabulary import COUNTRIES
from actuarial.errors import InputError
from actuarial.tidying.headings import KEYS, MEASURES, Heading, by_birth, heading, with_judged_sexes

_ACROSS = ("sex", "year", "age")
_COUNTRY = set(map(bare, COUNTRIES.split(",")))


@attrs.frozen(eq=False)
class Long:
    """``units`` are those that the headers state, by column. ``layout`` is how it was, in words."""

    frame: pd.DataFrame
    units: Mapping[str, str | None]
    layout: str


def lengthened(frame: pd.DataFrame, mapped: Mapping[str, str] | None) -> Long:
    """From a table under one row of headers."""
    if not isinstance(frame := as_pandas(frame), pd.DataFrame):
        raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}.")
    frame = _with_index(frame)
    for theirs in mapped or ():
        if bare(theirs) not in map(bare, frame.columns):
            raise InputError(
                f"there is no column {theirs!r}; {suggestion(theirs, map(str, frame))}"
            )
    return long_form(frame, with_judged_sexes(list(frame.columns), mapped))


def long_form(frame: pd.DataFrame, found: Sequence[Heading]) -> Long:
    """``found`` says what each column holds."""
    places = _places(frame, found)
    keys = {str(x.name): i for x, i in places.items() if x.name in KEYS}
    values = {x: i for x, i in places.items() if x.name in MEASURES}
    # Beside a column of years, one named for a year is something else; and so on.
    values = {x: i for x, i in values.items() if not keys.keys() & set(_across(x))}
    if by_sex := {x.name for x in values if x.sex and x.name != "value"}:
        # A plain column beside those of each sex is their total.
        values = {
            x if x.sex else attrs.evolve(x, sex="total"): i
            for x, i in values.items()
            if x.name in by_sex
        }
    elif any(x.name != "value" and not _across(x) for x in values):
        values = {x: i for x, i in values.items() if not _across(x)}
    across = {_across(x) for x in values}
    if len(across) != 1 or "age" not in (*keys, *(axes := across.pop())):
        raise InputError(
            f"the columns are {listing(map(repr, frame.columns))}; name them year, age, and either "
            "deaths and exposure, or m, q or survivors; or map yours with columns."
        )
    if frame.empty:
        raise InputError("the table has no rows.")
    for i, header in enumerate(frame.columns):
        if "year" in axes and i not in places.values() and re.match(r"\s*\d{3}", str(header)):
            raise InputError(f"column {header!r} is no single year; correct or remove it.")
        if bare(header) in _COUNTRY and len(held := frame.iloc[:, i].dropna().unique()) > 1:
            raise InputError(
                f"column {header!r} holds {listing(held, 3)}; give one population's rows, "
                f"or choose one with heading={str(held[0])!r}."
            )
    parts: dict[tuple[Any, ...], dict[str, int]] = {}
    for each, i in values.items():
        parts.setdefault(tuple(getattr(each, x) for x in axes), {})[str(each.name)] = i
    units = {(str(x.name), x.unit) for x in values}
    if len(units) > len(dict(units)) or len({frozenset(x) for x in parts.values()}) > 1:
        raise InputError(
            "its columns are not all of the same measures and units; rename the headers."
        )
    names = ["birth_year" if x == "year" and by_birth(frame.columns) else x for x in axes]
    pieces = []
    for labels, own in parts.items():
        piece = frame.take([*keys.values(), *own.values()], axis=1).set_axis([*keys, *own], axis=1)
        if axes:
            column = frame.columns[next(iter(own.values()))]
            piece.index = pd.Index(
                [f"{x}, column {column}" for x in frame.index.tolist()], name=frame.index.name
            )
        pieces.append(piece.assign(**dict(zip(names, labels, strict=True))))
    long = pd.concat(pieces)
    totals = {x for x in long["age"].unique().tolist() if standard_sex(x) == "total"}
    layout = f"wide, with a column for each {' and '.join(names)}" if axes else "long"
    return Long(long[~long["age"].isin(totals).to_numpy()] if totals else long, dict(units), layout)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """As columns, if it holds ages or years."""
    if any(heading(name).name in KEYS and name not in frame for name in frame.index.names):
        return frame.reset_index()
    found = [heading(x) for x in frame.columns]
    if frame.index.names == [None] and found and all(x.year or x.age for x in found):
        return frame.rename_axis("age" if found[0].year else "year").reset_index()
    return frame


def _places(frame: pd.DataFrame, found: Sequence[Heading]) -> dict[Heading, int]:
    places: dict[Heading, int] = {}
    headers = list(frame.columns)
    for i, each in enumerate(found):
        if each.name is None or (first := places.setdefault(each, i)) == i:
            continue
        cases = str(headers[first])[0], str(headers[i])[0]
        if each.name == "survivors" and cases in (("l", "L"), ("L", "l")):
            places[each] = i if cases[1] == "l" else first  # Lx is the years lived
        elif each.name == "survivors" and {"q", "m"} & {heading(x).name for x in headers}:
            continue
        elif not frame.iloc[:, i].equals(frame.iloc[:, first]) or each.name not in KEYS:
            raise InputError(
                f"columns {headers[first]!r} and {headers[i]!r} both give "
                f"{each.year or each.age or each.name}; keep one."
            )
    return places


def _across(each: Heading) -> tuple[str, ...]:
    return tuple(name for name in _ACROSS if getattr(each, name) is not None)
