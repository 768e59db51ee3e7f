"""Time the library beside a yardstick, in one run: python tests/benchmarks/run.py"""

import statistics
import time
import tracemalloc

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

import actuarial as act
from actuarial.mortality.series.estimation import estimate
from actuarial_plugins import CohortPortfolio, LeeCarter, LifeAnnuity

RNG = np.random.default_rng(1)


def seconds(work, repeats):
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def report(name, ours, yardstick_name, yardstick, repeats):
    a, b = seconds(ours, repeats), seconds(yardstick, repeats)
    print(f"{name}: {a * 1e3:.2f} ms; {yardstick_name}: {b * 1e3:.2f} ms; ratio {a / b:.3g}")


def counts(ages, years):
    """Poisson deaths about real US rates."""
    rates = act.read_mortality("soa:1501", ages=ages, years=years)
    exposures = np.full(rates.rates.shape, 200_000.0)
    deaths = RNG.poisson(exposures * rates.rates)
    return act.MortalityData(ages=rates.ages, years=rates.years, deaths=deaths, exposures=exposures)


def dense_lee_carter(data):
    """The same fit by Fisher scoring on a cells-by-parameters matrix; gives the fitted rates."""
    deaths, exposures = data.deaths.ravel(), data.exposures.ravel()
    n, m = data.rates.shape
    by_age, by_year = np.repeat(np.eye(n), m, axis=0), np.tile(np.eye(m), (n, 1))
    a = np.log(data.rates).mean(axis=1)
    left, sizes, right = np.linalg.svd(np.log(data.rates) - a[:, None], full_matrices=False)
    b, k, step = left[:, 0], sizes[0] * right[0], np.ones(1)
    while np.abs(step).max() > 1e-8:
        expected = exposures * np.exp(a[:, None] + np.outer(b, k)).ravel()
        design = np.hstack(
            [by_age, by_age * (by_year @ k)[:, None], by_year * (by_age @ b)[:, None]]
        )
        design = design[:, np.r_[:n, n + 1 : 2 * n, 2 * n + 1 : 2 * n + m]]
        step = np.linalg.solve(design.T * expected @ design, design.T @ (deaths - expected))
        a, b, k = a + step[:n], b + np.r_[0, step[n : 2 * n - 1]], k + np.r_[0, step[2 * n - 1 :]]
    return np.exp(a[:, None] + np.outer(b, k))


def fitting():
    data = counts((55, 89), (1957, 2007))
    np.testing.assert_allclose(
        LeeCarter().fit(data).fitted_rates, dense_lee_carter(data), rtol=1e-7
    )
    report(
        "Lee-Carter, 35 x 51",
        lambda: LeeCarter().fit(data),
        "dense",
        lambda: dense_lee_carter(data),
        50,
    )


def bootstrapping():
    data = counts((55, 89), (1957, 2007))
    fit = LeeCarter().fit(data)
    report(
        "100 refits",
        lambda: fit.bootstrap(100, seed=1),
        "100 dense fits",
        lambda: [dense_lee_carter(data) for _ in range(100)],
        3,
    )


def cohort_process():
    series = np.cumsum(RNG.normal(0.1, 1, 80))

    def peer():
        return ARIMA(series, order=(1, 1, 0), trend="t").fit()

    def ours():
        return estimate(act.Arima(order=(1, 1, 0)), series, np.ones(80), "g", "cohort")

    np.testing.assert_allclose(ours().ar[0], peer().params[1], atol=1e-3)
    report("Cohort ARIMA", ours, "statsmodels", peer, 20)


def valuing():
    fit, ages = LeeCarter().fit(counts((20, 100), (1968, 2007))), range(20, 100)
    book = CohortPortfolio([act.Block(LifeAnnuity(), age=age, lives=100) for age in ages])

    def value(n=10_000):
        return book.value(act.Basis(fit.simulate(n, seed=1), act.Interest(rate=0.03)))

    cells = RNG.normal(size=(100, 2000))
    out = np.empty_like(cells)

    def floor():
        for age in ages:
            for _ in range(2 * 5):
                np.exp(cells[: 120 - age], out=out[: 120 - age])

    report("80 cohorts, 10,000 scenarios", value, "two exp a cell", floor, 5)
    peaks = []
    for n in (10_000, 100_000):
        tracemalloc.start()
        value(n)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    print(f"Peak memory: {peaks[0]:.1f} MB; at 100,000 scenarios: {peaks[1]:.1f} MB")


if __name__ == "__main__":
    fitting()
    bootstrapping()
    cohort_process()
    valuing()
