from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import actuarial as act
from actuarial_plugins import APC, CBD, M6, LeeCarter, LifeAnnuity, LiLee, PSplines
from support import SULT, Frozen, book, changed, invented_data, rate


@pytest.mark.parametrize(
    "model",
    [LeeCarter(), LeeCarter(method="wls"), M6(year_weights={2000: 0.3}), PSplines()],
    ids=repr,
)
def test_squared_residuals_sum_to_the_deviance(data, model):
    fit = model.fit(data)
    assert (fit.residuals()["residual"] ** 2).sum() == pytest.approx(fit.deviance)
    assert (fit.residuals(scaled=True)["residual"] ** 2).sum() == pytest.approx(
        fit.n_cells - fit.n_parameters
    )
    by_cohort = fit.residuals(by="cohort")
    assert by_cohort["cells"] @ by_cohort["rms"] ** 2 == pytest.approx(fit.deviance)


def test_residuals_show_a_cohort_that_the_model_lacks(data):
    marked = data.years - data.ages[:, None] == 1930
    fit = LeeCarter().fit(changed(data, deaths=(marked, 1.2 * data.deaths[marked])))
    assert fit.residuals(by="cohort")["mean"].idxmax() == 1930


def test_improvement_rates():
    rates = np.array([[0.1, 0.09, 0.064], [0.2, 0, 0.242]])
    data = act.MortalityData(ages=[60, 61], years=[2000, 2001, 2002], rates=rates)
    assert data.improvement_rates().loc[60, 2001] == pytest.approx(0.1)
    assert data.improvement_rates().loc[61].isna().all()
    assert list(data.improvement_rates(2)[2002]) == pytest.approx([0.2, -0.1])
    with pytest.raises(act.InputError, match="more than 3 years"):
        data.improvement_rates(3)


def test_models_are_compared_on_the_same_cells(data):
    table = act.compare_models([LeeCarter(), APC(), LiLee()], data)
    clipped = LeeCarter(clip_cohorts=3).fit(data)
    assert set(table["cells"]) == {56 * 40 - 12}
    assert list(table.loc["LeeCarter", ["log_likelihood", "aic", "bic"]]) == pytest.approx(
        [clipped.log_likelihood, clipped.aic, clipped.bic]
    )
    assert table["rank"].idxmin() == "LeeCarter"  # which made the data
    assert act.compare_models(CBD(), data)["bic"].item() == CBD().fit(data).bic


def test_different_likelihoods_are_all_scored_as_poisson(data):
    data = changed(data, deaths=((0, 5), 0))
    with pytest.warns(act.DataWarning, match="svd: No weight was given to 1 cell"):
        table = act.compare_models({"svd": LeeCarter(method="svd"), "cbd": CBD()}, data)
    used = data.deaths > 0
    q = 1 - np.exp(-CBD().fit(data, weights=used).fitted_rates.to_numpy())
    expected = q / (1 - q / 2) * data.exposures
    assert table.loc["cbd", "log_likelihood"] == pytest.approx(
        stats.poisson.logpmf(data.deaths, expected)[used].sum()
    )


def test_rates_alone_are_scored_as_normal(data):
    rates = act.MortalityData(ages=data.ages, years=data.years, rates=data.rates)
    table = act.compare_models([LeeCarter(method="svd")], rates)
    errors = np.log(data.rates / LeeCarter(method="svd").fit(rates).fitted_rates.to_numpy())
    assert table["log_likelihood"].item() == pytest.approx(
        stats.norm.logpdf(errors, scale=errors.std()).sum()
    )


def test_unconverged_and_foreign_models_are_shown_but_not_ranked(data):
    with pytest.warns(act.ConvergenceWarning):
        table = act.compare_models([LeeCarter(max_iterations=1), Frozen(), CBD()], data)
    assert list(table["rank"].fillna(0)) == [0, 0, 1]
    assert [bool(note) for note in table["note"]] == [True, True, False]


def test_a_backtest_is_a_refit_and_a_forecast(data):
    test = act.backtest({"own": LeeCarter()}, data, horizon=5, origins=[2005, 2017], window=20)
    cells = test.cells.set_index(["origin", "year", "age"])
    forecast = LeeCarter().fit(data.select(years=(1986, 2005))).forecast()
    assert cells.loc[(2005, 2009, 70), "forecast"] == pytest.approx(rate(forecast.q(70, 2009))[0])
    assert cells.loc[(2005, 2009, 70), "observed"] == data.rates[30, 29]
    assert list(test.summary("horizon")["cells"]) == [112, 112, 56, 56, 56]
    errors = np.log(cells["forecast"] / cells["observed"])
    assert list(test.summary().loc["own", ["bias", "rmse"]]) == pytest.approx(
        [errors.mean(), (errors**2).mean() ** 0.5]
    )


