"""Lapses, against every month of death and of lapse taken in turn."""

import itertools
import pickle

import attrs
import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    BuyOut,
    ClassicHedge,
    Endowment,
    Expenses,
    FirstDeathInsurance,
    ImmunisationHedge,
    LastSurvivorAnnuity,
    LifeAnnuity,
    MortalitySwap,
    Premiums,
    PureEndowment,
    ReserveHedge,
    SecondDeathInsurance,
    TermInsurance,
    WholeLifeInsurance,
)
from support import SULT, book

YEARS, RATE = 4, 0.06
RATES, VALUES = [0.3, 0.5, 0.2, 0.1], [0, 10, 30, 55]
# Rough rates, so that deaths, ties and lapses all matter.
Q = np.array([[0.1, 0.3, 0.2, 0.4, 0.25, 0.3, 0.5, 0.2], [0.2, 0.1, 0.3, 0.2, 0.15, 0.1, 0.4, 0.3]])
TABLES = [act.LifeTable([*q, 1], first_age=60) for q in Q]
BASIS = act.Basis(act.Scenarios.mixture(TABLES), act.Interest(rate=RATE))


def v(time):
    return (1 + RATE) ** -time


def instalments(end, lapse, often, *, advance, start=0, term=YEARS):
    """The value of 1 a year until a death at ``end``, or a lapse."""
    times = (np.arange(round(start * often), round(term * often)) + (not advance)) / often
    in_force = (lambda t: t < lapse - 1e-9) if advance else (lambda t: t < lapse + 1e-9)
    return sum(v(t) / often * ((t < end) & in_force(t)) for t in times)


def cover(end, lapse, paid, term=YEARS):
    return v(paid) * (end < np.minimum(lapse, term))


def surrender(end, lapse, duration, term=YEARS):
    year = np.minimum(lapse - 1 / 24 + duration, len(VALUES) - 1).astype(int)
    return np.take(VALUES, year) * v(lapse) * ((lapse < end) & (lapse < term - 1e-9))


def deaths(q, nodes):
    """Times and chances. The last stands for outliving the contract."""
    within, weights = np.polynomial.legendre.leggauss(nodes)
    months = (np.arange(12 * YEARS)[:, None] + (within + 1) / 2) / 12
    alive = np.append(1, np.cumprod(1 - q[:YEARS]))
    chances = np.repeat(-np.diff(alive), 12)[:, None] * weights / 24
    return np.append(months, 99), np.append(chances, alive[-1])


def lapses(rates, duration):
    stays = [1.0]
    for month in range(12 * YEARS):
        year = min(int(month / 12 + duration + 1e-9), len(rates) - 1)
        stays.append(stays[-1] * (1 - rates[year]) ** (1 / 12))
    times = np.append(np.arange(1, 12 * YEARS + 1) / 12, 100)
    return times, np.append(-np.diff(stays), stays[-1])


def outcomes(value, q, rates, duration, nodes=1):
    """Every value of a couple aged 60 and 62, with its chance."""
    (x, px), (y, py), (z, pz) = deaths(q, nodes), deaths(q[2:], nodes), lapses(rates, duration)
    chances = px[:, None, None] * py[:, None] * pz
    return np.broadcast_to(value(x[:, None, None], y[:, None], z), chances.shape), chances


def assert_moments(found, value, rates, duration, nodes=1, rel=1e-10):
    for q, (_, row) in zip(Q, found.conditional.iterrows(), strict=True):
        values, chances = outcomes(value, q, rates, duration, nodes)
        mean = (values * chances).sum()
        assert row["mean"] == pytest.approx(mean, rel=rel)
        assert row["variance"] == pytest.approx(((values - mean) ** 2 * chances).sum(), rel=rel)


def endowment(x, _, lapse, duration=0):
    claims = 100 * cover(x, lapse, x) + 100 * v(YEARS) * ((x > YEARS) & (lapse >= YEARS))
    return claims - 20 * instalments(x, lapse, 4, advance=True) + surrender(x, lapse, duration)


def first_death(x, y, lapse, duration=0):
    end = np.minimum(x, y)
    claims = 100 * cover(end, lapse, np.ceil(12 * end) / 12)
    return claims - 20 * instalments(end, lapse, 12, advance=True) + surrender(end, lapse, duration)


def second_death(x, y, lapse, duration=0):
    end = np.maximum(x, y)
    claims = 100 * cover(end, lapse, np.ceil(end))
    return claims - 9 * instalments(x, lapse, 2, advance=True) + surrender(end, lapse, duration)


