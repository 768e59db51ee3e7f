"""An independent calculation of Gruca's (2021) study, and q-forwards on the same book."""

import json

import pytest

import actuarial as act
from actuarial_plugins import (
    CBD,
    CohortPortfolio,
    LeeCarter,
    LifeAnnuity,
    OptimalHedge,
    QForwardHedge,
)
from support import book, reference_rows, shared

FIGURES = ("mean", "pooling_variance", "systematic_variance", "cv", "utility")
BOOK = book(LifeAnnuity(), age=65, lives=100_000)
INTEREST = act.Interest(force=0.05)


@pytest.fixture(scope="module")
def reference():
    return json.loads(shared("reference/natural_hedging.json").read_text())


@pytest.fixture(scope="module")
def fit(poland):
    return LeeCarter(method="svd").fit(poland)


@pytest.fixture(scope="module")
def basis(fit, reference):
    scenarios = fit.quantile_scenarios(reference["levels"], reference["weights"], limiting_age=100)
    return act.Basis(scenarios, INTEREST)


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def test_time_series(fit, reference):
    assert fit.drift["k1"] == close(reference["drift"])
    assert fit.innovation_covariance.loc["k1", "k1"] == close(reference["innovation_variance"])


def test_unhedged(basis, reference):
    value = BOOK.value(basis)
    assert list(value.conditional["mean"]) == close(reference["conditional_mean"])
    assert list(value.conditional["variance"]) == close(reference["conditional_variance"])
    assert {name: getattr(value, name) for name in FIGURES} == close(reference["unhedged"])


@pytest.mark.parametrize(
    "row",
    reference_rows("natural_hedging.json", lambda document: document["hedges"]),
    ids=lambda row: row and "-".join(map(str, [row["kind"], *row["options"].values()])),
)
def test_hedge(basis, row):
    hedged = act.Registry().get("hedge", row["kind"])(**row["options"]).apply(BOOK, basis)
    value = hedged.value(basis)
    assert [getattr(value, name) for name in FIGURES] == close([row[name] for name in FIGURES])
    assert hedged.trades[0].terms.get("benefit", 0) == close(row.get("benefit", 0))


def removed(hedged, world, limiting_age):
    fresh = act.Basis(world.simulate(10_000, seed=2, limiting_age=limiting_age), INTEREST)
    return 1 - hedged.value(fresh).systematic_variance / BOOK.value(fresh).systematic_variance


@pytest.mark.parametrize("limiting_age", [100, 120])
def test_five_q_forwards_remove_98_per_cent_on_fresh_paths(fit, limiting_age):
    sizing = act.Basis(fit.simulate(10_000, seed=1, limiting_age=limiting_age), INTEREST)
    hedged = QForwardHedge().apply(BOOK, sizing)
    contracts = [(each.maturity, each.age) for each in hedged.instruments]
    assert contracts == [(5, 69), (10, 74), (15, 79), (20, 84), (25, 89)]
    assert removed(hedged, fit, limiting_age) >= 0.98


def test_they_still_do_when_the_world_follows_another_model(fit, poland):
    sizing = act.Basis(fit.simulate(10_000, seed=1, limiting_age=100), INTEREST)
    world = CBD().fit(poland.select(ages=(60, 100)))
    assert removed(QForwardHedge().apply(BOOK, sizing), world, 100) >= 0.98


def test_the_optimisers_own_five_do_as_well_and_survive_another_model(fit, poland):
    sizing = act.Basis(fit.simulate(10_000, seed=1, limiting_age=100), INTEREST)
    own, ladder = (hedge.apply(BOOK, sizing) for hedge in (OptimalHedge(), QForwardHedge()))
    assert len(own.instruments) == 5
    assert removed(own, fit, 100) >= removed(ladder, fit, 100)
    assert removed(own, CBD().fit(poland.select(ages=(60, 100))), 100) >= 0.975


@pytest.mark.parametrize("hedge", [QForwardHedge(), OptimalHedge()], ids=["ladder", "optimal"])
def test_no_contract_rests_on_an_age_that_the_model_hardly_moves(hedge, poland):
    # Such as 99 here, on which a huge notional would multiply the risk under any other model.
    wide = CohortPortfolio([act.Block(LifeAnnuity(), age=x, lives=1e4) for x in range(60, 90, 5)])
    sizing, other = (
        act.Basis(model.fit(data).simulate(1000, seed=1), INTEREST)
        for model, data in ((LeeCarter(), poland), (CBD(), poland.select(ages=(60, 100))))
    )
    table = act.compare(wide, [hedge], sizing, judged_on=other)
    assert table["systematic_reduction"].iloc[1] > 0.85
