import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
import plain
from actuarial_plugins import (
    JointLifeAnnuity,
    LastSurvivorAnnuity,
    LifeAnnuity,
    PolicyPortfolio,
    ReversionaryAnnuity,
    WholeLifeInsurance,
)
from support import book

SHORT = act.LifeTable([0.2, 0.35, 0.1, 0.5, 0.6, 0.4, 1], first_age=90)
CURVE = act.Interest.from_curve({1: 0.02, 3: 0.09, 6: 0.05})
KINDS = ["life", "joint-life", "last-survivor", "reversionary"]


@st.composite
def policies(draw):
    kind = draw(st.sampled_from(KINDS))
    terms = {
        "timing": draw(st.sampled_from(["arrears", "advance"])),
        "frequency": draw(st.sampled_from([1, 2, 3, 12])),
        "deferral": draw(st.integers(0, 3)),
        "term": draw(st.integers(2, 9)),
        "escalation": draw(st.sampled_from([0, 0.1])),
    }
    if kind != "reversionary":
        terms["guarantee"] = draw(st.integers(0, 2))
    if kind == "last-survivor":
        terms["reversion"] = draw(st.sampled_from([0.5, 1]))
    return {"product": f"{kind}-annuity", "amount": draw(st.integers(1, 9)), **terms}


def exact(held, first, second, cells=12):
    q = SHORT.death_probabilities
    values, chances = plain.outcomes(held, CURVE, q[first - 90 :], q[second - 90 :], cells)
    centred = values - (values @ chances)[:, None]
    return values @ chances, centred * chances @ centred.sum(axis=0)


@pytest.mark.filterwarnings("ignore:The second life is ignored")  # if no policy drawn is on two
@given(st.lists(policies(), min_size=1, max_size=3), st.integers(90, 96), st.integers(90, 96))
def test_a_couples_moments_are_sums_over_both_months_of_death(held, first, second):
    means, covariances = exact(held, first, second)
    rows = plain.frame(held).assign(
        age=first, second_age=second, life_id=1, number=range(len(held))
    )
    value = PolicyPortfolio.from_frame(rows).value(act.Basis(SHORT, CURVE))
    close = {"rel": 1e-11, "abs": 1e-11}
    assert (value.mean, value.variance) == pytest.approx((means.sum(), covariances.sum()), **close)
    parts = value.breakdown("number")
    assert parts["value"].to_numpy() == pytest.approx(means, **close)
    assert parts["pooling_variance"].to_numpy() == pytest.approx(covariances, **close)
    assert value.cash_flows()["present_value"].sum() == pytest.approx(means.sum(), **close)


def test_continuous_payments_on_a_couple_are_the_limit_of_finer_sums():
    held = [
        {"product": "reversionary-annuity", "amount": 2, "timing": "continuous"},
        {"product": "joint-life-annuity", "amount": 1, "frequency": 4},
        {"product": "whole-life", "amount": 3, "timing": "immediate"},
    ]
    coarse, fine = (np.sum(exact(held, 93, 94, cells), axis=1) for cells in (96, 192))
    product = sum(map(plain.product, held[1:]), plain.product(held[0]))
    value = book(product, 93, second_age=94).value(act.Basis(SHORT, CURVE))
    assert (value.mean, value.variance) == pytest.approx((4 * fine - coarse) / 3, rel=1e-9)


@pytest.mark.parametrize("terms", [{}, {"frequency": 12, "guarantee": 5}, {"timing": "continuous"}])
def test_joint_plus_last_survivor_is_two_single_lives(basis, terms):
    both = book(JointLifeAnnuity(**terms) + LastSurvivorAnnuity(**terms), 70, second_age=64)
    apart = book(LifeAnnuity(**terms), 70) + book(LifeAnnuity(**terms), 64)
    columns = ["mean", "variance"]
    ours, theirs = (x.value(basis).conditional[columns] for x in (both, apart))
    np.testing.assert_allclose(ours, theirs, rtol=1e-11)


def test_cover_on_the_first_death_and_its_annuity_add_to_a_constant(basis):
    # 1 = d * annuity + insurance, however the lives fall.
    cover = WholeLifeInsurance().schedule(200).on("both")
    contract = cover + 0.03 / 1.03 * JointLifeAnnuity(timing="advance")
    value = book(contract, 60, 1000, second_age=75).value(basis)
    assert (value.mean, value.variance) == (pytest.approx(1000), 0)


def test_value_on_extended_ages_is_all_that_the_extension_can_move(fit):
    def valued(product, **options):
        basis = act.Basis(fit.forecast(**options), act.Interest(rate=0.03))
        return book(product, 88, second_age=80).value(basis)

    q = [fit.forecast().death_probabilities(age)[0] for age in (88, 80)]
    (t1, p1), (t2, p2) = (plain.grid(each, 1) for each in q)
    t1, t2 = np.meshgrid(t1, t2, indexing="ij")
    # The fit ends at 95: the first life passes it after 8 years, and the second after 16.
    start, dates = np.where(t1 > 8, 8, 16), np.arange(1, 45)[:, None, None]
    paid = (1.03**-dates * (dates > start) * (dates > t1) * (dates < t2)).sum(axis=0)
    assert valued(ReversionaryAnnuity()).extended_value == pytest.approx(p1 @ paid @ p2)


def test_a_second_life_must_be_there(two_sexes):
    with pytest.raises(act.InputError, match="JointLifeAnnuity is on two lives; give second_age"):
        book(JointLifeAnnuity())
    with pytest.raises(act.InputError, match="second_population.*set population to men, women"):
        book(JointLifeAnnuity(), population="men", second_age=60).value(two_sexes)
    with pytest.raises(act.InputError, match="take each part"):
        JointLifeAnnuity().schedule(50).present_values(two_sexes.interest)
