import itertools

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    ClassicHedge,
    CohortPortfolio,
    JointLifeAnnuity,
    LastSurvivorAnnuity,
    LifeAnnuity,
    MortalitySwap,
    QForwardHedge,
    RefundHedge,
    ReserveHedge,
    TermInsurance,
    WholeLifeInsurance,
)
from support import SULT, Populations, book

BLOCKS = [
    act.Block(LifeAnnuity(amount=3, frequency=12, guarantee=5), age=62, lives=4000),
    act.Block(LifeAnnuity(timing="advance", escalation=0.02), age=75, lives=3000),
    act.Block(
        LifeAnnuity(deferral=15, guarantee=5) - 0.4 * LifeAnnuity(timing="advance", term=15),
        age=50,
        lives=2000,
    ),
    act.Block(TermInsurance(amount=20, term=10), age=45, lives=1000),
]
MIXED = CohortPortfolio(BLOCKS)
HEDGES = [
    ReserveHedge(),
    RefundHedge(),
    ClassicHedge(age=50),
    MortalitySwap(age=50, share=0.1),
    QForwardHedge(),
]


def name(hedge):
    return type(hedge).__name__


def scenario_moments(portfolio, basis):
    return portfolio.value(basis).conditional[["mean", "variance"]].to_numpy()


@pytest.mark.parametrize("hedge", HEDGES[:2], ids=name)
def test_riders_treat_each_block_as_if_alone_and_leave_insurance_be(basis, hedge):
    alone = [hedge.apply(CohortPortfolio([block]), basis) for block in BLOCKS[:3]]
    expected = sum(scenario_moments(each, basis) for each in [*alone, CohortPortfolio(BLOCKS[3:])])
    hedged = hedge.apply(MIXED, basis)
    assert scenario_moments(hedged, basis) == pytest.approx(expected, rel=1e-10)
    assert hedged.trades[0].terms["lives"] == 9000


def test_a_refund_is_on_all_a_lifes_annuities_together(basis):
    products = [LifeAnnuity(term=5), LifeAnnuity(deferral=10), WholeLifeInsurance()]
    columns = act.Holdings(
        cohorts=[act.Cohort(65)],
        cohort=[0, 0, 0],
        lives=[1, 1, 1],
        schedules=products,
        life=[1, 0, 0, 1, 2, 0],
        schedule=[1, 0, 1, 0, 0, 2],
        amount=[6, 1, 2, 3, -1, 4],
    )
    both = products[0] + 2 * products[1]
    blocks = book(both + 4 * products[2]) + book(3 * both) + book(-products[0])
    found, expected = (RefundHedge().apply(each, basis) for each in (columns, blocks))
    assert scenario_moments(found, basis) == pytest.approx(scenario_moments(expected, basis))
    assert found.trades[0].terms["lives"] == 2


def rider(hedge, product, basis):
    return hedge.apply(book(product), basis).holdings().schedules[-1].to_frame()["death (year-end)"]


@pytest.mark.parametrize(
    ("annuity", "paid"),
    [
        (LifeAnnuity(), [0, 1, 2]),
        (LifeAnnuity(timing="advance"), [1, 2, 3]),
        (LifeAnnuity(frequency=2), [0.25, 1.25, 2.25]),
        (LifeAnnuity(deferral=1, guarantee=2), [0, 2, 2]),
        (LifeAnnuity(guarantee=2), [2, 2, 2]),
    ],
)
def test_a_refund_deducts_what_was_paid_or_is_sure_to_be(table_basis, annuity, paid):
    price = 1.2 * book(annuity).value(table_basis).mean
    assert list(rider(RefundHedge(loading=0.2), annuity, table_basis)[:3]) == pytest.approx(
        [price - each for each in paid]
    )


def test_a_death_at_79_pays_the_textbook_annuity_at_80(table_basis):
    paid = rider(ReserveHedge(), LifeAnnuity(timing="advance"), table_basis)
    assert round(paid[80 - 65 - 1], 4) == 8.5484


