"""Calls to the Python peers, in their own environment. JSON comes in, and goes out."""

import json
import sys
import warnings
from pathlib import Path

import numpy as np
from measuring import seconds


def fit(model, deaths, exposures, weights, ages, years):
    import pystmomo

    warnings.simplefilter("ignore")
    made = {"lee-carter": pystmomo.lc, "cbd": pystmomo.cbd, "m6": pystmomo.m6}[model]()
    arrays = list(map(np.array, (deaths, exposures, ages, years)))

    def work():
        return made.fit(*arrays, wxt=np.array(weights, float))

    return {"seconds": seconds(work, 5), "deviance": float(work().deviance)}


def annuities(ages, amounts, terms, q, rate):
    """``q`` is by scenario, age and year; with one year, that serves for all."""
    import heavylight

    ages, amounts, terms, q = map(np.array, (ages, amounts, terms, q))

    class Annuities(heavylight.LightModel):
        def __init__(self, rates):
            super().__init__(agg_function=None)
            self.rates = rates

        def alive(self, t):
            if t == 0:
                return np.ones(len(ages))
            column = self.rates[:, min(t - 1, self.rates.shape[1] - 1)]
            return self.alive(t - 1) * (1 - column.take(ages + (t - 1), mode="clip"))

        def value(self, t):
            return (1 + rate) ** -t * (self.alive(t) @ (amounts * (t <= terms))) if t else 0.0

    def work():
        years = range(int(np.minimum(terms, 120 - ages).max()) + 1)
        return [float(sum(map(Annuities(rates).value, years))) for rates in q]

    return {"seconds": seconds(work, 5) / len(q), "means": work()}


def basic_term():
    """Its inputs are read before the clock starts, and its results are forgotten between runs."""
    import lifelib
    import modelx

    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/basiclife/BasicTerm_M")

    def work():
        model.clear_all()
        return model.Projection.result_pv().sum().tolist()

    return {"seconds": seconds(work, 5), "totals": work()}


if __name__ == "__main__":
    case = {"fit": fit, "annuities": annuities, "basic_term": basic_term}[sys.argv[1]]
    print(json.dumps(case(**json.load(sys.stdin))))
