"""Capital over one year, against a plain loop of refits."""

from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
from scipy import stats

import actuarial as act
from actuarial.models import next_year
from actuarial_plugins import (
    APC,
    CBD,
    CohortPortfolio,
    ConvergingImprovement,
    Ensemble,
    IndemnitySwap,
    LastSurvivorAnnuity,
    LeeCarter,
    LifeAnnuity,
    LiLee,
    QForwardHedge,
    TermInsurance,
)
from support import SULT, book, invented_data

DATA = invented_data(ages=(60, 89), years=(2000, 2019))
INTEREST = act.Interest(rate=0.03)
LIVES = book(LifeAnnuity(), 65, 2000)


def longer(data, deaths):
    return act.MortalityData(
        ages=data.ages,
        years=[*data.years, 2020],
        deaths=np.column_stack([data.deaths, deaths]),
        exposures=np.column_stack([data.exposures, data.exposures[:, -1]]),
    )


def annuity(forecast, age):
    alive = forecast.survival(age)[0, 1:]
    return alive @ 1.03 ** -np.arange(1, len(alive) + 1)


@pytest.mark.parametrize("model", [LeeCarter(), CBD()], ids=["LC", "CBD"])
def test_it_agrees_with_a_plain_loop(model):
    fit, random, n = model.fit(DATA), np.random.default_rng(5), 150
    paths, losses = fit.simulate(n, seed=99), []
    best = 2000 * annuity(fit.forecast(), 65)
    for q in np.transpose([paths.q(age) for age in DATA.ages]):
        refit = model.fit(longer(DATA, random.poisson(-np.log1p(-q) * DATA.exposures[:, -1])))
        survivors = random.binomial(2000, 1 - q[5])
        losses.append(survivors * (1 + annuity(refit.forecast(), 66)) / 1.03 - best)
    found = act.one_year_capital(LIVES, act.Basis(paths, INTEREST), n=1000, seed=1)
    assert found.best_estimate == pytest.approx(best)
    assert stats.ks_2samp(losses, found.losses).pvalue > 0.01
    normal = np.mean(losses) + 2.576 * np.std(losses)
    error = np.std(losses) * np.sqrt((1 + 2.576**2 / 2) / n)
    assert abs(found.capital - normal) < 3 * np.hypot(error, found.error)


def two_sexes(model):
    fits = model.fit_populations({"men": DATA, "women": invented_data(5, (60, 89), (2000, 2019))})
    return act.simulate(fits, 5, seed=1).rated(factor=0.8, name="rich", population="men")


@pytest.mark.parametrize(
    "make",
    [
        lambda: CBD(jump_off="observed").fit(DATA).forecast(),
        lambda: APC(jump_off="smoothed").fit(DATA).forecast().adjusted(factor=0.9),
        lambda: LeeCarter().fit(DATA).forecast().rated(table=SULT.table(), base_year=2015),
        lambda: two_sexes(LiLee()),
    ],
    ids=["observed", "cohorts", "base table", "fitted together"],
)
def test_batches_give_each_refit_its_own_value(make, monkeypatch):
    basis = act.Basis(make(), INTEREST, date="2020-07-01")
    lives = book(
        LifeAnnuity(), 70.25, 100, population="rich" if basis.mortality.populations else None
    )
    quick = act.one_year_capital(lives, basis, n=6, seed=1, level=0.8)
    monkeypatch.setattr(next_year.updating, "in_batches", lambda _: False)
    slow = act.one_year_capital(lives, basis, n=6, seed=1, level=0.8)
    assert quick.losses == pytest.approx(slow.losses, abs=1e-4 * slow.best_estimate)


def test_an_ensemble_refits_every_member():
    fit = Ensemble().fit(DATA)
    whole, rated = (
        act.one_year_capital(LIVES, act.Basis(x, INTEREST), n=20, seed=1, level=0.9)
        for x in (fit.forecast(), fit.simulate(900, seed=1).rated(factor=1))
    )
    assert whole.best_estimate == pytest.approx(2000 * annuity(fit.forecast(), 65))
    assert rated.best_estimate == pytest.approx(whole.best_estimate)
    assert rated.losses == pytest.approx(whole.losses)


