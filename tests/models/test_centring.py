"""Converging improvements, and any model's risk around a given best estimate."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import CBD, ConvergingImprovement, Ensemble, LeeCarter
from support import SULT, invented_data, shared

AGES = np.arange(60, 90)


@pytest.fixture(scope="module")
def men():
    return invented_data(ages=(60, 89), years=(1995, 2019))


@pytest.fixture(scope="module")
def official():
    return act.Scenarios.generational(SULT.table(), 0.01, base_year=2015)


def log_m(scenarios, age=75, year=2035, **whose):
    return np.log(-np.log1p(-scenarios.q(age, year, **whose)))


@pytest.mark.parametrize("sex", ["female", "male"])
def test_the_convergence_is_that_of_scale_mp_2021(sex):
    published = act.read_improvement(shared("data/soa/scale_mp2021.csv"), sex=sex)
    scale = ConvergingImprovement().scale(published[2017], 2017)
    years = list(range(2018, 2038))
    assert np.abs(scale[years] - published[years]).max(axis=None) < 1.0001e-4


def test_a_steady_improvement_is_found_through_a_shock_and_converges():
    t = np.arange(-29, 1)
    rates = np.exp(-10 + 0.09 * AGES[:, None] - 0.025 * t)
    lives = np.full(rates.shape, 1e6)
    deaths = lives * rates * np.where(t == 0, 1.2, 1)
    data = act.MortalityData(ages=AGES, years=2015 + t, deaths=deaths, exposures=lives)
    fit = ConvergingImprovement(long_term_rate=0.01, cohort_share=0, risk=CBD()).fit(data)
    assert fit.fitted_rates[2015].to_numpy() == pytest.approx(rates[:, -1], rel=0.003)
    assert act.actual_to_expected(data.select(years=(2015, 2015)), fit).factor == pytest.approx(
        1, abs=0.005
    )
    q = [fit.forecast().q(65, year)[0] for year in (2019, 2020, 2060, 2061)]
    halfway = (1 - np.exp(-0.025) + 0.01) / 2
    assert (1 - q[1] / q[0], 1 - q[3] / q[2]) == pytest.approx((halfway, 0.01), abs=2e-4)
    assert fit.improvement.loc[[85, 100, 115]].iloc[:, -1].tolist() == pytest.approx(
        [0.01, 0.005, 0]
    )
    same = act.Scenarios.generational(fit.period_table(2016), fit.improvement, base_year=2016)
    assert same.survival(62, year=2016) == pytest.approx(fit.forecast().survival(62))


def test_few_deaths_still_give_smooth_improvements():
    data = act.read_mortality(shared("data/hmd/ISL"), sex="female", ages=(20, 100))
    latest = ConvergingImprovement(risk=LeeCarter()).best_estimate(data, np.ones(len(data.years)))[
        1
    ]
    assert np.abs(latest.iloc[:, 0]).max() < 0.05
    assert np.abs(np.diff(latest.iloc[:, 0])).max() < 0.005


@pytest.mark.parametrize("model", [LeeCarter(), Ensemble(models=[CBD()], windows=[10, 25])])
def test_centring_moves_the_centre_and_keeps_each_departure(men, official, model):
    fit = model.fit(men)
    paths = fit.simulate(20, seed=1)
    moved = act.centred(paths, official)
    for age in (75, 100):
        departures = log_m(paths, age) - log_m(fit.forecast(), age)
        assert log_m(moved, age) == pytest.approx(log_m(official, age) + departures)
    assert (moved.sampled, moved.first_year, moved.first_age) == (True, 2020, 60)


def test_a_set_that_no_fit_made_is_centred_by_its_own_mean_and_a_scale_by_its_start(fit, official):
    stressed = fit.simulate(30, seed=1).adjusted(factor=0.5)
    assert log_m(act.centred(stressed, official)).mean() == pytest.approx(log_m(official)[0])
    middle = act.centred(fit.quantile_scenarios([0.5]), pd.Series([0.02], [70]))
    assert middle.q(70, 2030) == pytest.approx(fit.forecast().q(70, 2020) * 0.98**10)


def test_populations_stay_correlated_and_all_is_saved(men, tmp_path):
    twin = invented_data(ages=(60, 89), years=(1995, 2019), exposure=60_000.0)
    model = ConvergingImprovement(risk=Ensemble(models=[CBD()], windows=[12, 25]))
    fits = model.fit_populations({"m": men, "w": twin})
    joint = act.simulate(fits, 400, seed=1)
    m, w = (log_m(joint, population=name) for name in "mw")
    assert np.corrcoef(m, w)[0, 1] > 0.8
    assert w.mean() == pytest.approx(log_m(fits["w"].forecast())[0], abs=w.std() / 5)
    act.save(joint, tmp_path / "x")
    assert log_m(act.load(tmp_path / "x"), population="w") == pytest.approx(w)
    act.save(fits["m"], tmp_path / "x")
    copy = act.load(tmp_path / "x")
    assert log_m(copy.simulate(3, seed=1)) == pytest.approx(log_m(fits["m"].simulate(3, seed=1)))
    with pytest.raises(act.InputError, match="every population the same rates"):
        act.centred(joint, fits["m"])


def test_a_base_table_is_carried_by_the_best_estimates_own_past(fit, official):
    paths, table = fit.simulate(3, seed=1), SULT.table().adjusted(factor=0.5)
    moved = act.centred(paths, official)
    assert moved.rated(table=table, base_year=2017).q(70) == pytest.approx(
        moved.q(70) * 0.5 / 0.99**2
    )
    scaled = act.centred(paths, 0.02).rated(table=table, base_year=2000)
    assert scaled.q(70) == pytest.approx(paths.rated(table=table, base_year=2000).q(70))
    with pytest.raises(act.InputError, match="known only from 2015"):
        moved.rated(table=table, base_year=2010)


def test_it_keeps_the_contract_of_a_model():
    act.testing.check_model(ConvergingImprovement(long_term_rate={85: 0.015}, risk=LeeCarter()))


def test_what_cannot_be_centred_is_refused(fit, official):
    paths = fit.simulate(3, seed=1)
    for call, words in [
        (lambda: act.centred(fit, official), "simulate the fit"),
        (lambda: act.centred(paths, paths), "has 3 futures"),
        (lambda: act.centred(paths.rated(factor=0.9), official), "centre them first"),
        (lambda: act.centred(paths, 1.5), "would mean 150%"),
        (lambda: ConvergingImprovement(long_term_rate=1.5), "would mean 150%"),
        (lambda: ConvergingImprovement(risk="cbd"), "risk must be a model"),
    ]:
        with pytest.raises(act.InputError, match=words):
            call()


@pytest.mark.parametrize(
    "centre",
    [
        "improvement = 0.01",
        'improvement = "soa:2583"',
        'table = { source = "soa:2585", improvement = "soa:2583", base_year = 2012 }',
        'model = { kind = "converging-improvement", long_term_rate = { 85 = 0.01, 110 = 0 }, '
        'risk.kind = "cbd" }',
    ],
)
def test_a_study_is_centred_as_python_is(cli, men, centre):
    men.to_frame().to_csv("data.csv", index=False)
    Path("study.toml").write_text(
        'data.source = "data.csv"\nmodel.kind = "cbd"\nscenarios.levels = [0.5]\n'
        'interest.rate = 0\nportfolio = { kind = "cohort", blocks = '
        f'[{{ product.kind = "life-annuity", age = 65, lives = 1 }}] }}\n[centre]\n{centre}'
    )
    scale = act.read_improvement("soa:2583")
    if centre.startswith("table"):
        on = act.Scenarios.generational(act.read_life_table("soa:2585"), scale, base_year=2012)
    elif centre.startswith("model"):
        on = ConvergingImprovement(long_term_rate={85: 0.01, 110: 0}, risk=CBD()).fit(men)
    else:
        on = scale if "soa" in centre else 0.01
    expected = act.centred(CBD().fit(men).forecast(), on).survival(65)[0, 1:].sum()
    assert cli("check", "study.toml").code == 0
    document = json.loads(cli("run", "study.toml", "--json").out)
    assert document["valuation"]["mean"] == pytest.approx(expected)
