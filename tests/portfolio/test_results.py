import numpy as np
import pandas as pd
import pytest

import actuarial as act
import plain
from actuarial_plugins import (
    AnnuityCertain,
    Endowment,
    JointLifeAnnuity,
    LastSurvivorAnnuity,
    LifeAnnuity,
    PolicyPortfolio,
    Premiums,
    QForwardHedge,
    ReserveHedge,
    TermInsurance,
    WholeLifeInsurance,
)
from support import SULT, book


@pytest.fixture(scope="module")
def mixed():
    return PolicyPortfolio.from_frame(plain.frame(plain.MIXED))


def test_cash_flows_are_the_amounts_times_the_chances_of_paying_them(basis):
    portfolio = book(LifeAnnuity(amount=3) + TermInsurance(amount=50, term=4), 80, 10)
    alive = basis.mortality.survival(80)
    paid = 10 * (3 * alive[:, 1:] - 50 * np.diff(alive) * (np.arange(41) < 4))[:, :40]
    table = portfolio.value(basis).cash_flows(0.9)
    assert list(table.index) == list(range(2020, 2060))
    np.testing.assert_allclose(table["mean"], paid.mean(axis=0))
    bands = np.quantile(paid, [0.05, 0.95], axis=0, method="inverted_cdf")
    np.testing.assert_allclose(table[["lower", "upper"]].T, bands, atol=1e-12)
    np.testing.assert_allclose(table["present_value"], paid.mean(axis=0) / 1.03 ** np.arange(1, 41))


def test_cash_flows_add_up_to_the_value(mixed, two_sexes):
    hedged = QForwardHedge().apply(mixed, two_sexes)
    other = act.Basis(two_sexes.mortality.adjusted(factor=0.9), two_sexes.interest)
    table = hedged.value(other).cash_flows()
    undiscounted = hedged.value(act.Basis(other.mortality, act.Interest(rate=0))).mean
    assert table["mean"].sum() == pytest.approx(undiscounted, rel=1e-12)
    assert table["present_value"].sum() == pytest.approx(hedged.value(other).mean, rel=1e-12)


def test_duration_and_convexity_of_certain_payments(table_basis):
    value = book(AnnuityCertain(term=150, frequency=4), 100).value(table_basis)
    times = np.arange(1, 601) / 4
    expected = [np.average(times**n, weights=1.05**-times) for n in (1, 2)]
    assert [value.duration, value.convexity] == pytest.approx(expected, rel=1e-11)


def test_duration_and_convexity_are_derivatives_along_a_parallel_shift(mixed, two_sexes):
    hedged, h = QForwardHedge().apply(mixed, two_sexes), 2e-5

    def value(shift):
        forces = {1: 0.01 + shift, 10: 0.03 + shift, 30: 0.035 + shift}
        curve = act.Interest.from_curve(forces, compounding="continuous")
        return hedged.value(act.Basis(two_sexes.mortality.adjusted(factor=0.8), curve))

    down, level, up = (value(shift).mean for shift in (-h, 0, h))
    assert value(0).duration == pytest.approx((down - up) / (2 * h * level), rel=1e-7)
    assert value(0).convexity == pytest.approx((down - 2 * level + up) / (h * h * level), rel=1e-6)


@pytest.mark.parametrize("by", ["product", "age_band", "timing", ["population", "age_band"]])
def test_breakdowns_add_up(mixed, two_sexes, by):
    value = QForwardHedge().apply(mixed, two_sexes).value(two_sexes)
    table = value.breakdown(by)
    expected = [15, value.mean, 1, value.pooling_variance, value.systematic_variance, 1]
    assert list(table.sum()) == pytest.approx(expected, rel=1e-10)
    assert "instruments" in table.index


