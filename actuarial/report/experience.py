"""A study's actual against expected deaths, laid out and drawn."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from actuarial.report.blocks import Block, figures, group, headed, text
from actuarial.report.charts.experience import experience

_ROWS = 30


def sections(table: pd.DataFrame | None) -> Iterator[Block]:
    for whose, own in _comparisons(table):
        parts: list[Block] = []
        for weight, rows in own.groupby("weight", sort=False):
            columns = {
                "actual": ("Actual", ",.10g" if weight == "lives" else ",.0f"),
                "expected": ("Expected", ",.1f" if weight == "lives" else ",.0f"),
                "factor": ("A/E", ".1%"),
                "lower": ("Lower", ".1%"),
                "upper": ("Upper", ".1%"),
            }
            shown = rows[rows.groupby("by")["by"].transform("size") <= _ROWS]
            names = [_name(*x) for x in zip(shown["by"], shown["group"], strict=True)]
            parts += [figures(f"By {weight}", shown.set_axis(names), columns), text("")]
        remark = f"Lower and upper bound a {100 * own['level'].iloc[0]:.4g}% interval."
        if len(shown) < len(rows):
            remark += f" For labels with over {_ROWS} groups, see experience.csv, with --out."
        yield headed(f"Actual against expected deaths{whose}", group(*parts, text(remark)))


def plots(table: pd.DataFrame | None) -> Iterator[tuple[str, Callable[..., Any]]]:
    """Each with its caption."""
    for whose, own in _comparisons(table):
        for by, rows in own[own["by"] != "all"].groupby("by", sort=False):
            groups = rows["group"].astype(int) if by in ("age", "year") else rows["group"]
            if groups.nunique() > 1:
                shown = rows.set_index([groups.rename(by), "by " + rows["weight"]])
                caption = f"Actual against expected deaths by {str(by).replace('_', ' ')}{whose}."
                yield caption, partial(experience, shown)


def _comparisons(table: pd.DataFrame | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each population's rows under each model, after words to say whose they are."""
    if table is None:
        return
    several = table["model"].nunique() > 1
    for _, own in table.groupby(["model", "population"], sort=False):
        model, population = own.iloc[0][["model", "population"]]
        whose = ", ".join(filter(None, [population, f"model {model + 1}" * several]))
        yield f" ({whose})" * bool(whose), own


def _name(by: str, label: str) -> str:
    if by == "all":
        return "All"
    return f"{'age' if by == 'age_band' else by} {label or '(blank)'}"
