"""Arrays in, and cash flows and values by scenario out."""

import pickle

import numpy as np
import pandas as pd
import pytest

import actuarial as act
import plain
from actuarial_plugins import LifeAnnuity, LongevitySwapHedge, PolicyPortfolio
from support import book

Q = np.minimum(
    0.005
    * 1.11 ** np.arange(50)[:, None]
    * np.random.default_rng(1).uniform(0.8, 1.2, (70, 1, 55)),
    1,
)
START = {"first_age": 60, "first_year": 2030, "sampled": True}


def test_an_array_is_valued_along_its_diagonals(tmp_path):
    np.save(tmp_path / "q.npy", Q)
    weights = np.arange(70) / np.arange(70).sum()
    alive = np.cumprod(1 - Q[:, 5 + np.arange(45), 2 + np.arange(45)], axis=1)
    for given in (Q, np.load(tmp_path / "q.npy", mmap_mode="r")):
        futures = pickle.loads(
            pickle.dumps(act.Scenarios.from_array(given, **START, weights=weights))
        )
        basis = act.Basis(futures, act.Interest(rate=0.03), year=2032)
        value = book(LifeAnnuity(timing="arrears")).value(basis)
        assert value.conditional_means == pytest.approx(alive @ 1.03 ** -np.arange(1, 46))
        assert value.mean == pytest.approx(weights @ value.conditional_means)
        assert (futures.limiting_age, futures.sampled) == (110, True)


def test_only_an_array_in_memory_is_copied(tmp_path):
    np.save(tmp_path / "q.npy", Q)
    given = {"men": Q.copy(), "women": np.load(tmp_path / "q.npy", mmap_mode="r+")}
    futures = act.Scenarios.from_array(given, **START)
    for each in given.values():
        each[:, 0, 0] = 0.5
    assert futures.q(60, population="men") == pytest.approx(Q[:, 0, 0])
    assert futures.q(60, population="women") == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("q", "words"),
    [
        (Q[0], "axes scenario, age and year"),
        (np.where(np.arange(70)[:, None, None] == 66, np.nan, Q), "nan in scenario 66, at age 60"),
        ({"men": 1000 * Q}, "population men: q is"),
        ({"men": Q, "women": Q[1:]}, "same number of scenarios"),
        (Q[:, :, :20], "needs rates to 2079, but the array ends in 2049"),
    ],
)
def test_bad_arrays_are_refused(q, words):
    with pytest.raises(act.InputError, match=words):
        act.Scenarios.from_array(q, **START).survival(60)


def test_the_last_year_can_be_held():
    futures = act.Scenarios.from_array(Q[:, :, :20], **START, hold_last_year=True)
    assert futures.q(70, 2090) == pytest.approx(Q[:, 10, 19])


def test_cash_flows_by_scenario_and_label_add_up(two_sexes, tmp_path):
    basis = act.Basis(two_sexes.mortality, two_sexes.interest, date="2020-04-01")
    policies = PolicyPortfolio.from_frame(plain.frame(plain.MIXED))
    value = LongevitySwapHedge().apply(policies, basis).value(basis)
    present = value.scenario_cash_flows(discounted=True)
    assert present.sum(axis=1).to_numpy() == pytest.approx(value.conditional_means, rel=1e-11)
    pd.testing.assert_series_equal(
        value.scenario_cash_flows().mean(), value.cash_flows()["mean"], check_names=False
    )
    for by in ("product", ["age", "product"]):
        split = value.scenario_cash_flows(True, by=by)
        pd.testing.assert_frame_equal(split.groupby("scenario").sum(), present)
        means = split.sum(axis=1).groupby(by, sort=False).mean()
        assert means.to_dict() == pytest.approx(value.breakdown(by)["value"].to_dict(), abs=1e-8)
    act.export(split, tmp_path / "flows.parquet")
    read = pd.read_parquet(tmp_path / "flows.parquet")
    assert list(read.columns[:4]) == ["age", "product", "scenario", "2020"]
    assert (read.iloc[:, 3:].to_numpy() == split.to_numpy()).all()


@pytest.mark.parametrize("lives", [1, 100_000])
def test_simulated_values_have_each_scenarios_moments(lives):
    basis = act.Basis(act.Scenarios.from_array(Q[:4], **START), act.Interest(rate=0))
    value = book(LifeAnnuity(), lives=lives).value(basis)
    drawn, given = value.simulated_values(seed=1, draws=4000), value.conditional
    assert (abs(drawn.mean(axis=1) - given["mean"]) < 4 * np.sqrt(given["variance"] / 4000)).all()
    assert drawn.var(axis=1).to_numpy() == pytest.approx(given["variance"].to_numpy(), rel=0.1)
    assert np.allclose(drawn, drawn.round(), 0, 1e-6) == (lives == 1)
    assert value.simulated_values(seed=1).shape == (4, 1)
