"""A model from published parameters."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial as act

AGES = pd.Index(range(50, 91), name="age")
TERMS = {
    "men": pd.DataFrame({"a": -10 + 0.095 * AGES, "K": 0.01, "km": 0.02}, AGES),
    "women": pd.DataFrame({"a": -11 + 0.1 * AGES, "K": 0.012, "kw": 0.01}, AGES),
}
INDICES = {
    "K": act.Index(start=-20, drift=-2),
    "km": act.Index(start=3, drift=0.2, ar=0.9),
    "kw": act.Index(start=-1, ar=0.8),
}
COVARIANCE = np.array([[2.0, 0.3, -0.4], [0.3, 0.5, 0.2], [-0.4, 0.2, 1.0]])


def made(terms=TERMS, **changes):
    law = {"indices": INDICES, "covariance": COVARIANCE, "year": 2020}
    return act.from_parameters(terms, **law | changes)


def log_m(scenarios, year=2030, **whose):
    return np.log(-np.log1p(-scenarios.q(70, year, **whose)))


def test_the_joint_law_is_that_of_the_recursion():
    mean, variance = np.array([-20.0, 3, -1]), np.zeros((3, 3))
    ar, loadings = np.diag([1, 0.9, 0.8]), np.array([[0.01, 0.02, 0], [0.012, 0, 0.01]])
    for _ in range(10):
        mean, variance = [-2, 0.2, 0] + ar @ mean, ar @ variance @ ar + COVARIANCE
    mean, variance = [-3.35, -4] + loadings @ mean, loadings @ variance @ loadings.T
    fits = made(covariance=pd.DataFrame(COVARIANCE, [*INDICES], [*INDICES]).iloc[::-1])
    joint = act.simulate(fits, 20_000, seed=1)
    draws = [log_m(joint, population=name) for name in fits]
    assert np.cov(draws) == pytest.approx(variance, rel=0.04)
    assert np.mean(draws, axis=1) == pytest.approx(mean, abs=0.002)
    assert log_m(fits["women"].forecast()) == pytest.approx(mean[1])
    high = mean[0] + 1.959964 * variance[0, 0] ** 0.5
    assert log_m(fits["men"].quantile_scenarios([0.975])) == pytest.approx(high)
    assert fits["men"].period_table(2020).q(70) == pytest.approx(-np.expm1(-np.exp(-3.49)))


def test_fits_saved_apart_still_share_their_indices(tmp_path, fit):
    fits = made()
    joint = act.simulate(fits, 5, seed=1)
    for name, each in {**fits, "joint": joint}.items():
        act.save(each, tmp_path / name)
    loaded = {name: act.load(tmp_path / name) for name in fits}
    for again in (act.simulate(loaded, 5, seed=1), act.load(tmp_path / "joint")):
        assert log_m(again, population="women") == pytest.approx(log_m(joint, population="women"))
    with pytest.raises(act.InputError, match="one call of from_parameters"):
        act.simulate({"men": fits["men"], "other": fit}, 5, seed=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"covariance": np.triu(COVARIANCE)}, "not symmetric"),
        ({"covariance": COVARIANCE - np.eye(3)}, "negative variance"),
        ({"covariance": [[1]]}, "a row and a column for each of K, km, kw"),
        ({"terms": TERMS["men"]}, "no age term is a loading of kw"),
        ({"terms": TERMS["men"].rename(columns={"km": "kmm"})}, "did you mean 'km'"),
        ({"terms": TERMS["men"].assign(a=0.5)}, "check that a is on the log scale"),
        ({"terms": TERMS["men"].drop(60)}, "steps of one"),
        ({"terms": TERMS["men"].assign(K=np.nan)}, "K has no number at age 50"),
        ({"indices": {"K": (1, 2)}}, "indices must be like"),
    ],
)
def test_parameters_that_cannot_be_right_are_refused(changes, words):
    with pytest.raises(act.InputError, match=words):
        made(**changes)


def test_a_study_reads_them_from_files(cli):
    for name, table in TERMS.items():
        table.to_csv(f"{name}.csv", sep=";", decimal=",")
    Path("study.toml").write_text(f"""
scenarios.simulate = 20
interest.rate = 0
[parameters]
year = 2020
age_terms = {{ men = "men.csv", women = "women.csv" }}
covariance = {COVARIANCE.tolist()}
indices.K = {{ start = -20, drift = -2 }}
indices.km = {{ start = 3, drift = 0.2, ar = 0.9 }}
indices.kw = {{ start = -1, ar = 0.8 }}
[portfolio]
kind = "cohort"
blocks = [{{ product.kind = "life-annuity", age = 65, lives = 1, population = "women" }}]
""")
    assert "given parameters" in cli("check", "study.toml").out
    expected = act.simulate(made(), 20, seed=2).survival(65, population="women")[:, 1:]
    document = json.loads(cli("run", "study.toml", "--json").out)
    assert document["valuation"]["mean"] == pytest.approx(expected.sum(axis=1).mean())
    Path("men.csv").write_text(Path("men.csv").read_text().replace("0,02", "x", 1))
    assert "men.csv: line 2: km is not a number" in cli("check", "study.toml").err
