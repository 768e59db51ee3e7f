import numpy as np
import pytest
from scipy import optimize
from scipy.interpolate import BSpline

import actuarial as act
from actuarial_plugins import Gompertz, Kannisto, LeeCarter, Makeham, PSplines, Weibull
from support import changed, country, invented_data, rate, shared

DATA = invented_data(ages=(60, 80), years=(1999, 2019), exposure=20_000)


def basis(points, first, last):
    return BSpline.design_matrix(
        points.astype(float), np.arange(first - 15.0, last + 16, 5), 3
    ).toarray()


def penalty(ages, years, by_age, by_year):
    age, year = (np.diff(np.eye(n), 2, axis=0) for n in (ages, years))
    return by_age * np.kron(np.eye(years), age.T @ age) + by_year * np.kron(
        year.T @ year, np.eye(ages)
    )


def dense_fit(by_age, by_year):
    """The coefficients, their covariance and the hat matrix's trace, with a row for every cell."""
    design = np.kron(basis(DATA.years, 1999, 2019), basis(DATA.ages, 60, 80))
    deaths, matrix, theta = DATA.deaths.T.ravel(), penalty(7, 7, by_age, by_year), np.full(49, -3.0)
    for _ in range(40):
        expected = 20_000 * np.exp(design @ theta)
        information = design.T * expected @ design
        theta += np.linalg.solve(
            information + matrix, design.T @ (deaths - expected) - matrix @ theta
        )
    covariance = np.linalg.inv(information + matrix)
    return theta, covariance, np.trace(covariance @ information)


def test_the_fit_is_that_of_a_dense_penalised_regression():
    fit, (theta, _, size) = (
        PSplines(age_smoothing=30, year_smoothing=200).fit(DATA),
        dense_fit(30, 200),
    )
    expected = basis(DATA.ages, 60, 80) @ theta.reshape(7, 7).T @ basis(DATA.years, 1999, 2019).T
    assert np.log(fit.fitted_rates.to_numpy()) == pytest.approx(expected, rel=1e-9)
    assert fit.n_parameters == pytest.approx(size)


@pytest.mark.filterwarnings("ignore:.*rates extended above age 80")
def test_futures_are_the_penalty_carried_on_over_missing_years():
    theta, covariance, _ = dense_fit(3, 500)
    # Far enough that the end of the horizon has no effect.
    whole = penalty(7, 207, 3, 500)
    spread = np.linalg.inv(whole[49:, 49:])
    carry = np.vstack([np.eye(49), -spread @ whole[49:, :49]])
    fit = PSplines(age_smoothing=3, year_smoothing=500).fit(DATA)
    central, upper = fit.forecast(), fit.quantile_scenarios([0.8413447460685429])
    paths = fit.simulate(20_000, seed=1)
    for age, year in [(60, 2020), (67, 2033), (80, 2064)]:
        row = np.kron(basis(np.array([year]), 1999, 3019), basis(np.array([age]), 60, 80))[0]
        mean = row @ carry @ theta
        std = np.sqrt(row @ carry @ covariance @ carry.T @ row + row[49:] @ spread @ row[49:])
        found = [np.log(rate(each.q(age, year))) for each in (central, upper, paths)]
        assert (*found[0], *found[1]) == pytest.approx((mean, mean + std), rel=1e-6)
        assert (found[2].mean(), found[2].std()) == pytest.approx((mean, std), abs=0.03 * std)


def test_the_smoothing_has_the_least_bic():
    data = country("POL", "male").select(ages=(55, 89), years=(1990, 2019))
    fit = PSplines().fit(data)
    for by_age, by_year in [(2, 1), (0.5, 1), (1, 2), (1, 0.5), (1e3, 1e3), (1e-3, 1e-2)]:
        other = PSplines(
            age_smoothing=by_age * fit.age_smoothing, year_smoothing=by_year * fit.year_smoothing
        )
        assert other.fit(data).bic > fit.bic
    with pytest.warns(act.DataWarning, match="Long projections are unreliable"):
        PSplines().fit(country("POL", "male").select(ages=(55, 89), years=(1975, 2019))).forecast()


def test_infants_are_not_smoothed_into_children():
    data = country("POL", "female").select(ages=(0, 30), years=(1990, 2019))
    expected = PSplines().fit(data).fitted_rates.to_numpy() * data.exposures
    assert expected[0].sum() == pytest.approx(data.deaths[0].sum())


@pytest.mark.filterwarnings("ignore:.*rates extended above age 80")
def test_last_years_with_no_weight_are_as_if_unseen():
    fit = PSplines(year_weights={2018: 0, 2019: 0}).fit(DATA)
    short = PSplines().fit(DATA.select(years=(1999, 2017)))
    assert fit.forecast().q(70, 2022) == pytest.approx(short.forecast().q(70, 2022))


