"""The Standard Ultimate Life Table, and a published mixture of four Weibull laws."""

import pytest

import actuarial as act
from actuarial_plugins import JointLifeAnnuity, LifeAnnuity, Makeham, Weibull, WholeLifeInsurance
from support import SULT, book, example, in_the_manual


@pytest.mark.parametrize(
    ("age", "annuity", "insurance", "second_moment"),
    [
        (20, 19.9664, 0.04922, 0.00580),
        (40, 18.4578, 0.12106, 0.02347),
        (65, 13.5498, 0.35477, 0.15420),
        (80, 8.5484, 0.59293, 0.38134),
    ],
)
def test_standard_ultimate_life_table(table_basis, age, annuity, insurance, second_moment):
    assert round(book(LifeAnnuity(timing="advance"), age).value(table_basis).mean, 4) == annuity
    value = book(WholeLifeInsurance(), age).value(table_basis)
    assert round(value.mean, 5) == insurance
    assert round(value.variance + value.mean**2, 5) == second_moment


@pytest.fixture(scope="module")
def weibull():
    laws = [(7.52, 79.52), (8.91, 82.76), (10.03, 85.79), (10.35, 87.25)]
    tables = [Weibull(shape=shape, scale=scale).table() for shape, scale in laws]
    return act.Basis(
        act.Scenarios.mixture(tables, [0.7, 0.15, 0.1, 0.05]), act.Interest(rate=0.025)
    )


@pytest.mark.parametrize(
    ("age", "lives", "pooling_share", "limit_cv", "cv"),
    [
        (0, 1, 0.941715, 0.163777, 0.678385),
        (0, 100, 0.139097, 0.163777, 0.176513),
        (0, 1000, 0.0159, 0.163777, 0.165095),
        (65, 1, 0.961976, 0.092496, 0.474345),
    ],
)
def test_weibull_mixture_by_size(weibull, age, lives, pooling_share, limit_cv, cv):
    value = book(LifeAnnuity(timing="continuous", deferral=65 - age), age, lives).value(weibull)
    found = (value.pooling_variance / value.variance, value.limit_cv, value.cv)
    assert found == pytest.approx((pooling_share, limit_cv, cv), rel=0.002)


@pytest.mark.parametrize(
    ("deferral", "pooling_share", "limit_cv", "cv"),
    [
        (70, 0.941, 0.211, 0.871),
        (75, 0.944, 0.272, 1.147),
        (80, 0.951, 0.347, 1.571),
        (85, 0.964, 0.436, 2.296),
        (90, 0.980, 0.529, 3.736),
        (95, 0.993, 0.600, 7.247),
        (100, 0.999, 0.599, 18.558),
    ],
)
def test_weibull_mixture_by_deferral(weibull, deferral, pooling_share, limit_cv, cv):
    value = book(LifeAnnuity(timing="continuous", deferral=deferral), age=0).value(weibull)
    found = (value.pooling_variance / value.variance, value.limit_cv, value.cv)
    assert found == pytest.approx((pooling_share, limit_cv, cv), rel=0.01)


@pytest.mark.parametrize(
    ("law", "rate", "ages", "printed"),
    [
        (SULT, 0.05, (20, 20), "19.5829"),
        (SULT, 0.05, (40, 40), "17.6283"),
        (SULT, 0.05, (65, 65), "11.6831"),
        (SULT, 0.05, (80, 80), "6.4794"),
        (Makeham(a=0.0007, b=0.00005, c=10**0.04), 0.06, (40, 40), "13.60357"),
        (Makeham(a=0.0007, b=0.00005, c=10**0.04), 0.06, (40, 50), "12.47840"),
    ],
)
def test_joint_life_annuities(law, rate, ages, printed):
    couple = book(JointLifeAnnuity(timing="advance"), ages[0], second_age=ages[1])
    mean = couple.value(act.Basis(law.table(), act.Interest(rate=rate))).mean
    assert f"{mean:.{len(printed.split('.')[1])}f}" == printed


def test_am92_select_and_ultimate():
    # The table's own annuities in advance at 4%, as the UK's Formulae and Tables print them.
    basis = act.Basis(act.read_life_table("soa:2360"), act.Interest(rate=0.04))
    values = [
        book(LifeAnnuity(timing="advance"), age, duration=since).value(basis).mean
        for age in (40, 60)
        for since in (0, None)
    ]
    assert [round(each, 3) for each in values] == [20.009, 20.005, 14.167, 14.134]


def test_the_2012_iam_table_with_scale_g2():
    # The reserving rule's worked example: a man of 30, per thousand, in 2012, 2013 and 2014.
    table, scale = act.read_life_table("soa:2585"), act.read_improvement("soa:2583")
    rates = act.Scenarios.generational(table, scale, base_year=2012).to_frame(range(2012, 2015))
    assert list((1000 * rates.loc[30]).round(3)) == [0.741, 0.734, 0.726]


def test_the_weibull_example():
    found = example("weibull.py")["found"][0]
    assert list(found["cv"]) == pytest.approx([0.678385, 0.176513, 0.165095], rel=0.002)
    assert in_the_manual("Ours", *(f"{x:.4f}" for x in found.to_numpy().T.ravel()))
