"""A mixed book against blocks, and against a plain simulation of its lives."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import actuarial as act
import plain
from actuarial_plugins import (
    ClassicHedge,
    CohortPortfolio,
    MortalitySwap,
    PolicyPortfolio,
    QForwardHedge,
    RefundHedge,
    ReserveHedge,
)
from plain import MIXED

N = 400_000
HEDGES = [
    ReserveHedge(),
    RefundHedge(loading=0.2),
    ClassicHedge(age=50),
    MortalitySwap(age=50, share=0.3),
    QForwardHedge(),
]


@pytest.fixture(scope="module")
def mixed():
    return PolicyPortfolio.from_frame(plain.frame(MIXED))


@pytest.fixture(scope="module")
def blocks():
    made = []
    lives = itertools.groupby(enumerate(MIXED), lambda each: each[1].get("life_id", each[0]))
    for _, numbered in lives:
        held = [policy for _, policy in numbered]
        first, *rest = map(plain.product, held)
        names = ("age", "population", "second_age", "second_population")
        who = {name: policy[name] for policy in held for name in names if name in policy}
        made.append(act.Block(sum(rest, first), lives=1, **who))
    return CohortPortfolio(made)


@pytest.fixture(scope="module")
def draws(two_sexes):
    return plain.simulate(MIXED, two_sexes, N, seed=1)


def moments(portfolio, basis):
    return portfolio.value(basis).conditional[["mean", "variance"]]


def test_it_is_the_same_book_as_its_blocks(mixed, blocks, two_sexes):
    np.testing.assert_allclose(moments(mixed, two_sexes), moments(blocks, two_sexes), rtol=1e-12)


@pytest.mark.parametrize("hedge", HEDGES, ids=lambda hedge: type(hedge).__name__)
def test_every_hedge_treats_it_like_its_blocks(mixed, blocks, two_sexes, hedge):
    # An earlier swap leaves each life with holdings that offset each other.
    first = MortalitySwap(age=45, share=0.1)
    ours, theirs = (hedge.apply(first.apply(x, two_sexes), two_sexes) for x in (mixed, blocks))
    np.testing.assert_allclose(moments(ours, two_sexes), moments(theirs, two_sexes), rtol=1e-10)
    value = ours.value(two_sexes)
    totals = value.breakdown().sum()
    assert (totals["value"], totals["risk_share"]) == pytest.approx((value.mean, 1), rel=1e-10)


def test_row_order_changes_nothing(mixed, two_sexes):
    shuffled = PolicyPortfolio.from_frame(plain.frame(MIXED).sample(frac=1, random_state=1))
    a, b = mixed.value(two_sexes), shuffled.value(two_sexes)
    np.testing.assert_allclose(moments(mixed, two_sexes), moments(shuffled, two_sexes), rtol=1e-13)
    assert a.quantile(0.995, draws=5000) == pytest.approx(b.quantile(0.995, draws=5000), rel=1e-12)
    pd.testing.assert_series_equal(
        a.policy_values()["value"], b.policy_values()["value"].sort_index(), rtol=1e-12
    )


def test_moments_match_simulated_lives(mixed, two_sexes, draws):
    value, total = mixed.value(two_sexes), draws.sum(axis=0)
    squares = (total - total.mean()) ** 2
    assert value.mean == pytest.approx(total.mean(), abs=3.5 * total.std() / N**0.5)
    assert value.variance == pytest.approx(total.var(), abs=3.5 * squares.std() / N**0.5)


def test_each_policys_value_and_risk_match_simulated_lives(two_sexes, draws):
    value = PolicyPortfolio.from_frame(plain.frame(MIXED).assign(n=range(len(MIXED)))).value(
        two_sexes
    )
    table, centred = value.breakdown("n"), draws - draws.mean(axis=1, keepdims=True)
    products = centred * centred.sum(axis=0)
    risks = table["pooling_variance"] + table["systematic_variance"]
    for ours, theirs in ((value.policy_values()["value"], draws), (risks, products)):
        errors = theirs.std(axis=1) / N**0.5
        assert (np.abs(ours - theirs.mean(axis=1)) <= 4 * errors + 1e-6).all()


def test_the_tail_matches_simulated_lives(mixed, two_sexes, draws):
    total, value = np.sort(draws.sum(axis=0)), mixed.value(two_sexes)
    tail = value.tail(0.995).iloc[0]
    assert tail["method"].startswith("deaths sampled in 200,")
    # The errors of the two simulations add, and theirs has twice the draws.
    quantile, shortfall = np.quantile(total, 0.995), total[-N // 200 :].mean()
    near = pytest.approx(quantile, abs=3.5 * 1.23 * sampling_error(total))
    assert tail["quantile"] == near
    assert tail["expected_shortfall"] == pytest.approx(shortfall, abs=7 * sampling_error(total))
    assert value.quantile(0.995, method="normal") != near


def sampling_error(ordered):
    """Of the 99.5% quantile of 200,000 draws."""
    spread = (0.995 * 0.005 / 200_000) ** 0.5
    return np.diff(np.quantile(ordered, [0.995 - spread, 0.995 + spread]))[0] / 2


def test_one_life_is_riskier_than_two_only_if_its_policies_move_together(table_basis):
    def variance(products, lives):
        rows = {"product": products, "age": 65, "amount": [1, 21], "life_id": lives}
        return PolicyPortfolio.from_frame(pd.DataFrame(rows)).value(table_basis).variance

    one = variance(["life-annuity"] * 2, [1, 2]) / (1 + 21**2)
    assert variance(["life-annuity"] * 2, [1, 1]) == pytest.approx(22**2 * one)
    assert variance(["life-annuity", "whole-life"], [1, 1]) == 0  # 1 = i a + (1 + i) A


def test_workers_and_pickles_change_nothing(mixed, two_sexes):
    value = mixed.value(two_sexes)
    with ThreadPoolExecutor(2) as pool:
        assert pickle.loads(pickle.dumps(mixed)).value(two_sexes, executor=pool).std == value.std
    assert pickle.loads(pickle.dumps(value)).duration == value.duration


def test_solvency_charges_match_a_calculation_for_each_policy(mixed, two_sexes):
    def provision(policy, stress):
        total = 0.0
        for s, weight in enumerate(two_sexes.mortality.weights):
            lives = [x for x in ("", "second_") if f"{x}age" in policy]
            q = [
                two_sexes.mortality.death_probabilities(
                    policy[f"{x}age"], population=policy[f"{x}population"]
                )[s]
                for x in lives
            ]
            q = [np.append(stress(each[:-1]), 1) for each in q]
            # Months are exact for instalments; continuous payments are the limit of finer grids.
            sums = [
                plain.outcomes([policy], two_sexes.interest, *q, cells=n)
                for n in (12, 24)[: 3 - len(q)]
            ]
            means = [values[0] @ chances for values, chances in sums]
            total += weight * (4 * means[-1] - means[0]) / 3
        return total

    stresses = {
        "mortality": lambda q: np.minimum(1.15 * q, 1),
        "longevity": lambda q: 0.8 * q,
        "catastrophe": lambda q: q + 0.0015 * (np.arange(len(q)) == 0),
    }
    base = np.array([provision(policy, lambda q: q) for policy in MIXED])
    changes = pd.DataFrame(
        {k: [provision(x, f) for x in MIXED] - base for k, f in stresses.items()}
    )
    lives = [str(policy.get("life_id", i)) for i, policy in enumerate(MIXED)]
    for per, units in (("policy", changes), ("life", changes.groupby(lives).sum())):
        m, longer, c = units.clip(lower=0).sum()
        found = act.solvency_capital(mixed, two_sexes, per=per, method="normal")
        assert (found.mortality, found.longevity, found.catastrophe) == pytest.approx(
            (m, longer, c), rel=1e-10
        )
        total = (m**2 + longer**2 + c**2 - 0.5 * m * longer + 0.5 * m * c) ** 0.5
        assert (found.aggregate, found.best_estimate) == pytest.approx(
            (total, base.sum()), rel=1e-10
        )
