"""Options that are each right alone must stay right together."""

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import CBD, LeeCarter, LiLee, PSplines
from support import changed, country, invented_data, rate


def test_the_observed_jump_off_ignores_a_cell_with_no_weight(data):
    weights = np.ones(data.rates.shape)
    weights[30, -1] = 0
    model, spoilt = LeeCarter(jump_off="observed"), changed(data, deaths=((30, -1), 40_000))
    clean, bad = (model.fit(x, weights=weights).forecast().q(70, 2030) for x in (data, spoilt))
    assert bad == pytest.approx(clean, rel=1e-7)


def test_weighting_a_years_cells_is_weighting_the_year(data):
    weights = np.ones(data.rates.shape)
    weights[:, -2:] = 0.1
    by_cell = LeeCarter().fit(data, weights=weights)
    by_year = LeeCarter(year_weights={2018: 0.1, 2019: 0.1}).fit(data)
    assert by_cell.simulate(5, seed=1).q(70, 2025) == pytest.approx(
        by_year.simulate(5, seed=1).q(70, 2025), rel=1e-10
    )


def test_indices_with_different_lookbacks_are_correlated_as_in_their_shared_years(data):
    walks = [act.Arima(order=(0, 1, 0), lookback=15), act.Arima(order=(0, 1, 0))]
    fit = CBD(period_arima=walks).fit(data)
    first, second = np.diff(fit.period_index.to_numpy().T)
    a, b = first[-14:] - first[-14:].mean(), (second - second.mean())[-14:]
    covariance = fit.innovation_covariance.to_numpy()
    variances = [first[-14:].var(ddof=1), second.var(ddof=1)]
    assert covariance.diagonal() == pytest.approx(variances)
    correlation = a @ b / np.sqrt((a @ a) * (b @ b))
    assert covariance[0, 1] == pytest.approx(correlation * np.sqrt(np.prod(variances)))


def test_a_common_term_must_be_bootstrapped_alike_in_every_population(data):
    fits = LiLee().fit_populations({"a": data, "b": invented_data(seed=1)})
    a = fits["a"].bootstrap(3, seed=1)
    assert len(act.simulate({"a": a, "b": fits["b"].bootstrap(3, seed=1)}, 5, seed=1)) == 5
    for b in (fits["b"], fits["b"].bootstrap(3, seed=2), fits["b"].bootstrap(4, seed=1)):
        with pytest.raises(act.InputError, match="have a common term"):
            act.simulate({"a": a, "b": b}, 5, seed=1)


def test_refits_keep_the_sign_of_a_second_factor():
    fit = LeeCarter(factors=2).fit(
        country("BEL", "female").select(ages=(55, 89), years=(1990, 2019))
    )
    loadings, refits = fit.parameters["b2"], fit.bootstrap(20, seed=1).parameters["b2"]
    assert (refits @ loadings > 0).all()


@pytest.mark.filterwarnings("ignore:.*rates extended above age 79")
def test_a_bootstrap_of_splines_loses_none_of_the_fits_own_error(data):
    fit = PSplines(year_smoothing=1e6).fit(data.select(ages=(60, 79)))
    plain, refitted = (
        np.log(rate(x.simulate(20_000, seed=1).q(70, 2021))).std()
        for x in (fit, fit.bootstrap(100, seed=1))
    )
    assert 0.98 < refitted / plain < 1.15


def test_links_are_scored_alike_where_both_fit_exactly():
    # With a parameter for every cell, each link reproduces the deaths, however high the rate.
    deaths = np.array([[5000.0, 4000], [9000, 8500]])
    data = act.MortalityData(
        ages=[99, 100], years=[2000, 2001], deaths=deaths, exposures=np.full((2, 2), 1e4)
    )
    table = act.compare_models([LeeCarter(), LeeCarter(link="logit")], data)
    assert table["deviance"].to_numpy() == pytest.approx(0, abs=1e-6)


def test_a_population_can_be_a_mixture_of_limiting_ages(fit):
    mixed = act.Scenarios.mixture([fit.forecast(limiting_age=100), fit.forecast()])
    named = act.Scenarios.by_population({"a": mixed})
    assert named.life_expectancy(65, kind="period").equals(mixed.life_expectancy(65, kind="period"))
