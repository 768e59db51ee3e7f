"""Plots of a book's risk and its hedges."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._dates import part_of_year
from actuarial.engine.columns import count_lives
from actuarial.errors import InputError
from actuarial.portfolio.valuation import Valuation, any_law_of, moments_of
from actuarial.report.charts import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VALUATION = "a Valuation, as book.value(basis) gives"
_BINS, _TALLEST = 101, 8
_MEANINGS = {
    "risk_reduction": "Fall in CV",
    "variance_reduction": "Fall in variance",
    "systematic_reduction": "Fall in systematic variance",
    "cv": "Coefficient of variation",
}
_AMOUNTS = {"std": "Standard deviation", "cost": "Cost", "mean": "Expected value"}


def cash_flows(value: Valuation, level: float = 0.95, *, ax: "Axes | None" = None) -> "Axes":
    """Expected payments by year, and the band that holds ``level`` of the scenarios'."""
    style.expect(value, Valuation, _VALUATION)
    table = value.cash_flows(level)
    along = "Calendar year" if value.year is not None else "Policy year"
    if value.date and part_of_year(value.date):
        along = "Year from the valuation date's anniversary"
    ax = style.axes(ax, along, f"Payments a year ({style.MONEY})")
    entries: list[tuple[object, str]] = [(ax.plot(table["mean"], **style.line(0))[0], "Expected")]
    if value.systematic_variance:
        band = ax.fill_between(table.index, table["lower"], table["upper"], color="#85BCDB", lw=0)
        entries.append((band, f"{level:.0%} of scenarios, by weight"))
    style.legend(ax, entries)
    style.amounts(ax.yaxis)
    style.whole_ticks(ax.xaxis)
    return ax


def distribution(
    values: Valuation | Mapping[str, Valuation], *, ax: "Axes | None" = None
) -> "Axes":
    """The law of each book's present value about its own mean, as before and after a hedge.

    It is the one that `Valuation.tail` last found, or else would find by default.
    """
    named = values if isinstance(values, Mapping) else {"The book": values}
    style.expect(next(iter(named.values()), None), Valuation, _VALUATION)
    for each in named.values():
        style.expect(each, Valuation, _VALUATION)
    reach = 4 * max(each.std for each in named.values()) or 1.0
    # An odd number of bins puts a certain value in the middle one.
    edges = np.linspace(-reach, reach, _BINS + 1)
    step = f"Probability per step of {style.amount(edges[1] - edges[0], 2)}"
    ax = style.axes(ax, f"Present value less its mean ({style.MONEY})", step)
    entries, peaks = [], []
    for i, (name, value) in enumerate(named.items()):
        law = any_law_of(value)
        shares = law.shares
        below = [shares @ law.below(value.mean + edge, 1) for edge in edges]
        peaks.append(np.diff(below).max())
        entries.append((ax.stairs(np.diff(below), edges, lw=1.6, **style.line(i)), name))
    # A value that is nearly certain would flatten the others, so it runs off the top.
    if (top := _TALLEST * min(peaks)) < max(peaks):
        ax.set_ylim(0, top)
        entries = [
            (line, f"peak {peak:.0%}: {name}" if peak > top else name)
            for (line, name), peak in zip(entries, peaks, strict=True)
        ]
    style.legend(ax, entries)
    style.amounts(ax.xaxis)
    style.shares(ax.yaxis)
    return ax


def pooling(value: Valuation, *, ax: "Axes | None" = None) -> "Axes":
    """The standard deviation for each life, in its two parts, as a book like this one grows."""
    style.expect(value, Valuation, _VALUATION)
    if not (value.variance and (now := count_lives(moments_of(value).columns))):
        raise InputError("the book has no risk to split; plot one that has.")
    lives = np.geomspace(1, max(1e6, 10 * now), 80)
    pooled = np.sqrt(value.pooling_variance / now / lives)
    lasting = np.full(len(lives), np.sqrt(value.systematic_variance) / now)
    ax = style.axes(ax, "Number of lives", f"Std dev for each life ({style.MONEY})")
    curves = {"Total": np.hypot(pooled, lasting), "Pooling": pooled, "Systematic": lasting}
    entries = [
        (ax.loglog(lives, curve, **style.line(i))[0], name)
        for i, (name, curve) in enumerate(curves.items())
        if curve.any()
    ]
    entries.append((ax.plot(now, value.std / now, "ko")[0], "This book"))
    style.legend(ax, entries)
    style.amounts(ax.xaxis)
    style.amounts(ax.yaxis)
    return ax


def comparison(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Each row of `compare`: its standard deviation as a bar, with the cost that it adds."""
    _require(table, ("std", "cost"), "compare")
    table = table.dropna(subset="std")
    ax = style.axes(ax, f"Std dev ({style.MONEY})", "")
    rows = np.arange(len(table))
    bars = ax.barh(rows, table["std"], color=["#777777", *[style.COLOURS[0]] * (len(table) - 1)])
    base = table["cost"].iloc[0]
    added = table.get("added_cost", table["cost"] - base)
    relative = base > 0 and "cv" in table and not np.isnan(table["cv"].iloc[0])
    words = [
        f"cost {x / base:+z.1%}" if relative else f"cost {'+' * (x >= 0)}{style.amount(x, 3)}"
        for x in added
    ]
    ax.bar_label(bars, ["", *words[1:]], padding=3, fontsize="small")
    ax.set_yticks(rows, [style.wrapped(name) for name in table.index], fontsize="small")
    ax.set(xlim=(0, 1.35 * table["std"].max() or 1), ylim=(len(table) - 0.4, -0.6))
    style.amounts(ax.xaxis)
    return ax


def sweep(
    table: pd.DataFrame, column: str = "risk_reduction", *, ax: "Axes | None" = None
) -> "Axes":
    """A column of `actuarial.sweep` against its first option, a line for each of the rest."""
    meanings = _MEANINGS | {k: f"{x} ({style.MONEY})" for k, x in _AMOUNTS.items()}
    _require(table, (checks.one_of(*meanings).clean("column", column),), "sweep")
    first, *others = map(str, table.index.names)
    ax, entries = style.axes(ax, first, meanings[column]), []
    parts = (
        table.groupby(level=others if len(others) > 1 else others[0], sort=False)
        if others
        else [((), table)]
    )
    for i, (setting, part) in enumerate(parts):
        along = [
            style.short(x, 14) if isinstance(x, str) else x for x in part.index.get_level_values(0)
        ]
        shown = ax.plot(
            along, part[column].to_numpy(float), marker="os^Dv"[i % 5], **style.line(i)
        )[0]
        values = setting if isinstance(setting, tuple) else (setting,)
        entries.append((shown, ", ".join(f"{k} {x}" for k, x in zip(others, values, strict=True))))
    if others:
        style.legend(ax, entries)
    (style.shares if column in _MEANINGS else style.amounts)(ax.yaxis)
    return ax


def frontier(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """The risk that is left against the cost that is added, from `Optimiser.frontier`."""
    _require(table, ("added_cost", "std"), "frontier")
    ax = style.axes(ax, f"Cost added ({style.MONEY})", f"Std dev ({style.MONEY})")
    ax.plot(table["added_cost"].to_numpy(), table["std"].to_numpy(), marker="o", **style.line(0))
    ax.set_ylim(bottom=0)
    style.amounts(ax.xaxis)
    style.amounts(ax.yaxis)
    return ax


def _require(table: pd.DataFrame, columns: tuple[str, ...], source: str) -> None:
    if not isinstance(table, pd.DataFrame) or table.empty or not set(columns) <= set(table):
        raise InputError(f"this plot needs the table that {source} gives.")
