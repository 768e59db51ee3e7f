"""The checks of a book's data, laid out."""

from collections.abc import Iterator, Mapping

import pandas as pd

from actuarial._text import count, sentence
from actuarial.report.blocks import Block, definitions, figures, headed, text

_KINDS = {"left out": "Rows left out", "to check": "Worth checking", "assumed": "Assumed"}


def sections(tables: Mapping[str, pd.DataFrame]) -> Iterator[Block]:
    if (table := tables.get("membership")) is not None:
        money = "z,.0f" if table["mean_amount"].max() >= 100 else "z,.2f"
        columns = {
            "count": ("Number", ",.10g"),
            "amount": ("Total\namount", money),
            "mean_amount": ("Mean\namount", money),
            "mean_age": ("Mean\nage", ".1f"),
            "weighted_age": ("Age by\namount", ".1f"),
            "value": ("Value", money),
        }
        names = (table["status"] + ", " + table["sex"]).str.removesuffix(", ").map(sentence)
        yield headed("Who is in the book", figures("", table.set_index(names), columns))
    if (table := tables.get("data_checks")) is not None:
        for kind, part in table.groupby("kind", sort=False):
            rows = (
                (count(n, "row"), f"{words} ({where})." if where else f"{words}.")
                for words, n, where in part[["finding", "rows", "first_rows"]].to_numpy()
            )
            yield headed(_KINDS.get(str(kind), sentence(kind)), definitions(rows))
    if "membership" in tables and (table is None or "to check" not in set(table["kind"])):
        yield text("No duplicate, unlikely date or outsize amount was found.")
    if (table := tables.get("concentration")) is not None:
        shares = {"lives": "lives", "amount": "amounts", "value": "value"}
        shares |= {"pooling": "pooling\nvariance", "risk": "variance"}
        columns = {"least_amount": ("Each at\nleast", "z,.0f")}
        columns |= {f"{name}_share": (f"Share of\n{x}", "z.1%") for name, x in shares.items()}
        names = table["lives"].map(lambda n: "1 life" if n == 1 else f"{n:,.10g} lives")
        body = figures("Largest", table.set_index(names), columns)
        yield headed("The risk in the largest amounts", body)


def headline(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A sentence for the top of the report, if any row was left out or looks wrong."""
    if (table := tables.get("data_checks")) is None:
        return []
    out = table.loc[table["kind"] == "left out", "rows"].sum()
    doubts = (table["kind"] == "to check").sum()
    parts = [f"filters left out {count(out, 'row')}"] * bool(out)
    parts += [f"the checks raise {count(doubts, 'point')} to look into"] * bool(doubts)
    return [sentence(f"{', and '.join(parts)}; see The data, below.")] if parts else []
