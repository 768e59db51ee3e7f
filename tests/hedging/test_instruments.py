"""Index instruments, their prices, and the hedges on the book's own lives."""

import attrs
import numpy as np
import pandas as pd
import pytest

import actuarial as act
import actuarial_plugins as builtin
import plain
from actuarial_plugins import (
    BuyOut,
    CatastropheBond,
    CatastropheBondHedge,
    IndemnitySwap,
    LifeAnnuity,
    LongevityBondHedge,
    LongevitySwapHedge,
    QForwardHedge,
    SForwardHedge,
    TermInsurance,
)
from support import book

BOOK = book(LifeAnnuity(), lives=100_000)
COVER = book(TermInsurance(term=5), age=50, lives=1e6)
BUCKETS = [(50, 59), (60, 69), (70, 79), (80, 89)]
# q is a hundredth of the years over 59, and a tenth lower each year.
GRID = pd.DataFrame(
    np.outer(np.arange(1, 11) / 100, 0.9 ** np.arange(4)), range(60, 70), range(2020, 2024)
)
SEEN = act.MortalityData(ages=GRID.index, years=GRID.columns, rates=-np.log1p(-GRID))
ALIVE = np.cumprod([1 - 0.01, 1 - 0.018])


@pytest.fixture(scope="module")
def jumpy(data):
    model = builtin.LeeCarter(jumps=act.Jumps(probability=0.05, size=0.3, spread=0.1))
    return act.Basis(model.fit(data).simulate(1000, seed=1), act.Interest(rate=0.03))


@pytest.mark.parametrize(
    ("contract", "paid"),
    [
        (builtin.QForward(age=61, maturity=2, fixed_rate=0.02), [0, 0, -0.002]),
        (builtin.QForward(age=60, last_age=64, maturity=2, fixed_rate=0.02), [0, 0, 0.007]),
        (builtin.SForward(age=60, maturity=2, fixed_rate=0.97), [0, 0, 0.97 - ALIVE[1]]),
        (builtin.LongevitySwap(age=60, fixed_rates=[1, 0.9]), [0, *([1, 0.9] - ALIVE)]),
        (builtin.LongevityBond(age=60, maturity=2, price=1.5), [1.5, *-ALIVE]),
        # The index is 1.5, then 1.35, then 1.215.
        *(
            (
                CatastropheBond(
                    age=60,
                    last_age=64,
                    maturity=3,
                    base=0.02,
                    attachment=1.3,
                    exhaustion=top,
                    spread=0.01,
                ),
                [0, 0.01, 0.01, 0.01 - lost],
            )
            for top, lost in ((1.8, 0.4 + 0.1), (1.45, 1))
        ),
    ],
)
def test_settlement_on_observed_data(contract, paid):
    settled = attrs.evolve(contract, notional=100).settle(SEEN, 2020)
    assert list(settled) == pytest.approx(100 * np.array(paid))


def test_a_contract_cannot_settle_on_a_year_not_yet_seen():
    with pytest.raises(act.InputError, match="ends in 2023"):
        builtin.QForward(age=61, maturity=5, fixed_rate=0.02).settle(SEEN, 2020)


