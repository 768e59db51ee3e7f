import attrs
import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import actuarial as act
from actuarial_plugins import APC, CBD, LeeCarter
from support import changed, invented_data, shared

SMALL = invented_data(ages=(60, 71), years=(2000, 2011), exposure=3000)


def dummies(labels):
    return np.equal.outer(labels.ravel(), np.unique(labels)).astype(float)


def test_apc_agrees_with_a_dense_glm():
    data = changed(SMALL, deaths=((3, 4), 0))
    x, t = np.meshgrid(data.ages, data.years, indexing="ij")
    design = np.hstack([dummies(x), dummies(t)[:, 1:], dummies(t - x)[:, 1:-1]])
    glm = sm.GLM(
        data.deaths.ravel(), design, sm.families.Poisson(), exposure=data.exposures.ravel()
    )
    glm = glm.fit(tol=1e-12)

    fit = APC(clip_cohorts=0).fit(data)
    expected = glm.mu / data.exposures.ravel()
    assert fit.fitted_rates.to_numpy().ravel() == pytest.approx(expected, rel=1e-9)
    assert (fit.deviance, fit.log_likelihood, fit.aic, fit.bic) == pytest.approx(
        (glm.deviance, glm.llf, glm.aic, glm.bic_llf), rel=1e-10
    )


def test_cbd_log_likelihood_is_binomial():
    data = changed(SMALL, exposures=(..., 3000 - SMALL.deaths / 2))
    fit = CBD().fit(data)
    q = 1 - np.exp(-fit.fitted_rates.to_numpy())
    assert fit.log_likelihood == pytest.approx(stats.binom.logpmf(data.deaths, 3000, q).sum())


def test_svd_is_the_first_singular_vector(data):
    fit = LeeCarter(method="svd").fit(data)
    logs = np.log(data.rates)
    left, sizes, right = np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))
    assert fit.age_effect.to_numpy() == pytest.approx(logs.mean(axis=1), rel=1e-12)
    assert fit.age_loadings["k1"].to_numpy() == pytest.approx(left[:, 0] / left[:, 0].sum())
    assert fit.period_index["k1"].to_numpy() == pytest.approx(
        sizes[0] * right[0] * left[:, 0].sum()
    )
    with pytest.raises(act.InputError, match="no likelihood"):
        _ = fit.aic


@given(st.integers(0, 10**6), st.sampled_from(["poisson", "wls"]))
def test_lee_carter_solves_its_score_equations(seed, method):
    data = invented_data(seed, ages=(60, 79), years=(1995, 2019), exposure=5000)
    fit = LeeCarter(method=method).fit(data)
    b, k = fit.age_loadings["k1"].to_numpy(), fit.period_index["k1"].to_numpy()
    rates = np.exp(fit.age_effect.to_numpy()[:, None] + np.outer(b, k))
    if method == "poisson":
        score = data.deaths - data.exposures * rates
    else:
        score = data.deaths * np.log(data.rates / rates)
    assert np.abs([*score.sum(axis=1), *score @ k, *b @ score]).max() < 1e-6
    assert (b.sum(), k.sum()) == pytest.approx((1, 0), abs=1e-10)


def test_apc_takes_the_usual_constraints(data):
    fit = APC().fit(data)
    g = fit.cohort_effect
    assert (g.index[0], g.index[-1]) == (1980 - 95 + 3, 2019 - 40 - 3)
    sums = (g.sum(), g @ (g.index - 1930), fit.period_index["k1"].sum())
    assert sums == pytest.approx((0, 0, 0), abs=1e-8)
    assert fit.fitted_rates.isna().to_numpy().sum() == 12


@attrs.frozen(kw_only=True)
class Custom(act.AgePeriodCohortModel):
    terms: dict

    def predictor(self, ages):
        return act.Predictor(**{"link": "log", "age_effect": True} | self.terms)


def test_two_free_factors_are_the_first_two_singular_vectors(data):
    fit = Custom(terms={"period": ["free", "free"], "method": "least-squares"}).fit(data)
    logs = np.log(data.rates)
    sizes = np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))[1]
    assert fit.deviance == pytest.approx((sizes[2:] ** 2).sum())
    assert fit.n_parameters == 56 + 2 * (56 + 40) - 6


@pytest.mark.parametrize(
    "terms", [{"period": [1, "free"]}, {"period": ["free"], "age_effect": False}]
)
def test_normalising_keeps_the_fitted_rates(data, terms):
    fit = Custom(terms=terms).fit(data)
    expected = fit.fitted_rates.to_numpy() * data.exposures
    deviance = 2 * (data.deaths * np.log(data.deaths / expected) - data.deaths + expected).sum()
    assert fit.converged
    assert fit.deviance == pytest.approx(deviance)


