import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial_plugins import LifeAnnuity, TermInsurance, WholeLifeInsurance
from support import SULT, book

TIMINGS = [("arrears", 1), ("advance", 1), ("arrears", 12), ("advance", 12), ("continuous", 1)]


@pytest.fixture(scope="module", params=["table", "simulated"])
def mortality(request, fit):
    if request.param == "table":
        return act.Scenarios.mixture([SULT.table()])
    return fit.simulate(4, seed=1)


def every_age(mortality):
    return range(mortality.first_age, mortality.limiting_age + 1)


def means(product, age, mortality, rate):
    basis = act.Basis(mortality, act.Interest(rate=rate))
    return book(product, age).value(basis).conditional["mean"].to_numpy()


def test_insurance_is_worth_one_at_zero_interest(mortality):
    basis = act.Basis(mortality, act.Interest(rate=0))
    for age in every_age(mortality):
        value = book(WholeLifeInsurance(), age).value(basis)
        assert (value.mean, value.variance, value.cv, value.utility) == (1, 0, 0, math.inf)


def test_insurance_is_one_less_d_times_the_annuity(mortality):
    basis, d = act.Basis(mortality, act.Interest(rate=0.04)), 0.04 / 1.04
    for age in every_age(mortality):
        insurance = book(WholeLifeInsurance(), age).value(basis)
        annuity = book(LifeAnnuity(timing="advance"), age).value(basis)
        assert insurance.mean == pytest.approx(1 - d * annuity.mean, rel=1e-12)
        assert insurance.variance == pytest.approx(d**2 * annuity.variance, rel=1e-10)


@pytest.mark.parametrize(("timing", "frequency"), TIMINGS)
def test_temporary_plus_deferred_is_whole_life(mortality, timing, frequency):
    for age in every_age(mortality):
        temporary, deferred, whole = (
            means(LifeAnnuity(timing=timing, frequency=frequency, **terms), age, mortality, 0.04)
            for terms in ({"term": 10}, {"deferral": 10}, {})
        )
        assert temporary + deferred == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize("m", [2, 12, 365])
def test_instalments_follow_the_uniform_deaths_formula(mortality, m):
    i, d = 0.05, 0.05 / 1.05
    i_m, d_m = m * (1.05 ** (1 / m) - 1), m * (1 - 1.05 ** (-1 / m))
    yearly = means(LifeAnnuity(timing="advance"), 65, mortality, i)
    expected = (i * d * yearly - (i - i_m)) / (i_m * d_m)
    assert means(LifeAnnuity(timing="advance", frequency=m), 65, mortality, i) == pytest.approx(
        expected, rel=1e-10
    )
    assert means(LifeAnnuity(frequency=m), 65, mortality, i) == pytest.approx(
        expected - 1 / m, rel=1e-10
    )


def test_a_continuous_annuity_and_an_immediate_death_benefit_cancel_exactly(basis):
    # force * annuity + insurance = 1 whenever the life dies, even within the year.
    immediate = act.Schedule.on_death(np.ones(200), timing="immediate")
    value = book(basis.interest.force * LifeAnnuity(timing="continuous") + immediate).value(basis)
    assert value.mean == pytest.approx(1, rel=1e-13)
    assert value.std < 1e-13


def paid_by_hand(annuity, deaths, v):
    """The present value for each time of death, one instalment at a time."""
    total, m = np.zeros_like(deaths), annuity.frequency
    for year in range(annuity.term or 40):
        for j in range(m):
            time = annuity.deferral + year + (j + (annuity.timing == "arrears")) / m
            due = deaths > (annuity.deferral if year < annuity.guarantee else time)
            total += due * annuity.amount / m * (1 + annuity.escalation) ** year * v**time
    return total


@st.composite
def annuities(draw):
    term = draw(st.none() | st.integers(1, 30))
    return LifeAnnuity(
        amount=draw(st.sampled_from([-2, 1, 1200])),
        timing=draw(st.sampled_from(["arrears", "advance"])),
        frequency=draw(st.sampled_from([1, 2, 3, 4, 12])),
        term=term,
        deferral=draw(st.integers(0, 8)),
        guarantee=draw(st.integers(0, term or 30)),
        escalation=draw(st.sampled_from([0, 0.03, -0.1])),
    )


