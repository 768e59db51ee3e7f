"""Exact ages, part years and a proportion married, against sums over exact times of death."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial_plugins import (
    AnnuityCertain,
    Endowment,
    IndemnitySwap,
    JointLifeAnnuity,
    LastSurvivorAnnuity,
    LifeAnnuity,
    Premiums,
    PureEndowment,
    ReserveHedge,
    TermInsurance,
)
from support import SULT, book

TABLE = SULT.table()
SHORT = act.LifeTable([0.2, 0.35, 0.1, 0.5, 0.6, 0.4, 1], first_age=90)
BASIS = act.Basis(TABLE, act.Interest(rate=0.05))


def alive(age, times, table=TABLE):
    """Survivors are linear between whole ages."""
    ages, survivors = table.first_age + np.arange(200), np.zeros(200)
    curve = table.survival(table.first_age)
    survivors[: len(curve)] = curve
    return np.interp(age + times, ages, survivors) / np.interp(age, ages, survivors)


def instalments(terms, years=12):
    """Dates, amounts, and whether each is guaranteed."""
    often, term = terms["frequency"], terms.get("term", years)
    number = np.arange(often * years)
    since = (number + (terms["timing"] == "arrears")) / often
    within = np.less_equal if terms["timing"] == "arrears" else np.less
    due, sure = (within(np.round(since, 9), round(x, 9)) for x in (term, terms["guarantee"]))
    amounts = (1 + terms["escalation"]) ** (number // often) / often
    return terms["deferral"] + since[due], amounts[due], sure[due]


def annuity(terms, death):
    dates, amounts, sure = instalments(terms)
    paid = np.where(sure, death[..., None] > terms["deferral"], death[..., None] > dates)
    return paid @ (amounts * 1.05**-dates)


MONTHS = st.integers(0, 40).map(lambda n: n / 12)
TERMS = st.fixed_dictionaries(
    {
        "timing": st.sampled_from(["arrears", "advance"]),
        "frequency": st.sampled_from([1, 2, 4, 12]),
        "deferral": MONTHS,
        "guarantee": MONTHS,
        "term": st.integers(40, 90).map(lambda n: n / 12),
        "escalation": st.sampled_from([0, 0.1]),
    }
)


@given(TERMS, MONTHS, MONTHS, st.sampled_from(["month-end", "year-end"]))
def test_part_years_are_sums_over_both_months_of_death(terms, wait, term, timing):
    first, second = np.meshgrid((np.arange(84) + 0.5) / 12, (np.arange(72) + 0.5) / 12)
    chances = [
        alive(x, t - 1 / 24, SHORT) - alive(x, t + 1 / 24, SHORT)
        for x, t in ((90, first), (91, second))
    ]
    own, either = annuity(terms, first), annuity(terms, np.maximum(first, second))
    paid = np.ceil(first * 12) / 12 if timing == "month-end" else np.ceil(first)
    cover = 1.05**-paid * (wait < first) * (first < wait + term)
    matured = 1.05 ** -(wait + term) * (first > wait + term) * (wait + term > 0)
    values, weights = own + 0.6 * (either - own) + 3 * (cover + matured), chances[0] * chances[1]
    mean = (values * weights).sum()

    product = LastSurvivorAnnuity(reversion=0.6, **terms)
    product += Endowment(amount=3, deferral=wait, term=term, timing=timing)
    value = book(product, 90, second_age=91).value(act.Basis(SHORT, BASIS.interest))
    assert value.mean == pytest.approx(mean, rel=1e-11)
    assert value.variance == pytest.approx(((values - mean) ** 2 * weights).sum(), rel=1e-9)
    flows = value.cash_flows()
    assert flows["present_value"].sum() == pytest.approx(mean, rel=1e-11)
    np.testing.assert_allclose(flows["lower"], flows["mean"], atol=1e-12)


def test_a_term_that_has_run_out_is_worth_nothing():
    for kind in (LifeAnnuity, AnnuityCertain, TermInsurance, Endowment, PureEndowment, Premiums):
        assert book(kind(term=0)).value(BASIS).mean == 0
    with pytest.raises(act.InputError, match="whole number of months, in years, such as 3.333"):
        LifeAnnuity(deferral=3.3)


@pytest.mark.parametrize(
    ("age", "error"), [(55.3, 1e-4), (65.5, 1e-4), (79.9, 1e-4), (89.5, 2e-3), (94.5, 5e-3)]
)
def test_monthly_pensions_at_exact_ages(age, error):
    times = np.arange(1, 12 * 80) / 12
    own, spouse = alive(age, times), alive(age - 2.75, times)
    for product, paid, couple in (
        (LifeAnnuity(frequency=12), own, {}),
        (JointLifeAnnuity(frequency=12), own * spouse, {"second_age": age - 2.75}),
        (
            LastSurvivorAnnuity(frequency=12, reversion=0.5),
            own + 0.5 * spouse * (1 - own),
            {"second_age": age - 2.75},
        ),
    ):
        value = book(product, age, **couple).value(BASIS)
        assert value.mean == pytest.approx(paid @ 1.05**-times / 12, rel=error)


def test_yearly_payments_at_exact_ages_are_exact():
    times = np.arange(80.0)
    first, second = (-np.diff(alive(x, times)) for x in (70.25, 66.6))
    values = np.append(0, np.cumsum(1.05 ** -times[1:-1]))
    own, either = values[:, None], values[np.maximum.outer(range(79), range(79))]
    chances = np.outer(first, second)
    married = own + 0.5 * (either - own)
    mean, square = (0.8 * (married**n * chances).sum() + 0.2 * first @ values**n for n in (1, 2))
    held = book(LastSurvivorAnnuity(reversion=0.5), 70.25, 7, second_age=66.6, second_chance=0.8)
    value = held.value(BASIS)
    assert (value.mean, value.variance) == pytest.approx((7 * mean, 7 * (square - mean**2)), 1e-11)
    assert value.breakdown()["pooling_variance"].sum() == pytest.approx(value.variance, rel=1e-10)
    assert value.policy_values()["age"].tolist() == [70.25]
    assert IndemnitySwap().apply(held, BASIS).value(BASIS).std == 0
    hedged = ReserveHedge().apply(held, BASIS)
    assert hedged.value(BASIS).mean == pytest.approx(value.mean + hedged.trades[0].terms["value"])


@pytest.mark.parametrize("age", [30.1, 65.5, 80.92, 95.4])
def test_short_contracts_at_exact_ages(age):
    for months, wait in itertools.product([1, 3, 12, 15, 57], [0, 0.5]):
        times = wait + np.arange(months + 1) / 12
        own, spouse = alive(age, times), alive(60.8, times)
        terms = {"term": months / 12, "deferral": wait}
        cover = TermInsurance(timing="month-end", **terms)
        for product, paid, couple in (
            (cover, -np.diff(own), {}),
            (LifeAnnuity(frequency=12, **terms), own[1:] / 12, {}),
            (cover.schedule(9).on("both"), -np.diff(own * spouse), {"second_age": 60.8}),
        ):
            value = book(product, age, **couple).value(BASIS)
            assert value.mean == pytest.approx(paid @ 1.05 ** -times[1:], rel=5e-3), (
                product,
                terms,
            )


@pytest.mark.parametrize("lives", [3, 200])
def test_a_proportion_married_against_simulated_lives(lives):
    rng, n, grid = np.random.default_rng(1), 300_000 // lives, np.arange(0, 50, 1 / 48)
    first, second = (
        np.interp(-rng.random((n, lives)), -alive(x, grid), grid) for x in (85.5, 78.3)
    )
    second *= rng.random((n, lives)) < 0.6
    so_far = np.append(0, np.cumsum(1.05 ** -(np.arange(1, 601) / 12) / 12))
    own, either = (so_far[(12 * x).astype(int)] for x in (first, np.maximum(first, second)))
    each = own + 0.5 * (either - own)
    pension = LastSurvivorAnnuity(frequency=12, reversion=0.5)
    value = book(pension, 85.5, lives, second_age=78.3, second_chance=0.6).value(BASIS)
    assert value.mean == pytest.approx(lives * each.mean(), rel=4e-3)
    assert value.variance == pytest.approx(lives * each.var(), rel=0.01)
    tail = value.tail([0.1, 0.9], method="sample", draws=20_000)["quantile"]
    found = np.quantile(each.sum(axis=1), [0.1, 0.9])
    np.testing.assert_allclose(tail, found, atol=6 * value.std / min(n, 20_000) ** 0.5)


def test_shares_of_risk_add_up_with_several_policies_on_a_life(two_sexes):
    couple = act.Couple(act.Cohort(70, population="men"), act.Cohort(66, population="women"))
    held = act.Holdings(
        cohorts=[couple, couple.second],
        cohort=[0, 1, 0],
        lives=[2, 3, 1],
        schedules=[LastSurvivorAnnuity(frequency=12), TermInsurance(amount=9, term=2.25)],
        life=[0, 0, 1, 2],
        schedule=[0, 1, 1, 0],
        amount=[1, 2, 3, 4],
        age_fraction=[0.3, 0.9, 0],
        second_age_fraction=[0.5, 0, 0.2],
        second_chance=[0.7, 1, 1],
    )
    value = held.value(two_sexes)
    sums = value.breakdown("age").sum()
    for name in ("pooling_variance", "systematic_variance"):
        assert sums[name] == pytest.approx(getattr(value, name), rel=1e-10)
    assert sums["value"] == pytest.approx(value.mean, rel=1e-12)
