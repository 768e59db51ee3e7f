"""Černayová's analysis of Czech men: python czech.py CZE/

CZE/ is a folder with the Human Mortality Database's Deaths_1x1.txt and Exposures_1x1.txt.
"""

import sys

import pandas as pd

import actuarial as act
from actuarial_plugins import LeeCarter, RenshawHaberman

data = act.read_mortality(sys.argv[1], sex="male", ages=(0, 90), years=(1960, 2006))

print("1. Lee-Carter, by weighted least squares and by Poisson likelihood")
wls, poisson = LeeCarter(method="wls").fit(data), LeeCarter().fit(data)
estimates = pd.DataFrame({"wls": wls.parameters, "poisson": poisson.parameters})
print(estimates.query("label % 20 == 0").round(4))

print("\n2. The cohorts with the most marked improvement, less that of the same year's neighbours")
improvement = data.select(ages=(40, 90)).improvement_rates()
cells = (improvement - improvement.mean()).stack().rename("improvement").reset_index()
by_birth = cells.groupby((cells["year"] - cells["age"]).rename("cohort"))["improvement"]
marked = by_birth.mean()[by_birth.size() >= 20]
print(marked.sort_values(key=abs).tail(5).sort_index().round(3).to_string())

print("\n3. Mean residuals of cohorts, which Lee-Carter leaves and a cohort effect removes")
# Debonneuil's form, with a unit loading. The slides' "APC" model is cohort_loading="free".
cohort = RenshawHaberman(hunt_villegas=True).fit(data)
fits = {"Lee-Carter": poisson, "with cohorts": cohort}
means = pd.DataFrame({name: fit.residuals(by="cohort")["mean"] for name, fit in fits.items()})
print(means.loc[1880:1980:10].round(2))
models = {name: fit.model for name, fit in fits.items()}
print(act.compare_models(models, data)[["parameters", "deviance", "bic", "rank"]].round())

print("\n4. Period life expectancy at 60, with 95% intervals")
tables = {}
for name, fit in fits.items():
    refits = fit.bootstrap(200, seed=1, method="residual")
    for risk, source in (("trend", fit), ("bootstrap", refits)):
        paths = source.simulate(10_000, seed=1)
        tables[name, risk] = paths.life_expectancy(60, [2010, 2030], kind="period")
intervals = pd.concat(tables, names=["model", "risk"])
intervals["width"] = intervals["upper"] - intervals["lower"]
print(intervals.round(2))