@pytest.mark.parametrize(("sizing", "risk"), [("min-cv", "cv"), ("min-variance", "variance")])
@pytest.mark.parametrize("hedged_already", [False, True])
def test_the_classic_benefit_is_the_minimum(basis, sizing, risk, hedged_already):
    start = RefundHedge().apply(MIXED, basis) if hedged_already else MIXED
    hedged = ClassicHedge(age=50, sizing=sizing).apply(start, basis)
    benefit = hedged.trades[-1].terms["benefit"]
    lower, same, higher = (
        getattr((start + book(WholeLifeInsurance(amount=benefit * f), 50, 9000)).value(basis), risk)
        for f in (0.999, 1, 1.001)
    )
    assert getattr(hedged.value(basis), risk) == pytest.approx(same)
    assert same < min(lower, higher)


def test_a_swap_is_fair_and_reports_the_other_side(basis):
    hedged = MortalitySwap(age=50, share=0.2).apply(book(LifeAnnuity(), lives=500), basis)
    terms = hedged.trades[0].terms
    before = book(WholeLifeInsurance(amount=terms["benefit"]), 50, 500).value(basis)
    after = book(LifeAnnuity(amount=0.2), lives=500).value(basis)
    assert before.mean == pytest.approx(after.mean)
    assert hedged.value(basis).mean == pytest.approx(5 * after.mean)
    assert (terms["counterparty_std_before"], terms["counterparty_cv_after"]) == pytest.approx(
        (before.std, after.cv)
    )


def test_nothing_is_left_to_refund_after_a_full_swap(basis):
    swapped = MortalitySwap(age=50, share=1).apply(MIXED, basis)
    with pytest.raises(act.InputError, match="no life in the book"):
        RefundHedge().apply(swapped, basis)


def test_q_forward_notionals_are_the_weighted_regression(fit, basis):
    scenarios = act.Scenarios.mixture([basis.mortality, fit.simulate(40, seed=9)], [0.6, 0.4])
    uneven = act.Basis(scenarios, basis.interest, year=2025)
    hedged = QForwardHedge(maturities=[4, 12, 20], age=70).apply(MIXED, uneven)
    before, after = MIXED.value(uneven), hedged.value(uneven)

    payoffs = [scenarios.q(69 + t, 2024 + t) / 1.03**t for t in (4, 12, 20)]
    design = np.column_stack([*payoffs, np.ones(340)]) * np.sqrt(scenarios.weights)[:, None]
    slopes, (left,), *_ = np.linalg.lstsq(
        design, before.conditional["mean"] * np.sqrt(scenarios.weights), rcond=None
    )
    assert [each.notional for each in hedged.instruments] == pytest.approx(-slopes[:3])
    assert (after.mean, after.pooling_variance, after.systematic_variance) == pytest.approx(
        (before.mean, before.pooling_variance, left)
    )


@pytest.mark.parametrize(
    "portfolio",
    [
        MIXED,
        book(LifeAnnuity(), age=92),
        book(LifeAnnuity(), age=117),
        book(LifeAnnuity(deferral=25), age=40),
        book(TermInsurance(term=10), age=45),
        CohortPortfolio([act.Block(LifeAnnuity(), age=age, lives=10) for age in range(55, 100)]),
    ],
)
def test_default_q_forwards_suit_any_book(fit, basis, portfolio):
    fresh = act.Basis(fit.simulate(1000, seed=2), basis.interest)
    table = act.compare(portfolio, [QForwardHedge()], basis, judged_on=fresh)
    assert table["systematic_variance"].iloc[1] < 0.05 * table["systematic_variance"].iloc[0]


def test_each_population_gets_its_own_q_forwards(fit, basis):
    both = act.Basis(
        Populations({"a": basis.mortality, "b": fit.simulate(300, seed=2)}), basis.interest
    )
    portfolio = book(LifeAnnuity(), population="a") + book(LifeAnnuity(), 70, population="b")
    hedged = QForwardHedge().apply(portfolio, both)
    assert [each.population for each in hedged.instruments] == ["a"] * 5 + ["b"] * 5
    assert hedged.value(both).systematic_variance < 0.03 * portfolio.value(both).systematic_variance
    larger = portfolio + book(LifeAnnuity(), population="b")
    assert "3 other lives (b)" in ClassicHedge(age=50).apply(larger, both).trades[0].description