def test_a_parts_risk_is_its_covariance_with_the_book(basis):
    annuities, cover = book(LifeAnnuity(), 65, 5000), book(WholeLifeInsurance(amount=9), 59, 800)
    a, b, both = (x.value(basis) for x in (annuities, cover, annuities + cover))
    table = both.breakdown("age_band")
    assert list(table.index) == ["50-59", "60-69"]
    covariance = (both.variance - a.variance - b.variance) / 2
    row = table.loc["50-59"]
    assert row["systematic_variance"] == pytest.approx(b.systematic_variance + covariance)
    assert row["systematic_variance"] < 0
    assert (row["policies"], row["value"]) == (800, pytest.approx(b.mean))
    assert list(both.breakdown(np.array([1, 1]))["policies"]) == [5800]
    with pytest.raises(act.InputError, match="did you mean 'product'"):
        both.breakdown("prodct")


def test_a_users_column_is_kept_beside_ours_of_the_same_name(table_basis):
    rows = pd.DataFrame({"product": "whole-life", "age": 65, "amount": [1], "value": "mine"})
    table = PolicyPortfolio.from_frame(rows).value(table_basis).policy_values()
    assert (table["value (given)"].item(), round(table["value"].item(), 5)) == ("mine", 0.35477)


def test_cv_by_size_is_that_of_books_of_those_sizes(basis):
    def sized(n):
        return book(LifeAnnuity(), 65, 0.75 * n) + book(WholeLifeInsurance(), 50, 0.25 * n)

    table = sized(400).value(basis).by_size([4, 1e5])
    assert list(table["cv"]) == pytest.approx([sized(n).value(basis).cv for n in (4, 1e5)])


def test_a_later_valuation_is_that_of_what_is_left(fit):
    paths, spot = fit.simulate(50, seed=1), {1: 0.01, 4: 0.02, 9: 0.04}
    now = act.Basis(paths, act.Interest.from_curve(spot))
    forward = (1.04**9 / 1.02**4) ** (1 / 5) - 1
    then = act.Basis(paths, act.Interest(rate=forward), year=2026)
    terms = {"frequency": 12, "escalation": 0.1, "reversion": 0.5}
    pension = LastSurvivorAnnuity(deferral=4, guarantee=5, **terms) + Endowment(term=10)
    left = LastSurvivorAnnuity(amount=1.1**2, guarantee=3, **terms) + Endowment(term=4)
    ours = (book(pension, 60, 9, second_age=55) + book(TermInsurance(term=6))).value(now, after=6)
    theirs = book(left, 66, 9, second_age=61).value(then)
    assert ours.year == 2026
    pd.testing.assert_frame_equal(ours.conditional, theirs.conditional, rtol=1e-12)


def test_a_later_valuation_keeps_the_instruments_still_to_settle(basis):
    hedged = QForwardHedge(maturities=[5, 10]).apply(book(LifeAnnuity(), lives=1000), basis)
    last = hedged.instruments[1]
    paid = last.notional * (basis.mortality.q(74, 2029) - last.fixed_rate) / 1.03**5
    means = [
        x.value(basis, after=5).conditional["mean"]
        for x in (hedged, book(LifeAnnuity(), lives=1000))
    ]
    np.testing.assert_allclose(means[0] - means[1], paid, atol=1e-9)


def test_lives_that_cannot_be_alive_later_count_as_dead(table_basis):
    old = book(LastSurvivorAnnuity(reversion=0.5) + JointLifeAnnuity(), 100, second_age=60)
    with pytest.warns(act.DataWarning, match="count as dead. That affects 3 "):
        value = (old + book(LifeAnnuity(), 99, 2)).value(table_basis, after=25)
    assert value.mean == pytest.approx(book(LifeAnnuity(amount=0.5), 85).value(table_basis).mean)


def test_a_vested_guarantee_outlasts_the_lowest_limiting_age_of_a_mixture(table_basis):
    tables = act.Scenarios.mixture([SULT.table(100), SULT.table(110)])
    guaranteed = book(LifeAnnuity(deferral=1, guarantee=20), 95)
    with pytest.warns(act.DataWarning, match="count as dead"):
        value = guaranteed.value(act.Basis(tables, table_basis.interest), after=6)
    assert (value.mean, value.std) == (pytest.approx((1 - 1.05**-15) / 0.05), 0)


