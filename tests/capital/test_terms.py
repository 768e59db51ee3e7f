"""Prices of risk, default, and rolled contracts."""

import attrs
import numpy as np
import pytest
from scipy import stats

import actuarial as act
from actuarial_plugins import (
    CBD,
    BuyOut,
    IndemnitySwap,
    LeeCarter,
    LifeAnnuity,
    QForward,
    QForwardHedge,
    QuotedHedge,
    RolledQForwardHedge,
    SForwardHedge,
)
from support import book, shared

LIVES = book(LifeAnnuity(), 65, 10_000)
INTEREST = act.Interest(rate=0.03)


def test_the_wang_price_of_a_normal_payoff():
    q = 0.02 + 0.002 * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    paths = act.Scenarios.from_array(
        np.tile(q[:, None, None], (1, 2, 1)), first_age=70, first_year=2020, sampled=True
    )
    forward = QForward(age=70, maturity=1, fixed_rate=0.021, notional=1000)
    price = act.RiskPrice(rule="wang", parameter=0.4).price(forward, act.Basis(paths, INTEREST))
    assert price == pytest.approx(1000 * (0.001 + 0.4 * 0.002) / 1.03, rel=1e-4)


def test_a_sharpe_ratio_is_earned_on_each_years_volatility(fit):
    basis = act.Basis(fit.simulate(2000, seed=1), INTEREST)
    q = basis.mortality.q(70, 2028)
    forward = QForward(age=70, maturity=9, fixed_rate=q.mean())
    price = act.RiskPrice(rule="sharpe", parameter=0.25).price(forward, basis)
    assert price == pytest.approx(9 * 0.25 * q.std() / 3 / 1.03**9, rel=0.02)


def test_the_cost_of_capital_is_the_risk_margin(table_basis):
    price = act.RiskPrice(rule="cost-of-capital", parameter=0.04, regime="uk")
    margin = act.risk_margin(LIVES, table_basis, regime="uk").value
    assert price.price(LIVES, table_basis) == pytest.approx(LIVES.value(table_basis).mean + margin)


@pytest.mark.parametrize("rule", ["wang", "sharpe", "cost-of-capital"])
def test_a_buy_in_priced_from_its_own_quote_costs_the_quote(rule, basis):
    mean = LIVES.value(basis).mean
    price = act.RiskPrice(rule=rule, quote=1.02 * mean)
    hedges = [QuotedHedge(hedge=BuyOut(share=x), price=price) for x in (1, 0.5)]
    fees = act.compare(LIVES, hedges, basis)["fee"].tolist()
    assert fees == pytest.approx([0, 0.02 * mean, 0.01 * mean], rel=1e-6)
    with pytest.raises(act.InputError, match="from the fair value"):
        attrs.evolve(price, quote=0.02 * mean).solved(LIVES, basis)


def test_default_on_a_buy_in_by_hand(table_basis):
    other = act.Counterparty(default_probability=0.01, recovery=0.4, collateral=3e9)
    lives = book(LifeAnnuity(), 65, 1e9)
    alive, v = table_basis.mortality.survival(65)[0], 1.05 ** -np.arange(100.0)
    loss = 0
    for t in range(1, 40):
        value = 1e9 * alive[t + 1 :] @ v[1 : len(alive) - t]
        loss += 0.6 * 0.99 ** (t - 1) * 0.01 * v[t] * max(value - 3e9, 0)
    hedge = QuotedHedge(hedge=BuyOut(), fee=5e7, counterparty=other)
    row = act.compare(lives, [hedge], table_basis, capital=True).iloc[1]
    assert (row["fee"], row["default_loss"]) == pytest.approx((5e7, loss))
    assert row["cost"] == pytest.approx(lives.value(table_basis).mean + 5e7 + loss)
    assert row["break_even_fee"] == pytest.approx(row["risk_margin_relief"] - loss)


def test_a_swap_on_a_table_is_exposed_to_chance_in_who_lives(table_basis):
    hedged = IndemnitySwap().apply(LIVES, table_basis)
    other = act.Counterparty(default_probability=0.01, collateral_share=0.5)
    row = other.exposure(LIVES, hedged, table_basis).iloc[9]
    alive = table_basis.mortality.survival(65)[0, 10]
    each = book(LifeAnnuity(), 75).value(table_basis).mean
    spread = each * np.sqrt(10_000 * alive * (1 - alive)) / 2
    assert row["expected_exposure"] == pytest.approx(spread / np.sqrt(2 * np.pi))
    assert row["peak_exposure"] == pytest.approx(spread * stats.norm.ppf(0.975))


@pytest.mark.parametrize("model", [LeeCarter(), CBD()], ids=["LC", "CBD"])
def test_rolled_contracts_remove_most_of_the_risk_on_fresh_paths(model, data):
    fit = model.fit(data.select(ages=(60, 95)))
    sizing, fresh = (act.Basis(fit.simulate(500, seed=seed), INTEREST) for seed in (1, 2))
    hedges = [RolledQForwardHedge(dealing_cost=x) for x in (0, 0.001, 0.002)]
    table = act.compare(LIVES, hedges, sizing, judged_on=fresh).iloc[1:]
    assert (table["systematic_reduction"] > 0.9).all()
    free, cheap, dear = table["fee"]
    assert (free, dear) == (0, pytest.approx(2 * cheap))
    (held,) = hedges[0].apply(LIVES, sizing).instruments
    assert all(roll.notional > 0 and roll.age <= 95 for roll in held.rolls)


def test_rolled_contracts_need_a_sample(fit):
    chosen = act.Basis(fit.quantile_scenarios([0.1, 0.5, 0.9]), INTEREST)
    with pytest.raises(act.InputError, match="use simulated"):
        RolledQForwardHedge().apply(LIVES, chosen)


@pytest.mark.parametrize("hedge", [QForwardHedge(), SForwardHedge()], ids=["q", "S"])
def test_default_hedges_of_a_banded_scheme_could_be_traded(hedge):
    source, ages = shared("data/hmd/GBR_NP"), (60, 70, 80)
    data = {
        sex: act.read_mortality(source, sex=sex, ages=(50, 100), years=(1990, 2019))
        for sex in ("male", "female")
    }
    paths = act.simulate(CBD().fit_populations(data), 500, seed=1)
    paths = paths.rated(factor=1.2, name="low").rated(factor=0.75, name="high")
    bands = [name for name in paths.populations if "/" in name]
    blocks = [act.Block(LifeAnnuity(), age=x, lives=300, population=y) for x in ages for y in bands]
    held = hedge.apply(act.Holdings.from_blocks(blocks), act.Basis(paths, INTEREST)).instruments
    assert len(held) <= 10
    assert all(each.notional > 0 and each.population in data for each in held)
