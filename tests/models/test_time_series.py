import warnings

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.structural import UnobservedComponents

import actuarial as act
from actuarial_plugins import APC, CBD, LeeCarter
from support import changed, invented_data, rate


def following(series, **options):
    """A fit whose log rate at age 60 is the series less 4, exactly."""
    rates = np.exp(np.array([series, series]) - 4)
    years = range(2020 - len(series), 2020)
    data = act.MortalityData(ages=[60, 61], years=years, rates=rates)
    return LeeCarter(method="svd", **options).fit(data)


def moments(fit, steps):
    """The mean and standard deviation of that series in each coming year."""
    scenarios = fit.quantile_scenarios([0.5, 0.8413447460685429], limiting_age=62)
    mean, above = np.log([rate(scenarios.q(60, 2020 + t)) for t in range(steps)]).T + 4
    return mean, above - mean


def arima_series(ar, d, ma, n=80, seed=1):
    shocks = np.random.default_rng(seed).normal(0, 0.01, n + 50)
    values = np.convolve(shocks, [1, *ma])[: len(shocks)]
    for t in range(len(ar), len(values)):
        values[t] += sum(phi * values[t - lag] for lag, phi in enumerate(ar, 1))
    values = values[50:] - 0.005 * (d == 1)
    for _ in range(d):
        values = np.cumsum(values)
    return values / 10 ** (d == 2)


PROCESSES = [
    ((), 1, ()),
    ((-0.7,), 1, ()),
    ((0.8,), 1, ()),
    ((), 1, (-0.5,)),
    ((0.5, -0.3), 1, (0.4,)),
    ((0.7,), 0, ()),
    ((0.3,), 2, (0.4,)),
]


@pytest.mark.parametrize(("ar", "d", "ma"), PROCESSES)
def test_estimates_are_the_maximum_of_the_differences_likelihood(ar, d, ma):
    series, order = arima_series(ar, d, ma), (len(ar), d, len(ma))
    ours = following(series, period_arima=act.Arima(order=order)).time_series.loc["k1"]
    model = ARIMA(1e3 * np.diff(series, d), order=(len(ar), 0, len(ma)), trend="cn"[d == 2])
    *theirs, variance = model.fit(method="innovations_mle").params
    n, spent = 80 - d, len(theirs)
    # k is twice the centred series, as the two loadings sum to 1.
    constant = [ours["constant"] * 500 + 1e3 * series.mean() * (d == 0)][: d < 2]
    assert [*constant, *ours["ar"], *ours["ma"]] == pytest.approx(theirs, abs=2e-3)
    assert (ours["innovation_std"] * 500) ** 2 * (n - spent) / n == pytest.approx(
        variance, rel=1e-3
    )