def pension(x, y, lapse, duration=0):
    own, spouse, both = (instalments(t, lapse, 12, advance=False) for t in (x, y, np.minimum(x, y)))
    return 30 * own + 15 * (spouse - both) + surrender(np.maximum(x, y), lapse, duration)


COUPLE = {"second_age": 62}
CASES = {
    endowment: (
        Endowment(amount=100, term=YEARS, timing="immediate")
        + Premiums(amount=20, term=YEARS, frequency=4),
        {},
    ),
    first_death: (
        FirstDeathInsurance(amount=100, term=YEARS, timing="month-end")
        + Premiums(amount=20, term=YEARS, frequency=12, while_alive="both"),
        COUPLE,
    ),
    second_death: (
        SecondDeathInsurance(amount=100, term=YEARS) + Premiums(amount=9, term=YEARS, frequency=2),
        COUPLE,
    ),
    pension: (LastSurvivorAnnuity(amount=30, frequency=12, term=YEARS, reversion=0.5), COUPLE),
}


def case(value, lives=1, **options):
    product, couple = CASES[value]
    return book(
        product, 60, lives, **couple, **{"lapses": RATES, "surrender_values": VALUES} | options
    )


@pytest.mark.parametrize("duration", [0, 1.25])
@pytest.mark.parametrize("value", CASES)
def test_moments_are_those_of_every_death_and_lapse(value, duration):
    found = case(value, duration=duration).value(BASIS)
    nodes = 3 if value is endowment else 1
    assert_moments(found, lambda *times: value(*times, duration), RATES, duration, nodes)
    assert found.cash_flows()["present_value"].sum() == pytest.approx(found.mean, rel=1e-12)


def test_a_benefit_at_the_moment_of_the_earlier_death():
    def value(x, y, lapse):
        return cover(np.minimum(x, y), lapse, np.minimum(x, y)) + cover(y, lapse, y)

    each = TermInsurance(term=YEARS, timing="immediate").schedule(9)
    found = book(each.on("both") + each.on("second"), 60, lapses=RATES, **COUPLE).value(BASIS)
    assert_moments(found, value, RATES, 0, nodes=4, rel=3e-6)


def test_a_deferred_annuity_lapses_only_until_its_guarantee_starts():
    def value(x, _, lapse):
        sure = instalments(99, 99, 4, advance=True, start=2, term=3) * ((x > 2) & (lapse > 2.01))
        return sure + instalments(x, lapse, 4, advance=True, start=3)

    product = LifeAnnuity(deferral=2, guarantee=1, term=2, frequency=4, timing="advance")
    rates = [0.2, 0.3, 0, 0.4]
    assert_moments(book(product, 60, lapses=rates).value(BASIS), value, rates, 0)
    with pytest.raises(act.InputError, match=r"guaranteed, from 2 to 2\.83.*rate of 0"):
        book(product, 60, lapses=0.1)


@pytest.mark.parametrize("term", [2, 2.25, 0.5])
def test_a_policy_cannot_lapse_on_the_day_that_it_matures(term):
    plain, lapsing = (book(PureEndowment(term=term), 60, lapses=x).value(BASIS) for x in (0, 0.2))
    assert lapsing.mean == pytest.approx(plain.mean * 0.8 ** (term - 1 / 12))


def on_one_couple(products, policy, laws, lives=1):
    rows = np.arange(len(products))
    return act.Holdings(
        cohorts=[act.Couple(act.Cohort(60), act.Cohort(62))],
        cohort=[0],
        lives=[lives],
        schedules=products,
        life=0 * rows,
        schedule=rows,
        amount=np.ones(len(rows)),
        policy=policy,
        lapses=laws,
        lapse=policy,
    )


@pytest.mark.parametrize("values", [(endowment, endowment), (first_death, pension)])
def test_two_policies_on_a_life_lapse_independently_and_share_its_death(values, monkeypatch):
    monkeypatch.setitem(globals(), "VALUES", [0])
    products, laws = [CASES[x][0] for x in values], [RATES, [0.15]]
    found = on_one_couple(products, [0, 1], [act.Lapses(x) for x in laws]).value(BASIS)
    shares = np.zeros(2)
    for q in Q:
        both = [outcomes(x, q, law, 0, 3) for x, law in zip(values, laws, strict=True)]
        given_deaths = [(x * p).sum(axis=2) / p.sum(axis=2) for x, p in both]
        means = [(x * p).sum() for x, p in both]
        crossed = (np.prod(given_deaths, axis=0) * both[0][1].sum(axis=2)).sum() - np.prod(means)
        shares += [
            (((x - m) ** 2 * p).sum() + crossed) / 2 for (x, p), m in zip(both, means, strict=True)
        ]
    assert found.pooling_variance == pytest.approx(shares.sum(), rel=1e-9)
    table = found.breakdown(np.arange(2))
    assert table["pooling_variance"].to_numpy() == pytest.approx(shares, rel=1e-9)


