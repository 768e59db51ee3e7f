"""The ensemble, and the options by which it equips its members."""

import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy import stats

import actuarial as act
from actuarial import plots
from actuarial_plugins import CBD, Ensemble, LeeCarter, LifeAnnuity, LiLee
from support import SULT, book, invented_data, shared

AGES = (60, 89)
SMALL = Ensemble(models=[LeeCarter(), CBD()], windows=[12, 25])


@pytest.fixture(scope="module")
def men():
    return invented_data(ages=AGES, years=(1990, 2019))


@pytest.fixture(scope="module")
def women():
    return invented_data(seed=3, ages=AGES, years=(1990, 2019))


@pytest.fixture(scope="module")
def mixed(men):
    return SMALL.fit(men)


def log_m(scenarios, age=75, year=2035, **whose):
    return np.log(-np.log1p(-scenarios.q(age, year, **whose)))


def shocked(data, years, factor):
    deaths = data.deaths * np.where(np.isin(data.years, years), factor, 1)
    return act.MortalityData(
        ages=data.ages, years=data.years, deaths=deaths, exposures=data.exposures
    )


def test_the_members_suit_the_ages_and_share_the_weight(men, data):
    old, wide = Ensemble().fit(men).members, Ensemble().fit(data).members
    assert set(old["model"]) == {"LeeCarter", "APC", "CBD"}
    assert set(wide["model"]) == {"LeeCarter", "APC", "Plat(cohort=False)"}
    assert set(old["first_year"]) == {2008, 2000, 1990}
    assert old["weight"].tolist() == pytest.approx([1 / 9] * 9)
    assert len(Ensemble().fit(men.select(years=(2010, 2019))).members) == 3


@pytest.mark.parametrize("n", [1, 3, 50])
def test_it_gives_exactly_n_equally_likely_futures(mixed, n):
    assert mixed.simulate(n, seed=1).weights == pytest.approx(np.full(n, 1 / n))


def test_its_central_path_and_quantiles_are_those_of_its_members(mixed):
    members = [log_m(each.forecast()) for each in mixed.fits.values()]
    assert log_m(mixed.forecast()) == pytest.approx(np.mean(members))
    levels, paths = [0.02, 0.3, 0.9], mixed.simulate(40_000, seed=1)
    for age in (75, 100):
        found = log_m(mixed.quantile_scenarios(levels), age)
        assert (log_m(paths, age)[:, None] < found).mean(axis=0) == pytest.approx(levels, abs=0.006)
    history = mixed.fitted_and_forecast()
    assert history.q(75, 2030) == pytest.approx(mixed.forecast().q(75, 2030))
    longest = [
        log_m(mixed.fits[f"{x}, 25 years"].fitted_and_forecast(), 75, 1996)
        for x in ("CBD", "LeeCarter")
    ]
    assert log_m(history, 75, 1996) == pytest.approx(np.mean(longest))


@pytest.mark.parametrize("years", [(2018, 2019), (2008,), (1990,)])
def test_a_shock_in_any_year_gets_no_weight(men, years):
    fit = SMALL.fit(shocked(men, years, 1.25))
    by_hand = attrs.evolve(SMALL, year_weights=dict.fromkeys(years, 0)).fit(men)
    assert fit.forecast().q(75, 2030) == pytest.approx(by_hand.forecast().q(75, 2030))
    assert fit.shock_years == tuple(x for x in years if x > 1990)


def test_a_books_deaths_in_a_shock_year_are_set_against_the_shock(men):
    data = shocked(men, (2018, 2019), 1.25)
    found = act.actual_to_expected(data.select(years=(2016, 2019)), SMALL.fit(data), by="year")
    assert found["factor"].to_numpy() == pytest.approx(1, abs=0.01)


def test_a_lasting_fall_is_no_shock_and_a_year_can_be_kept_in(men):
    assert SMALL.fit(shocked(men, range(2012, 2020), 0.88)).shock_years == ()
    kept = attrs.evolve(SMALL, year_weights={2008: 1})
    assert kept.fit(shocked(men, [2008], 1.2)).shock_years == ()


def test_the_pandemic_hardly_moves_polish_mens_annuity():
    data = act.read_mortality(shared("data/hmd/POL"), sex="male", ages=(20, 100))

    def annuity(last):
        central = Ensemble().fit(data.select(years=(1980, last))).forecast()
        return (
            book(LifeAnnuity(), 65, 1)
            .value(act.Basis(central, act.Interest(rate=0.03), year=2024))
            .mean
        )

    assert annuity(2021) == pytest.approx(annuity(2019), rel=0.03)


def test_iceland_is_fitted_and_its_chance_deaths_are_not_taken_for_risk():
    data = act.read_mortality(shared("data/hmd/ISL"), sex="female", ages=(20, 100))
    fit = Ensemble().fit(data)
    plain = LeeCarter(drift_uncertainty=True).fit(data.select(years=(1990, 2023)))
    spread = [log_m(x.simulate(600, seed=1), 80, 2045).std() for x in (fit, plain)]
    assert 0.1 < spread[0] < spread[1]


