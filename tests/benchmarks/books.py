"""Valuations, against the floor that NumPy sets and against heavylight."""

import functools

import numpy as np
import pandas as pd
from measuring import megabytes, per_task, python_peer, report, seconds, side_by_side

import actuarial as act
import actuarial_plugins as builtin

AGES, INTEREST = range(20, 100), act.Interest(rate=0.03)
ANNUITIES = builtin.CohortPortfolio(
    [act.Block(builtin.LifeAnnuity(), age=x, lives=100) for x in AGES]
)


@functools.cache
def fit():
    data = act.read_mortality("soa:1501", ages=(20, 100), years=(1968, 2007))
    return builtin.LeeCarter(method="svd").fit(data)


def basis(n=10_000, **options):
    """A new one each time, as a basis remembers what it has valued."""
    return act.Basis(fit().simulate(n, **{"seed": 1} | options), INTEREST)


def against_the_floor(_):
    cells = np.random.default_rng(1).normal(size=(100, 2000))
    out = np.empty_like(cells)

    def floor():
        for age in [*AGES] * 2 * 5:
            np.exp(cells[: 120 - age], out=out[: 120 - age])

    products = [
        builtin.LifeAnnuity(frequency=12, guarantee=5),
        builtin.WholeLifeInsurance(amount=20),
        builtin.TermInsurance(amount=50, term=15),
        builtin.Endowment(amount=10, term=20),
    ]
    mixed = builtin.CohortPortfolio([act.Block(y, age=x, lives=25) for x in AGES for y in products])
    few = basis(20)
    plain = sum(
        100 * (few.mortality.survival(x)[:, 1:] @ 1.03 ** -np.arange(1.0, 122 - x)) for x in AGES
    )
    np.testing.assert_allclose(ANNUITIES.value(few).conditional["mean"], plain, rtol=1e-12)
    for name, book in (("80 cohorts", ANNUITIES), ("The same with four products each", mixed)):

        def work(book=book, n=10_000):
            return book.value(basis(n))

        ours, ratio = side_by_side(work, floor, 5)
        report(name, ours, "times the floor", ratio, megabytes(work))
    tenfold = functools.partial(work, ANNUITIES, 100_000)
    ours, ratio = side_by_side(tenfold, functools.partial(work, ANNUITIES), 2)
    report("Ten times the scenarios", ours, "times the time", ratio, megabytes(tenfold))


def against_heavylight(peers):
    rng, n = np.random.default_rng(1), 100_000
    columns = {
        "age": rng.integers(55, 96, n),
        "amount": rng.lognormal(8, 1, n),
        "term": rng.integers(10, 66, n),
    }
    frame = pd.DataFrame({"product": "life-annuity", **columns})
    inputs = {f"{name}s": column for name, column in columns.items()} | {"rate": 0.03}

    table = act.read_life_table("soa:2585")
    paths = fit().simulate(3, seed=1)
    q = np.ones((3, 121, 66))
    q[:, 20:120] = np.transpose(
        [[paths.q(x, 2008 + t) for t in range(66)] for x in range(20, 120)], (2, 0, 1)
    )
    for name, make, rates, scenarios in (
        (
            "100,000 annuities on a table",
            lambda: act.Basis(table, INTEREST),
            table.death_probabilities[None, :, None],
            1,
        ),
        ("Under 10,000 scenarios", basis, q, 10_000),
    ):

        def work(make=make):
            return builtin.PolicyPortfolio.from_frame(frame).value(make())

        found = python_peer(peers, "annuities", q=rates, **inputs)
        np.testing.assert_allclose(
            work().conditional["mean"][: len(rates)], found["means"], rtol=1e-10
        )
        ours = seconds(work, 5)
        report(
            name,
            ours,
            "times as fast as heavylight",
            scenarios * found["seconds"] / ours,
            megabytes(work),
        )


def ten_hedges(_):
    hedges = [
        builtin.ReserveHedge(),
        *(builtin.RefundHedge(loading=x) for x in (0, 0.25)),
        *(builtin.ClassicHedge(age=x) for x in (35, 55)),
        *(builtin.MortalitySwap(age=45, share=x) for x in (0.05, 0.2)),
        builtin.QForwardHedge(),
        builtin.LongevitySwapHedge(),
        builtin.BuyOut(share=0.5),
    ]

    def work():
        return act.compare(ANNUITIES, hedges, basis())

    alone = [x.apply(ANNUITIES, basis()).value(basis()).std for x in hedges]
    np.testing.assert_allclose(work()["std"][1:], alone, rtol=1e-10)
    ours, ratio = side_by_side(work, lambda: ANNUITIES.value(basis()), 3)
    report("Ten hedges", ours, "times one valuation", ratio, megabytes(work))


def sampling(_):
    """How many times as many plain paths give the same error."""
    book = builtin.CohortPortfolio([act.Block(builtin.LifeAnnuity(), age=65, lives=1e5)])
    spread = {}
    for kind in ("random", "antithetic", "sobol"):
        values = [book.value(basis(4096, seed=seed, sampling=kind)) for seed in range(60)]
        rows = [(x.mean, x.std, x.quantile(0.995, method="normal")) for x in values]
        spread[kind] = pd.DataFrame(rows, columns=["mean", "std", "99.5% quantile"]).var()
    print((1 / pd.DataFrame(spread).div(spread["random"], axis=0)).round(1))


def tasks(_):
    fixed = basis(20_480)
    per_task("A valuation", lambda executor: ANNUITIES.value(fixed, executor=executor))