@given(annuities(), annuities(), st.integers(1, 25), st.sampled_from([-0.02, 0, 0.06]))
def test_moments_match_a_sum_over_the_month_of_death(first, second, term, rate):
    table, v = SULT.table(limiting_age=105), 1 / (1 + rate)
    deaths = (np.arange(21 * 12) + 0.5) / 12
    chance = np.repeat(-np.diff(table.survival(85)), 12) / 12
    values = paid_by_hand(first, deaths, v) - paid_by_hand(second, deaths, v) / 2
    values += 7 * (deaths < term) * v ** np.ceil(deaths)
    mean = chance @ values

    product = first - 0.5 * second + TermInsurance(amount=7, term=term)
    value = book(product, age=85, lives=2.5).value(act.Basis(table, act.Interest(rate=rate)))
    assert value.mean == pytest.approx(2.5 * mean, rel=1e-10)
    assert value.variance == pytest.approx(2.5 * chance @ (values - mean) ** 2, rel=1e-9)


def test_a_guarantee_runs_on_past_the_limiting_age(table_basis):
    value = book(LifeAnnuity(guarantee=10), age=120).value(table_basis)
    assert (value.mean, value.variance) == (pytest.approx((1 - 1.05**-10) / 0.05), 0)


def test_a_tiny_value_keeps_its_digits():
    basis = act.Basis(act.LifeTable([1e-12, 0.5]), act.Interest(rate=0))
    value = book(TermInsurance(term=1), age=0).value(basis)
    assert (value.mean, value.variance) == pytest.approx((1e-12, 1e-12), rel=1e-11, abs=0)


def test_reserves_are_the_annuitys_value_at_each_later_age(table_basis):
    annuity = LifeAnnuity(timing="advance", frequency=12)
    reserves = annuity.schedule(60).reserves(SULT.table().survival(65), table_basis.interest)
    expected = [book(annuity, age).value(table_basis).mean for age in range(65, 121)]
    assert reserves == pytest.approx([*expected, 0], rel=1e-12)


def test_a_schedule_shows_its_payments():
    frame = LifeAnnuity(amount=5, deferral=1, term=2, guarantee=1).schedule(10).to_frame()
    assert frame.to_dict("list") == {
        "survival (arrears)": [0, 0, 5],
        "certain (arrears, if alive at 1)": [0, 5, 0],
    }


def test_rate_and_force_agree():
    assert act.Interest(rate=0.05).force == pytest.approx(math.log(1.05))
    assert act.Interest(force=0.05).rate == pytest.approx(math.exp(0.05) - 1)
    assert act.Interest(rate=0.25).discount([0, 2]) == pytest.approx([1, 0.64])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: act.Interest(rate=5), "write rate=0.05"),
        (lambda: act.Interest(force=1), "write force=0.01"),
        (lambda: act.Interest(), "exactly one"),
        (lambda: act.Interest(rate=0.05, force=0.05), "exactly one"),
        (lambda: act.Interest(rate="5%"), "finite number"),
        (lambda: LifeAnnuity(escalation=3), "write escalation=0.03"),
        (lambda: LifeAnnuity(timing="arears"), "did you mean 'arrears'"),
        (lambda: LifeAnnuity(amount=math.nan), "finite"),
        (lambda: LifeAnnuity(amount=10**400), "finite"),
        (lambda: LifeAnnuity(term=2.55), "whole number of months"),
        (lambda: LifeAnnuity(term=-1), "at least 0"),
        (lambda: LifeAnnuity(frequency=True), "finite number"),
        (lambda: LifeAnnuity(term=5, guarantee=6), "at most the term"),
        (lambda: LifeAnnuity(timing="continuous", frequency=12), "no frequency"),
        (lambda: act.Schedule.on_death(1), "one value a policy year"),
        (lambda: act.Schedule.certain([1, 1], if_alive_at=1), "zero before"),
    ],
)
def test_bad_terms(make, message):
    with pytest.raises(act.InputError, match=message):
        make()
