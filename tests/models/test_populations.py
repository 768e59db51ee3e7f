import numpy as np
import pytest
from scipy.special import logit

import actuarial as act
from actuarial_plugins import APC, CBD, LeeCarter, LifeAnnuity, LiLee, Makeham, PSplines
from support import SULT, Frozen, book, changed, invented_data, rate


def sexes(ages=(60, 85)):
    """Two populations whose yearly shocks and cohort effects are partly shared."""
    rng, x, t = np.random.default_rng(4), np.arange(ages[0], ages[1] + 1), np.arange(1970, 2020)
    shared, cohorts, data = rng.normal(0, 0.02, 50), rng.normal(0, 0.02, 200), {}
    for name, level, drift in (("men", -9.5, -0.01), ("women", -10, -0.02)):
        k = np.cumsum(drift + shared + rng.normal(0, 0.012, 50))
        g = np.cumsum(cohorts + rng.normal(0, 0.015, 200))[t - x[:, None] - 1850]
        exposures = np.full((len(x), 50), 1e6)
        deaths = rng.poisson(exposures * np.exp(level + 0.09 * x[:, None] + k + g / 2))
        data[name] = act.MortalityData(ages=x, years=t, deaths=deaths, exposures=exposures)
    return data


DATA = sexes()


def logs(scenarios, age, year):
    return [np.log(rate(scenarios.q(age, year, population=name))) for name in ("men", "women")]


def test_joint_innovations_have_the_sample_covariance():
    fits = CBD().fit_populations(DATA)
    joint, simulated = act.simulate(fits, 40_000, seed=1), []
    for name in fits:
        young, old = (logit(joint.q(age, 2024, population=name)) for age in (60, 85))
        simulated += [(young + old) / 2, (old - young) / 25]
    changes = np.vstack([np.diff(fit.period_index.to_numpy().T) for fit in fits.values()])
    assert np.corrcoef(simulated) == pytest.approx(np.corrcoef(changes), abs=0.02)
    assert np.var(simulated, axis=1) == pytest.approx(5 * changes.var(axis=1, ddof=1), rel=0.03)


def test_different_models_and_histories_keep_their_own_laws():
    fits = {
        "men": CBD().fit(DATA["men"]),
        "women": LeeCarter().fit(DATA["women"].select(years=(2000, 2019))),
    }
    joint = act.simulate(fits, 40_000, seed=1)
    for name, fit in fits.items():
        below = joint.q(80, 2040, population=name)[:, None] < fit.quantile_scenarios([0.1, 0.9]).q(
            80, 2040
        )
        assert below.mean(axis=0) == pytest.approx([0.1, 0.9], abs=0.006)
    changes = [fit.period_index["k1"].diff().loc[2001:] for fit in fits.values()]
    assert np.corrcoef(logs(joint, 72, 2040))[0, 1] == pytest.approx(
        changes[0].corr(changes[1]), abs=0.05
    )


def test_cohort_innovations_are_matched_by_year_of_birth():
    walk = act.Arima(order=(0, 1, 0))
    fits = {
        name: APC(cohort_arima=walk, clip_cohorts=n).fit(DATA[name])
        for name, n in (("men", 3), ("women", 6))
    }
    joint = act.simulate(fits, 20_000, seed=1)
    # Two ages in one year differ by one cohort's innovation.
    steps = np.subtract(logs(joint, 60, 2030), logs(joint, 61, 2030))
    changes = [fit.cohort_effect.diff() for fit in fits.values()]
    assert np.corrcoef(steps)[0, 1] == pytest.approx(changes[0].corr(changes[1]), abs=0.03)


def test_order_and_chunks_change_nothing():
    fits = APC().fit_populations(DATA)
    one, other = (
        act.simulate(fits, 2500, seed=1),
        act.simulate(dict(reversed(fits.items())), 2100, seed=1),
    )
    part = other.project(act.Cohort(60, population="women"), 2020, 9, slice(2040, 2060))
    np.testing.assert_allclose(
        part, one.death_probabilities(60, population="women")[2040:2060, :9], rtol=1e-12
    )


def test_shared_futures_add_to_a_books_risk():
    fits, interest = LeeCarter().fit_populations(DATA), act.Interest(rate=0.03)
    men, women = (book(LifeAnnuity(), population=name) for name in fits)

    def risks(**options):
        basis = act.Basis(act.simulate(fits, 10_000, seed=1, **options), interest)
        return [each.value(basis).systematic_variance for each in (men, women, men + women)]

    apart, together = risks(correlated=False), risks()
    assert apart[2] == pytest.approx(apart[0] + apart[1], rel=0.04)
    assert together[2] > 1.5 * (together[0] + together[1])