@pytest.mark.parametrize(
    ("portfolio", "hedge"),
    [
        (BOOK, QForwardHedge()),
        (BOOK, QForwardHedge(buckets=BUCKETS)),
        (BOOK, QForwardHedge(sizing="key-q-duration")),
        (BOOK, SForwardHedge()),
        (BOOK, LongevitySwapHedge()),
        (BOOK, LongevityBondHedge()),
        (COVER, CatastropheBondHedge()),
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_fair_instrument_has_no_mean_and_cuts_only_systematic_risk(portfolio, hedge, jumpy):
    hedged = hedge.apply(portfolio, jumpy)
    paid = jumpy.present_values(hedged.instruments)
    assert (np.abs(paid.mean(axis=0)) < 1e-10 * paid.std(axis=0)).all()
    before, after = portfolio.value(jumpy), hedged.value(jumpy)
    assert after.pooling_variance == pytest.approx(before.pooling_variance, rel=1e-12)
    assert after.systematic_variance < 0.75 * before.systematic_variance


@pytest.mark.parametrize("kind", [LongevitySwapHedge, LongevityBondHedge])
def test_an_index_on_the_books_cohort_is_its_annuity(kind, basis):
    hedged = kind(maturity=55).apply(BOOK, basis)
    assert hedged.instruments[0].notional == pytest.approx(100_000, rel=1e-9)
    assert hedged.value(basis).limit_cv < 1e-10


def test_a_premium_on_survivors_is_the_cost_of_the_lighter_mortality(basis):
    hedged = LongevitySwapHedge(maturity=55, risk_premium=0.01).apply(BOOK, basis)
    lighter = basis.mortality.adjusted(year_factors={2019 + t: 0.99**t for t in range(1, 60)})
    assert hedged.value(basis).cost == pytest.approx(
        BOOK.value(act.Basis(lighter, basis.interest)).mean
    )


@pytest.fixture(scope="module")
def two_per_cent(table_basis):
    """Rates that fall by 2% a year from the table's, which are today's."""
    table = table_basis.mortality.period_table(2019)
    rates = act.Scenarios.generational(table, 0.02, base_year=2019, first_year=2020)
    return act.Basis(rates, table_basis.interest), table.q(84)


@pytest.mark.parametrize(
    ("rule", "of_today", "of_expected"),
    [
        ({"pricing": "sharpe", "sharpe": 0.25, "volatility": 0.05}, 0.5007, 0.75),
        ({"pricing": "llma", "improvement": 0.02, "risk_premium": 0.01}, 0.5438, 0.8145),
        ({"pricing": "llma", "risk_premium": 0.01}, 0.5438, 0.8145),
    ],
)
def test_cernayovas_prices(two_per_cent, rule, of_today, of_expected):
    basis, today = two_per_cent
    hedged = QForwardHedge(maturities=[20], sizing="key-q-duration", **rule).apply(BOOK, basis)
    (contract,), expected = hedged.instruments, today * 0.98**20
    assert round(contract.fixed_rate / today, 4) == of_today
    assert round(contract.fixed_rate / expected, 4) == of_expected
    premium = contract.notional * (expected - contract.fixed_rate) / 1.05**20
    assert hedged.value(basis).cost - BOOK.value(basis).cost == pytest.approx(premium)


def test_key_q_durations_are_li_and_luos_sums(two_per_cent):
    basis, keys = two_per_cent[0], [5, 12, 20]
    hedged = QForwardHedge(maturities=keys, sizing="key-q-duration").apply(BOOK, basis)
    q = basis.mortality.death_probabilities(65)[0, :-1]
    years = np.arange(1, len(q) + 1)
    # The fall in the annuity for a rise in each year's q.
    slopes = (np.cumprod(1 - q) / 1.05**years)[::-1].cumsum()[::-1] / (1 - q)
    expected = [1e5 * slopes @ np.interp(years, keys, np.equal(keys, t)) * 1.05**t for t in keys]
    assert [each.notional for each in hedged.instruments] == pytest.approx(expected, rel=1e-6)


def test_a_loaded_catastrophe_bond_costs_its_loading(jumpy):
    hedged = CatastropheBondHedge(loading=0.5, notional=1000).apply(COVER, jumpy)
    forfeit = -jumpy.present_values([attrs.evolve(hedged.instruments[0], spread=0)]).mean()
    assert hedged.value(jumpy).cost - COVER.value(jumpy).cost == pytest.approx(0.5 * forfeit)


@pytest.mark.parametrize("kind", [IndemnitySwap, BuyOut])
@pytest.mark.parametrize("share", [0.4, 1])
def test_handing_over_the_books_own_lives_scales_all_its_risk(kind, share, two_sexes):
    mixed = builtin.PolicyPortfolio.from_frame(plain.frame(plain.MIXED))
    hedged = kind(share=share).apply(mixed, two_sexes)
    before, after = mixed.value(two_sexes), hedged.value(two_sexes)
    assert after.mean == pytest.approx(before.mean, rel=1e-12)
    for name in ("pooling_variance", "systematic_variance"):
        left = (1 - share) ** 2 * getattr(before, name)
        assert getattr(after, name) == pytest.approx(left, rel=1e-9, abs=0)


def test_a_swap_keeps_the_expected_cash_flows_and_a_buy_out_has_none_later(basis):
    swapped, sold = (
        x(loading=0.04).apply(BOOK, basis).value(basis) for x in (IndemnitySwap, BuyOut)
    )
    before = BOOK.value(basis)
    assert list(swapped.cash_flows()["mean"]) == pytest.approx(
        list(1.04 * before.cash_flows()["mean"])
    )
    assert sold.cost == pytest.approx(1.04 * before.mean)
    assert sold.duration == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: QForwardHedge(maturities=[60]), "below the limiting age"),
        (lambda: SForwardHedge(maturities=[60]), "below the limiting age"),
        (lambda: LongevityBondHedge(maturity=60), "below the limiting age"),
        (lambda: LongevitySwapHedge(age=30), "below the youngest age"),
        (lambda: QForwardHedge(buckets=[(90, 99)]), "outside the index"),
        (lambda: QForwardHedge(pricing="sharpe", sharpe=2, volatility=0.1), "fixed rate of -"),
        (lambda: QForwardHedge(pricing="sharpe"), "needs sharpe"),
        (lambda: QForwardHedge(risk_premium=0.01), "goes with pricing='llma'"),
        (lambda: CatastropheBondHedge(attachment=2, exhaustion=3), "give the model jumps"),
        (lambda: CatastropheBondHedge(attachment=2), "exhaustion must be above"),
    ],
)
def test_bad_input(make, message, basis):
    with pytest.raises(act.InputError, match=message):
        make().apply(BOOK, basis)


