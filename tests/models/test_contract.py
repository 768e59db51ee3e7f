"""What any fit gives the core, shown on models from outside the built-in families."""

import copy
import dataclasses
import gc
import pickle
import textwrap
import weakref

import attrs
import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial.models.model import recipe_of
from actuarial_plugins import APC, LeeCarter, LiLee, PSplines
from support import Frozen, invented_data, rate

EARLY, LATER = invented_data().select(years=(1980, 2018)), invented_data()


@attrs.frozen(kw_only=True)
class Walk(act.MortalityModel):
    """All rates follow one random walk, from ``scale`` times the last year's."""

    scale: float = 1.0

    def fit(self, data):
        changes = np.diff(np.log(data.rates[-20:]).mean(axis=0))
        return WalkFit(self.scale * data.rates[:, -1], data.ages[0], data.years[1:], changes)


@attrs.frozen(eq=False)
class WalkFit(act.FittedModel):
    """It keeps neither its model nor its data."""

    latest: np.ndarray
    age: int
    years: np.ndarray
    changes: np.ndarray

    def forecast(self, *, limiting_age=120):
        return self.simulate_from(np.zeros((200, 1, 1)), seed=0, limiting_age=limiting_age)

    def simulate(self, n, *, seed, limiting_age=120):
        normals = np.random.default_rng(seed).standard_normal((200, 1, n))
        return self.simulate_from(normals, seed=seed, limiting_age=limiting_age)

    def quantile_scenarios(self, levels, weights=None, *, limiting_age=120):
        raise NotImplementedError

    def past_innovations(self):
        return pd.DataFrame(self.changes - self.changes.mean(), self.years)

    def simulate_from(self, normals, *, seed, limiting_age=120):
        index = np.cumsum(self.changes.mean() + self.changes.std() * normals[:, 0].T, axis=1)
        return WalkPaths(self, index, min(limiting_age, self.age + len(self.latest)))

    def summary(self):
        return super().summary() | {"years": len(self.years)}


@attrs.frozen(eq=False, repr=False)
class WalkPaths(act.Scenarios):
    fit: WalkFit
    index: np.ndarray
    limiting_age: int

    weights = property(lambda self: np.full(len(self.index), 1 / len(self.index)))
    first_year = property(lambda self: int(self.fit.years[-1]) + 1)
    first_age = property(lambda self: int(self.fit.age))

    def project(self, cohort, year, years, rows):
        index = self.index[rows, year - self.first_year :][:, :years]
        return -np.expm1(-self.fit.latest[cohort.age - self.first_age :][:years] * np.exp(index))


def test_a_plugin_is_checked_once_with_no_code_of_its_own():
    fit = Walk(scale=0.5).fit(LATER)
    with pytest.warns(act.DataWarning, match=r"Walk: At ages .* are 5\d% below") as caught:
        sets = [fit.simulate(5, seed=1), fit.forecast(), fit.simulate(2, seed=2, limiting_age=110)]
    assert [each.filename for each in caught] == [__file__]
    assert fit.check_projection() == [str(caught[0].message).removeprefix("Walk: ")]
    assert [len(each) for each in sets] == [5, 1, 2]
    assert Walk().fit(LATER).check_projection() == []


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_knows_its_model_and_data(copied):
    fit = copied(Walk(scale=0.5).fit(EARLY))
    assert (fit.fitted_to().rates == EARLY.rates).all()
    assert fit.refit(LATER).latest == pytest.approx(0.5 * LATER.rates[:, -1])
    with pytest.warns(act.DataWarning, match="below the trend"):
        copied(fit.simulate)(1, seed=1)


def test_a_back_test_keeps_a_plugins_findings_as_notes():
    notes = act.backtest(Walk(scale=0.5), LATER, horizon=2, origins=[2015], n=50).notes
    assert [("below the trend" in note) for note in notes["note"]] == [True]


def test_a_fit_that_projects_through_another_does_not_repeat_it():
    @dataclasses.dataclass
    class Outer(act.FittedModel):
        data: act.MortalityData
        model: object
        inner: act.FittedModel

        def forecast(self, *, limiting_age=120):
            return self.inner.forecast(limiting_age=limiting_age)

        simulate = quantile_scenarios = forecast

    fit = Outer(LATER, "not a model", Walk(scale=0.5).fit(LATER))
    with pytest.warns(act.DataWarning, match="below the trend") as caught:
        fit.forecast()
    assert len(caught) == len(fit.check_projection()) == 1
    assert set(vars(fit)) == {"data", "model", "inner"}
    with pytest.raises(act.InputError, match="does not know its model"):
        fit.refit(LATER)


