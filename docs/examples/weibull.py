"""Pooling and systematic risk under four Weibull laws: python weibull.py"""

import actuarial as act
from actuarial_plugins import CohortPortfolio, LifeAnnuity, Weibull

laws = [(7.52, 79.52), (8.91, 82.76), (10.03, 85.79), (10.35, 87.25)]
tables = [Weibull(shape=shape, scale=scale).table() for shape, scale in laws]
basis = act.Basis(act.Scenarios.mixture(tables, [0.7, 0.15, 0.1, 0.05]), act.Interest(rate=0.025))

found = {}
for age, whose in ((0, "A newborn, as in the paper's table 3"), (65, "A life aged 65")):
    annuity = LifeAnnuity(timing="continuous", deferral=65 - age)
    value = CohortPortfolio([act.Block(annuity, age=age, lives=1)]).value(basis)
    found[age] = value.by_size([1, 100, 1000])[["pooling_share", "cv"]]
    print(f"{whose}: the CV falls to {value.limit_cv:.6f}", found[age].round(6), sep="\n")
