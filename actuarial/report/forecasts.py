"""What is known of a forecast, laid out: an ensemble's members, and a model's record."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from actuarial._text import count, listing, spans
from actuarial.experience.credibility import CredibleRating
from actuarial.report.blocks import Block, figures, group, headed, text
from actuarial.study.forecasts import Evidence

# The outcomes overlap, so sound 95% intervals often hold under 95% of them, but seldom this few.
_TOO_FEW = 0.85


def sections(tables: Mapping[str, pd.DataFrame]) -> Iterator[Block]:
    if (table := tables.get("members")) is not None:
        for (name, population), own in table.groupby(["ensemble", "population"], sort=False):
            whose = f", {population}" if population else ""
            yield members(f"Members of {name}{whose}", own.set_index("member"))


def members(title: str, table: pd.DataFrame, shocks: Sequence[int] = ()) -> Block:
    columns = {"first_year": ("From", "d"), "last_year": ("To", "d"), "weight": ("Weight", ".1%")}
    lines = [f"{spans(shocks)} got no weight, as a shock."] * bool(shocks)
    for name, row in table[table["note"] != ""].iterrows():
        lines.append(f"{name}{'' if row['weight'] else ', is left out'}. {row['note']}")
    return headed(title, group(figures("Member", table, columns), *map(text, lines)))


def rating(found: CredibleRating, level: float) -> str:
    (factor, low, high), (slope, least, most) = found.intervals(level).to_numpy()
    return (
        f"rates times {factor:.3f} at age {found.age:.0f} ({level:.0%} interval {low:.3f} to "
        f"{high:.3f}), changing by {slope:+z.2%} with each year of age ({least:+z.2%} to "
        f"{most:+z.2%}); its own deaths have a credibility of {found.credibility:.0%}"
    )


def basis_risk(
    comparison: pd.DataFrame, tables: Mapping[str, pd.DataFrame], digits: int
) -> Iterator[Block]:
    if "basis_variance" in comparison:
        parts = {
            "Chance in\nwho dies": comparison["pooling_variance"],
            "National\nmortality": comparison["systematic_variance"] - comparison["basis_variance"],
            "The book's\nown level": comparison["basis_variance"],
        }
        columns = {name: (name, f"z,.{digits}f") for name in parts}
        body = figures("Std dev from", pd.DataFrame(parts) ** 0.5, columns)
        note = "The last is the error in the book's estimated rating, which no index hedge removes."
        yield headed("Basis risk", group(body, text(note)))
    elif "credibility" in tables:
        yield text("The error in the book's rating is left out, as only simulated paths carry it.")


def too_narrow(outcomes: pd.DataFrame) -> str:
    """What was wrong with the 95% intervals of `Backtest.annuities`, if anything was."""
    counted = outcomes[~outcomes["shock"]]
    if counted.empty or (share := counted["covered"].mean()) >= _TOO_FEW:
        return ""
    longer = (counted["observed"] > counted["upper"]).sum()
    shorter = (counted["observed"] < counted["lower"]).sum()
    side = "longer" if longer >= shorter else "less long"
    return (
        f"95% intervals were too narrow: they held {share:.0%} of the outcomes, and in "
        f"{max(longer, shorter)} of the {longer + shorter} misses people lived {side} than "
        "forecast."
    )


def cautions(found: Sequence[Evidence]) -> list[str]:
    """For the head of the report."""
    lines = [
        f"On this study's own past data{_whose(x)}, the model's {fault}"
        for x in found
        if x.outcomes is not None and (fault := too_narrow(x.outcomes))
    ]
    return lines + ["The risk shown here may be too low as well."] * bool(lines)


def record(found: Sequence[Evidence]) -> list[str]:
    """A paragraph for each population."""
    return [_record(each) for each in found]


def _record(found: Evidence) -> str:
    if found.outcomes is None:
        return f"The model was not tested on the past{_whose(found)}, as {found.note}"
    shocks, counted = found.outcomes["shock"], found.outcomes[~found.outcomes["shock"]]
    error = (counted["forecast"] / counted["observed"] - 1).mean()
    verdict = too_narrow(counted) or (
        f"95% intervals held {counted['covered'].mean():.0%} of the outcomes."
    )
    words = (
        f"The model{_whose(found)} was fitted up to each of {listing(counted['origin'].unique())}, "
        f"and asked for the value of an annuity at ages {found.ages[0]}-{found.ages[1]} on each "
        f"later year's rates, which gives {count(len(counted), 'outcome')}. Its {verdict} On "
        f"average its forecast was {abs(error):.1%} too {'high' if error > 0 else 'low'}."
    )
    if shocks.any():
        words += f" The shock of {spans(found.outcomes['year'][shocks])} is not counted."
    return words


def _whose(found: Evidence) -> str:
    return "" if found.population is None else f" for {found.population}"