def test_annuities_gain_by_a_catastrophe(jumpy):
    with pytest.raises(act.InputError, match="gains in a catastrophe"):
        CatastropheBondHedge().apply(BOOK, jumpy)


def test_key_q_durations_on_another_populations_index(two_per_cent):
    basis = two_per_cent[0]
    both = act.Scenarios.by_population(
        {"book": basis.mortality, "index": basis.mortality.adjusted(factor=2)}
    )
    hedge = QForwardHedge(maturities=[5, 15], sizing="key-q-duration")
    own = hedge.apply(BOOK, basis).instruments
    other = attrs.evolve(hedge, population="index").apply(
        book(LifeAnnuity(), lives=100_000, population="book"), act.Basis(both, basis.interest)
    )
    halves = [each.notional / 2 for each in own]
    assert [each.notional for each in other.instruments] == pytest.approx(halves, rel=1e-3)


def test_no_contract_settles_on_a_closing_rate(fit, basis):
    short = act.Basis(fit.simulate(10, seed=1, limiting_age=89), basis.interest)
    with pytest.raises(act.InputError, match="close with q = 1 at 89"):
        act.compare(BOOK, [QForwardHedge(maturities=[25])], basis, judged_on=short)


def test_the_convexity_of_an_option(jumpy):
    hedged = CatastropheBondHedge(attachment=1, exhaustion=1.5).apply(COVER, jumpy)
    means = [
        hedged.value(act.Basis(jumpy.mortality.adjusted(factor=x), jumpy.interest)).mean
        for x in (0.995, 1.005, 1.015)
    ]
    found = hedged.value(jumpy).mortality_sensitivity().curvature
    assert found == pytest.approx(np.diff(means, 2).item() / 0.01**2, rel=0.25)
