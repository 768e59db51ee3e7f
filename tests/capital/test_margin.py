"""The risk margin, against the standard formula worked out afresh for every year."""

import math

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    IndemnitySwap,
    LastSurvivorAnnuity,
    LifeAnnuity,
    QForward,
    QForwardHedge,
    TermInsurance,
)
from support import book

AGES = np.arange(60, 100)
Q = np.append(0.006 * 1.11 ** (AGES - 60), 1)
CURVE = act.Interest.from_curve({1: 0.01, 10: 0.03, 30: 0.035})
BASIS = act.Basis(act.LifeTable(Q, first_age=60), CURVE)
V = CURVE.discount(np.arange(60))
RULES = {"eu-2016": (0.06, 1, 0), "eu-2027": (0.0475, 0.96, 0.5), "uk": (0.04, 0.9, 0.25)}


def alive(q):
    return np.append(1, np.cumprod(1 - q))


def stresses(q):
    first = np.arange(len(q)) == 0
    return [np.where(q == 1, 1, x) for x in (1.15 * q, 0.8 * q, q + 0.0015 * first)]


def annuity(q, t):
    return alive(q)[1:] @ V[t + 1 : t + 1 + len(q)] / V[t]


def by_hand(charges, cost=0.06, taper=1, floor=0):
    total = 0
    for t, (m, long, cat) in enumerate(charges):
        scr = math.sqrt(m**2 + long**2 + cat**2 - 0.5 * m * long + 0.5 * m * cat)
        total += cost * max(taper**t, floor) * scr * V[t + 1]
    return total


@pytest.mark.parametrize("regime", RULES)
def test_annuities_and_insurance_on_a_table(regime):
    def insurance(q, t):
        years = max(15 - t, 0)
        return 30 * (alive(q)[:-1] * q)[:years] @ V[t + 1 : t + 1 + years] / V[t]

    charges = []
    for t in range(36):
        old, young = Q[5 + t :], Q[t:]
        on_old = [annuity(x, t) - annuity(old, t) for x in stresses(old)]
        on_young = [insurance(x, t) - insurance(young, t) for x in stresses(young)]
        charges.append(
            100 * alive(Q[5:])[t] * np.maximum(on_old, 0)
            + 70 * alive(Q)[t] * np.maximum(on_young, 0)
        )
    cover = TermInsurance(amount=30, term=15, timing="year-end")
    both = book(LifeAnnuity(), 65, 100) + book(cover, 60, 70)
    found = act.risk_margin(both, BASIS, regime=regime)
    assert found.value == pytest.approx(by_hand(charges, *RULES[regime]), rel=1e-11)
    assert found.to_frame()["cost"].sum() == pytest.approx(found.value)


def test_a_couple_is_charged_in_each_state_that_it_can_be_in():
    def both(x, y, t):
        n = min(len(x), len(y))
        joint = annuity(1 - (1 - x[:n]) * (1 - y[:n]), t) if n else 0
        return annuity(x, t) + annuity(y, t) - joint

    charges = []
    for t in range(40):
        x, y = Q[10 + t :], Q[t:]
        p, r = np.append(alive(Q[10:]), np.zeros(10))[t], alive(Q)[t]
        a, b = stresses(x)[1], stresses(y)[1]
        loss = p * r * (both(a, b, t) - both(x, y, t))
        loss += p * (1 - r) * (annuity(a, t) - annuity(x, t))
        charges.append((0, loss + (1 - p) * r * (annuity(b, t) - annuity(y, t)), 0))
    couple = book(LastSurvivorAnnuity(), 70, 1, second_age=60)
    rules = act.Regime(name="uk", cost_of_capital=0.05, floor=0.1)
    found = act.risk_margin(couple, BASIS, regime=rules)
    assert found.value == pytest.approx(by_hand(charges, 0.05, 0.9, 0.1), rel=1e-11)


def test_a_forward_gives_relief_until_it_matures():
    basis, lives = act.Basis(BASIS.mortality, CURVE, year=2020), book(LifeAnnuity(), 65, 100)
    forward = QForward(age=70, maturity=6, fixed_rate=0, notional=500)
    hedged = act.HedgedPortfolio(lives, basis, act.Trade("One."), instruments=[forward])
    before, after = (act.risk_margin(x, basis, regime="uk").to_frame() for x in (lives, hedged))
    relief = (before - after)["longevity"].to_numpy()
    assert relief[:6] == pytest.approx(500 * 0.2 * Q[10] * V[6] / V[:6], rel=1e-9)
    assert not relief[6:].any()


def test_on_simulated_paths(basis):
    lives = book(LifeAnnuity(frequency=12), 65.5, 1000)
    hedges = IndemnitySwap(share=0.4), IndemnitySwap(), QForwardHedge()
    whole, part, none, indexed = (
        act.risk_margin(x, basis, regime="eu-2027")
        for x in (lives, *(hedge.apply(lives, basis) for hedge in hedges))
    )
    assert whole.to_frame()["scr"].iloc[0] == pytest.approx(
        act.solvency_capital(lives, basis).aggregate
    )
    assert (part.value, none.value) == pytest.approx((0.6 * whole.value, 0))
    assert 0 < indexed.value < whole.value / 2


def test_bad_rules_are_refused():
    with pytest.raises(act.InputError, match=r"regime.*eu-2016"):
        act.risk_margin(book(LifeAnnuity()), BASIS, regime="swiss")
    with pytest.raises(act.InputError, match="cost_of_capital"):
        act.Regime(cost_of_capital=6)