def test_rates_alone_are_fitted_by_least_squares_on_the_link_scale():
    data = act.MortalityData(ages=SMALL.ages, years=SMALL.years, rates=SMALL.rates)
    with pytest.warns(act.DataWarning, match="least squares"):
        fit = CBD().fit(data)
    q = 1 - np.exp(-data.rates)
    slope, level = np.polyfit(data.ages - data.ages.mean(), np.log(q / (1 - q)), 1)
    assert fit.method == "least-squares"
    assert fit.period_index.to_numpy() == pytest.approx(np.column_stack([level, slope]))


@pytest.mark.parametrize("model", [LeeCarter(), APC(), CBD()])
def test_a_cell_with_no_exposure_has_no_influence(model):
    fits = []
    for deaths in (0, 500):
        with pytest.warns(act.DataWarning, match=r"1 cell with no exposure \(age 65 in 2005\)"):
            fits.append(model.fit(changed(SMALL, exposures=((5, 5), 0), deaths=((5, 5), deaths))))
    assert fits[0].deviance == fits[1].deviance
    assert fits[0].n_cells == model.fit(SMALL).n_cells - 1


@pytest.mark.parametrize(
    ("model", "deaths", "note"),
    [
        (LeeCarter(method="svd"), 0, "no deaths"),
        (LeeCarter(), np.nan, "missing data"),
        (CBD(), 7000, "more deaths than initial exposure"),
    ],
)
def test_cells_left_out_are_named(model, deaths, note):
    with pytest.warns(act.DataWarning, match=f"{note}.*age 62 in 2003") as caught:
        fit = model.fit(changed(SMALL, deaths=((2, 3), deaths)))
    assert fit.notes == (str(caught[0].message),)
    assert caught[0].filename == __file__


def test_an_open_age_group_is_not_fitted():
    grids = {"deaths": SMALL.deaths, "exposures": SMALL.exposures}
    data = act.MortalityData(ages=SMALL.ages, years=SMALL.years, open_ended=True, **grids)
    with pytest.warns(act.DataWarning, match=r"71\+"):
        fit = CBD().fit(data)
    assert fit.period_index.equals(CBD().fit(SMALL.select(ages=(60, 70))).period_index)


def test_missing_years_are_skipped_and_count_in_the_drift():
    data = act.read_mortality(shared("data/hmd/BEL"), sex="male", ages=(55, 89), years=(1900, 1930))
    with pytest.warns(act.DataWarning):
        fit = LeeCarter().fit(data)
    k = fit.period_index["k1"]
    assert "1914-1918" in fit.notes[-1]
    assert len(k) == 26
    assert fit.drift["k1"] == pytest.approx((k[1930] - k[1900]) / 30)


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (LeeCarter(), changed(SMALL, deaths=(0, 0)), "lives at age 60"),
        (CBD(), changed(SMALL, deaths=(np.s_[:, 2], 0)), "lives in 2002"),
        (APC(clip_cohorts=0), changed(SMALL, deaths=((0, -1), 0)), "lives born in 1951"),
        (CBD(), changed(SMALL, exposures=(np.s_[1:, 2], 0)), "determine every rate.*2002"),
        (
            APC(),
            changed(changed(SMALL, exposures=(np.s_[:6, 6:], 0)), exposures=(np.s_[6:, :6], 0)),
            "determine",
        ),
        (LeeCarter(), changed(SMALL, deaths=(..., 30)), "rates never change"),
        (LeeCarter(), SMALL.select(years=(2000, 2000)), "two years"),
        (APC(clip_cohorts=20), SMALL, "lower clip_cohorts"),
        (LeeCarter(), SMALL.to_frame(), "needs MortalityData"),
        (Custom(terms={"period": [[1, 2]]}), SMALL, "one for each age"),
    ],
)
def test_data_that_cannot_be_fitted(model, data, message):
    with pytest.raises(act.InputError, match=message):
        model.fit(data)


def test_an_unconverged_fit_says_so_and_is_projected_only_on_demand(data):
    with pytest.warns(act.ConvergenceWarning):
        fit = LeeCarter(max_iterations=1).fit(data)
    assert not fit.converged
    assert "NOT CONVERGED" in repr(fit)
    for project in (
        fit.forecast,
        lambda: fit.simulate(5, seed=1),
        lambda: fit.quantile_scenarios([0.5]),
    ):
        with pytest.raises(act.ConvergenceError, match="allow_unconverged"):
            project()
    assert len(fit.simulate(5, seed=1, allow_unconverged=True)) == 5


def test_a_likelihood_with_no_maximum_is_not_called_converged():
    # All of one year's deaths are at its oldest age, so that year's slope runs to infinity.
    with pytest.warns(act.ConvergenceWarning):
        assert not CBD().fit(changed(SMALL, deaths=(np.s_[:-1, 3], 0))).converged
