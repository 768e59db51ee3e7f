"""A study's further tables, laid out."""

from collections.abc import Iterator, Mapping

import pandas as pd

from actuarial.report.blocks import (
    Block,
    figures,
    group,
    headed,
    text,
)

_ROWS = 30
_CHARGES = {
    "mortality": "Mortality: q up 15%",
    "longevity": "Longevity: q down 20%",
    "catastrophe": "Catastrophe: q up 0.0015 for a year",
    "lapse": "Lapse: the worst of up, down and mass",
    "expense": "Expense: up 10%, and inflation up a point",
    "aggregate": "Standard formula, aggregated",
    "run_off": "The model's own 99.5% run-off",
    "run_off_error": "  its Monte Carlo error",
}


def sections(tables: Mapping[str, pd.DataFrame], digits: int) -> Iterator[Block]:
    """``digits`` is the decimals with which to show the book's amounts."""
    money, share = f"z,.{digits}f", "z.1%"
    if (table := tables.get("breakdown")) is not None:
        columns = {
            "policies": ("Policies", ",.10g"),
            "value": ("Value", money),
            "value_share": ("Share of\nvalue", share),
            "risk_share": ("Share of\nvariance", share),
        }
        for by, part in table.groupby("by", sort=False):
            yield headed(f"By {by}", _largest(part.set_index("group"), columns))
    if (table := tables.get("components")) is not None:
        body = figures("", table.set_index("component"), {"value": ("Value", money)})
        yield headed("What the value is made of", body)
    if (table := tables.get("cash_flows")) is not None:
        columns = {name: (name.capitalize(), money) for name in ("mean", "lower", "upper")}
        columns["present_value"] = ("Present value", money)
        shown = some_years(table)
        rest = text("The band shows future mortality, not chance in deaths. --out has every year.")
        yield headed("Expected cash flows", group(figures("Year", shown, columns), rest))
    if (table := tables.get("duration")) is not None:
        duration, convexity = table.iloc[0]
        yield text(f"Duration {duration:.2f} years, convexity {convexity:.1f}.")
    if (table := tables.get("mortality_sensitivity")) is not None:
        columns = {name: (name.capitalize(), "z,.4f") for name in ("duration", "convexity")}
        columns |= {"slope": ("Slope", money), "covered": ("Annuities\ncovered", share)}
        body = figures("Shift", table.set_index("shift"), columns)
        yield headed("Sensitivity to the force of mortality", body)
    risk = {"mean": ("Value", money), "std": ("Std dev", money), "cv": ("CV", ".3%")}
    if (table := tables.get("sizes")) is not None:
        table = table.set_index(table["lives"].map("{:,.10g}".format))
        columns = {"cv": risk["cv"], "pooling_share": ("Pooling share\nof variance", share)}
        yield headed("The same mix of business at other sizes", figures("Lives", table, columns))
    if (table := tables.get("later")) is not None:
        body = figures("Years on", table.set_index("after"), risk)
        note = text("This is the run-off as seen from today, not a one-year view of risk.")
        yield headed("At future dates, if all are then alive", group(body, note))
    if (table := tables.get("future_values")) is not None:
        unhedged = table[table["hedge"] == table["hedge"].iloc[0]].drop(columns="hedge")
        columns = {"mean": ("Mean", money), "lower": ("Lower", money), "upper": ("Upper", money)}
        body = figures("Year", some_years(unhedged), columns)
        yield headed("The unhedged book's value, given mortality up to each date", body)
    if (table := tables.get("effectiveness")) is not None and len(table):
        wide = table.pivot_table("remaining", "hedge", table.columns[1], sort=False)
        columns = {str(year): (str(year), "z.0%") for year in wide.columns[:31:5]}
        body = figures("Hedge", wide.rename(columns=str), columns)
        yield headed("The share removed of the systematic variance still to come", body)
    if (table := tables.get("tail")) is not None:
        headers = ("Quantile", "Its error", "Expected\nshortfall", "Its error")
        columns = {name: (x, money) for name, x in zip(table.columns[1:], headers, strict=False)}
        body = figures("Level", table.set_index(table["level"].map("{:.10g}".format)), columns)
        yield headed("The tail", group(body, text(f"Method: {table['method'].iloc[0]}.")))
    if (table := tables.get("capital")) is not None:
        amounts = (
            table.filter(list(_CHARGES)).rename(columns=_CHARGES).T.set_axis(["amount"], axis=1)
        )
        body = figures("Solvency II", amounts, {"amount": ("Capital", money)})
        method = text(f"Run-off method: {table['run_off_method'].iloc[0]}.")
        yield headed("Capital above the expected value", group(body, method))
    if (table := tables.get("one_year_capital")) is not None:
        names = {"capital": "One year,\nrefitted", "error": "Its\nerror"}
        names |= {"standard_formula": "Standard\nformula", "run_off": "Whole\nrun-off"}
        body = figures("Hedge", table.set_index("hedge"), {k: (x, money) for k, x in names.items()})
        yield headed("Capital at 99.5%, by three measures", body)
    if (table := tables.get("risk_margin")) is not None:
        columns = {"scr": ("SCR", money), "weight": ("Weight", ".2f"), "cost": ("Cost", money)}
        total = text(f"The risk margin is {table['cost'].sum():{money}}. --out has every year.")
        yield headed("The risk margin", group(figures("Year", some_years(table), columns), total))
    for kind in ("net", "gross"):
        if (table := tables.get(f"{kind}_premiums")) is not None:
            body = figures("Contract", table.set_index("contract"), {"premium": ("A year", ",.8g")})
            yield headed(f"{kind.capitalize()} premiums", body)
    if (table := tables.get("adequacy")) is not None:
        own = "z,.0f" if table["reserve"].abs().min() >= 1e4 else "z,.4f"
        columns = {"take_up": ("Take-up", ".0%")}
        columns |= {name: (name.capitalize(), own) for name in table.columns[2:]}
        yield headed("Reserve adequacy", figures("Contract", table.set_index("contract"), columns))
    if "policies" in tables:
        yield text("Each policy's value goes to policies.csv, with --out.")


def some_years(table: pd.DataFrame) -> pd.DataFrame:
    """The first five and every tenth, labelled by the first column."""
    shown = table.set_index(table.columns[0])
    return shown.iloc[[i for i in range(len(shown)) if i < 5 or i % 10 == 9]]


def _largest(table: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Block:
    if len(table) <= _ROWS:
        return figures("", table, columns)
    rest = text(f"These are the {_ROWS} largest of {len(table):,}; --out has them all.")
    return group(figures("", table.nlargest(_ROWS, "value"), columns), rest)
