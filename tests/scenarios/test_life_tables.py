import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import APC, LeeCarter, LifeAnnuity
from support import SULT, Frozen, book, rate


def test_a_cohort_table_values_like_the_scenarios_it_came_from(basis):
    table = basis.mortality.cohort_table(65, 2025)
    later = act.Basis(basis.mortality, basis.interest, year=2025)
    annuity = book(LifeAnnuity())
    assert annuity.value(act.Basis(table, basis.interest)).mean == pytest.approx(
        annuity.value(later).mean
    )
    assert basis.mortality.cohort_table(65, scenario=7).survival(65) == pytest.approx(
        basis.mortality.survival(65)[7]
    )


def test_a_period_table_holds_one_year(basis):
    scenarios = basis.mortality
    q = np.array([scenarios.q(age, 2030) for age in range(40, 121)])
    assert scenarios.period_table(2030, scenario=3).death_probabilities == pytest.approx(q[:, 3])
    assert scenarios.period_table(2030).survival(40)[1:] == pytest.approx(
        np.cumprod(1 - q, axis=0).mean(axis=1)
    )
    assert scenarios.to_frame([2040, 2030])[2030].to_numpy() == pytest.approx(q.mean(axis=1))


def test_a_fits_tables_run_from_its_past_into_its_forecast(data):
    fit = APC().fit(data)
    table, fitted = fit.cohort_table(65, 2010), fit.fitted_rates
    assert [rate(table.q(age)) for age in (65, 74)] == pytest.approx(
        [fitted.loc[65, 2010], fitted.loc[74, 2019]]
    )
    assert table.q(75) == pytest.approx(fit.forecast().q(75, 2020)[0])
    assert rate(fit.period_table(2000).death_probabilities[:56]) == pytest.approx(
        fitted[2000].to_numpy()
    )
    # The youngest cohorts were clipped, and are projected.
    g, (drift, (phi,)) = fit.cohort_effect, fit.time_series.loc["g", ["constant", "ar"]]
    unseen = g[1976] + sum(drift + phi**h * (g[1976] - g[1975] - drift) for h in (1, 2, 3))
    log_rate = fit.age_effect[40] + fit.period_index.loc[2019, "k1"] + unseen
    assert np.log(rate(fit.period_table(2019).q(40))) == pytest.approx(log_rate)
    assert Frozen().fit(data).period_table(2050).q(50) == pytest.approx(
        1 - np.exp(-data.rates[10, -1])
    )


@pytest.mark.parametrize("kind", ["cohort", "period"])
def test_life_expectancy_has_the_scenarios_weighted_quantiles(fit, kind):
    views = fit.quantile_scenarios([0.9, 0.1, 0.5, 0.01], [0.04, 0.3, 0.6, 0.06])
    tables = [
        views.cohort_table(70, 2030, scenario=s)
        if kind == "cohort"
        else views.period_table(2030, scenario=s)
        for s in range(4)
    ]
    each = np.array([table.life_expectancy(70) for table in tables])
    found = views.life_expectancy(70, [2020, 2030], kind=kind, level=0.9).loc[2030]
    assert list(found) == pytest.approx([views.weights @ each, each[2], each[2], each[3]])


def test_parts_of_a_mixture_close_at_their_own_ages():
    tables = [SULT.table(), SULT.table(90)]
    mixture = act.Scenarios.mixture(tables)
    expected = np.mean([table.life_expectancy(65) for table in tables])
    assert mixture.life_expectancy(65, kind="period")["mean"].item() == pytest.approx(expected)
    assert mixture.period_table().life_expectancy(0) == pytest.approx(
        np.mean([x.life_expectancy(0) for x in tables])
    )


def test_bad_requests(data, fit):
    for call, message in [
        (lambda: fit.period_table(1979), "use 1980 or later"),
        (
            lambda: LeeCarter(year_weights={2000: 0}).fit(data).cohort_table(60, 1995),
            "no rates were fitted for 2000",
        ),
        (lambda: APC().fit(data).period_table(1980), "born in 1887 is older"),
        (lambda: fit.forecast().period_table(scenario=1), "no scenario 1"),
        (lambda: fit.forecast().life_expectancy(65, kind="cohorts"), "did you mean 'cohort'"),
        (lambda: fit.forecast().life_expectancy(30, kind="period"), "below the youngest age"),
    ]:
        with pytest.raises(act.InputError, match=message):
            call()
