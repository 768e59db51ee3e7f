"""A scheme too small to fit."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import actuarial as act
from actuarial.experience.credibility import estimated
from actuarial_plugins import IndemnitySwap, LifeAnnuity, QForwardHedge
from support import book

AGES = np.arange(60, 95)


def scheme(fit, lives, factor=0.8, slope=0.0, seed=0):
    rates = fit.fitted_rates.loc[AGES, 2017:2019].stack().rename("m").reset_index()
    expected = lives * rates["m"] * factor * np.exp(slope * (rates["age"] - 85))
    deaths = np.random.default_rng(seed).poisson(expected)
    return rates.assign(deaths=deaths, exposure=float(lives))


def rating_of(fit, cells, **options):
    return act.credible_rating(cells.drop(columns="m"), fit, **options)


def test_the_estimate_is_the_posteriors_mode(fit):
    cells = scheme(fit, 30, slope=0.01)
    found = rating_of(fit, cells, prior=act.RatingPrior(factor=0.9, spread=0.1))
    expected = cells["m"] * cells["exposure"]
    age = np.average(cells["age"], weights=expected)

    def loss(x):
        logs = x[0] + x[1] / 100 * (cells["age"] - age)
        prior = ((x[0] - np.log(0.9)) / 0.1) ** 2 + x[1] ** 2
        return (expected * np.exp(logs) - cells["deaths"] * logs).sum() + prior / 2

    level, slope = minimize(loss, [0, 0]).x
    assert (found.age, found.factor) == pytest.approx((age, np.exp(level)), rel=1e-5)
    assert found.slope == pytest.approx(slope / 100, abs=1e-6)
    fitted = found.factor * found.expected
    assert found.credibility == pytest.approx(fitted / (fitted + 100), abs=0.01)


@pytest.mark.parametrize(("deaths", "factor"), [(100, 0.8), (1_000, 0.7), (300, 1.25)])
def test_a_known_level_is_inside_its_interval_as_often_as_it_should_be(fit, deaths, factor):
    rates = fit.fitted_rates.loc[AGES, 2019].to_numpy()
    lives, rng, inside = deaths / rates.sum() / factor, np.random.default_rng(1), []
    for _ in range(500):
        cells = {"age": AGES, "deaths": rng.poisson(lives * rates * factor), "exposure": lives}
        found = estimated(pd.DataFrame(cells), -np.expm1(-rates), None, False)
        _, lower, upper = found.intervals().loc["factor"]
        inside.append(lower < factor < upper)
    assert 0.93 <= np.mean(inside) <= 0.97


def test_the_paths_carry_its_law_and_the_published_rates_do_not(fit, tmp_path):
    found, paths = rating_of(fit, scheme(fit, 20)), fit.simulate(8_000, seed=1)
    mixed = act.Scenarios.mixture([paths, paths])
    own = found.apply(mixed, seed=1)
    ratios = np.log1p(-own.q(70, 2030)) / np.log1p(-mixed.q(70, 2030))
    quantiles = np.quantile(ratios, [0.5, 0.025, 0.975])
    assert quantiles == pytest.approx(found.by_age().loc[70].to_numpy(), rel=0.01)
    assert len(set(ratios)) == len(ratios)
    assert own.published().q(70, 2030) == pytest.approx(mixed.q(70, 2030))
    small = found.apply(fit.simulate(5, seed=1), seed=1)
    act.save(small, tmp_path / "x")
    for copy in (act.load(tmp_path / "x"), pickle.loads(pickle.dumps(small))):
        assert copy.q(70, 2030) == pytest.approx(own.q(70, 2030)[:5])


def test_a_comparison_shows_the_basis_risk_that_an_index_leaves(fit):
    found, paths = rating_of(fit, scheme(fit, 20)), fit.simulate(1_000, seed=1)
    pensions, interest = book(LifeAnnuity(), 65, 10_000), act.Interest(rate=0.03)
    own, known = (act.Basis(found.apply(paths, seed=x), interest) for x in (1, None))
    table = act.compare(pensions, {"index": QForwardHedge(), "own": IndemnitySwap()}, own)
    gaps = pensions.value(own).conditional["mean"] - pensions.value(known).conditional["mean"]
    expected = [gaps.var(ddof=0)] * 2 + [0]
    assert table["basis_variance"].tolist() == pytest.approx(expected, rel=0.05, abs=1e-6)
    assert "basis_variance" not in act.compare(pensions, [], known)


def test_no_deaths_leave_it_near_the_prior_and_bad_input_is_refused(fit, data):
    cells = scheme(fit, 0.01).assign(deaths=0).drop(columns="m")
    found = act.credible_rating(cells, data, prior=act.RatingPrior(slope_spread=0))
    assert (found.factor, found.slope, found.credibility) == pytest.approx((1, 0, 0), abs=0.01)
    with pytest.raises(act.InputError, match="only simulated paths"):
        found.apply(fit.forecast(), seed=1)
    with pytest.raises(act.InputError, match="one at a time"):
        act.credible_rating(pd.concat([cells.assign(sex=x) for x in "MF"], ignore_index=True), fit)
    with pytest.warns(act.DataWarning, match="Check the exposures"):
        rating_of(fit, scheme(fit, 50).assign(exposure=600))


@pytest.mark.parametrize(
    ("scenarios", "words"), [("simulate = 50", "Basis risk"), ("levels = [0.5]", "is left out")]
)
def test_a_study_estimates_it_and_says_whether_it_is_carried(cli, data, fit, scenarios, words):
    data.to_frame().to_csv("data.csv", index=False)
    (cells := scheme(fit, 20)).drop(columns="m").to_csv("own.csv", index=False)
    Path("study.toml").write_text(
        f'data.source = "data.csv"\nmodel.kind = "lee-carter"\nscenarios.{scenarios}\n'
        'rating.experience = { source = "own.csv", credibility = { spread = 0.2 } }\n'
        'interest.rate = 0\nportfolio = { kind = "cohort", blocks = '
        '[{ product.kind = "life-annuity", age = 65, lives = 1 }] }'
    )
    assert words in " ".join(cli("run", "study.toml").out.split())
    rows = json.loads(cli("run", "study.toml", "--json").out)["results"]["credibility"]
    expected = rating_of(fit, cells, prior=act.RatingPrior(spread=0.2)).intervals()
    assert [row["upper"] for row in rows] == pytest.approx(expected["upper"].tolist())