def test_the_holdings_of_one_policy_lapse_together():
    products = [CASES[x][0] for x in CASES]
    apart = on_one_couple(products, [0] * 4, [act.Lapses(RATES)]).value(BASIS)
    whole = book(sum(products[1:], products[0]), 60, lapses=RATES, **COUPLE).value(BASIS)
    assert (apart.mean, apart.std) == pytest.approx((whole.mean, whole.std), rel=1e-11)


def test_opposite_policies_leave_the_risk_of_their_lapses():
    cover, law = TermInsurance(term=3).schedule(9), act.Lapses(0.3)
    both = on_one_couple([cover, cover], [0, 1], [law, law])
    assert attrs.evolve(both, amount=np.array([1.0, -1.0])).value(BASIS).std > 0.1


@pytest.mark.parametrize(
    ("value", "lives"), [(endowment, 3), (endowment, 70), (second_death, 3), (second_death, 70)]
)
def test_the_tail_is_that_of_simulated_lives(value, lives):
    random, totals = np.random.default_rng(1), []
    for q in Q:
        values, chances = outcomes(value, q, RATES, 0, 2)
        totals.append(random.choice(values.ravel(), (5000, lives), p=chances.ravel()).sum(axis=1))
    found = case(value, lives).value(BASIS)
    tail = found.tail([0.05, 0.95], method="sample", draws=10_000)
    assert "lapses sampled" in tail["method"].iloc[0]
    for level, quantile in tail["quantile"].items():
        assert (np.hstack(totals) <= quantile).mean() == pytest.approx(level, abs=0.01)
    assert found.expected_shortfall(1e-3, method="sample", draws=10_000) == pytest.approx(
        found.mean, abs=0.04 * found.std
    )


@pytest.mark.parametrize("value", CASES)
@pytest.mark.parametrize("lives", [2, 10**6])
def test_draws_have_the_exact_mean_and_variance(value, lives):
    found = case(value, lives, duration=0.5).value(BASIS)
    drawn, exact = found.simulated_values(seed=1, draws=20_000, method="sample"), found.conditional
    errors = (drawn.mean(axis=1) - exact["mean"]) / np.sqrt(exact["variance"] / 20_000)
    assert errors.abs().max() < 4
    assert drawn.var(axis=1).tolist() == pytest.approx(exact["variance"].tolist(), rel=0.04)


def test_many_lives_with_two_policies_each_are_drawn_too():
    products, laws = [CASES[first_death][0], LifeAnnuity(amount=30)], [act.Lapses(RATES), None]
    found = on_one_couple(products, [0, 1], laws, lives=70).value(BASIS)
    drawn, exact = found.simulated_values(seed=1, draws=2000, method="sample"), found.conditional
    assert drawn.mean(axis=1).tolist() == pytest.approx(
        exact["mean"].tolist(), abs=0.1 * exact["variance"].max() ** 0.5
    )
    assert drawn.var(axis=1).tolist() == pytest.approx(exact["variance"].tolist(), rel=0.12)


def test_a_few_policies_whose_only_risk_is_lapse_are_sampled():
    never = act.LifeTable([0, 0, 0, 1], first_age=60)
    value = book(PureEndowment(term=2), 60, 5, lapses=0.02).value(act.Basis(never, BASIS.interest))
    assert value.quantile(0.9) == pytest.approx(5 * v(2))
    assert value.quantile(0.1) == pytest.approx(4 * v(2))


def test_exact_ages_and_absent_spouses_agree_with_simulated_lives(table_basis):
    random, size, rates = np.random.default_rng(2), 400_000, [0.1]
    alive = table_basis.survival_curves([act.Cohort(70)])[act.Cohort(70)]

    def lifetimes(age):
        left = random.random(size) * np.interp(age - 70, np.arange(len(alive)), alive)
        return np.interp(-left, -alive, np.arange(len(alive))) - (age - 70)

    times, chances = lapses(rates, 0)
    x, y = lifetimes(92.4), lifetimes(89.7) * (random.random(size) < 0.8)
    values = pension(x, y, random.choice(times, size, p=chances))
    couple = {"second_age": 89.7, "second_chance": 0.8}
    held = book(CASES[pension][0], 92.4, lapses=rates, surrender_values=VALUES, **couple)
    found = held.value(act.Basis(SULT.table(), BASIS.interest))
    assert (found.mean, found.std) == pytest.approx((values.mean(), values.std()), rel=0.005)
    assert found.breakdown()["pooling_variance"].sum() == pytest.approx(found.variance)


