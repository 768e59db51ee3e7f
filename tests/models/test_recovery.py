"""Each model on deaths drawn from itself."""

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    APC,
    CBD,
    M6,
    M7,
    M8,
    LeeCarter,
    LiLee,
    Plat,
    PSplines,
    RenshawHaberman,
)

AGES, YEARS = np.arange(60, 80), np.arange(1995, 2020)
X, BIRTHS = AGES - AGES.mean(), np.arange(1916, 1960)
RNG = np.random.default_rng(3)


def without(values, against, degree):
    """Less a polynomial, as the usual constraints require."""
    centred = against - against.mean()
    return values - np.polyval(np.polyfit(centred, values, degree), centred)


def walk(drift, std):
    return without(np.cumsum(RNG.normal(drift, std, len(YEARS))), YEARS, 0)


A = -4 + 0.1 * X
B = (1 + 0.08 * X + 0.3 * np.sin(X)) / 20
B2 = without(np.cos(X / 2), X, 0) + 0.3
B2 = (B2 - B * (B @ B2) / (B @ B)) / (B2 - B * (B @ B2) / (B @ B)).sum()
B0 = (1 - 0.04 * X) / 20
K, K2, K3 = walk(-0.02, 0.05), walk(0, 0.002), walk(0, 0.0002)
OTHER = walk(0, 0.5)
OTHER -= K * (K @ OTHER) / (K @ K)
G = RNG.normal(0, 0.06, len(BIRTHS))


def g(degree):
    return without(G, BIRTHS, degree)


def cohorts(effects):
    return effects[YEARS - AGES[:, None] - BIRTHS[0]]


def logit_model(terms, loadings, cohort=0):
    predictor = sum(np.outer(b, terms[f"k{i}"]) for i, b in enumerate(loadings, 1)) + cohort
    return terms, np.log1p(np.exp(predictor))


def log_model(terms, loadings, cohort=0):
    period = sum(np.outer(b, terms[f"k{i}"]) for i, b in enumerate(loadings, 1))
    return terms, np.exp(A[:, None] + period + cohort)


ONE, LEVEL = np.ones(20), {"k1": K - 4, "k2": K2 + 0.1}
LC = {"a": A, "b1": B, "k1": 20 * K}
PLAT = {"a": A, "k1": K, "k2": K2}
CASES = {
    "lee-carter": (LeeCarter(), *log_model(LC, [B])),
    "two factors": (LeeCarter(factors=2), *log_model(LC | {"b2": B2, "k2": OTHER / 3}, [B, B2])),
    "apc": (APC(clip_cohorts=0), *log_model({"a": A, "k1": K, "g": g(1)}, [ONE], cohorts(g(1)))),
    "cbd": (CBD(), *logit_model(LEVEL, [ONE, X])),
    "m6": (M6(clip_cohorts=0), *logit_model(LEVEL | {"g": g(1)}, [ONE, X], cohorts(g(1)))),
    "m7": (
        M7(clip_cohorts=0),
        *logit_model(LEVEL | {"k3": K3, "g": g(2)}, [ONE, X, X**2 - X.var()], cohorts(g(2))),
    ),
    "m8": (
        M8(xc=90, clip_cohorts=0),
        *logit_model(LEVEL | {"g": g(0) / 20}, [ONE, X], (90 - AGES)[:, None] * cohorts(g(0) / 20)),
    ),
    "plat": (
        Plat(clip_cohorts=0),
        *log_model(PLAT | {"k3": 10 * K3, "g": g(2)}, [ONE, -X, np.maximum(-X, 0)], cohorts(g(2))),
    ),
    "reduced plat": (
        Plat(reduced=True, clip_cohorts=0),
        *log_model(PLAT | {"g": g(2)}, [ONE, -X], cohorts(g(2))),
    ),
    "renshaw-haberman": (
        RenshawHaberman(clip_cohorts=0),
        *log_model(LC | {"g": g(0)}, [B], cohorts(g(0))),
    ),
    "hunt-villegas": (
        RenshawHaberman(hunt_villegas=True, clip_cohorts=0),
        *log_model(LC | {"g": g(1)}, [B], cohorts(g(1))),
    ),
    "free loading": (
        RenshawHaberman(cohort_loading="free", hunt_villegas=True, clip_cohorts=0),
        *log_model(LC | {"b0": B0, "g": 20 * g(1)}, [B], B0[:, None] * cohorts(20 * g(1))),
    ),
}


