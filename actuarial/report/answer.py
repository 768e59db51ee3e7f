"""A study's answer, in plain words."""

import math

import pandas as pd

from actuarial._dates import in_words
from actuarial._text import count, sentence
from actuarial.portfolio.valuation import moments_of
from actuarial.report import decision
from actuarial.report.blocks import wrappable
from actuarial.report.summary import decimals
from actuarial.study.run import Results


def headline(results: Results) -> list[str]:
    value, money = results.valuation, f"z,.{decimals(results)}f"
    dated = in_words(value.year, value.date)
    lines = decision.verdict(results, money)
    lines[1:] = [" ".join(lines[1:])] * (len(lines) > 1)
    lines += [f"The book's payments have an expected present value of {value.mean:{money}}{dated}."]
    if value.mean < 0:
        lines[-1] += " It is negative, as more is expected to be received than paid."
    if not value.variance:
        return [*lines, "That figure is certain under these assumptions."]
    relative = f", or {value.cv:.2%} of that" if value.has_cv else ""
    lines.append(
        f"The true cost is uncertain, with a standard deviation of {value.std:{money}}{relative}."
    )
    if moments_of(value).on_paths:
        interest, longevity = (
            _percent(x / value.variance, 1)
            for x in (value.interest_variance, value.longevity_variance)
        )
        return [
            *lines,
            f"Not knowing future interest accounts for {interest} of the variance, and future "
            f"mortality for {longevity}. Pooling removes neither. "
            "The rest is chance in who dies when.",
        ]
    if (futures := len(results.basis.mortality)) == 1:
        return [
            *lines,
            "All of that is chance in who dies when, which a larger book pools away. The risk that "
            "mortality itself differs from the one future assumed is not measured here.",
        ]
    share = _percent(value.systematic_variance / value.variance, 1)
    floor = (
        " However many such lives were added, the standard deviation would only fall to "
        f"{value.limit_cv:.2%} of the value."
        if value.has_cv and value.systematic_variance
        else ""
    )
    lines.append(
        f"Not knowing future mortality accounts for {share} of the variance, and pooling "
        f"cannot remove that part. The rest is chance in who dies when.{floor}"
    )
    if results.judging_seed is None and results.study.scenarios is not None:
        lines.append(
            f"These figures take {count(futures, 'quantile scenario')} as the only possible "
            "futures, so the risk depends on the levels and weights chosen. Simulate for the "
            "model's own measure of it."
        )
    return lines


def hedges(results: Results) -> list[tuple[str, str]]:
    """What each buys, and at what cost."""
    stds, money = results.comparison["std"], f"z,.{decimals(results)}f"
    found = []
    for name in stds.index[1:]:
        if name not in results.books:
            found.append((wrappable(name), f"Cannot apply. {results.comparison['note'][name]}"))
            continue
        risk = _change(stds, name, f", to {stds[name]:{money}}")
        words = f"{sentence(risk)}, and {_cost(results, name)}."
        if (others := results.analyses.get("judging")) is not None:
            for world, part in others.groupby("judged_on", sort=False):
                words += f" Judged on {world}, it {_change(part.set_index('hedge')['std'], name)}."
        found.append((wrappable(name), words + decision.worth(results, name, money)))
    return found


def hint(results: Results) -> str:
    """How to have the decision, for a study that has hedges and did not ask for it."""
    asked = "net_gain" in results.comparison
    words = 'To see which is worth its price, set risk_margin = "eu-2016" under [results].'
    return "" if asked else words


def _change(stds: "pd.Series[float]", name: str, ending: str = "") -> str:
    before, after = stds.iloc[0], stds[name]
    if math.isclose(after, before, rel_tol=5e-4):
        return "leaves the standard deviation much as it was"
    if not before:
        return f"raises the standard deviation from nothing{ending}"
    verb = "raises" if after > before else "cuts"
    return f"{verb} the standard deviation by {_percent(abs(after / before - 1), 0)}{ending}"


def _cost(results: Results, name: str) -> str:
    base, money = results.valuation, f"z,.{decimals(results)}f"
    if not (added := float(results.comparison["added_cost"][name])):
        return "adds no expected cost, as it is priced with no margin"
    share = f" ({_percent(abs(added) / base.cost, 1)} of the cost)" if base.has_cv else ""
    return f"{'adds' if added > 0 else 'saves'} {abs(added):{money}}{share}"


def _percent(share: float, digits: int) -> str:
    """With more digits where it would round to none or all, and is neither."""
    while digits < 4 and round(share, digits + 2) in (0, 1) and share not in (0, 1):
        digits += 1
    return f"{share:.{digits}%}"
