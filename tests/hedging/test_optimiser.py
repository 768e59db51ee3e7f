import itertools

import attrs
import numpy as np
import pytest
import scipy.optimize

import actuarial as act
from actuarial_plugins import (
    BuyOut,
    ClassicHedge,
    IndemnitySwap,
    LifeAnnuity,
    LongevitySwapHedge,
    OptimalHedge,
    QForward,
    QForwardHedge,
    RefundHedge,
    WholeLifeInsurance,
)
from support import book

BOOK = book(LifeAnnuity(), lives=20_000)
PRICED = QForwardHedge(maturities=[5, 15, 25], pricing="sharpe", sharpe=0.25)


def forward(t, basis, age=None):
    age = age or 64 + t
    return QForward(age=age, maturity=t, fixed_rate=basis.mortality.q(age, 2019 + t).mean())


def notionals(hedged):
    return np.array([each.notional for each in hedged.instruments])


def test_least_variance_is_the_regression(basis):
    found, ladder = act.Optimiser(BOOK, basis, [PRICED]).solve(), PRICED.apply(BOOK, basis)
    assert notionals(found) == pytest.approx(notionals(ladder), rel=1e-3)
    assert found.value(basis).std == pytest.approx(ladder.value(basis).std, rel=1e-6)


@pytest.mark.parametrize("objective", ["variance", "cv"])
def test_a_natural_hedge_is_sized_as_in_closed_form(objective, basis):
    insurance = book(WholeLifeInsurance(amount=100), 45, 20_000)

    class Write(act.HedgeStrategy):
        def apply(self, portfolio, basis):
            return act.HedgedPortfolio(portfolio, basis, act.Trade(""), added=insurance)

    found = act.Optimiser(BOOK, basis, [Write()]).solve(objective).trades[0].terms["size_1"]
    closed = ClassicHedge(age=45, sizing=f"min-{objective}").apply(BOOK, basis)
    assert 100 * found == pytest.approx(closed.trades[0].terms["benefit"], rel=1e-4)


def test_the_callers_utility(basis):
    # Ceding s costs 0.01 s mean, and leaves a variance of (1 - s)^2 V.
    value = BOOK.value(basis)
    aversion = 0.02 * value.mean / value.variance
    found = act.Optimiser(BOOK, basis, [BuyOut(loading=0.01)]).solve(
        lambda mean, std, cost: -cost - aversion * std**2
    )
    assert found.trades[0].terms["size_1"] == pytest.approx(0.75, rel=1e-5)


def test_no_nearby_mix_has_less_shortfall(basis):
    found = act.Optimiser(BOOK, basis, [PRICED]).solve("expected-shortfall", level=0.95)

    def shortfall(factors):
        held = [
            attrs.evolve(x, notional=x.notional * k)
            for x, k in zip(found.instruments, factors, strict=True)
        ]
        mix = act.HedgedPortfolio(BOOK, basis, act.Trade(""), instruments=held)
        return mix.value(basis).expected_shortfall(0.95, method="normal")

    assert shortfall([1, 1, 1]) == min(map(shortfall, itertools.product([0.9, 1, 1.1], repeat=3)))


def test_a_budget_buys_that_share_of_a_swap(basis):
    value = BOOK.value(basis)
    table = OptimalHedge(hedges=[IndemnitySwap(loading=0.04)]).frontier(BOOK, basis, 5)
    shares = np.linspace(0, 1, 5)
    assert list(table["added_cost"]) == pytest.approx(0.04 * value.mean * shares, rel=1e-5)
    assert list(table["std"]) == pytest.approx(value.std * (1 - shares), abs=1e-5 * value.std)


def test_a_mix_beats_each_of_its_parts_and_keeps_its_budget(basis):
    hedges = [RefundHedge(), ClassicHedge(age=45), PRICED, LongevitySwapHedge(risk_premium=0.005)]
    budgets = BOOK.value(basis).mean * np.array([0, 0.005, 0.02, 0.1, 1])
    mixed = act.Optimiser(BOOK, basis, hedges).frontier(budgets)
    assert mixed["std"].is_monotonic_decreasing
    assert (mixed["cost"] - BOOK.value(basis).cost <= budgets + 1e-3).all()
    for hedge in hedges:
        alone = act.Optimiser(BOOK, basis, [hedge]).frontier(budgets)
        assert (mixed["std"] <= alone["std"] * (1 + 1e-6)).all()