def observed(model, rates, rng=None, lives=1e6):
    """Deaths drawn from the model's own distribution, or with no ``rng`` their means."""
    if model.predictor(X).link == "log" if hasattr(model, "predictor") else True:
        exposures = np.full(rates.shape, lives)
        deaths = rates * lives if rng is None else rng.poisson(rates * lives)
    else:
        q = -np.expm1(-rates)
        deaths = q * lives if rng is None else rng.binomial(int(lives), q)
        exposures = lives - deaths / 2
    return act.MortalityData(ages=AGES, years=YEARS, deaths=deaths, exposures=exposures)


def truth(terms, fit):
    return np.concatenate([terms[name] for name in fit.parameters.index.unique("term")])


@pytest.mark.parametrize("name", CASES)
def test_expected_deaths_give_back_the_parameters(name):
    model, terms, rates = CASES[name]
    fit = model.fit(observed(model, rates))
    assert set(fit.parameters.index.unique("term")) == set(terms)
    assert fit.parameters.to_numpy() == pytest.approx(truth(terms, fit), abs=1e-7)


@pytest.mark.parametrize("method", ["semiparametric", "residual"])
@pytest.mark.parametrize("name", CASES)
def test_bootstrap_intervals_cover_the_parameters(name, method):
    model, terms, rates = CASES[name]
    rng, covered = np.random.default_rng(1), []
    # Where one error moves most parameters at once, the same precision takes more samples.
    for seed in range({"renshaw-haberman": 40, "m7": 40, "m8": 120}.get(name, 12)):
        fit = model.fit(observed(model, rates, rng))
        table = fit.bootstrap(19, seed=seed, method=method).intervals(0.8)
        covered.append(
            (table["lower"] <= truth(terms, fit)) & (truth(terms, fit) <= table["upper"])
        )
    assert np.mean(covered) == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize("method", ["semiparametric", "residual"])
def test_p_splines_recover_a_smooth_surface_within_their_intervals(method):
    model, t = PSplines(age_smoothing=1, year_smoothing=1), (YEARS - 2007) / 12
    logs = A[:, None] + np.outer(1 + (X / 15) ** 2, -0.2 * t + 0.03 * t**3)
    exact = PSplines(age_smoothing=1e-6, year_smoothing=1e-6).fit(observed(model, np.exp(logs)))
    assert np.log(exact.fitted_rates.to_numpy()) == pytest.approx(logs, abs=1e-7)

    rng, covered = np.random.default_rng(1), []
    # The corner coefficients barely touch the data, so the penalty sets them.
    inner = exact.parameters.unstack().iloc[2:-2, 2:-2].stack()
    for seed in range(40):
        fit = model.fit(observed(model, np.exp(logs), rng, lives=1e8))
        table = fit.bootstrap(19, seed=seed, method=method).intervals(0.8).loc[inner.index]
        covered.append((table["lower"] <= inner) & (inner <= table["upper"]))
    assert np.mean(covered) == pytest.approx(0.8, abs=0.08)


@pytest.mark.parametrize("method", ["semiparametric", "residual"])
def test_li_lee_recovers_common_and_own_terms(method):
    model, own = LiLee(), np.outer(B2, OTHER / 10)
    common = np.exp(A[:, None] + np.outer(B, 20 * K))
    rates = {"a": common * np.exp(own), "b": common * np.exp(-own)}
    exact = model.fit_populations({name: observed(model, each) for name, each in rates.items()})
    # Pooling adds cosh(own), which the two stages absorb only to second order.
    small = np.abs(own).max() ** 2
    for sign, fit in zip((1, -1), exact.values(), strict=True):
        terms = fit.age_loadings.to_numpy()[:, None] * fit.period_index.to_numpy()
        assert terms[:, :, 0] == pytest.approx(np.outer(B, 20 * K), abs=small)
        assert terms[:, :, 1] == pytest.approx(sign * own, abs=small)

    rng, covered, wanted = np.random.default_rng(1), [], exact["a"].parameters
    for seed in range(12):
        fits = model.fit_populations(
            {k: observed(model, x, rng, lives=1e7) for k, x in rates.items()}
        )
        table = fits["a"].bootstrap(19, seed=seed, method=method).intervals(0.8)
        covered.append((table["lower"] <= wanted) & (wanted <= table["upper"]))
    assert np.mean(covered) == pytest.approx(0.8, abs=0.08)