def test_a_few_scenarios_get_one_contract_and_a_caution(fit, basis):
    few = act.Basis(fit.quantile_scenarios([0.05, 0.5, 0.95]), basis.interest)
    hedged = QForwardHedge().apply(book(LifeAnnuity()), few)
    assert len(hedged.instruments) == 1
    assert "very few scenarios" in hedged.trades[0].description
    assert (
        hedged.value(basis).systematic_variance
        < book(LifeAnnuity()).value(basis).systematic_variance / 2
    )
    with pytest.raises(act.InputError, match="3 instruments cannot be sized on 3 scenarios"):
        QForwardHedge(maturities=[5, 10, 15]).apply(book(LifeAnnuity()), few)


def test_twin_instruments_share_the_notional_and_a_constant_gets_none():
    x, noise = np.random.default_rng(0).normal(size=(2, 200))
    payoffs = np.column_stack([x, x + 1e-7 * noise, np.full(200, 0.1)])
    notionals = act.least_variance_notionals(-2 * x + 0.01 * noise, payoffs, np.full(200, 0.005))
    assert notionals == pytest.approx([1, 1, 0], abs=0.01)


@pytest.mark.parametrize(("first", "second"), list(itertools.product(HEDGES, repeat=2)), ids=name)
def test_hedges_stack(basis, first, second):
    once = first.apply(MIXED, basis)
    twice = second.apply(once, basis)
    assert twice.trades[0] == once.trades[0]
    added = twice.trades[1].terms.get("value", 0)
    assert twice.value(basis).mean == pytest.approx(once.value(basis).mean + added)


def test_a_hedged_book_keeps_its_date_when_added_to(basis):
    later = act.Basis(basis.mortality, basis.interest, year=2022)
    hedged = QForwardHedge().apply(MIXED, basis)
    assert (MIXED + hedged).instruments == hedged.instruments
    assert (MIXED + hedged).value(act.Basis(SULT.table(), basis.interest)).year == 2020
    for call in (
        lambda: (MIXED + hedged).value(later),
        lambda: hedged + RefundHedge().apply(MIXED, later),
    ):
        with pytest.raises(act.InputError, match="give every Basis year=2022"):
            call()


INSURANCE = book(WholeLifeInsurance(), lives=1000)


@pytest.mark.parametrize(
    ("hedge", "portfolio", "message"),
    [
        (ReserveHedge(), INSURANCE, "payment on survival"),
        (RefundHedge(), INSURANCE, "payment on survival"),
        (RefundHedge(), book(LifeAnnuity(term=5, guarantee=5)), "payment on survival"),
        (RefundHedge(), book(LifeAnnuity(), age=120), "payment on survival"),
        (MortalitySwap(age=50, share=0.1), INSURANCE, "payment on survival"),
        (ClassicHedge(age=50), INSURANCE, "holds an annuity"),
        (ClassicHedge(age=50, lives=10, sizing="min-variance"), INSURANCE, "does not move against"),
        (ClassicHedge(age=90, sizing="midpoint"), book(LifeAnnuity(), 80), "CV .* to exceed"),
        (ClassicHedge(age=50, lives=5), book(-LifeAnnuity()), "no CV"),
        (ClassicHedge(age=120), MIXED, "no variance"),
        (ClassicHedge(age=30), MIXED, "below the youngest age"),
        (ReserveHedge(scenario=300), MIXED, "from 0 up to 299"),
        (QForwardHedge(maturities=[60]), book(LifeAnnuity()), "settle on age 124"),
    ],
)
def test_a_hedge_that_cannot_apply_says_why(basis, hedge, portfolio, message):
    with pytest.raises(act.InputError, match=message):
        hedge.apply(portfolio, basis)


def test_q_forwards_need_systematic_risk(table_basis):
    with pytest.raises(act.InputError, match="same in every scenario"):
        QForwardHedge().apply(MIXED, table_basis)


def test_percentages_given_as_whole_numbers_are_caught():
    with pytest.warns(act.DataWarning, match="write loading=0.25"):
        RefundHedge(loading=25)
    with pytest.raises(act.InputError, match="share must be at most 1"):
        MortalitySwap(age=50, share=5)