def test_a_limit_on_contracts_finds_the_best_pair(basis):
    market = [forward(t, basis) for t in range(2, 30, 3)]
    pairs = (act.Optimiser(BOOK, basis, x).solve() for x in itertools.combinations(market, 2))
    best = min(pairs, key=lambda each: each.value(basis).std)
    found = act.Optimiser(BOOK, basis, market).solve(max_contracts=2)
    assert notionals(found) == pytest.approx(notionals(best), rel=1e-5)


def test_bounds_are_those_of_bounded_least_squares(basis):
    market = [forward(t, basis) for t in (5, 15, 25)]
    paid, values = basis.present_values(market), BOOK.value(basis).conditional["mean"]
    top = 0.7 * notionals(act.Optimiser(BOOK, basis, market).solve()).max()
    expected = scipy.optimize.lsq_linear(paid, values.mean() - values, (0, top), "bvls").x
    found = act.Optimiser(BOOK, basis, market).solve(bounds=(0, top))
    assert notionals(found) == pytest.approx(expected, rel=1e-3)


def test_nearly_collinear_contracts_share_one_notional(basis):
    twins = [forward(10, basis, age) for age in (73, 74, 74, 75)]
    one = notionals(act.Optimiser(BOOK, basis, twins[1:2]).solve()).item()
    assert np.abs(notionals(act.Optimiser(BOOK, basis, twins).solve())).sum() < 1.5 * one


def test_the_whole_market_gives_contracts_near_the_books_cohort(basis):
    held = OptimalHedge(max_contracts=3).apply(BOOK, basis).instruments
    assert len(held) == 3
    assert all(x.notional > 0 and abs(x.age - 64 - x.maturity) <= 3 for x in held)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": -1}, "no mix was found within the budget of -1"),
        ({"bounds": (2, 1)}, "bounds must be"),
        ({"objective": "varience"}, "did you mean 'variance'"),
        ({"objective": "expected-shortfall", "level": 99}, "level must lie between"),
        ({"objective": lambda *_: float("nan")}, "make it finite"),
    ],
)
def test_bad_input(options, message, basis):
    with pytest.raises(act.InputError, match=message):
        act.Optimiser(BOOK, basis, [PRICED]).solve(**options)


def test_too_few_scenarios(fit):
    few = act.Basis(fit.simulate(20, seed=1), act.Interest(rate=0.03))
    with pytest.raises(act.InputError, match="5 instruments cannot be chosen on 20 scenarios"):
        OptimalHedge().apply(BOOK, few)


def test_a_failed_search_is_no_solution(basis, monkeypatch):
    optimiser, real = act.Optimiser(BOOK, basis, [PRICED]), scipy.optimize.minimize
    with pytest.raises(act.ConvergenceError, match="improves without end"):
        optimiser.solve(lambda mean, std, cost: cost)
    monkeypatch.setattr(
        scipy.optimize, "minimize", lambda *x, **k: real(*x, **k | {"options": {"maxiter": 1}})
    )
    with pytest.raises(act.ConvergenceError, match="did not reach a solution"):
        optimiser.solve()


@pytest.mark.parametrize("objective", ["variance", "cv", "expected-shortfall"])
@pytest.mark.parametrize("bounds", [None, (0, 1e9)])
def test_no_budget_buys_nothing_that_has_a_price(objective, bounds, basis):
    optimiser = act.Optimiser(BOOK, basis, [PRICED, ClassicHedge(age=45)])
    held = optimiser.solve(objective, budget=0, bounds=bounds)
    assert held.value(basis).std == BOOK.value(basis).std


def test_a_fair_swap_is_free(table_basis):
    for age in (60, 65, 70):
        pensions = book(LifeAnnuity(amount=1200), age, 1000)
        held = act.Optimiser(pensions, table_basis, [IndemnitySwap()]).solve(budget=0)
        assert held.value(table_basis).variance == 0


def test_a_cv_is_not_lowered_by_paying_premiums(basis):
    optimiser = act.Optimiser(BOOK, basis, [PRICED])
    assert notionals(optimiser.solve("cv")) == pytest.approx(notionals(optimiser.solve()), rel=1e-4)


def test_of_two_that_do_equally_well_only_the_cheaper_is_bought(basis):
    held = act.Optimiser(BOOK, basis, [BuyOut(loading=0.03), IndemnitySwap(loading=0.02)]).solve()
    assert held.trades[0].description.startswith("100.0% of IndemnitySwap(loading=0.02).")
    assert held.value(basis).cost == pytest.approx(1.02 * BOOK.value(basis).mean)


def test_a_least_notional_forces_nothing_in(basis):
    optimiser = act.Optimiser(BOOK, basis, [QForwardHedge()])
    held = optimiser.solve(bounds=(3 * notionals(optimiser.solve()).max(), 1e12))
    assert held.value(basis).std <= BOOK.value(basis).std
