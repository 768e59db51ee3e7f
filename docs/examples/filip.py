"""Filip's (2018) immunised books of Polish women: python filip.py tables.xls

tables.xls is Statistics Poland's workbook of life tables from 1990, with a sheet a year.
"""

import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd

import actuarial as act
from actuarial_plugins import (
    CBD,
    CohortPortfolio,
    ImmunisationHedge,
    LeeCarter,
    LifeAnnuity,
    TermInsurance,
)

AGES = range(20, 81)
interest = act.Interest(force=0.05)
observed = act.read_mortality(sys.argv[1], sex="female", ages=(0, 100), years=(1990, 2016))


def table_of(year):
    return act.read_life_table(sys.argv[1], sex="female", year=year)


def book(contract, age, lives=1):
    return CohortPortfolio([act.Block(contract, age=age, lives=lives)])


print("1. The mix of 100,000 policies that a proportional shift leaves unmoved")
basis = act.Basis(table_of(1990), interest)
pension, cover = (
    LifeAnnuity(amount=10_000, timing="advance", term=41),
    TermInsurance(amount=100_000, term=61),
)
share = (
    ImmunisationHedge(product=cover, age=40)
    .apply(book(pension, 60), basis)
    .trades[0]
    .terms["share"]
)
books = {
    "insurance": book(cover, 40, 1e5 * share),
    "annuities": book(pension, 60, 1e5 * (1 - share)),
}
books["book"] = books["insurance"] + books["annuities"]
values = pd.Series({name: each.value(basis).mean for name, each in books.items()})
print(f"Insurance share {share:.7f}", values.map("{:,.2f}".format).to_string(), sep="\n")

print("\n2. Its change in value on later tables, in per cent")
later = pd.DataFrame(
    {
        year: {
            name: act.backtest_hedges(each, [], basis, table)["deviation"].item()
            for name, each in books.items()
        }
        for year, table in ((year, table_of(year)) for year in (2000, 2010, 2016))
    }
).T
print((100 * later).round(3))


def policies(insured, basis, years, shifts=()):
    """One policy's price, payout and sensitivity at each age. A mix of them is their sum."""
    rows = []
    for age in AGES:
        term = min(years, 100 - age)
        one = book(
            TermInsurance(term=term) if insured else LifeAnnuity(timing="advance", term=term), age
        )
        row = act.backtest_hedges(one, [], basis, observed).iloc[0][["price", "paid"]].to_dict()
        value = one.value(basis)
        rows.append(row | {shift: value.mortality_sensitivity(shift).slope for shift in shifts})
    return pd.DataFrame(rows, AGES)


def immunised(basis, years, shifts):
    """The deviation of each pair of ages, with the insurance that offsets one annuity."""
    insurance = policies(True, basis, years, shifts).loc[pairs.get_level_values("insured")]
    annuity = policies(False, basis, years, shifts).loc[pairs.get_level_values("annuitant")]
    insurance.index = annuity.index = pairs
    mixes = {x: annuity + insurance.mul(-annuity[x] / insurance[x], axis=0) for x in shifts}
    return pd.DataFrame({shift: mix["paid"] / mix["price"] - 1 for shift, mix in mixes.items()})


def summary(deviations):
    percent = 100 * deviations
    wins = percent.abs().idxmin(axis=1).value_counts()
    figures = {
        "lowest": percent.min(),
        "highest": percent.max(),
        "rms": np.sqrt((percent**2).mean()),
    }
    return pd.DataFrame(figures).assign(wins=wins)


pairs = pd.MultiIndex.from_tuples(product(AGES, AGES), names=["insured", "annuitant"])

print("\n3. Every pair of ages, priced on the 1990 table and paid over 1991-2016, in per cent")
from_1991 = act.Basis(table_of(1990), interest, year=1991)
by_shift = immunised(from_1991, 26, ["proportional", "parallel"])
print(summary(by_shift).round(2))

print("\n4. Paid over 2010-2016: immunised on the 2009 table, or annuities alone priced by a model")
by_method = immunised(act.Basis(table_of(2009), interest, year=2010), 7, ["proportional"])
history = observed.select(years=(1990, 2009))
warnings.filterwarnings("ignore", "The data hold no exposures")  # a life table has none
warnings.filterwarnings("ignore", "CBD.*unreliable")  # it does not suit the ages of children
for name, model in (("Lee-Carter", LeeCarter(method="svd")), ("CBD", CBD())):
    priced = policies(False, act.Basis(model.fit(history).forecast(), interest), 7)
    deviation = priced["paid"] / priced["price"] - 1
    by_method[name] = deviation[pairs.get_level_values("annuitant")].to_numpy()
table_4 = summary(by_method)
table_5 = summary(by_method.query("30 <= insured <= 60 and annuitant >= 50"))
print(table_4.round(3), "Insured 30-60 and annuitants 50-80:", table_5.round(3), sep="\n")
