"""Paths of interest, against each path valued as a certain curve."""

import pickle
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import actuarial as act
import plain
from actuarial_plugins import (
    HullWhite,
    IndemnitySwap,
    LifeAnnuity,
    LongevitySwapHedge,
    PolicyPortfolio,
    PureEndowment,
    QForwardHedge,
    WholeLifeInsurance,
)
from support import SULT, book, example, shared

TODAY = act.Interest.from_curve({1: 0.02, 10: 0.03, 30: 0.025})
MODEL = HullWhite(TODAY, mean_reversion=0.05, volatility=0.01)
TIMES = np.arange(131)
ANNUITIES = book(LifeAnnuity(frequency=12), lives=1_000_000)


def factors(interest):
    return np.exp(interest.paths.logs.T)


def curve(row):
    return act.Interest.from_curve(
        dict(zip(TIMES[1:], -np.log(row[1:]) / TIMES[1:], strict=True)), compounding="continuous"
    )


def one_at_a_time(portfolio, basis, rows):
    discount, found = factors(basis.interest), []
    for row in rows:
        alone = attrs.evolve(basis, interest=curve(discount[row]))
        found.append(portfolio.value(alone).conditional.iloc[row])
    return pd.DataFrame(found)


def test_a_few_paths_are_exact_for_every_product(two_sexes):
    basis = act.Basis(two_sexes.mortality, MODEL.simulate(12, seed=1), date="2020-04-01")
    policies = PolicyPortfolio.from_frame(plain.frame(plain.MIXED))
    hedged = LongevitySwapHedge().apply(policies, basis)
    value = hedged.value(pickle.loads(pickle.dumps(basis)))
    exact = one_at_a_time(hedged, basis, rows := [0, 5, 11])
    for name in ("mean", "variance"):
        assert value.conditional[name][rows].tolist() == pytest.approx(exact[name].tolist(), 1e-10)
    present = value.scenario_cash_flows(discounted=True, by="product").groupby("scenario").sum()
    assert present.sum(axis=1).to_numpy() == pytest.approx(value.conditional_means, rel=1e-11)
    assert value.cash_flows()["present_value"].sum() == pytest.approx(value.mean, rel=1e-11)


@pytest.mark.parametrize(
    "own", [ANNUITIES, book(WholeLifeInsurance(), 45)], ids=["annuity", "life"]
)
def test_on_many_paths_the_variances_are_close(own, basis):
    basis = act.Basis(basis.mortality, MODEL.simulate(300, seed=2))
    exact = one_at_a_time(own, basis, rows := list(range(1, 300, 25)))
    found = own.value(basis).conditional.iloc[rows]
    assert found["mean"].tolist() == pytest.approx(exact["mean"].tolist(), rel=1e-11)
    assert found["variance"].tolist() == pytest.approx(exact["variance"].tolist(), rel=0.01)


def test_rough_paths_warn_that_the_variances_are_not():
    noise = np.random.default_rng(1).normal(0, 0.3, (100, 131)) * (TIMES > 0)
    basis = act.Basis(SULT.table(), act.Interest.from_paths(TODAY.discount(TIMES) * np.exp(noise)))
    with pytest.warns(act.DataWarning, match="the means are exact"):
        assert book(WholeLifeInsurance(timing="year-end")).value(basis).std


def test_identical_paths_give_the_certain_curves_results(basis):
    same = act.Interest.from_paths(np.tile(TODAY.discount(TIMES), (300, 1)))
    bases = [act.Basis(basis.mortality, x) for x in (TODAY, same)]
    hedges = [QForwardHedge(), IndemnitySwap(share=0.5)]
    certain, paths = (act.compare(ANNUITIES, hedges, x, tail=0.99) for x in bases)
    for name in ("mean", "std", "pooling_variance", "expected_shortfall"):
        assert paths[name].tolist() == pytest.approx(certain[name].tolist(), rel=1e-9)
    assert paths["interest_variance"].tolist() == [0, 0, 0]
    certain, paths = map(ANNUITIES.value, bases)
    assert paths.duration == pytest.approx(certain.duration, rel=1e-9)


def test_risk_splits_in_three_and_a_hedge_is_judged_on_its_part(basis):
    basis = act.Basis(basis.mortality, MODEL.simulate(300, seed=1))
    table = act.compare(ANNUITIES, [IndemnitySwap()], basis)
    parts = table[["pooling_variance", "longevity_variance", "interest_variance"]]
    assert parts.sum(axis=1).tolist() == pytest.approx((table["std"] ** 2).tolist())
    mean = act.Basis(basis.mortality, curve(factors(basis.interest).mean(axis=0)))
    assert parts.iloc[0, 1] == pytest.approx(ANNUITIES.value(mean).systematic_variance)
    assert table["longevity_reduction"].iloc[1] == 1
    assert abs(table["variance_reduction"].iloc[1]) < 0.2