def test_riders_ignore_a_partner_on_whom_nothing_is_paid(two_sexes):
    couples = book(JointLifeAnnuity(), population="men", second_age=60, second_population="women")
    plainly = book(LifeAnnuity(), population="men")
    with pytest.warns(act.DataWarning, match="LifeAnnuity is on one life.*leave second_age out"):
        spare = book(LifeAnnuity(), population="men", second_age=58)
    stds = [
        ReserveHedge().apply(couples + x, two_sexes).value(two_sexes).std for x in (spare, plainly)
    ]
    assert stds[0] == pytest.approx(stds[1]) != couples.value(two_sexes).std


def test_net_premiums_match_the_standard_table(table_basis):
    block = act.Block(WholeLifeInsurance(amount=1000), age=40, lives=7)
    assert act.net_premium(block, table_basis) == pytest.approx(121.06 / 18.4578, rel=5e-5)


def test_at_the_net_premium_the_cv_has_no_meaning(basis):
    terms = {"term": 15, "frequency": 12, "while_alive": "both"}
    contract = LastSurvivorAnnuity(amount=1000, deferral=15)
    premium = act.net_premium(act.Block(contract, age=50, second_age=47, lives=1), basis, **terms)

    def value(amount):
        return book(contract + Premiums(amount=amount, **terms), 50, second_age=47).value(basis)

    assert value(premium).mean == 0
    rounded = value(np.floor(premium * 100) / 100)
    assert rounded.mean > 0
    for name in ("cv", "limit_cv", "utility", "duration"):
        with pytest.raises(act.InputError, match="near zero.*meaning"):
            getattr(rounded, name)
    assert "no meaningful cv" in repr(rounded)
    assert rounded.by_size()["cv"].isna().all()
    assert value(0.9 * premium).cv > 0


def test_index_hedges_relieve_the_charge_they_offset_and_add_to_no_other(basis):
    annuities = book(LifeAnnuity(), lives=100_000)
    hedged = QForwardHedge().apply(annuities, basis)
    before, after = (act.solvency_capital(x, basis) for x in (annuities, hedged))
    lighter = act.Basis(basis.mortality.adjusted(factor=0.8), basis.interest)
    assert before.aggregate == pytest.approx(annuities.value(lighter).mean - before.best_estimate)
    assert after.longevity == pytest.approx(
        max(hedged.value(lighter).mean - after.best_estimate, 0)
    )
    assert after.aggregate < before.aggregate / 5
    assert before.run_off == pytest.approx(
        annuities.value(basis).quantile(0.995) - before.best_estimate
    )


def test_reserve_adequacy_by_commutation(fit):
    priced, v = SULT.table().adjusted(factor=0.7), 1.024 ** -np.arange(82.0)
    pricing = act.Basis(priced, act.Interest(rate=0.024), year=2016)
    now = act.Basis(fit.forecast(), pricing.interest)
    block = act.Block(LifeAnnuity(amount=250, timing="advance", deferral=20), age=40, lives=3)
    table = act.reserve_adequacy(block, pricing, now, vesting=20)

    at_issue = priced.survival(40) * v
    premium, cash = (
        250 * at_issue[20:].sum() / at_issue[:20].sum(),
        250 * at_issue[20:].sum() / at_issue[20],
    )
    reserve = (250 * at_issue[20:].sum() - premium * at_issue[4:20].sum()) / at_issue[4]
    real = now.mortality.survival(44)[0] * v[:78]
    owed = [
        u * 250 * real[16:].sum() + (1 - u) * cash * real[16] - premium * real[:16].sum()
        for u in (0.05, 0.5, 1)
    ]
    expected = [[premium, 3 * reserve, 3 * x, 3 * (x - reserve)] for x in owed]
    np.testing.assert_allclose(table, expected, rtol=1e-11)
    same = act.reserve_adequacy(
        block, pricing, act.Basis(priced, pricing.interest), vesting=20, elapsed=4
    )
    np.testing.assert_allclose(same["shortfall"], 0, atol=1e-9)
    with pytest.raises(act.InputError, match="not 5 years later"):
        act.reserve_adequacy(block, pricing, now, vesting=20, elapsed=5)