@pytest.mark.parametrize("exposure", [3e3, 1e7])
def test_a_true_models_intervals_cover_at_their_level(exposure):
    shares = []
    for seed in range(40):
        data = invented_data(seed, ages=(70, 79), years=(1940, 2019), exposure=exposure)
        test = act.backtest(LeeCarter(drift_uncertainty=True), data, horizon=1, level=0.8, n=200)
        shares.append(test.summary()["coverage"].item())
    # Chance deaths shake a small population's index, which widens its intervals a little.
    assert np.mean(shares) == pytest.approx(0.8, abs=0.06)


def test_any_model_can_be_backtested_on_any_executor(data):
    models, seen = [Frozen(), APC()], []
    with ThreadPoolExecutor(2) as pool:
        test = act.backtest(
            models,
            data,
            n=50,
            origins=[2008, 2009],
            executor=pool,
            progress=lambda *x: seen.append(x),
        )
    assert seen[-1] == (4, 4)
    assert test.cells.equals(act.backtest(models, data, n=50, origins=[2008, 2009]).cells)
    assert test.summary().loc["Frozen", "bias"] > 0


def test_an_origin_that_fails_one_model_is_dropped_for_all(data):
    models = [CBD(), CBD(period_arima=act.Arima(order=(1, 1, 0)))]
    with pytest.warns(act.DataWarning, match="leaves out 1983 for every model.*6 fitted years"):
        test = act.backtest(models, data, origins=[1983, 2000])
    assert set(test.cells["origin"]) == {2000}
    assert list(test.notes["failed"]) == [True]


def test_cells_with_no_deaths_or_no_rate_are_accounted_for(data):
    untidy = changed(data, deaths=((0, -1), 0), exposures=((1, -1), 0))
    with pytest.warns(
        act.DataWarning, match="skips cells with no rate, among ages 41 and years 2019"
    ):
        row = act.backtest(CBD(), untidy, origins=[2018]).summary().iloc[0]
    assert (row["cells"], row["no_deaths"]) == (55, 1)
    assert np.isfinite(row).all()


def test_a_mixtures_systematic_variance_splits_by_model(data, basis):
    parts = [basis.mortality, CBD().fit(data).simulate(2500, seed=2), SULT.table(), SULT.table(80)]
    weights, portfolio = np.array([0.5, 0.3, 0.2, 0]), book(LifeAnnuity(), lives=100)
    alone = [portfolio.value(act.Basis(part, basis.interest)) for part in parts]
    value = portfolio.value(act.Basis(act.Scenarios.mixture(parts, weights), basis.interest))
    means = np.array([each.mean for each in alone])
    assert value.within_model_variance == pytest.approx(
        weights @ [x.systematic_variance for x in alone]
    )
    assert value.between_model_variance == pytest.approx(weights @ (means - weights @ means) ** 2)
    assert alone[0].between_model_variance == 0


def test_bad_requests(data):
    for call, message in [
        (lambda: act.compare_models([CBD], data), "models must be a list"),
        (
            lambda: act.compare_models([CBD(), APC(year_weights={2019: 0})], data),
            "different year_weights",
        ),
        (lambda: act.compare_models([APC(clip_cohorts=90)], data), "model APC.*no cell"),
        (lambda: act.backtest(CBD(), data, horizon=35), "shorter horizon"),
        (lambda: act.backtest(CBD(), data, origins=[2019]), "within 1982-2018"),
        (lambda: act.backtest(CBD(), data, n=10), "at least 40"),
        (lambda: act.backtest(LeeCarter(max_iterations=1), data), "no origin is left"),
    ]:
        with pytest.raises(act.InputError, match=message):
            call()


def test_a_subclass_whose_fit_takes_no_weights_is_compared_on_the_same_cells(data):
    class Plain(LeeCarter):
        def fit(self, data):
            return super().fit(data)

    own, plain, _ = act.compare_models([LeeCarter(), Plain(), APC()], data)["deviance"]
    assert own == plain