@pytest.mark.parametrize("maturities", [[], [5, 5], [0], [2.5], 5, "5"])
def test_bad_maturities(maturities):
    with pytest.raises(act.InputError, match="different whole years"):
        QForwardHedge(maturities=maturities)


def test_riders_must_be_on_the_books_lives(basis):
    with pytest.raises(act.InputError, match="own lives"):
        act.HedgedPortfolio(MIXED, basis, act.Trade(""), riders=INSURANCE.holdings())


def test_an_instruments_invalid_payments_are_refused(basis):
    @attrs.frozen
    class Broken(act.Instrument):
        def payments(self, scenarios, year):
            return np.full((len(scenarios), 2), np.nan)

    with pytest.raises(act.PluginError, match="Broken.payments"):
        act.HedgedPortfolio(MIXED, basis, act.Trade(""), instruments=[Broken()]).value(basis)


def test_default_q_forwards_follow_the_risk_and_stay_on_fitted_ages(basis):
    main = book(LifeAnnuity(deferral=25), 40, 3000) + book(LifeAnnuity(), 65, 5000)
    alone = QForwardHedge().apply(main, basis).instruments
    assert max(each.age for each in alone) <= 95
    for lives in (0, 1):
        padded = QForwardHedge().apply(main + book(LifeAnnuity(), 90, lives), basis).instruments
        assert [(x.age, x.maturity) for x in padded] == [(x.age, x.maturity) for x in alone]


def test_many_quantiles_are_no_better_a_test_of_contracts_than_a_few(fit, basis):
    many = act.Basis(fit.quantile_scenarios(np.linspace(0.005, 0.995, 100)), basis.interest)
    portfolio = book(LifeAnnuity())
    hedged = QForwardHedge().apply(portfolio, many)
    assert len(hedged.instruments) == 1
    assert "all of one shape" in hedged.trades[0].description
    assert hedged.value(basis).systematic_variance < portfolio.value(basis).systematic_variance / 2


def test_default_q_forwards_settle_below_the_limiting_age_of_every_part(fit, basis):
    parts = [basis.mortality, fit.simulate(300, seed=2, limiting_age=90)]
    mixed = act.Basis(act.Scenarios.mixture(parts), basis.interest)
    portfolio = book(LifeAnnuity(), 80)
    hedged = QForwardHedge().apply(portfolio, mixed)
    assert max(each.age for each in hedged.instruments) < 90
    assert hedged.value(mixed).mean == pytest.approx(portfolio.value(mixed).mean)


def test_a_reserve_counts_the_guarantee_but_its_hedge_does_not_pay_it_twice(table_basis):
    def annuity(age, **options):
        return book(LifeAnnuity(frequency=12, **options), age).value(table_basis).mean

    product = LifeAnnuity(frequency=12, deferral=2, guarantee=10)
    reserves = product.schedule(201).reserves(SULT.table().survival(65), table_basis.interest)
    assert reserves[[1, 2, 3, 12]] == pytest.approx(
        [
            annuity(66, deferral=1, guarantee=10),
            annuity(67, guarantee=10),
            annuity(68, guarantee=9),
            annuity(77),
        ]
    )
    assert list(rider(ReserveHedge(), product, table_basis)[1:3]) == pytest.approx(
        [annuity(67, guarantee=10), annuity(68, deferral=9)]
    )


@pytest.mark.parametrize(
    "hedge", [ReserveHedge(), ReserveHedge(scenario=3), RefundHedge(loading=0.2)]
)
def test_a_riders_stated_value_is_what_it_adds_to_the_mean(basis, hedge):
    couples = [
        act.Block(product, age=70, second_age=64, lives=500)
        for product in (JointLifeAnnuity(frequency=12), LastSurvivorAnnuity(amount=2))
    ]
    mixed = CohortPortfolio(BLOCKS + couples)
    hedged = hedge.apply(mixed, basis)
    added = hedged.value(basis).mean - mixed.value(basis).mean
    assert hedged.trades[-1].terms["value"] == pytest.approx(added, rel=1e-11)