def test_nothing_outlives_its_fit():
    fit = Walk().fit(data := invented_data())
    paths, alive = fit.simulate(2, seed=1), weakref.ref(data)
    assert fit.summary() == {"years": 39}
    del fit, paths, data
    gc.collect()
    assert alive() is None


def test_the_docstrings_model_keeps_the_contract():
    names = vars(act) | {name: getattr(act, name) for name in act.__all__} | {"np": np}
    exec(textwrap.dedent(act.FittedModel.__doc__.partition("::")[2]), names)
    table = names["Latest"]().fit(EARLY).refit(LATER).period_table(2050)
    assert rate(table.q(65)) == pytest.approx(LATER.rates[25, -1])


@pytest.mark.parametrize("model", [LeeCarter(jump_off="observed"), APC(), Walk(), Frozen()])
def test_a_refit_is_a_fit_to_the_new_data(model):
    refit = model.fit(EARLY).refit(LATER)
    assert refit.fitted_to() is LATER
    assert (refit.forecast().survival(65) == model.fit(LATER).forecast().survival(65)).all()


def test_a_refit_keeps_the_weights_of_cells():
    weights = np.ones(LATER.rates.shape)
    weights[3:9, 5] = 0
    refit = LeeCarter().fit(EARLY, weights=weights[:, :-1]).bootstrap(2, seed=1).refit(LATER)
    assert refit.deviance == LeeCarter().fit(LATER, weights=weights).deviance


def test_populations_fitted_together_are_refitted_together(tmp_path):
    later = {"men": LATER, "women": invented_data(seed=5)}
    early = {name: data.select(years=(1980, 2018)) for name, data in later.items()}
    act.save(LiLee().fit_populations(early)["men"], tmp_path / "men.json")
    fit = act.load(tmp_path / "men.json")
    assert fit.refit(later).deviance == LiLee().fit_populations(later)["men"].deviance
    with pytest.raises(act.InputError, match="together with other populations"):
        fit.refit(LATER)
    alone = Walk().fit_populations(early)["women"]
    assert alone.refit(later).fitted_to() is alone.refit(later["women"]).fitted_to()


@pytest.mark.parametrize("model", [LeeCarter(), Walk()])
def test_a_set_knows_the_call_that_made_it(model):
    fit = model.fit(LATER)
    recipe = recipe_of(paths := fit.simulate(3, seed=7, limiting_age=90))
    assert recipe.fit is fit
    again = getattr(fit, recipe.call)(**recipe.arguments)
    assert (again.survival(65) == paths.survival(65)).all()


def test_given_normals_drive_a_random_walk(fit):
    normals = np.random.default_rng(0).standard_normal((5, 1, 3000))
    paths = fit.simulate_from(normals, seed=1)
    moved = np.log(rate(paths.q(65, 2024)) / rate(fit.forecast().q(65, 2024)))
    std = np.diff(fit.period_index["k1"]).std(ddof=1)
    assert moved == pytest.approx(fit.age_loadings.loc[65, "k1"] * std * normals.sum(axis=(0, 1)))
    with pytest.raises(act.InputError, match="6 years are needed"):
        paths.q(65, 2025)


@pytest.mark.parametrize("other", [LeeCarter(), Walk()])
def test_a_plugin_is_correlated_with_any_other_population(other):
    fits = {"a": Walk().fit(LATER), "b": other.fit(invented_data(exposure=40_000))}
    observed = pd.concat([fit.past_innovations() for fit in fits.values()], axis=1).corr()
    joint = act.simulate(fits, 4000, seed=1)
    a, b = (np.log(joint.q(65, 2030, population=name)) for name in fits)
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(observed.iloc[0, 1], abs=0.02)
    assert a.std() == pytest.approx(fits["a"].changes.std() * 11**0.5, rel=0.05)
    with pytest.raises(act.InputError, match="only be sampled at random"):
        act.simulate(fits, 4, seed=1, sampling="antithetic")


@pytest.mark.parametrize("model", [Frozen(), PSplines(age_smoothing=1e3, year_smoothing=1e5)])
def test_independence_is_never_a_fallback(model, fit):
    with pytest.raises(act.InputError, match="'b'.* no yearly innovations.*correlated to false"):
        act.simulate({"a": fit, "b": model.fit(LATER)}, 4, seed=1)