def test_a_table_goes_with_every_path():
    basis = act.Basis(SULT.table(), paths := MODEL.simulate(2000, seed=1))
    value = book(PureEndowment(term=20)).value(basis)
    alive, discount = SULT.table().survival(65)[20], factors(paths)[:, 20]
    assert value.conditional_means == pytest.approx(alive * discount)
    assert value.pooling_variance == pytest.approx(alive * (1 - alive) * np.mean(discount**2), 1e-4)
    assert (value.longevity_variance, value.interest_variance > 0) == (0, True)
    drawn = value.simulated_values(seed=1)[0].to_numpy()
    assert np.minimum(abs(drawn), abs(drawn - discount)).max() < 0.01
    assert np.mean(drawn > 0.1) == pytest.approx(alive, abs=0.04)


@pytest.mark.parametrize(
    "ask",
    [
        lambda basis: ANNUITIES.value(basis).duration,
        lambda basis: ANNUITIES.value(basis).policy_values(),
        lambda basis: ANNUITIES.value(basis).breakdown(),
        lambda basis: ANNUITIES.value(basis).mortality_sensitivity(),
        lambda basis: ANNUITIES.value(basis, after=1),
        lambda basis: act.one_year_capital(ANNUITIES, basis, n=400, seed=1),
        lambda basis: act.solvency_capital(ANNUITIES, basis),
        lambda basis: act.risk_margin(ANNUITIES, basis, regime=act.Regime()),
        lambda basis: act.Optimiser(ANNUITIES, basis, [QForwardHedge()]).solve(),
    ],
)
def test_what_needs_one_curve_is_refused(ask, fit):
    with pytest.raises(act.InputError, match="needs one yield curve"):
        ask(act.Basis(fit.simulate(20, seed=1), MODEL.simulate(20, seed=1)))


def test_bad_paths_are_refused(basis):
    for discount, words in [
        ([[0.03, 0.03]], "not rates"),
        ([[1, 0]], "above 0"),
        ([1, 1], "shape"),
    ]:
        with pytest.raises(act.InputError, match=words):
            act.Interest.from_paths(discount)
    with pytest.raises(act.InputError, match="5 paths of interest for 300 scenarios"):
        act.Basis(basis.mortality, MODEL.simulate(5, seed=1))
    short = act.Basis(SULT.table(), attrs.evolve(MODEL, years=20).simulate(5, seed=1))
    assert book(LifeAnnuity(term=21, timing="advance")).value(short).std
    with pytest.raises(act.InputError, match="end at time 20, but payments run to time 21"):
        book(LifeAnnuity(term=21, timing="arrears")).value(short)


@pytest.mark.parametrize("a", [0, 0.1])
def test_hull_white_returns_the_curve_and_its_closed_form_variance(a):
    model, n, t = attrs.evolve(MODEL, mean_reversion=a, years=30), 40_000, np.array([1, 2, 10, 30])
    discount = factors(model.simulate(n, seed=1))[:, t]
    assert (abs(discount.mean(0) - TODAY.discount(t)) < 4 * discount.std(0) / n**0.5).all()
    shape = (t + (2 * np.expm1(-a * t) - np.expm1(-2 * a * t) / 2) / a) / a**2 if a else t**3 / 3
    assert np.log(discount).var(0) == pytest.approx(0.01**2 * shape, rel=4 * (2 / n) ** 0.5)
    fewer = factors(attrs.evolve(model, years=10).simulate(7, seed=1))
    assert fewer[:, 10] == pytest.approx(discount[:7, 2], rel=1e-13)


def test_a_study_takes_a_generator_or_a_file(cli, fit):
    act.save(fit, "fit.json")
    study = {
        "fit": "fit.json",
        "scenarios": {"simulate": 10},
        "portfolio": ANNUITIES,
        "hedges": [{"kind": "longevity-swap"}],
        "results": {"evidence": False},
    }
    generator = {"kind": "hull-white", "mean_reversion": 0.05, "volatility": 0.01}
    results = act.run_study(study | {"interest": {"rate": 0.03, "generator": generator}})
    paths = attrs.evolve(MODEL, curve=act.Interest(rate=0.03)).simulate(10, seed=2)
    expected = ANNUITIES.value(act.Basis(fit.simulate(10, seed=2), paths)).mean
    assert results.tables["comparison"]["mean"][0] == pytest.approx(expected)
    results.write("out")
    page = Path("out/report.html").read_text("utf-8")
    assert ("future interest accounts" in page, "Interest is certain" in page) == (True, False)

    frame = pd.DataFrame(factors(paths)).rename_axis("scenario")
    np.save("a.npy", frame.to_numpy())
    frame.to_csv("b.csv", header=False, index=False)
    frame.iloc[:, 1:].add_prefix("t").to_csv("c.csv", sep=";", decimal=",")
    act.export(frame, "d.parquet")
    for name in ("a.npy", "b.csv", "c.csv", "d.parquet"):
        found = act.run_study(study | {"interest": {"paths": name}, "hedges": []})
        assert found.tables["comparison"]["mean"][0] == pytest.approx(expected)


def test_the_asset_liability_example_accounts_for_every_payment():
    found = example("asset_liability.py", shared("data/hmd/POL"))
    surpluses, left = found["surpluses"], found["assets"] - found["value"].conditional_means
    assert surpluses["cash"].to_numpy() == pytest.approx(left, abs=1e-10 * found["assets"])
    assert surpluses.std().is_monotonic_decreasing
