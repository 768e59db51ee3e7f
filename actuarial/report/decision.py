"""Which of a study's hedges is worth buying, in words and in a table."""

from collections.abc import Iterator

import pandas as pd

from actuarial._text import listing
from actuarial.report.blocks import Block, figures, group, headed, text, wrappable
from actuarial.study.run import Results

_MEANING = (
    "A hedge is worth the risk margin that it frees, which is the cost of the capital that need no "
    "longer be held, less any expected loss on default. That is the most to pay over fair value. "
    "No premium is counted for benefits that a natural hedge adds, so their value is its fee."
)


def verdict(results: Results, money: str) -> list[str]:
    """Nothing, unless the study asks for the decision and some hedge applies."""
    if (rows := _decided(results.comparison)).empty:
        return []
    best, gains = str(rows["net_gain"].idxmax()), rows["net_gain"]
    if (worthwhile := gains[gains > 0]).empty:
        lines = ["At the prices given, no hedge is worth buying for the capital that it frees."]
    else:
        lines = [
            f"At the prices given, {wrappable(best)} is "
            f"{'the best buy' if len(worthwhile) > 1 else 'worth buying'}, with a net gain of "
            f"{gains[best]:{money}}."
        ]
        if others := [wrappable(name) for name in worthwhile.index if name != best]:
            lines.append(f"Also worth buying, though for less gain: {listing(others)}.")
        if free := [wrappable(x) for x in worthwhile.index if not rows["fee"][x]]:
            lines.append(
                f"No fee is charged for {listing(free)}; set a real quote against the most to pay."
            )
    if regime := results.study.extras.rules:
        lines.append(f"The regime is {regime.name}.")
    worlds = {world: part["net_gain"] for world, part in _worlds(results)}
    chosen = None if worthwhile.empty else best
    bests = {world: own.idxmax() if own.max() > 0 else None for world, own in worlds.items()}
    if same := [world for world, own in bests.items() if own == chosen]:
        subject = "The best buy is the same" if len(worthwhile) > 1 else "The decision holds"
        lines.append(f"{subject} when judged on {listing(same)}.")
    for world, own in ((world, own) for world, own in bests.items() if own != chosen):
        found = "no hedge is worth buying" if own is None else f"the best buy is {wrappable(own)}"
        if chosen is not None and worlds[world][best] > 0:
            lines.append(
                f"Judged on {world}, {found}, but {wrappable(best)} is still worth buying."
            )
        else:
            lines.append(f"The answer changes when judged on {world}, where {found}.")
    if not worlds:
        lines.append("No other model was judged, so this rests on one set of assumptions.")
    return lines


def worth(results: Results, name: str, money: str) -> str:
    """The most to pay for one hedge, as sentences to follow others."""
    if name not in (rows := _decided(results.comparison)).index:
        return ""
    row, value = rows.loc[name], results.valuation
    if (most := float(rows["break_even_fee"][name])) <= 0:
        words = " It is not worth any fee."
    else:
        share = f" ({most / value.mean:.2%} of the book's value)" if value.has_cv else ""
        words = (
            f" The most to pay over fair value is {most:{money}}{share}, so it is "
            f"{'worth' if row['net_gain'] > 0 else 'not worth'} buying at this price."
        )
    for world, part in _worlds(results):
        if (part["net_gain"][name] > 0) != (row["net_gain"] > 0):
            words += f" Judged on {world}, it {'is not' if row['net_gain'] > 0 else 'is'}"
            words += " worth its price."
    return words


def sections(results: Results, money: str) -> Iterator[Block]:
    if (rows := _decided(results.comparison)).empty:
        return
    columns = {"fee": "Fee", "capital_relief": "Capital\nfreed"}
    columns |= {"risk_margin_relief": "Margin\nfreed"}
    columns |= {"default_loss": "Default\nloss"} if rows["default_loss"].any() else {}
    columns |= {"break_even_fee": "Most\nto pay", "net_gain": "Net\ngain"}
    table = figures("Hedge", rows, {name: (x, money) for name, x in columns.items()})
    said = text(" ".join(verdict(results, money)))
    yield headed("Is each hedge worth its price?", group(said, table, text(_MEANING)))


def _decided(table: pd.DataFrame) -> pd.DataFrame:
    """The hedges that have a net gain or loss."""
    return table.iloc[1:].dropna(subset="net_gain") if "net_gain" in table else table.iloc[:0]


def _worlds(results: Results) -> Iterator[tuple[str, pd.DataFrame]]:
    if (table := results.analyses.get("judging")) is not None:
        for world, part in table.groupby("judged_on", sort=False):
            yield str(world), _decided(part.set_index("hedge"))
