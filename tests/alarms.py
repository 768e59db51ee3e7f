"""How often the check of a projection speaks on real data: python tests/alarms.py"""

import warnings
from itertools import product

import actuarial as act
from support import COUNTRIES, MODELS, country

SPANS = [
    ((55, 89), (1990, 2019)),
    ((55, 89), (1960, 2019)),
    ((20, 100), (1980, 2019)),
    ((55, 89), (1990, 2021)),
    ((50, 75), (1990, 2019)),
]
LARGE = [code for code in COUNTRIES if code != "ISL"]


def alarms(model, ages, years):
    """Of the ten fits, those with a finding."""
    parts = [country(*each) for each in product(LARGE, ["female", "male"])]
    fits = [model.fit(data.select(ages=ages, years=years)) for data in parts]
    return sum(bool(fit.check_projection(allow_unconverged=True)) for fit in fits)


if __name__ == "__main__":
    warnings.simplefilter("ignore", act.ActuarialWarning)
    for name in MODELS:
        model = act.Registry().get("model", name)()
        print(name, *(alarms(model, *each) for each in SPANS), sep=" | ", flush=True)
