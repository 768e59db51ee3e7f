"""A pension fund, from its member file to value, risk and capital.

Run it as:  python pension_fund.py HMD_FOLDER

The member file is generated here: no member is a real person. The mortality is the country's own.
"""

import sys

import numpy as np
import pandas as pd

import actuarial as act
from actuarial_plugins import LiLee, PolicyPortfolio, QForwardHedge


def invented_members(n, rng):
    age, man = rng.integers(45, 92, n), rng.random(n) < 0.6
    married = rng.random(n) < 0.55
    spouse = age + np.where(man, -3, 3) + rng.integers(-3, 4, n)
    born = pd.Timestamp("2019-12-31") - pd.to_timedelta((age + rng.random(n) - 0.5) * 365.25, "D")
    return pd.DataFrame(
        {
            "Member": [f"{i:06d}" for i in range(1, n + 1)],
            "product": np.where(married, "last-survivor-annuity", "life-annuity"),
            "Born": born.date,
            "sex": np.where(man, "M", "F"),
            "Pension": np.round(rng.lognormal(9, 0.7, n), 2),
            "frequency": 12,
            "escalation": 0.02,
            "deferral": np.maximum(65 - age, 0),
            "reversion": np.where(married, 0.5, np.nan),
            "second_age": np.where(married, spouse, np.nan),
            "second_sex": np.where(married, np.where(man, "F", "M"), ""),
            "status": np.where(age < 65, "deferred", "pensioner"),
        }
    )


members = "invented_members.csv"
invented_members(8_000, np.random.default_rng(1)).to_csv(members, index=False)
fund = PolicyPortfolio.read(
    members,
    columns={"Member": "policy_id", "Born": "birth_date", "Pension": "amount"},
    valuation_date="2019-12-31",
    age_rule="nearest-birthday",
)

data = {
    sex: act.read_mortality(sys.argv[1], sex=sex, ages=(35, 95), years=(1990, 2019))
    for sex in ("male", "female")
}
futures = act.simulate(LiLee(drift_uncertainty=True).fit_populations(data), 2_000, seed=1)
# Members of funds usually outlive the population; actual_to_expected gives a fund's own factor.
basis = act.Basis(futures.rated(factor=0.85), act.Interest.from_curve({1: 0.02, 20: 0.035}))

value = fund.value(basis)
capital = act.solvency_capital(fund, basis)
hedges = act.compare(fund, [QForwardHedge()], basis)

with pd.option_context("display.float_format", "{:,.3f}".format, "display.width", 120):
    print(fund, value, f"Duration {value.duration:.1f} years", sep="\n", end="\n\n")
    for table in (
        value.policy_values()[["policy_id", "product", "age", "amount", "value"]].head(),
        value.breakdown("status")[["policies", "value", "value_share", "risk_share"]],
        value.cash_flows().iloc[:60:10],
        value.by_size([100, 1_000, 8_000, 100_000])[["cv", "pooling_share"]],
        value.tail().T,
        capital.to_frame(),
        hedges[["mean", "std", "variance_reduction"]],
    ):
        print(table, end="\n\n")
