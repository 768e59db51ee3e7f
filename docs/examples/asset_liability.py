"""A small asset-liability model: how often does a pension fund run out of money?

    python asset_liability.py POL/

The library gives the pensions in each scenario. The assets, and the rule for investing them, are
this program's own.
"""

import sys

import numpy as np
import pandas as pd

import actuarial as act
from actuarial_plugins import CohortPortfolio, IndemnitySwap, LeeCarter, LifeAnnuity

SCENARIOS, FUNDING = 2_000, 1.03

data = act.read_mortality(sys.argv[1], sex="total", ages=(55, 95), years=(1990, 2019))
mortality = LeeCarter().fit(data).simulate(SCENARIOS, seed=1)

# Stands in for your economic scenario generator. One unit of cash grows to 1 / discount.
random = np.random.default_rng(2)
force = np.empty((SCENARIOS, 60))
force[:, 0] = 0.03
for year in range(1, 60):
    force[:, year] = 0.003 + 0.9 * force[:, year - 1] + random.normal(0, 0.006, SCENARIOS)
discount = np.exp(-np.column_stack([np.zeros(SCENARIOS), force.cumsum(axis=1)]))
basis = act.Basis(mortality, act.Interest.from_paths(discount))

pension = LifeAnnuity(amount=12_000, timing="arrears")
fund = CohortPortfolio([act.Block(pension, age=age, lives=2_000) for age in (65, 70, 75, 80)])
value = fund.value(basis)
assets = FUNDING * value.mean


def surplus(book, *, matched):
    """What is left in each scenario after the last pension, discounted to today."""
    payments = book.value(basis).scenario_cash_flows().to_numpy()
    years = payments.shape[1]
    # Zero-coupon bonds that pay each year's mean payments, bought at today's prices.
    bonds = payments.mean(axis=0) * matched
    cash = np.full(SCENARIOS, assets - bonds @ discount[:, 1 : years + 1].mean(axis=0))
    for year in range(years):
        cash = cash * np.exp(force[:, year]) + bonds[year] - payments[:, year]
    return cash * discount[:, years]


swapped = IndemnitySwap(share=0.8, loading=0.01).apply(fund, basis)
surpluses = pd.DataFrame(
    {
        "cash": surplus(fund, matched=False),
        "matching bonds": surplus(fund, matched=True),
        "matching bonds and a swap": surplus(swapped, matched=True),
    }
)

for part in ("pooling", "longevity", "interest"):
    print(f"{part}: {getattr(value, f'{part}_variance') / value.variance:.1%} of the variance")
print(pd.DataFrame({"std": surpluses.std(), "runs out": (surpluses < 0).mean()}))