class Latest(act.MortalityModel):
    """A plugin with none of the built-in options, whose last rates hold for ever."""

    def __init__(self, factor=1):
        self.factor = factor

    def fit(self, data):
        return LatestFit(-np.expm1(-data.rates[:, -1]) * self.factor, data.ages[0])


@attrs.frozen(eq=False)
class LatestFit(act.FittedModel):
    q: np.ndarray
    age: int

    def forecast(self, *, limiting_age=120):
        return self.quantile_scenarios([0.5], limiting_age=limiting_age)

    def simulate(self, n, *, seed, limiting_age=120):
        return self.quantile_scenarios([0.5] * n, limiting_age=limiting_age)

    def quantile_scenarios(self, levels, weights=None, *, limiting_age=120):
        table = act.LifeTable(self.q[: limiting_age - self.age], first_age=self.age)
        return act.Scenarios.mixture([table] * len(levels), weights)


def test_a_plugin_is_a_member_and_one_that_fails_its_checks_is_left_out(men):
    with pytest.warns(act.DataWarning, match="leaves out 1 of its 3 members, such as Latest #2"):
        fit = Ensemble(models=[LeeCarter(), Latest(), Latest(2)], windows=[20]).fit(men)
    assert fit.members["weight"].tolist() == [0.5, 0.5, 0]
    assert "above the trend" in fit.members["note"].iloc[-1]
    assert "Latest #2" in fit.summary()["left_out"]
    assert fit.simulate(4, seed=1).q(70)[2:] == pytest.approx(-np.expm1(-men.rates[10, -1]))
    with pytest.raises(act.InputError, match="Latest, 20 years: it does not take sampling"):
        fit.simulate(4, seed=1, sampling="sobol")


def test_if_no_member_passes_that_is_told(men):
    with pytest.warns(act.DataWarning, match="No member of the ensemble passes"):
        Ensemble(models=[Latest(2)]).fit(men)
    with pytest.raises(act.InputError, match="no member of the ensemble could be fitted"):
        Ensemble().fit(men.select(years=(2018, 2019)))
    with pytest.warns(act.DataWarning, match="only 6 years"):
        SMALL.fit(men.select(years=(2014, 2019))).forecast()


def test_populations_keep_their_correlation_and_each_members_share(men, mixed):
    twin = invented_data(ages=AGES, years=(1990, 2019), exposure=60_000.0)
    other = attrs.evolve(SMALL, windows=[12, 18, 25]).fit(twin)
    joint = act.simulate({"a": mixed, "b": other, "c": CBD().fit(men)}, 6_000, seed=1)
    a, b, c = (log_m(joint, population=name) for name in "abc")
    assert (np.corrcoef([a, b, c])[0, 1:] > [0.8, 0.5]).all()
    assert stats.ks_2samp(b, log_m(other.simulate(6_000, seed=2))).pvalue > 0.01
    apart = act.simulate({"a": mixed, "b": other}, 2_000, seed=1, correlated=False)
    assert abs(np.corrcoef([log_m(apart, population=x) for x in "ab"])[0, 1]) < 0.2


def test_a_refit_keeps_the_members_and_their_first_years(men, women):
    model = Ensemble(models=[LiLee(), CBD()], windows=[20])
    earlier = {"m": men.select(years=(1990, 2018)), "w": women.select(years=(1990, 2018))}
    fit = model.fit_populations(earlier)["w"]
    again = fit.refit({"m": men, "w": women})
    assert again.data is women
    assert again.members["first_year"].tolist() == [1999, 1999]
    by_hand = fit.fits["CBD, 20 years"].model.fit(women.select(years=(1999, 2019)))
    assert again.fits["CBD, 20 years"].forecast().q(70) == pytest.approx(by_hand.forecast().q(70))


def test_it_and_its_futures_are_saved_and_pickled(mixed, women, tmp_path):
    joint = act.simulate({"m": mixed, "w": SMALL.fit(women)}, 9, seed=1)
    act.save(mixed.bootstrap(8, seed=1), tmp_path / "x")
    assert len(act.load(tmp_path / "x").fits["CBD, 12 years"]) == 2
    act.save(mixed, tmp_path / "x")
    for copy in (act.load(tmp_path / "x"), pickle.loads(pickle.dumps(mixed))):
        assert (copy.model, copy.members.equals(mixed.members)) == (SMALL, True)
        assert log_m(copy.simulate(9, seed=1)) == pytest.approx(log_m(mixed.simulate(9, seed=1)))
    for each in (mixed.forecast().adjusted(factor=0.9), mixed.quantile_scenarios([0.1]), joint):
        act.save(each, tmp_path / "x")
        whose = {"population": "w"} if each.populations else {}
        assert log_m(act.load(tmp_path / "x"), **whose) == pytest.approx(log_m(each, **whose))


