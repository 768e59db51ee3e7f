"""The engine against a plain simulation of individual lives.

The payments are written out here from each hedge's definition. Only the sizes of the classic
benefit and the q-forwards are read from the hedge.
"""

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    ClassicHedge,
    CohortPortfolio,
    LeeCarter,
    LifeAnnuity,
    MortalitySwap,
    QForwardHedge,
    RefundHedge,
    ReserveHedge,
    TermInsurance,
)
from support import invented_data

V = 1 / 1.03
RUNS = 60_000
ANNUITANTS = [(65, 2.0, 30), (80, 5.0, 20)]  # age, amount, lives
BOOK = CohortPortfolio(
    [act.Block(LifeAnnuity(amount=amount), age=age, lives=n) for age, amount, n in ANNUITANTS]
    + [act.Block(TermInsurance(amount=9, term=15), age=50, lives=10)]
)


class World:
    """Many runs, each of which draws a scenario and then every life's year of death."""

    def __init__(self):
        # So small a population gives volatile indices, and so makes systematic risk count.
        self.scenarios = LeeCarter().fit(invented_data(exposure=300)).simulate(60, seed=1)
        self.rng = np.random.default_rng(11)
        self.drawn = self.rng.integers(60, size=RUNS)

    def years_lived(self, age, lives):
        alive, years = np.ones((RUNS, lives), bool), np.zeros((RUNS, lives), int)
        for t in range(120 - age):
            q = self.scenarios.q(age + t, 2020 + t)[self.drawn, None]
            alive &= self.rng.random((RUNS, lives), dtype=np.float32) >= q
            years += alive
        return years

    def reserves(self, age):
        """The annuity of 1 at each duration, on the mean survival curve."""
        alive = self.scenarios.survival(age).mean(axis=0)
        later = [
            sum(V**j * alive[t + j] for j in range(1, len(alive) - t)) for t in range(len(alive))
        ]
        return np.array([value / p if p else 0 for value, p in zip(later, alive, strict=True)])


@pytest.fixture(scope="module")
def world():
    world = World()
    world.basis = act.Basis(world.scenarios, act.Interest(rate=0.03))
    world.annuitants = [(age, amount, world.years_lived(age, n)) for age, amount, n in ANNUITANTS]
    world.annuities = sum((w * (1 - V**k) / 0.03).sum(axis=1) for _, w, k in world.annuitants)
    k = world.years_lived(50, 10)
    world.book = world.annuities + (9 * (k < 15) * V ** (k + 1)).sum(axis=1)
    world.insurance = (V ** (world.years_lived(55, 50) + 1)).sum(axis=1)
    return world


def refunds(world, loading, share=1):
    return sum(
        (share * w * np.maximum((1 + loading) * world.reserves(age)[0] - k, 0) * V ** (k + 1)).sum(
            axis=1
        )
        for age, w, k in world.annuitants
    )


def swapped(world, share):
    annuities = sum(w * n * world.reserves(age)[0] for age, w, n in ANNUITANTS)
    deaths = -np.diff(world.scenarios.survival(55).mean(axis=0))
    insurance = 50 * deaths @ V ** np.arange(1, len(deaths) + 1)
    return share * (annuities / insurance * world.insurance - world.annuities)


def forwards(world, hedged):
    total = 0
    for each in hedged.instruments:
        q = world.scenarios.q(each.age, 2020 + each.maturity - 1)
        total += each.notional * (q[world.drawn] - q.mean()) * V**each.maturity
    return total


def agrees(world, portfolio, runs):
    """Whether the mean and the variance are each within four standard errors."""
    value, squares = portfolio.value(world.basis), (runs - runs.mean()) ** 2
    pairs = ((value.mean, runs), (value.variance, squares))
    return all(abs(exact - x.mean()) < 4 * x.std() / RUNS**0.5 for exact, x in pairs)


def check(world, hedged, extra):
    assert agrees(world, hedged, world.book + extra)
    assert not agrees(world, hedged, world.book), "the simulation must be able to tell them apart"


def test_unhedged(world):
    assert agrees(world, BOOK, world.book)


def test_reserve(world):
    paid = sum(
        (w * world.reserves(age)[k + 1] * V ** (k + 1)).sum(axis=1)
        for age, w, k in world.annuitants
    )
    check(world, ReserveHedge().apply(BOOK, world.basis), paid)


def test_refund(world):
    check(world, RefundHedge(loading=0.25).apply(BOOK, world.basis), refunds(world, 0.25))


def test_classic(world):
    hedged = ClassicHedge(age=55).apply(BOOK, world.basis)
    check(world, hedged, hedged.trades[0].terms["benefit"] * world.insurance)


def test_swap(world):
    check(world, MortalitySwap(age=55, share=0.3).apply(BOOK, world.basis), swapped(world, 0.3))


def test_q_forwards(world):
    hedged = QForwardHedge().apply(BOOK, world.basis)
    check(world, hedged, forwards(world, hedged))


def test_stacked_hedges(world):
    hedged = BOOK
    for hedge in (MortalitySwap(age=55, share=0.3), RefundHedge(loading=0.1), QForwardHedge()):
        hedged = hedge.apply(hedged, world.basis)
    check(world, hedged, swapped(world, 0.3) + refunds(world, 0.1, 0.7) + forwards(world, hedged))