def test_a_rating_does_not_hide_the_model_that_centres_the_paths():
    paths = ConvergingImprovement(long_term_rate=0.015).fit(DATA).simulate(30, seed=1)
    plain, rated = (
        act.one_year_capital(LIVES, act.Basis(x, INTEREST), n=2, seed=1, level=0.5)
        for x in (paths, paths.rated(factor=1))
    )
    assert rated.losses == pytest.approx(plain.losses)


def test_each_population_keeps_its_own_slope_at_old_ages():
    steeper = DATA.deaths * np.exp(0.02 * (DATA.ages[:, None] - 89))
    other = act.MortalityData(
        ages=DATA.ages, years=DATA.years, deaths=steeper, exposures=DATA.exposures
    )
    paths = act.simulate({"a": LeeCarter().fit(DATA), "b": LeeCarter().fit(other)}, 20, seed=1)
    oldest = CohortPortfolio([act.Block(LifeAnnuity(), age=100, lives=1e8, population="b")])
    losses = act.one_year_capital(
        oldest, act.Basis(paths, INTEREST), n=200, seed=1, level=0.5
    ).losses
    assert abs(losses.mean()) < 0.3 * losses.std()


def test_a_mixture_keeps_its_weights():
    fits = LeeCarter().fit(DATA), CBD().fit(DATA.select(ages=(65, 89)))
    mixed = act.Scenarios.mixture([each.simulate(5, seed=1) for each in fits], [0.3, 0.7])
    found = act.one_year_capital(LIVES, act.Basis(mixed, INTEREST), n=200, seed=1)
    values = [2000 * annuity(each.forecast(), 65) for each in fits]
    assert found.best_estimate == pytest.approx(np.dot(values, [0.3, 0.7]))
    assert abs(found.losses.mean()) < found.losses.std() / 2


def test_chance_in_who_dies():
    basis = act.Basis(forecast := LeeCarter().fit(DATA).forecast(), INTEREST)
    cover, q = TermInsurance(term=1, timing="year-end"), forecast.q(60)[0]
    found = act.one_year_capital(book(cover, 60, 100), basis, n=1000, seed=1, level=0.97)
    claims = stats.binom(100, q).ppf(0.97)
    assert found.capital == pytest.approx((claims - 100 * q) / 1.03, abs=0.05)

    # More couples than are drawn one by one. Each is paid once, if either lives through the year.
    pension = LastSurvivorAnnuity(term=1)
    couples = [act.Block(pension, age=89, second_age=88, lives=1)] * 600
    found = act.one_year_capital(act.Holdings.from_blocks(couples), basis, n=1000, seed=1)
    both = forecast.q(89)[0] * forecast.q(88)[0]
    assert found.losses.std() == pytest.approx(np.sqrt(600 * both * (1 - both)) / 1.03, rel=0.1)


def test_hedges_side_by_side_whatever_the_executor():
    basis = act.Basis(LeeCarter().fit(DATA).simulate(300, seed=1), INTEREST)
    hedges = [IndemnitySwap(share=0.5), IndemnitySwap(), QForwardHedge()]
    whole, half, none, indexed = act.compare(LIVES, hedges, basis, one_year=300)["one_year"]
    assert (half, none) == pytest.approx((whole / 2, 0), abs=1e-6)
    assert 0 < indexed < whole
    with ThreadPoolExecutor(2) as pool:
        assert act.one_year_capital(LIVES, basis, n=300, seed=0, executor=pool).capital == whole


def test_what_cannot_be_done_is_told(table_basis, fit):
    with pytest.raises(act.InputError, match="cannot be refitted"):
        act.one_year_capital(LIVES, table_basis, n=1000, seed=1)
    with pytest.warns(act.DataWarning, match="at least 1,000"):
        act.one_year_capital(
            LIVES, attrs.evolve(table_basis, mortality=fit.forecast()), n=5, seed=1
        )