def test_a_base_table_can_be_older_than_a_members_years(mixed, women, tmp_path):
    table, history = SULT.table(), mixed.fitted_and_forecast()
    expected = table.q(75) * history.q(75, 2019) / history.q(75, 1997)
    joint = act.simulate({"m": mixed, "w": SMALL.fit(women)}, 8, seed=1)
    act.save(joint.rated(table=table, base_year=1997), tmp_path / "x")
    for each in (joint, mixed.forecast(), mixed.quantile_scenarios([0.5])):
        whose = {"population": "m"} if each.populations else {}
        own = each.rated(table=table, base_year=1997).q(75, 2020, **whose)
        assert own.mean() == pytest.approx(expected[0], rel=0.04)
    again = act.load(tmp_path / "x").q(75, 2020, population="w")
    assert again == pytest.approx(
        joint.rated(table=table, base_year=1997).q(75, 2020, population="w")
    )


def test_its_plots(mixed):
    assert len(plots.members(mixed).get_yticks()) == 5
    assert len(plots.parameters(mixed, "k2").lines) == 2
    assert plots.residuals(mixed).images[0].get_array().shape == (30, 25)


def test_the_command_line_tells_of_members_and_of_the_models_record(cli, men):
    men.to_frame().to_csv("data.csv", index=False)
    out = cli("fit", "data.csv", "-m", "ensemble(windows=[20])", "--save", "fit.json").out
    assert "CBD, 20 years" in out
    Path("study.toml").write_text(
        'fit = "fit.json"\nscenarios.simulate = 30\ninterest.rate = 0.03\nresults.evidence = true\n'
        'portfolio = { kind = "cohort", blocks = '
        '[{ product.kind = "life-annuity", age = 65, lives = 9 }] }'
    )
    tables = json.loads(cli("run", "study.toml", "--json").out)["results"]
    assert sum(row["weight"] for row in tables["members"]) == pytest.approx(1)
    assert {row["origin"] for row in tables["evidence"]} == {1999, 2004, 2009, 2014}


def test_volatility_uncertainty_gives_students_prediction_interval(men):
    fit = LeeCarter(drift_uncertainty=True, volatility_uncertainty=True).fit(
        men.select(years=(2012, 2019))
    )
    steps = fit.period_index["k1"].diff().dropna()
    scale = fit.age_loadings["k1"][75] * steps.std() * np.sqrt(16 + 16**2 / 7)
    law = stats.t(6, log_m(fit.forecast())[0], scale)
    assert log_m(fit.quantile_scenarios([0.005, 0.8])) == pytest.approx(law.ppf([0.005, 0.8]))
    assert stats.kstest(log_m(fit.simulate(20_000, seed=1)), law.cdf).pvalue > 0.01
    pairs = log_m(fit.simulate(6, seed=1, sampling="antithetic")).reshape(-1, 2)
    assert pairs.mean(axis=1) == pytest.approx(law.mean())


def test_noise_is_filtered_as_by_generalised_least_squares(men):
    fit = LeeCarter(period_arima=act.Arima(order=(0, 1, 0), noise=2)).fit(men)
    steps = fit.period_index["k1"].diff().dropna().to_numpy()
    inverse = np.linalg.inv(5 * np.eye(29) - 2 * np.eye(29, k=1) - 2 * np.eye(29, k=-1))
    drift = inverse.sum(axis=0) @ steps / inverse.sum()
    assert fit.drift["k1"] == pytest.approx(drift)
    variance = (steps - drift) @ inverse @ (steps - drift) / 28
    assert fit.innovation_covariance.iloc[0, 0] == pytest.approx(variance)


def test_a_smoothed_jump_off_follows_many_deaths_and_not_few():
    for exposure, followed in ((1e7, True), (30.0, False)):
        data = invented_data(ages=AGES, years=(1990, 2019), exposure=exposure)
        fitted, smoothed = (CBD(jump_off=x).fit(data) for x in ("fitted", "smoothed"))
        near = np.array([1, 2, 3, 2, 1]) / 3
        expected = near @ fitted.fitted_rates.loc[73:77, 2019] * exposure
        ratio = (near @ data.deaths[13:18, -1] + 100) / (expected + 100)
        change = log_m(smoothed.forecast(), year=2020) - log_m(fitted.forecast(), year=2020)
        assert change[0] == pytest.approx(np.log(ratio), rel=0.01)
        assert (expected > 100) == followed


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Ensemble(models=LeeCarter()), "models must be a list"),
        (lambda: Ensemble(windows=[]), "windows must be a list"),
        (lambda: Ensemble(windows=[3]), "at least 5"),
        (lambda: Ensemble().fit({}), "call fit_populations"),
        (lambda: act.Arima(noise=1), "noise needs an order"),
    ],
)
def test_bad_options_are_refused(make, words):
    with pytest.raises(act.InputError, match=words):
        make()
