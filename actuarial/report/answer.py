"""A study's answer, in plain words."""

import math

from actuarial.report.blocks import wrappable
from actuarial.report.summary import decimals
from actuarial.study.run import Results


def headline(results: Results) -> list[str]:
    value, money = results.valuation, f"z,.{decimals(results)}f"
    dated = "" if value.year is None else f" at 1 January {value.year}"
    lines = [f"The book's payments have an expected present value of {value.mean:{money}}{dated}."]
    if value.mean < 0:
        lines[0] += " It is negative, as more is expected to be received than paid."
    if not value.variance:
        return [*lines, "That figure is certain under these assumptions."]
    relative = f", or {value.cv:.2%} of that" if value._has_cv else ""
    lines.append(
        f"The true cost is uncertain, with a standard deviation of {value.std:{money}}{relative}."
    )
    if len(results.basis.mortality) == 1:
        return [
            *lines,
            "All of that is chance in who dies when, which a larger book pools away. The risk that "
            "mortality itself differs from the one table assumed is not measured here.",
        ]
    share = value.systematic_variance / value.variance
    floor = (
        " However many such lives were added, the standard deviation would only fall to "
        f"{value.limit_cv:.2%} of the value."
        if value._has_cv
        else ""
    )
    return [
        *lines,
        f"Not knowing future mortality accounts for {share:.1%} of the variance, and pooling "
        f"cannot remove that part. The rest is chance in who dies when.{floor}",
    ]


def hedges(results: Results) -> list[tuple[str, str]]:
    """What each buys, and at what cost."""
    table, money = results.comparison, f"z,.{decimals(results)}f"
    base, found = table.iloc[0], []
    for name, row in table.iloc[1:].iterrows():
        change = row["std"] / base["std"] - 1 if base["std"] else math.nan
        verb = "Raises" if change > 0 else "Cuts"
        risk = (
            f"{verb} the standard deviation by {abs(change):.0%}, to"
            if base["std"]
            else "Leaves a standard deviation of"
        )
        added = row["cost"] - base["cost"]
        cost = f"{'adds' if added > 0 else 'saves'} {abs(added):{money}}"
        if results.valuation._has_cv:
            cost += f" ({abs(added) / base['cost']:.1%} of the cost)"
        # On the paths that it was sized on a fair price adds nothing, and the rest is their error.
        if abs(results.sized_costs[str(name)]) <= 1e-6 * base["std"]:
            cost = "adds no expected cost, as it is priced with no margin"
        found.append((wrappable(name), f"{risk} {row['std']:{money}}, and {cost}."))
    return found
