"""The manual's evidence for the ensemble: python tests/calibration.py"""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import actuarial as act
from actuarial.models.choosing import scores
from actuarial_plugins import Ensemble, LeeCarter
from support import COUNTRIES, country


def outcomes(model, data):
    """The years lived between 65 and 90, without chance in the number of deaths."""
    for origin in range(1989, 2010, 5):
        paths = model.fit(data.select(years=(origin - 29, origin))).simulate(1000, seed=1)
        for year in (origin + ahead for ahead in (5, 10, 20) if origin + ahead <= 2019):
            rates = -np.log1p(-np.array([paths.q(age, year) for age in range(65, 90)]))
            draws = scores.annuities(rates, 0)[None]
            observed = scores.annuities(data.select(ages=(65, 89), years=(year, year)).rates, 0)
            yield pd.DataFrame(scores.scored(observed, draws.mean(axis=1), draws, 0.95))


if __name__ == "__main__":
    warnings.simplefilter("ignore", act.ActuarialWarning)
    for codes in ([code for code in COUNTRIES if code != "ISL"], ["ISL"]):
        parts = [country(*x).select(ages=(55, 89)) for x in product(codes, ["female", "male"])]
        for model in (Ensemble(), LeeCarter()):
            table = pd.concat(each for data in parts for each in outcomes(model, data))
            covered, above = table["covered"].mean(), (table["rank"] > 0.995).mean()
            name = type(model).__name__
            print(*codes, f"{name} | {covered:.0%} | {above:.0%} | {table['crps'].mean():.3f}")