@pytest.mark.parametrize(("ar", "d", "ma"), PROCESSES)
@pytest.mark.parametrize("missing", [(), (2001, 2002, 2018, 2019)])
def test_forecasts_agree_with_a_kalman_filter(ar, d, ma, missing):
    series, order = arima_series(ar, d, ma), (len(ar), d, len(ma))
    fit = following(
        series, period_arima=act.Arima(order=order), year_weights=dict.fromkeys(missing, 0)
    )
    row = fit.time_series.loc["k1"]
    constant = row["constant"] / 2
    seen = np.where(np.isin(range(1940, 2020), missing), np.nan, series)
    constant += np.nanmean(seen) * (d == 0)
    variance = (50 * row["innovation_std"]) ** 2
    parameters = [*[constant * 100][: d < 2], *row["ar"], *row["ma"], variance]
    theirs = (
        ARIMA(100 * seen, order=order, trend="ctn"[d])
        .filter(parameters, cov_type="none")
        .get_forecast(30)
    )
    mean, std = moments(fit, 30)
    assert 100 * mean == pytest.approx(theirs.predicted_mean, abs=1e-5)
    assert 100 * std == pytest.approx(theirs.se_mean, rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*moving-average root")
@pytest.mark.parametrize(("ar", "d", "ma"), PROCESSES)
def test_paths_have_those_moments(ar, d, ma):
    fit = following(
        arima_series(ar, d, ma, n=25),
        period_arima=act.Arima(order=(len(ar), d, len(ma))),
        year_weights={2018: 0.3, 2019: 0},
        drift_uncertainty=True,
    )
    paths = fit.simulate(20_000, seed=1, limiting_age=62)
    for t, (mean, std) in list(enumerate(zip(*moments(fit, 20), strict=True)))[::19]:
        values = np.log(rate(paths.q(60, 2020 + t))) + 4
        assert values.mean() == pytest.approx(mean, abs=0.03 * std)
        assert values.std() == pytest.approx(std, rel=0.02)


def test_drift_uncertainty_has_its_closed_form():
    series, h = arima_series((), 1, (), n=21), np.arange(1, 41)
    mean, std = moments(following(series, drift_uncertainty=True), 40)
    assert mean == pytest.approx(series[-1] + h * np.diff(series).mean())
    assert std**2 == pytest.approx(np.diff(series).var(ddof=1) * (h + h**2 / 20))


@pytest.mark.parametrize("process", [((0.6, -0.5), 1, ()), ((), 1, (-0.7,))])
def test_aicc_chooses_as_a_plain_search_does(process):
    series = arima_series(*process, n=400)
    fit = following(series, period_arima=act.Arima(order="aicc"))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of statsmodels' starting values
        aicc = {
            f"ARIMA({p},1,{q}) with drift": ARIMA(100 * np.diff(series), order=(p, 0, q)).fit().aicc
            for p in range(3)
            for q in range(3)
        }
    assert fit.time_series.loc["k1", "process"] == min(aicc, key=aicc.get)


def test_a_lookback_is_a_shorter_series():
    series = arima_series((0.5,), 1, ())
    short = following(series[-30:], period_arima=act.Arima(order=(1, 1, 0)))
    looking = following(series, period_arima=act.Arima(order=(1, 1, 0), lookback=30))
    np.testing.assert_allclose(moments(looking, 10), moments(short, 10), rtol=1e-6)


def test_each_index_can_have_its_own_process(data):
    processes = [act.Arima(order=(0, 1, 1)), act.Arima(order=(0, 1, 0), constant=False)]
    fit = CBD(period_arima=processes).fit(data)
    assert list(fit.time_series["process"]) == ["ARIMA(0,1,1) with drift", "ARIMA(0,1,0)"]
    assert fit.drift["k2"] == 0
    assert APC(cohort_arima=act.Arima(order=(2, 0, 0))).fit(data).time_series.index[-1] == "g"


@pytest.mark.parametrize("model", [LeeCarter, APC, CBD])
def test_last_years_with_no_weight_are_as_if_unseen_but_still_date_the_futures(data, model):
    shocked = changed(data, deaths=(np.s_[:, -3:], 1.3 * data.deaths[:, -3:]))
    fit = model(year_weights={2017: 0, 2018: 0, 2019: 0}).fit(shocked)
    short = model().fit(data.select(years=(1980, 2016)))
    assert fit.forecast().first_year == 2020
    np.testing.assert_allclose(
        fit.quantile_scenarios([0.1, 0.5]).survival(45),
        short.quantile_scenarios([0.1, 0.5]).survival(45, year=2020),
        rtol=1e-8,
    )


def test_a_gap_counts_at_its_length():
    series = arima_series((), 1, (), n=6)
    fit = following(series, year_weights={2016: 0, 2017: 0})
    drift, changes, gaps = (
        (series[5] - series[0]) / 5,
        np.diff(series[[0, 1, 4, 5]]),
        np.array([1, 3, 1]),
    )
    assert fit.drift["k1"] / 2 == pytest.approx(drift)
    assert moments(fit, 1)[1] ** 2 == pytest.approx(
        [((changes - drift * gaps) ** 2 / gaps).sum() / 2]
    )


@pytest.mark.filterwarnings("ignore:.*end in a shock")
def test_a_partial_weight_is_passing_noise():
    series = arima_series((), 1, (), n=30) + 0.1 * (np.arange(30) >= 28)
    fit = following(series, year_weights={2018: 0.2, 2019: 0.5})
    variance = (50 * fit.time_series.loc["k1", "innovation_std"]) ** 2
    trend = 50 * fit.drift["k1"] * np.arange(31)
    model = UnobservedComponents(100 * series - trend[:30], "rwalk", use_exact_diffuse=True)
    model.ssm["obs_cov"] = variance * np.array([[[0] * 28 + [2, 0.5]]])
    model.ssm["state_cov"] = [[variance]]
    filtered = model.ssm.filter()
    mean, std = moments(fit, 1)
    assert 100 * mean[0] == pytest.approx(filtered.predicted_state[0, -1] + trend[30])
    assert (100 * std[0]) ** 2 == pytest.approx(filtered.predicted_state_cov[0, 0, -1])


@pytest.mark.filterwarnings("ignore:.*moving-average root")
@pytest.mark.parametrize("order", [(0, 1, 0), (0, 1, 1)])
def test_partial_weights_run_from_none_to_full(order):
    series = arima_series((), 1, (-0.4,), n=40) + 0.1 * (np.arange(40) == 38)

    def outlook(weight):
        fit = following(series, period_arima=act.Arima(order=order), year_weights={2018: weight})
        return np.array(moments(fit, 5))

    assert outlook(1e-7) == pytest.approx(outlook(0), rel=1e-3)
    assert outlook(1 - 1e-7) == pytest.approx(outlook(1), rel=1e-3)
    assert outlook(0)[1, 0] < outlook(0.3)[1, 0] < outlook(1)[1, 0]


def test_a_weight_in_the_fit_is_a_share_of_the_exposure(data):
    halved = changed(
        data,
        deaths=(np.s_[:, 5], data.deaths[:, 5] / 2),
        exposures=(np.s_[:, 5], data.exposures[:, 5] / 2),
    )
    for model in (LeeCarter, CBD):
        weighted, plain = model(year_weights={1985: 0.5}).fit(data), model().fit(halved)
        assert weighted.parameters.to_numpy() == pytest.approx(plain.parameters.to_numpy())
        assert weighted.deviance == pytest.approx(plain.deviance)


@pytest.mark.parametrize("model", [LeeCarter, CBD, APC])
def test_jumping_off_from_observed_rates(data, model):
    def predictor(m):
        return np.log(m) if model is not CBD else np.log(np.expm1(m))

    plain, jumped = (model(jump_off=word).fit(data) for word in ("fitted", "observed"))
    shift = predictor(rate(jumped.forecast().q(70, 2030))) - predictor(
        rate(plain.forecast().q(70, 2030))
    )
    assert shift == pytest.approx(
        [predictor(data.rates[30, -1]) - predictor(plain.fitted_rates.loc[70, 2019])]
    )
    assert jumped.period_table(2019).q(70) == pytest.approx(plain.period_table(2019).q(70))


def test_the_jump_off_skips_years_with_less_weight(data):
    fit = LeeCarter(jump_off="observed", year_weights={2019: 0}).fit(data)
    expected = data.rates[30, -2] * np.exp(2 * fit.age_loadings.loc[70, "k1"] * fit.drift["k1"])
    assert rate(fit.forecast().q(70)) == pytest.approx([expected])


SHORT = invented_data(years=(2014, 2019))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: CBD(period_arima=act.Arima(order=(2, 1, 1))).fit(SHORT).forecast(),
            "k1 as ARIMA.2,1,1.*at least 8 fitted years, not 6",
        ),
        (
            lambda: CBD(year_weights=dict.fromkeys(range(2014, 2018), 0.1)).fit(SHORT).forecast(),
            "not 2.4",
        ),
        (
            lambda: CBD(year_weights=dict.fromkeys(range(2014, 2020), 0)).fit(SHORT),
            "give them weight",
        ),
        (lambda: CBD(period_arima=[act.Arima()] * 3).fit(SHORT), "lists 3, but the model has 2"),
        (lambda: CBD(period_arima=(0, 1, 1)), "must be like Arima"),
        (lambda: CBD(year_weights={2020: 50}), "weight of 2020 must be at most 1"),
        (lambda: CBD(year_weights=[2020]), "must be like"),
        (lambda: CBD(drift_uncertainty="no"), "True or False"),
        (lambda: act.Arima(order=(1, 1)), "p, d, q"),
        (lambda: act.Arima(order=(1, 1, 0), differences=0), "goes with order='aicc'"),
        (
            lambda: CBD(jump_off="observed").fit(changed(SHORT, deaths=((3, -1), 0))).forecast(),
            "2019 is zero or missing at age 43",
        ),
        (lambda: CBD().fit(SHORT, weights=np.full(SHORT.rates.shape, 2)), "from 0 to 1"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(act.InputError, match=message):
        call()


def test_a_weight_on_a_year_outside_the_data_is_pointed_out():
    with pytest.warns(act.DataWarning, match="names 2200, but the data cover only 2014-2019"):
        CBD(year_weights={2200: 0}).fit(SHORT)
