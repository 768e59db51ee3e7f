"""Errors, tails, basis risk and sweeps."""

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    BuyOut,
    LeeCarter,
    LifeAnnuity,
    LongevitySwapHedge,
    MortalitySwap,
    QForwardHedge,
    RefundHedge,
)
from support import book, invented_data

BOOK = book(LifeAnnuity(), lives=20_000)


@pytest.mark.parametrize("hedge", [QForwardHedge(), RefundHedge()], ids=["index", "refund"])
def test_errors_are_the_spread_over_seeds(hedge, fit, basis):
    class Sized(act.HedgeStrategy):
        book = hedge.apply(BOOK, basis)

        def apply(self, portfolio, basis):
            return self.book

    worlds = (act.Basis(fit.simulate(400, seed=seed), basis.interest) for seed in range(2, 82))
    rows = pd.concat(act.compare(BOOK, [Sized()], world).iloc[1:] for world in worlds)
    for name in ("risk_reduction", "variance_reduction"):
        # Eighty seeds give a spread to 8%.
        assert rows[f"{name}_error"].mean() == pytest.approx(rows[name].std(), rel=0.2)


def test_scenarios_that_are_no_sample_have_no_error(fit):
    views = act.Basis(fit.quantile_scenarios([0.1, 0.5, 0.9]), act.Interest(rate=0.03))
    assert list(act.compare(BOOK, [RefundHedge()], views)["risk_reduction_error"]) == [0, 0]


def test_a_quota_share_relieves_that_share_of_the_tail_and_the_capital(basis):
    table = act.compare(
        BOOK, [BuyOut(share=0.3)], basis, tail=0.99, capital=True, counterparty=True
    )
    (before, after), capital = table.to_dict("records"), act.solvency_capital(BOOK, basis)
    assert before["quantile"] == BOOK.value(basis).quantile(0.99)
    for name in ("quantile", "expected_shortfall"):
        assert after[name] - after["mean"] == pytest.approx(0.7 * (before[name] - before["mean"]))
    assert after["capital_relief"] == pytest.approx(0.3 * capital.aggregate)
    assert after["run_off_relief"] == pytest.approx(0.3 * capital.run_off)
    assert list(table["counterparty_std"]) == pytest.approx([0, 0.3 * before["std"]])


def test_an_index_on_another_population_removes_only_what_they_share(fit):
    other = LeeCarter().fit(invented_data(seed=5))
    sizing, fresh = (
        act.Basis(
            act.simulate({"book": fit, "index": other}, 1000, seed=seed, correlated=False),
            act.Interest(rate=0.03),
        )
        for seed in (1, 2)
    )
    hedges = [LongevitySwapHedge(population=name) for name in ("book", "index")]
    table = act.compare(
        book(LifeAnnuity(), lives=1e5, population="book"), hedges, sizing, judged_on=fresh
    )
    assert list(table["systematic_reduction"]) == pytest.approx([0, 1, 0], abs=0.01)


def test_a_sweep_is_a_comparison_of_every_setting(basis, table_basis):
    over = {"age": [30, 45, 55], "share": [0.1, 0.2]}
    table = act.sweep(BOOK, MortalitySwap, basis, over, judged_on=table_basis)
    one = act.compare(BOOK, [MortalitySwap(age=55, share=0.1)], basis, judged_on=table_basis)
    assert table.loc[(55, 0.1), "std"] == one["std"].iloc[1]
    assert table.loc[30, "std"].isna().all()
    assert table.loc[30, "note"].str.contains("below the youngest age").all()
    kept = act.sweep(
        BOOK, MortalitySwap(age=55, share=0.5), basis, {"share": [0.1]}, judged_on=table_basis
    )
    assert kept.loc[0.1, "std"] == one["std"].iloc[1]


@pytest.mark.parametrize(
    ("over", "message"),
    [
        ({"shares": [0.1]}, "did you mean 'share'"),
        ({"share": [0.1]}, "needs age"),
        ({"age": 45, "share": [0.1]}, "a list of values"),
        ({"age": [45], "share": [10]}, "at most 1"),
        ({"age": [20], "share": [0.1]}, "no setting applies"),
    ],
)
def test_bad_sweeps(over, message, basis):
    with pytest.raises(act.InputError, match=message):
        act.sweep(BOOK, MortalitySwap, basis, over)