@pytest.mark.parametrize("bootstrapped", [False, True])
def test_li_lee_does_not_drift_apart(bootstrapped):
    fits = LiLee(drift_uncertainty=True).fit_populations(DATA)
    if bootstrapped:
        fits = {name: fit.bootstrap(20, seed=1) for name, fit in fits.items()}
        men, women = (each.parameters[["b1", "k1"]] for each in fits.values())
        np.testing.assert_array_equal(men, women)
    joint = act.simulate(fits, 4000, seed=1)
    soon, late = (np.subtract(*logs(joint, 70, year)) for year in (3000, 4000))
    assert late.std() == pytest.approx(soon.std(), rel=0.1)
    assert late.mean() == pytest.approx(soon.mean(), abs=0.2 * soon.std())
    separate = act.simulate(LeeCarter().fit_populations(DATA), 100, seed=1)
    assert np.subtract(*logs(separate, 70, 3000)).mean() > 5 + late.mean()


def test_li_lee_fits_the_pooled_deaths_then_the_rest():
    fits = LiLee().fit_populations(DATA)
    men, women = DATA.values()
    pooled = LeeCarter().fit(
        changed(men, deaths=(..., men.deaths + women.deaths), exposures=(..., 2e6))
    )
    common = np.outer(pooled.age_loadings, pooled.period_index)
    rest = LeeCarter().fit(changed(men, exposures=(..., men.exposures * np.exp(common))))
    assert fits["women"].period_index["k1"].to_numpy() == pytest.approx(
        pooled.period_index["k1"].to_numpy()
    )
    assert fits["men"].period_index["k2"].to_numpy() == pytest.approx(
        rest.period_index["k1"].to_numpy()
    )
    assert fits["men"].deviance == pytest.approx(rest.deviance)


@pytest.mark.filterwarnings("ignore:.*rates extended above age 80")
def test_populations_can_cover_different_ages():
    fits = {"men": CBD().fit(DATA["men"].select(ages=(70, 80))), "women": CBD().fit(DATA["women"])}
    basis = act.Basis(
        act.Scenarios.by_population({k: x.forecast() for k, x in fits.items()}),
        act.Interest(rate=0),
    )
    alone = book(LifeAnnuity()).value(act.Basis(fits["women"].forecast(), basis.interest))
    found = book(LifeAnnuity(), population="women").value(basis)
    assert (found.mean, found.extended_value) == pytest.approx((alone.mean, alone.extended_value))
    with pytest.raises(act.InputError, match="youngest age of the mortality basis, 70"):
        book(LifeAnnuity(), population="men").value(basis)


def test_tables_by_population_close_at_their_own_ages():
    short = Makeham(a=0.001, b=1e-5, c=1.1).table(90)
    both = act.Scenarios.by_population({"men": short, "women": SULT.table()})
    value = book(LifeAnnuity(), population="men").value(act.Basis(both, act.Interest(rate=0)))
    assert value.mean == pytest.approx(short.life_expectancy(65) - 0.5)
    assert both.period_table(population="men").limiting_age == 90
    assert both.to_frame([2030], population="men")[2030].to_numpy() == pytest.approx(
        short.death_probabilities
    )


def test_any_fits_can_be_independent():
    fits = {"men": Frozen().fit(DATA["men"]), "women": CBD().fit(DATA["women"])}
    assert act.simulate(fits, 5, seed=1, correlated=False).populations == ("men", "women")


def test_bad_requests():
    men, early = CBD().fit(DATA["men"]), DATA["women"].select(years=(1970, 2015))
    brief = CBD().fit(DATA["women"].select(years=(2016, 2019)))
    for call, message in [
        (lambda: act.simulate({"men": men, "women": CBD().fit(early)}, 5, seed=1), "women in 2016"),
        (
            lambda: act.simulate({"men": men, "women": brief}, 5, seed=1),
            "6 years that they all share, not 3",
        ),
        (
            lambda: act.simulate({"men": men, "x": PSplines().fit(DATA["women"])}, 5, seed=1),
            "set correlated to false",
        ),
        (lambda: act.simulate([men], 5, seed=1), "by population"),
        (lambda: act.simulate({"men": CBD()}, 5, seed=1), "give fits"),
        (lambda: LiLee().fit(DATA), "call fit_populations"),
        (lambda: LiLee().fit_populations({"men": DATA["men"], "women": early}), "same ages, years"),
        (
            lambda: CBD().fit_populations({"x": invented_data(years=(2019, 2019))}),
            "population x: a fit needs",
        ),
        (
            lambda: act.Scenarios.by_population(
                {"a": men.forecast(), "b": men.simulate(2, seed=1)}
            ),
            "same number",
        ),
    ]:
        with pytest.raises(act.InputError, match=message):
            call()
