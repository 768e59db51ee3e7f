"""lifelib's BasicTerm books as ours, and a month-by-month projection on its conventions."""

import numpy as np
import pandas as pd

import actuarial as act
from support import shared

LAPSES = [0.1, 0.08, 0.06, 0.04, 0.02]
CONSTANTS = {
    "timing": "month-end",
    "premium_frequency": 12,
    "lapses": LAPSES,
    "expenses": 60,
    "expense_frequency": 12,
    "expense_inflation": 0.01,
    "initial_expense": 300,
    "commission": [1, 0],
}


def read(name):
    return pd.read_csv(shared(f"data/lifelib/{name}.csv"), index_col=0)


def basis(mortality, spot):
    """Its table is by attained age, and ours by age at selection."""
    select = pd.DataFrame({d: mortality[str(d)].shift(-d) for d in range(5)}).loc[:100]
    table = act.LifeTable(mortality["5"], select=select)
    return act.Basis(table, act.Interest.from_curve(spot["zero_spot"].loc[1:].to_dict()))


def policies(points, monthly_premiums):
    months = points.get("duration_mth", 0)
    rows = {
        "age": points["age_at_entry"] + months / 12,
        "duration": months / 12,
        "term_months": 12 * points["policy_term"] - months,
        "amount": points["sum_assured"],
        "lives": points["policy_count"],
        "premium": 12 * monthly_premiums,
    }
    frame = pd.DataFrame(rows).assign(product="term-insurance")
    return act.read_policies(frame, constants=CONSTANTS, age_rule="exact")


def new_business_premiums(points, mortality, spot):
    """Its rule: half as much again as pays for the claims, by the month and to the cent."""
    unit = projected(points, 1, mortality, spot)
    return (1.5 * unit["benefits"] / -unit["premiums"]).round(2)


def projected(points, premium, mortality, spot, ours=()):
    """Each point's present values. ``ours`` names the conventions to be taken from us."""
    rates, spot = mortality.to_numpy(), spot["zero_spot"].to_numpy()
    row = points["age_at_entry"].to_numpy() - mortality.index[0]
    term, amount = points["policy_term"].to_numpy(), points["sum_assured"].to_numpy()

    def discount(time):
        year = int(time)
        if "curve" not in ours:
            return (1 + spot[year]) ** -time
        ends = [(1 + spot[x]) ** -x for x in (year, year + 1)]
        return ends[0] * (ends[1] / ends[0]) ** (time - year)

    start = np.asarray(points.get("duration_mth", 0 * term))
    count, total = points["policy_count"].to_numpy(), np.zeros((4, len(points)))
    in_force = count * (start > 0)
    for t in range((12 * term - start).max()):
        year, month = np.divmod(np.clip(start + t, 0, 12 * term), 12)
        issued = count * (start + t == 0)
        in_force = in_force * (year < term) + issued
        q = rates[row + year, np.minimum(year, 5)]
        dying = q / (12 - month * q) if "deaths" in ours else 1 - (1 - q) ** (1 / 12)
        costs = 5 * 1.01 ** (t // 12 if "inflation" in ours else t / 12) * in_force + 300 * issued
        total[0] += in_force * dying * amount * discount((t + ("claims" in ours)) / 12)
        total[1:] += np.array([-in_force, costs, in_force * (year == 0)]) * discount(t / 12)
        in_force = in_force * (1 - dying) * (1 - np.take(LAPSES, year, mode="clip")) ** (1 / 12)
    total[[1, 3]] *= np.asarray(premium)
    return pd.DataFrame(total.T, points.index, ["benefits", "premiums", "expenses", "commission"])
