"""Time quotes and arrays, and measure the error of the variances on paths of interest.

Run it with: python tests/benchmarks/embedding.py
"""

import time

import numpy as np

import actuarial as act
from actuarial_plugins import (
    CohortPortfolio,
    HullWhite,
    LastSurvivorAnnuity,
    LeeCarter,
    LifeAnnuity,
    TermInsurance,
    WholeLifeInsurance,
)

CURVE = act.Interest.from_curve({1: 0.02, 10: 0.03, 30: 0.025})


def book(product, age, **options):
    return CohortPortfolio([act.Block(product, age=age, lives=1, **options)])


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def quotes(fit):
    basis = act.Basis(fit.simulate(10_000, seed=1), CURVE)

    def quote(i):
        return book(LifeAnnuity(amount=1000 + i, frequency=12), 60 + i % 20).value(basis).mean

    first = np.median([seconds(lambda i=i: quote(i)) for i in range(20)])
    later = np.median([seconds(lambda i=i: quote(i)) for i in range(20, 1020)])
    print(f"A quote: {1000 * first:.2f} ms at a new age, and then {1000 * later:.2f} ms")


def arrays(fit):
    paths = fit.simulate(10_000, seed=1, limiting_age=110)
    q = np.full((10_000, 50, 50), 0.05)
    given = act.Scenarios.from_array(q, first_age=60, first_year=paths.first_year, sampled=True)
    blocks = CohortPortfolio([act.Block(LifeAnnuity(), age=x, lives=100) for x in range(60, 90)])
    for name, futures in (("a fitted model", paths), ("an array", given)):
        taken = seconds(lambda x=futures: blocks.value(act.Basis(x, CURVE)).std)
        print(f"30 cohorts on 10,000 paths of {name}: {taken:.2f} s")


def variances_on_paths(fit, n=200):
    futures = fit.simulate(n, seed=1)
    books = {
        "Annuity at 65": book(LifeAnnuity(frequency=12), 65),
        "Annuity at 45, deferred 20 years": book(LifeAnnuity(deferral=20), 45),
        "Last-survivor annuity": book(LastSurvivorAnnuity(), 65, second_age=62),
        "Term insurance at 45": book(TermInsurance(term=20), 45),
        "Whole life at 45": book(WholeLifeInsurance(), 45),
    }
    rows = range(2, n, 5)
    paths = HullWhite(CURVE, mean_reversion=0.05, volatility=0.01).simulate(n, seed=1)
    basis, discount = act.Basis(futures, paths), np.exp(paths.paths.logs.T)
    for name, each in books.items():
        found = each.value(basis).conditional["variance"].to_numpy()[rows]
        alone = {i: act.Basis(futures, act.Interest.from_paths(discount[[i]])) for i in rows}
        exact = np.array(
            [each.value(x.on_mean_curve()).conditional["variance"][i] for i, x in alone.items()]
        )
        errors = np.abs(found / exact - 1)
        print(
            f"{name}: pooling variance {found.mean() / exact.mean() - 1:+.2%}, "
            f"median scenario {np.median(errors):.2%}, worst {errors.max():.2%}"
        )


if __name__ == "__main__":
    ages, years = np.arange(40, 96), np.arange(1980, 2020)
    random = np.random.default_rng(0)
    trend = random.normal(-0.015, 0.02, len(years)).cumsum()
    deaths = random.poisson(50_000 * np.exp(-10 + 0.09 * ages[:, None] + trend))
    data = act.MortalityData(
        ages=ages, years=years, deaths=deaths, exposures=np.full(deaths.shape, 50_000)
    )
    for measure in (quotes, arrays, variances_on_paths):
        measure(LeeCarter().fit(data))
