import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial.models.grid.families import Binomial, Poisson
from actuarial_plugins import APC, CBD, LeeCarter, LifeAnnuity, QForwardHedge
from support import book, changed, invented_data, rate

SMALL = invented_data(ages=(60, 85), years=(2000, 2019), exposure=2000)


@pytest.fixture(scope="module")
def refits():
    return APC().fit(SMALL).bootstrap(60, seed=1)


@given(
    st.sampled_from([Poisson, Binomial]), st.floats(-9, 1), st.floats(1, 1e7), st.floats(-12, 12)
)
def test_residuals_turn_back_into_deaths(family, predictor, exposure, residual):
    def cell(value):
        return np.full((1, 1), float(value))

    def of(deaths):
        return family(cell(deaths), cell(exposure), cell(1))

    made = of(0).with_residuals(cell(predictor), cell(residual))
    ends = [
        of(x).residuals(cell(predictor)).item()
        for x in (0, exposure if family is Binomial else 1e12)
    ]
    assert made.residuals(cell(predictor)).item() == pytest.approx(
        np.clip(residual, *ends), abs=2e-4
    )


def test_the_spread_is_the_textbook_standard_error():
    fit = CBD().fit(SMALL)
    q = -np.expm1(-fit.fitted_rates[2010].to_numpy())
    design = np.column_stack([np.ones(26), SMALL.ages - SMALL.ages.mean()])
    initial = 2000 + SMALL.deaths[:, 10] / 2
    errors = np.sqrt(np.linalg.inv(design.T * (initial * q * (1 - q)) @ design).diagonal())
    table = fit.bootstrap(1000, seed=1).intervals()
    assert table.loc[[("k1", 2010), ("k2", 2010)], "std"].to_numpy() == pytest.approx(
        errors, rel=0.07
    )


def test_only_the_residual_method_carries_extra_dispersion():
    fit = LeeCarter().fit(changed(SMALL, deaths=(..., 4 * SMALL.deaths), exposures=(..., 8000)))
    by_deaths, by_residuals = (
        fit.bootstrap(200, seed=1, method=m).intervals()["std"]["a"]
        for m in ("semiparametric", "residual")
    )
    assert (by_residuals / by_deaths).mean() == pytest.approx(2, rel=0.1)


def test_each_path_follows_its_own_refit():
    refits = LeeCarter().fit(SMALL).bootstrap(3, seed=1)
    logs = np.log(rate(refits.simulate(30_000, seed=1).q(70, 2029)))
    for number, row in refits.parameters.iterrows():
        a, b, k = row["a"][70], row["b1"][70], row["k1"].to_numpy()
        mean, std = (
            a + b * (k[-1] + 10 * np.diff(k).mean()),
            abs(b) * np.diff(k).std(ddof=1) * 10**0.5,
        )
        assert logs[number::3].mean() == pytest.approx(mean, abs=0.04 * std)
        assert logs[number::3].std() == pytest.approx(std, rel=0.03)


def test_the_extra_risk_reaches_valuations_and_hedges(refits):
    portfolio = book(LifeAnnuity(), lives=10_000)
    plain, wider = (
        act.Basis(x.simulate(6000, seed=2), act.Interest(rate=0.03)) for x in (refits.fit, refits)
    )
    own, judged = (
        act.compare(portfolio, [QForwardHedge()], plain, judged_on=x) for x in (plain, wider)
    )
    assert (judged["systematic_variance"] > 1.2 * own["systematic_variance"]).all()


def test_refits_and_paths_do_not_depend_on_how_the_work_is_split(refits):
    seen = []
    with ThreadPoolExecutor(2) as pool:
        fewer = refits.fit.bootstrap(55, seed=1, executor=pool, progress=lambda *x: seen.append(x))
    assert seen == [(50, 55), (55, 55)]
    np.testing.assert_allclose(fewer.parameters[:30], refits.parameters[:30], atol=1e-10)
    paths = pickle.loads(pickle.dumps(refits.simulate(2500, seed=3)))
    part = paths.project(act.Cohort(60), 2020, 30, slice(2041, 2077))
    np.testing.assert_allclose(
        part, refits.simulate(2100, seed=3).death_probabilities(60)[2041:2077, :30], rtol=1e-12
    )


def test_its_quantiles_are_those_of_its_paths_and_its_forecast_is_the_fits(refits):
    levels = np.array([0.05, 0.5, 0.9])
    for age in (61, 100):
        q = refits.simulate(20_000, seed=9).q(age, 2040)
        below = (q[:, None] < refits.quantile_scenarios(levels).q(age, 2040)).mean(axis=0)
        assert below == pytest.approx(levels, abs=0.02)
    assert refits.forecast().q(70, 2040) == refits.fit.forecast().q(70, 2040)
    with pytest.raises(act.InputError, match="use levels from 0.001"):
        refits.quantile_scenarios([1e-6])


def test_two_populations_on_one_seed_are_resampled_independently():
    twin = changed(SMALL, deaths=((0, 0), SMALL.deaths[0, 0] + 1))
    first, second = (
        CBD().fit(x).bootstrap(200, seed=1).parameters["k1", 2010] for x in (SMALL, twin)
    )
    assert abs(first.corr(second)) < 0.25


def test_failed_refits_are_told_and_too_many_are_refused():
    def thin(years):
        deaths = np.zeros(20)
        deaths[years] = 1
        return LeeCarter().fit(
            changed(invented_data(ages=(60, 85), years=(2000, 2019)), deaths=(0, deaths))
        )

    with pytest.warns(act.ConvergenceWarning, match=r"\d of 100 refits did not converge"):
        refits = thin([2, 11, 15]).bootstrap(100, seed=1)
    assert len(refits) + refits.n_failed == 100
    assert np.isfinite(refits.parameters.to_numpy()).all()
    with pytest.raises(act.ConvergenceError, match="too many to leave out"):
        thin([10]).bootstrap(50, seed=1)


def test_least_squares_takes_only_the_residual_method():
    fit = LeeCarter(method="svd").fit(SMALL)
    with pytest.raises(act.InputError, match="method 'residual'"):
        fit.bootstrap(10, seed=1)
    std = fit.bootstrap(400, seed=1, method="residual").intervals()["std"]["a"].mean()
    assert std == pytest.approx((fit.dispersion / 20) ** 0.5, rel=0.05)


def test_bad_requests(refits):
    with pytest.warns(act.ConvergenceWarning):
        unconverged = LeeCarter(max_iterations=1).fit(SMALL)
    for call, message in [
        (lambda: refits.fit.bootstrap(1, seed=1), "at least 2"),
        (lambda: refits.fit.bootstrap(5, seed=1, method="residuals"), "did you mean 'residual'"),
        (lambda: refits.intervals(95), "such as 0.95"),
        (lambda: unconverged.bootstrap(5, seed=1), "did not converge"),
    ]:
        with pytest.raises(act.ActuarialError, match=message):
            call()
