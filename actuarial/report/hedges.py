"""A study's tables of hedges, laid out."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from actuarial.hedging.compare import UNHEDGED
from actuarial.report.blocks import (
    Block,
    definitions,
    figures,
    group,
    headed,
    text,
    wrappable,
)

Columns = dict[str, tuple[str, str]]

_SHARE = "z.1%"
_LEGEND = (
    ("Cost", "The expected present value of everything the hedged book pays, with any premium."),
    ("Cost added", "What the hedge adds on the paths that priced it, so with no sampling error."),
    ("Std dev", "The standard deviation of that present value."),
    ("CV", "Std dev over expected value. It also falls when a hedge merely adds cost."),
    ("Cuts", "How much lower the CV and the variance are than with no hedge."),
    ("Error", "The Monte Carlo standard error of the CV cut. More paths make it smaller."),
)


def legend() -> Block:
    return headed("Reading the hedge table", definitions(_LEGEND))


def compared(table: pd.DataFrame, digits: int) -> Iterator[Block]:
    """``digits`` is the decimals with which to show the book's amounts."""
    money, base = f"z,.{digits}f", table.iloc[0]
    added = table["added_cost"] / base["cost"] if base["cost"] > 0 <= base["cv"] else np.nan
    columns = {"cost": ("Cost", money), "added": ("Cost\nadded", _SHARE), "std": ("Std dev", money)}
    columns |= {"cv": ("CV", ".3%")} | _cuts(table)
    shown = _relative(table.assign(added=added))
    yield headed("The book under each hedge", figures("Hedge", shown, columns))
    if "longevity_reduction" in table and base["longevity_variance"]:
        parts = {"longevity_reduction": ("Longevity\nvariance cut", _SHARE)}
        parts["variance_reduction"] = ("Whole\nvariance cut", _SHARE)
        yield headed("Its longevity risk, apart from interest", figures("Hedge", shown, parts))
    further = {
        "expected_shortfall": "Expected\nshortfall",
        "capital": "Solvency II\ncapital",
        "capital_relief": "Capital\nrelief",
        "run_off_relief": "99.5% run-\noff relief",
        "counterparty_std": "Other side's\nstd dev",
    }
    if asked := {name: (x, money) for name, x in further.items() if name in table}:
        yield headed("Its tail, capital and other side", figures("Hedge", shown, asked))
    words = table["bought"].where(table["std"].notna(), "Nothing. " + table["note"])
    bought = zip(map(wrappable, table.index[1:]), words.iloc[1:], strict=True)
    yield headed("What each hedge buys", definitions(bought))


def sections(tables: Mapping[str, pd.DataFrame], digits: int) -> Iterator[Block]:
    money = f"z,.{digits}f"
    risk = {"cost": ("Cost", money), "std": ("Std dev", money)}
    if (table := tables.get("judging")) is not None:
        for name, part in table.groupby("judged_on", sort=False):
            columns = risk | _cuts(part) | {"systematic_reduction": ("Systematic\ncut", _SHARE)}
            if "net_gain" in part:
                del columns["systematic_reduction"]
                columns["net_gain"] = ("Net\ngain", money)
            body = figures("Hedge", _relative(part.set_index("hedge")), columns)
            yield headed(f"The same hedges, judged on {name}", body)
    if (table := tables.get("backtests")) is not None:
        columns = {"price": ("Price", money), "paid": ("Paid", money)}
        columns["deviation"] = ("Deviation", "+z.3%")
        for name, part in table.groupby("observed", sort=False):
            body = figures("Hedge", part.set_index("hedge"), columns)
            yield headed(f"Paid out on {name}", _noted(body, part))
    if (table := tables.get("sweeps")) is not None:
        for number, part in table.groupby("sweep"):
            body = figures("Hedge", part.set_index("hedge"), risk | _cuts(part))
            yield headed(f"Sweep {number}", _noted(body, part))
    if (table := tables.get("frontier")) is not None:
        columns = {"added_cost": ("Cost added", money), "std": risk["std"]} | _cuts(table)
        shown = table.set_index(table["budget"].map(lambda x: format(x, money)))
        rest = text("The saved results (--out or --json) tell what each mix buys.")
        yield headed("The best mix at each budget", group(figures("Budget", shown, columns), rest))
    if (table := tables.get("life_expectancy_swap")) is not None:
        columns = {
            "anderson_darling": ("Anderson-\nDarling", ".3f"),
            "p_value": ("p", ".3f"),
            "fixed_leg": ("Fixed\nleg", ".4f"),
            "value_0.05": ("Value:\n5%", "z.2f"),
            "value_0.95": ("95%", "z.2f"),
        }
        shown = table.set_index(table["law"] + "(" + table["parameters"] + ")")
        yield headed("A swap on life expectancy", _noted(figures("Law", shown, columns), table))


def _cuts(table: pd.DataFrame) -> Columns:
    columns = {"risk_reduction": ("CV\ncut", _SHARE)}
    if (table["risk_reduction_error"] > 0).any():
        columns["risk_reduction_error"] = ("Its\nerror", ".2%")
    return columns | {"variance_reduction": ("Variance\ncut", _SHARE)}


def _relative(table: pd.DataFrame) -> pd.DataFrame:
    """With costs free of sampling noise, and blanks where the book is compared with itself."""
    table = table.assign(cost=table["cost"].iloc[0] + table["added_cost"])
    relative = table.columns.str.contains("reduction|relief|counterparty|added|gain")
    table.loc[UNHEDGED, relative] = np.nan
    return table


def _noted(body: Block, table: pd.DataFrame) -> Block:
    return group(body, *(text(note) for note in table["note"].unique() if note))