def test_the_index_is_close_to_the_publishers_life_table():
    data = {
        sex: country("POL", sex).select(ages=(0, 100), years=(2018, 2019))
        for sex in ("female", "male")
    }
    index = act.lifemetrics_index(data)
    published = act.read_life_table(shared("data/hmd/POL/fltper_1x1.txt"), year=2019).to_frame()
    found = index.loc["female", 2019]
    assert index.index.names == ["sex", "year", "age"]
    assert found["crude_m"].to_numpy() == pytest.approx(data["female"].rates[:, 1])
    assert found["life_expectancy"][:91].to_numpy() == pytest.approx(
        published["life_expectancy"][:91].to_numpy(), abs=0.08
    )
    assert found["graduated_q"].loc[55:90].to_numpy() == pytest.approx(
        published["q"].loc[55:90].to_numpy(), rel=0.06
    )
    # Later data never revise a year.
    assert (
        act.lifemetrics_index(data["male"].select(years=(2018, 2018)))
        .loc[2018]
        .equals(index.loc["male", 2018])
    )


@pytest.mark.parametrize("exposures", [True, False])
def test_graduation_comes_nearer_the_truth_than_crude_rates(exposures):
    ages = np.arange(40, 91)
    truth = np.exp(-9 + 0.08 * ages + 0.2 * np.sin(ages / 8))[:, None]
    deaths = np.random.default_rng(1).poisson(5000 * truth)
    grids = (
        {"deaths": deaths, "exposures": np.full((51, 1), 5000)}
        if exposures
        else {"rates": deaths / 5000}
    )
    index = act.lifemetrics_index(act.MortalityData(ages=ages, years=[2000], **grids))
    crude, graduated = (
        np.std(np.log(x / truth[:, 0])) for x in (index["crude_m"], rate(index["graduated_q"]))
    )
    assert graduated < 0.5 * crude


def test_the_index_names_what_is_missing():
    with pytest.warns(act.DataWarning, match="skips 1914-1918"):
        index = act.lifemetrics_index(
            country("BEL", "male").select(ages=(0, 90), years=(1913, 1919))
        )
    assert list(index.index.unique("year")) == [1913, 1919]
    with pytest.warns(act.DataWarning, match=r"blank in 1 cell with no rate \(age 63 in 1999"):
        index = act.lifemetrics_index(
            changed(DATA, exposures=((3, 0), 0)).select(years=(1999, 1999))
        )
    assert index.isna().sum().to_dict() == {"crude_m": 1, "graduated_q": 0, "life_expectancy": 0}


LAWS = [
    Gompertz(b=3e-5, c=1.1),
    Makeham(a=0.00022, b=2.7e-6, c=1.124),
    Makeham(a=0, b=3e-5, c=1.1),
    Weibull(shape=7.52, scale=79.52),
    Kannisto(a=1e-5, b=0.11),
]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_a_law_is_recovered_from_its_table_and_from_its_deaths(law):
    rates = rate(law.table().death_probabilities[30:100, None])
    data = act.MortalityData(
        ages=range(30, 100), years=[2000], deaths=1e5 * rates, exposures=np.full((70, 1), 1e5)
    )
    for found in (type(law).fit(law.table(110), ages=(30, 110)), type(law).fit(data)):
        assert found.table().death_probabilities[1:] == pytest.approx(
            law.table().death_probabilities[1:], rel=1e-5
        )


def test_kannistos_table_integrates_its_force():
    from scipy.integrate import quad

    hazard = quad(lambda x: 1 / (1 + np.exp(-0.11 * x) / 1e-5), 100, 101)[0]
    assert LAWS[-1].table().q(100) == pytest.approx(1 - np.exp(-hazard))


def test_gompertz_by_likelihood_is_a_poisson_regression():
    data = changed(DATA, deaths=(2, 0))
    deaths, x = data.deaths.sum(axis=1), data.ages - 70

    def score(point):
        return np.array([np.ones(21), x]) @ (deaths - 21 * 20_000 * np.exp(point[0] + point[1] * x))

    level, slope = optimize.fsolve(score, [-3.5, 0.1])
    law = Gompertz.fit(data)
    assert (np.log(rate(law.table().q(70))), np.log(law.c)) == pytest.approx((level, slope))


def test_bad_laws():
    for source, ages, message in [
        (act.LifeTable([0.03, 0.02, 0.01, 0.005]), None, "do not rise"),
        (DATA, (60, 61), "3 ages or more"),
        (DATA, (50, 70), "outside the data"),
        (LeeCarter(), None, "LifeTable or MortalityData"),
    ]:
        with pytest.raises(act.InputError, match=message):
            Makeham.fit(source, ages=ages)
    with pytest.warns(act.DataWarning, match="left out, at age 63"):
        Gompertz.fit(changed(DATA, deaths=((3, 0), np.nan)))
