"""Projections of real data that nobody would believe are warned of, and ordinary ones are not."""

import re

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import APC, CBD, M6, M8, LeeCarter, LiLee
from support import Frozen, country, invented_data, shared

LARGE, SEXES = ["BEL", "CZE", "GBR_NP", "POL", "USA"], ["female", "male"]


def part(code, sex, ages=(55, 89), years=(1990, 2019)):
    return country(code, sex).select(ages=ages, years=years)


def told(fit, **options):
    with pytest.warns(act.DataWarning) as caught:
        fit.simulate(2, seed=1, **options)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("code", LARGE)
def test_ordinary_fits_raise_no_alarm(code, sex):
    cases = [(model, part(code, sex)) for model in (LeeCarter, APC, CBD)]
    cases += [(model, part(code, sex, (20, 100), (1980, 2019))) for model in (LeeCarter, APC)]
    assert [model().fit(data).check_projection() for model, data in cases] == [[]] * len(cases)


@pytest.mark.parametrize(("model", "expectancy"), [(M6(), "17.8"), (M8(), "36.5")])
def test_a_wild_trend(model, expectancy):
    (message,) = told(model.fit(data := part("USA", "female")))
    pattern = rf"M\d \(female\): Cohort life expectancy at 65 is {expectancy}, against ([\d.]+)"
    # Lee-Carter carries on the observed improvement too, from its own first year.
    plain = LeeCarter().fit(data).forecast().life_expectancy(65)["mean"].item()
    assert float(re.match(pattern, message)[1]) == pytest.approx(plain, rel=0.05)


def test_ages_that_the_model_does_not_suit():
    level, trend = told(M6().fit(part("POL", "male", (0, 100))))
    assert re.search(r"At ages 0-12, the rates projected for 2020 are 1\d\d% above", level)
    assert "rates at ages 26-38 change by +" in trend


@pytest.mark.filterwarnings("ignore:The data hold no exposures")
@pytest.mark.parametrize("model", [LeeCarter(), CBD(), Frozen()])
@pytest.mark.parametrize("counts", [True, False])
def test_a_pandemic_at_the_end(model, counts):
    data = part("POL", "male", (55, 95), (1990, 2021))
    if not counts:
        data = act.MortalityData(ages=data.ages, years=data.years, rates=data.rates)
    (message,) = told(model.fit(data))
    assert re.search(
        r"end in a shock: mortality in 2021 is \d\d% above.*Give 2020-2021 no", message
    )


@pytest.mark.parametrize(
    ("last", "weights"), [(2021, {2020: 0, 2021: 0}), (2023, {2020: 0, 2021: 0}), (2023, None)]
)
def test_a_pandemic_that_does_not_set_the_level(last, weights):
    fit = LeeCarter(year_weights=weights).fit(part("POL", "male", (55, 95), (1990, last)))
    assert fit.check_projection() == []


def test_a_mild_pandemic_at_the_end():
    (message,) = told(LeeCarter().fit(part("GBR_NP", "female", (55, 95), (1990, 2021))))
    assert "end in a shock: mortality in 2020" in message


@pytest.mark.parametrize(
    ("years", "finding"),
    [((2014, 2021), r"\+\d\.\d% a year.* only 8 years"), ((2017, 2019), "spread.* only 3 years")],
)
def test_too_few_years(years, finding):
    assert re.search(finding, *told(LeeCarter().fit(part("POL", "male", years=years))))


def test_a_war_at_the_start():
    (message,) = told(LeeCarter().fit(part("GBR_NP", "male", years=(1940, 1969))))
    assert "begin in a shock: mortality in 1940" in message


def test_a_last_year_whose_deaths_are_not_all_in():
    data = invented_data()
    deaths = data.deaths * np.where(data.years == 2019, 0.8, 1)
    short = act.MortalityData(
        ages=data.ages, years=data.years, deaths=deaths, exposures=data.exposures
    )
    assert re.search(r"mortality in 2019 is \d\d% below", *told(LeeCarter().fit(short)))


def test_an_extension_that_carries_the_value():
    fit = LeeCarter().fit(part("BEL", "female", (50, 75)))
    (message,) = told(fit)
    table = fit.period_table(2020)
    beyond = np.prod([1 - table.q(age) for age in range(65, 76)]) * table.life_expectancy(76)
    assert f"{beyond / table.life_expectancy(65):.0%} of life expectancy at 65" in message
    assert fit.check_projection(limiting_age=76) == fit.check_projection(kannisto_slope=0.14) == []
    with pytest.warns(act.DataWarning, match="extended above age 75"):
        act.lifemetrics_index(fit.data.select(years=(2019, 2019)))


def test_a_moving_average_at_its_boundary():
    fit = LeeCarter(period_arima=act.Arima(order=(0, 1, 1))).fit(part("BEL", "female"))
    for each in (fit, fit.bootstrap(2, seed=1)):
        assert re.search("moving-average root.*unit circle.*random walk", *told(each))


def test_coherent_populations_do_not_cross_above_the_fitted_ages():
    fits = LiLee().fit_populations({sex: part("POL", sex, (55, 85)) for sex in SEXES})
    women, men = (fits[sex].forecast().to_frame([2020, 2050, 2080]).loc[:119] for sex in SEXES)
    assert (women < men).all(axis=None)
    pooled = LeeCarter().fit(part("POL", "total", (55, 85))).kannisto_slope
    assert [fit.kannisto_slope for fit in fits.values()] == pytest.approx([pooled] * 2, rel=1e-4)


def test_the_fit_command_warns_once_and_not_of_its_refits(cli):
    options = "--sex female --ages 55-89 --years 1990-2019 -m m8 --backtest 19 --bootstrap 2"
    result = cli("fit", shared("data/hmd/USA"), *options.split())
    assert (result.code, result.err.count("warning:")) == (0, 1)
    assert "is 36.5, against" in " ".join(result.err.split())