@pytest.mark.parametrize("nothing", [0, [0, 0], [0.1, 0]])
def test_no_lapses_give_exactly_the_figures_without_them(basis, nothing):
    plain, zero = (
        book(CASES[pension][0], 60, 5, duration=1, lapses=x, **COUPLE).value(basis)
        for x in (None, nothing)
    )
    assert (plain.mean, plain.std) == (zero.mean, zero.std)
    assert plain.quantile(0.9, draws=500) == zero.quantile(0.9, draws=500)


def test_everyone_leaves_in_the_first_month_of_a_year_whose_rate_is_one():
    found = book(WholeLifeInsurance(), 60, 100, lapses=[0, 1]).value(BASIS)
    same = book(TermInsurance(term=13 / 12), 60, 100).value(BASIS)
    assert (found.mean, found.std) == pytest.approx((same.mean, same.std))
    assert found.quantile(0.5, method="sample", draws=2000) == pytest.approx(same.mean, rel=0.1)


def test_a_later_value_is_that_of_the_policies_still_in_force(table_basis):
    def policy(years):
        terms = {"duration": 0.5 + years, "lapses": RATES, "surrender_values": VALUES}
        return book(Endowment(amount=100, term=6 - years), 60 + years, **terms)

    later, same = policy(0).value(table_basis, after=2), policy(2).value(table_basis)
    assert (later.mean, later.std) == pytest.approx((same.mean, same.std), rel=1e-12)


def test_what_a_hedge_cedes_or_adds_to_a_policy_lapses_with_it(basis):
    held = book(LifeAnnuity(), 65, 50, lapses=0.05, surrender_values=3)
    before = held.value(basis)
    assert BuyOut().apply(held, basis).value(basis).std == 0
    assert BuyOut(share=0.25).apply(held, basis).value(basis).std == pytest.approx(
        0.75 * before.std
    )
    assert held.holdings().annuities().value(basis).std == pytest.approx(before.std)
    hedged = pickle.loads(pickle.dumps(ReserveHedge().apply(held, basis).holdings()))
    whole = book(hedged.schedules[0] + hedged.schedules[1], 65, 50, lapses=0.05)
    assert hedged.value(basis).std == pytest.approx(whole.value(basis).std)


def test_surrender_values_and_expenses_are_no_annuity():
    held = book(WholeLifeInsurance() + Expenses(), lapses=0.05, surrender_values=0.3)
    assert held.holdings().annuities().n_lives == 0


@pytest.mark.parametrize(
    "hedge", [ClassicHedge(age=45), MortalitySwap(age=45, share=0.1), ImmunisationHedge(age=45)]
)
def test_a_hedge_needs_more_insurance_if_it_lapses(basis, hedge):
    held = book(LifeAnnuity(), 65, 100_000)
    hedged = [attrs.evolve(hedge, lapses=x).apply(held, basis) for x in (None, 0.05)]
    plain, lapsing = (x.trades[0].terms for x in hedged)
    cover = lapsing.get("benefit", 1) * lapsing["lives"]
    assert cover > plain.get("benefit", 1) * plain["lives"]
    assert "lapse at 5% a year" in hedged[1].trades[0].description
    added = book(WholeLifeInsurance(amount=cover), 45, lapses=0.05).value(basis).mean
    assert added == pytest.approx(lapsing.get("value", lapsing.get("leg_value")))


def test_breakdowns_of_a_mixed_book_add_up(basis):
    books = [case(x, 7, duration=d) for x, d in itertools.product(CASES, (0, 0.5))]
    value = sum(books, book(LifeAnnuity(), 60, 3)).value(basis)
    table = value.breakdown(np.arange(9))
    alone = pd.Series([x.value(basis).pooling_variance for x in books])
    assert table["pooling_variance"].to_numpy()[1:] == pytest.approx(alone.to_numpy())
    assert table["risk_share"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lapses": 5}, "for 5%, write 0.05"),
        ({"lapses": [0.1, -0.1]}, "lapses must be at least 0"),
        ({"lapses": []}, "lapses is empty"),
        ({"lapses": "5%"}, "finite number"),
        ({"lapses": {1: 0.1}}, "finite number"),
        ({"surrender_values": 10}, "give lapses"),
    ],
)
def test_bad_lapses_are_refused(options, words):
    with pytest.raises(act.InputError, match=words):
        book(WholeLifeInsurance(), **options)
