"""What a model inherits when it gives only its fit and its paths."""

import inspect
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy.stats import norm

import actuarial as act
from actuarial_plugins import Ensemble, LeeCarter, LifeAnnuity, QForwardHedge
from outside_walk import Walk, WalkFit
from support import book, install, invented_data, rate

DATA, OTHER = invented_data(exposure=5e5), invented_data(exposure=4e5)


def test_its_futures_follow_the_closed_form():
    fit = Walk().fit(DATA)
    central, std = np.log(DATA.rates[25, -1]) + 9 * fit.drift, 3 * fit.volatility
    assert np.log(rate(fit.forecast().q(65, 2028))) == pytest.approx([central])
    drawn = np.log(rate(fit.simulate(4000, seed=1, sampling="antithetic").q(65, 2028)))
    assert drawn.mean() == pytest.approx(central)
    assert drawn.std() == pytest.approx(std, rel=0.05)
    levels = np.log(rate(fit.quantile_scenarios([0.1, 0.5]).q(65, 2028)))
    assert levels == pytest.approx(norm.ppf([0.1, 0.5], central, std), abs=0.06 * std)
    given = fit.simulate_from(np.ones((9, 1, 2)), seed=1)
    assert np.log(rate(given.q(65, 2028))) == pytest.approx([central + 3 * std] * 2)
    old = rate(np.ravel([fit.forecast(kannisto_slope=0.1).q(x, 2028) for x in (95, 105)]))
    assert np.diff(np.log(old / (1 - old))) == pytest.approx([1])


def test_the_bootstrap_adds_the_poisson_error():
    fit = (plain := Walk().fit(DATA)).bootstrap(300, seed=1)
    first = np.log(rate(fit.simulate_from(np.zeros((1, 1, 300)), seed=1).q(65)))
    assert first.std() == pytest.approx(DATA.deaths[25, -1] ** -0.5, rel=0.15)
    assert fit.forecast().q(65) == plain.forecast().q(65)


@pytest.mark.parametrize("other", [Walk(), LeeCarter()])
def test_populations_are_correlated_as_their_data_were(other):
    mixed = np.sqrt(OTHER.rates * invented_data(seed=3, exposure=4e5).rates)
    observed = np.corrcoef([np.diff(np.log(x).mean(axis=0)) for x in (DATA.rates, mixed)])[0, 1]
    data = act.MortalityData(
        ages=DATA.ages, years=DATA.years, deaths=mixed * 4e5, exposures=OTHER.exposures
    )
    fits = {"a": Walk().fit(DATA), "b": other.fit(data)}
    joint = act.simulate(fits, 2048, seed=1, sampling="sobol")
    a, b = (np.log(joint.q(65, 2030, population=name)) for name in fits)
    assert observed > 0.4
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(observed, abs=0.06)


def test_what_cannot_be_inherited_is_refused():
    class Idle(WalkFit):
        sources = 2

    with pytest.raises(act.InputError, match="cannot be told apart.*correlated to false"):
        act.simulate({"a": Idle(DATA, -0.01, 0.02), "b": Walk().fit(OTHER)}, 4, seed=1)
    with pytest.raises(act.PluginError, match="negative, missing or infinite"):
        WalkFit(DATA, np.nan, 0.02).forecast().q(65)
    with pytest.raises(act.InputError, match="semiparametric"):
        Walk().fit(DATA).bootstrap(2, seed=1, method="residual")


def test_from_its_own_package_it_passes_through_every_feature(tmp_path, site):
    install(site, "walk-shop", Path(inspect.getfile(Walk)).read_text())
    registry = act.Registry()
    model = registry.get("model", "walk")()
    assert type(model).__module__ == "walk_shop"
    act.testing.check_model(model)
    fit, own = model.fit(DATA), book(LifeAnnuity(), lives=10_000)
    basis = act.Basis(fit.bootstrap(3, seed=1).simulate(200, seed=1), act.Interest(rate=0.03))
    unhedged, hedged = act.compare(own, [QForwardHedge()], basis)["std"]
    assert hedged < unhedged
    assert repr(act.one_year_capital(own, basis, n=20, seed=1, level=0.5))
    assert act.backtest(model, DATA, horizon=2, origins=[2015], n=200).cells["covered"].any()
    assert act.plots.fan(basis.mortality, 65).lines
    with pytest.warns(act.DataWarning):
        attrs.evolve(fit, drift=-0.3).forecast()

    ensemble = Ensemble(models=[model, LeeCarter()], windows=[30]).fit(DATA)
    assert ensemble.members["weight"].tolist() == [0.5, 0.5]
    assert len(act.simulate({"a": ensemble, "b": fit}, 8, seed=1)) == 8
    joint = act.simulate({"a": fit, "b": model.fit(OTHER)}, 8, seed=1)
    act.save(joint, tmp_path / "joint.json", registry=registry)
    loaded = act.load(tmp_path / "joint.json", registry=registry)
    assert (loaded.survival(65, population="b") == joint.survival(65, population="b")).all()

    DATA.to_frame().to_csv(tmp_path / "deaths.csv", index=False)
    study = {
        "data": {"source": tmp_path / "deaths.csv"},
        "model": {"kind": "walk"},
        "scenarios": {"simulate": 64, "bootstrap": 2, "sampling": "sobol", "kannisto_slope": 0.1},
        "interest": {"rate": 0.03},
        "portfolio": own,
    }
    mean = act.run_study(study, registry=registry).tables["comparison"]["mean"][0]
    assert mean == pytest.approx(own.value(basis).mean, rel=0.01)
