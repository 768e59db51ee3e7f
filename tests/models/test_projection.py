import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import actuarial as act
from actuarial_plugins import APC, CBD, LeeCarter
from support import invented_data, rate


@pytest.fixture(scope="module", params=[LeeCarter(), APC(), CBD()], ids=lambda m: type(m).__name__)
def any_fit(request, data):
    return request.param.fit(data)


def test_the_central_path_follows_the_drift(fit):
    k = fit.period_index["k1"]
    ahead = k[2019] + 11 * (k[2019] - k[1980]) / 39
    expected = np.exp(fit.age_effect[70] + fit.age_loadings.loc[70, "k1"] * ahead)
    assert fit.forecast().first_year == 2020
    assert rate(fit.forecast().q(70, 2030)) == pytest.approx([expected], rel=1e-12)


def test_survival_runs_along_the_cohort(any_fit):
    scenarios = any_fit.simulate(3, seed=4, limiting_age=105)
    q = np.column_stack([scenarios.q(88 + t, 2023 + t) for t in range(18)])
    expected = np.column_stack([np.ones(3), np.cumprod(1 - q, axis=1)])
    assert scenarios.survival(88, year=2023) == pytest.approx(expected, rel=1e-13, abs=0)
    assert (q[:, -1] == 1).all()


@pytest.mark.parametrize(("age", "year"), [(40, 2020), (45, 2050), (90, 2035)])
def test_quantile_scenarios_are_the_quantiles_of_simulated_rates(any_fit, age, year):
    levels, n = np.array([0.05, 0.5, 0.9]), 40_000
    simulated = any_fit.simulate(n, seed=3).q(age, year)
    below = (simulated[:, None] < any_fit.quantile_scenarios(levels).q(age, year)).mean(axis=0)
    assert (np.abs(below - levels) < 4 * np.sqrt(levels * (1 - levels) / n)).all()


def test_simulated_indices_have_the_fitted_covariance(data):
    fit = CBD().fit(data)
    scenarios = fit.simulate(40_000, seed=5)
    young, old = (stats.logistic.ppf(scenarios.q(age, 2029)) for age in (50, 85))
    indices = np.array([(young + old) / 2, (old - young) / 35])
    expected = 10 * np.cov(np.diff(fit.period_index.to_numpy().T))
    assert np.cov(indices) == pytest.approx(expected, rel=0.04)


def test_a_low_level_is_low_mortality_even_where_the_loading_is_negative():
    index = np.cumsum(np.random.default_rng(0).normal(-0.02, 0.02, 20))
    rates = 0.02 * np.exp(np.outer([2, -1], index))
    data = act.MortalityData(ages=[60, 61], years=range(2000, 2020), rates=rates)
    scenarios = LeeCarter(method="svd").fit(data).quantile_scenarios([0.1, 0.9], limiting_age=62)
    assert all(np.diff(scenarios.q(age, 2025)) > 0 for age in (60, 61))


@given(st.integers(1, 2500), st.integers(1, 300), st.integers(1, 50))
def test_draws_do_not_depend_on_rows_horizon_or_count(any_fit, start, size, years):
    rows = slice(start, start + size)
    whole = any_fit.simulate(2800, seed=7).death_probabilities(42)
    part = any_fit.simulate(rows.stop, seed=7, limiting_age=100).project(
        act.Cohort(42), 2020, years, rows
    )
    np.testing.assert_allclose(part, whole[rows, :years], rtol=1e-13)


def test_seeds_and_blocks_of_scenarios_differ(fit):
    q = np.concatenate([fit.simulate(3000, seed=seed).q(70, 2040) for seed in (1, 2)])
    assert len(np.unique(q)) == 6000


def test_kannisto_carries_on_from_the_oldest_age(any_fit):
    scenarios, b = any_fit.simulate(5, seed=1), any_fit.kannisto_slope
    m = rate(scenarios.q(95, 2040))
    for d in (1, 24):
        expected = m * np.exp(b * d) / (1 - m + m * np.exp(b * d))
        assert rate(scenarios.q(95 + d, 2040)) == pytest.approx(expected, rel=1e-12)


def surface(rates, first_age):
    wobble = np.exp([0.01, -0.02, 0.03, -0.02])  # its geometric mean is 1
    ages = first_age + np.arange(len(rates))
    data = act.MortalityData(ages=ages, years=range(2000, 2004), rates=np.outer(rates, wobble))
    return LeeCarter(method="svd").fit(data)


def test_the_slope_comes_from_the_15_oldest_ages_up_to_100():
    ages = np.arange(70, 106)
    rates = stats.logistic.cdf(0.12 * (ages - 100))
    rates[(ages < 86) | (ages > 100)] = 0.3
    assert surface(rates, 70).kannisto_slope == pytest.approx(0.12)


def test_a_rate_of_one_or_more_is_held():
    scenarios = surface([0.2, 0.4, 0.6, 1.5], 90).forecast()
    assert scenarios.q(110, 2004) == pytest.approx(scenarios.q(93, 2004))


def test_falling_rates_need_a_slope_from_the_caller():
    fit = surface([0.05, 0.04, 0.03], 0)
    with pytest.raises(act.InputError, match="give kannisto_slope"):
        fit.forecast()
    assert fit.forecast(limiting_age=3).q(3) == 1
    odds = 1 / (1 / rate(fit.forecast(kannisto_slope=0.1).q(12)) - 1)
    assert odds == pytest.approx(np.e / (1 / rate(fit.forecast(limiting_age=3).q(2)) - 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.simulate(0, seed=1), "at least 1"),
        (lambda fit: fit.simulate(10, seed=None), "seed"),
        (lambda fit: fit.quantile_scenarios([5, 95]), "between 0 and 1"),
        (lambda fit: fit.quantile_scenarios([0.1, 0.9], [0.5, 0.6]), "sum to 1.1"),
        (lambda fit: fit.quantile_scenarios([0.1, 0.9], [1]), "1 weight for 2 levels"),
        (lambda fit: fit.quantile_scenarios([0.1, 0.9], [1.5, -0.5]), "at least 0"),
        (lambda fit: fit.forecast(limiting_age=30), "limiting_age must be at least 40"),
        (lambda fit: fit.forecast().q(39, 2030), "below the youngest age"),
        (lambda fit: fit.forecast().q(121, 2030), "above the limiting age"),
        (lambda fit: fit.forecast().q(65, 2019), "use 2020 or later"),
        (lambda fit: fit.forecast().q(65, population="men"), "leave population out"),
    ],
)
def test_bad_requests(fit, call, message):
    with pytest.raises(act.InputError, match=message):
        call(fit)


def test_too_short_a_history_is_not_projected():
    with pytest.raises(act.InputError, match="at least 3 fitted years"):
        CBD().fit(invented_data(years=(2018, 2019))).forecast()
    with pytest.raises(act.InputError, match="at least 6 fitted cohorts"):
        APC(clip_cohorts=0).fit(invented_data(ages=(80, 82), years=(2017, 2019))).forecast()
