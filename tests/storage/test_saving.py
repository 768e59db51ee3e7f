import json
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial.storage import files
from actuarial_plugins import APC, CBD, M7, LeeCarter, LiLee, PSplines, RenshawHaberman
from support import MODELS, SULT, Frozen, changed, fitted, invented_data

SMALL = invented_data(ages=(60, 85), years=(1995, 2019))
OTHER = invented_data(seed=1, ages=(60, 85), years=(1995, 2019))
SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


@pytest.fixture
def again(path):
    def again(obj, registry=None):
        act.save(obj, path, registry=registry)
        return act.load(path, registry=registry)

    return again


def assert_same_futures(first, second):
    assert repr(first) == repr(second)
    np.testing.assert_allclose(first.weights, second.weights, rtol=1e-15)
    for name in first.populations or [None]:
        np.testing.assert_allclose(
            first.survival(65, population=name), second.survival(65, population=name), rtol=1e-12
        )


@pytest.mark.filterwarnings("ignore:.*projections are unreliable")
@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_fit_gives_the_same_numbers(name, again):
    fit = fitted(name)
    loaded = again(fit)
    assert loaded.model == fit.model
    assert loaded.summary() == fit.summary()
    assert loaded.parameters.equals(fit.parameters)
    assert_same_futures(loaded.simulate(20, seed=3), fit.simulate(20, seed=3))
    np.testing.assert_allclose(
        loaded.bootstrap(2, seed=1).parameters, fit.bootstrap(2, seed=1).parameters, atol=1e-9
    )


@pytest.mark.filterwarnings("ignore::actuarial.DataWarning")
@pytest.mark.parametrize(
    "model",
    [
        LeeCarter(method="wls", factors=2, jump_off="observed", drift_uncertainty=True),
        CBD(link="log", period_arima=[act.Arima(order="aicc"), act.Arima(order=(1, 0, 1))]),
        APC(
            year_weights={2010: 0, 2019: 0.5}, cohort_arima=act.Arima(order=(0, 1, 1), lookback=30)
        ),
        RenshawHaberman(cohort_loading="free", hunt_villegas=True),
        PSplines(knot_spacing=4, year_smoothing=100),
    ],
    ids=lambda model: type(model).__name__,
)
def test_options_weights_and_holes_are_kept(model, again):
    weights = np.ones(SMALL.rates.shape)
    weights[3, 4:9] = 0.25
    fit = model.fit(changed(SMALL, deaths=((5, 5), np.nan)), weights=weights)
    loaded = again(fit)
    assert (loaded.model, loaded.notes) == (model, fit.notes)
    np.testing.assert_array_equal(loaded.data.deaths, fit.data.deaths)
    options = {"seed": 3, "allow_unconverged": True}
    assert_same_futures(loaded.simulate(20, **options), fit.simulate(20, **options))


def scenario_sets():
    fit, refits = APC().fit(SMALL), M7().fit(SMALL).bootstrap(5, seed=2)
    group = LiLee().fit_populations({"a": SMALL, "b": OTHER})
    return {
        "forecast": fit.forecast(limiting_age=100),
        "paths": fit.simulate(30, seed=4, kannisto_slope=0.12),
        "quantiles": fit.quantile_scenarios([0.1, 0.9], [0.3, 0.7]),
        "bootstrap paths": refits.simulate(30, seed=4),
        "bootstrap quantiles": refits.quantile_scenarios([0.1, 0.9]),
        "mixture": act.Scenarios.mixture([fit.simulate(5, seed=1), SULT.table()], [0.8, 0.2]),
        "joint": act.simulate({"men": fit, "women": M7().fit(OTHER)}, 30, seed=4),
        "independent": act.simulate({"a": fit, "b": fit}, 30, seed=4, correlated=False),
        "li-lee": act.simulate({k: x.bootstrap(3, seed=1) for k, x in group.items()}, 9, seed=4),
    }


def test_scenario_sets(again):
    for scenarios in scenario_sets().values():
        assert_same_futures(again(again(scenarios)), scenarios)


def test_a_bootstrap_and_a_table(again):
    refits = LeeCarter().fit(SMALL).bootstrap(9, seed=2, method="residual")
    assert again(refits).intervals(0.8).equals(refits.intervals(0.8))
    assert again(refits).summary() == refits.summary()
    assert again(SULT.table()).to_frame().equals(SULT.table().to_frame())


def test_an_unconverged_fit_stays_so(again):
    with pytest.warns(act.ConvergenceWarning):
        fit = LeeCarter(max_iterations=1).fit(SMALL)
    with pytest.raises(act.ConvergenceError):
        again(fit).forecast()


def test_a_third_partys_model_and_its_absence(again, path):
    registry, fit = act.Registry(), Frozen(scale=0.9).fit(SMALL)
    with pytest.raises(act.InputError, match="no registered name"):
        act.save(fit, path)
    assert not path.exists()
    registry.register("frozen", Frozen)
    assert_same_futures(again(fit, registry).forecast(), fit.forecast())
    with pytest.raises(act.InputError, match="model 'frozen', which is not installed; install"):
        act.load(path)


def test_a_model_that_has_changed_is_refused(path):
    def registry(loading):
        @attrs.frozen
        class Mine(act.AgePeriodCohortModel):
            def predictor(self, ages):
                return act.Predictor(link="log", age_effect=True, period=loading)

        registry = act.Registry()
        registry.register("mine", Mine)
        return registry

    first = registry([1])
    act.save(first.get("model", "mine")().fit(SMALL), path, registry=first)
    with pytest.raises(act.InputError, match="Mine has changed"):
        act.load(path, registry=registry([2]))
    with pytest.raises(act.InputError, match="now has other terms"):
        act.load(path, registry=registry(["free"]))


def test_a_seed_that_has_changed_its_meaning_is_told(path, monkeypatch):
    act.save(LeeCarter().fit(SMALL).simulate(5, seed=1), path)
    monkeypatch.setattr("actuarial.scenarios.draws._BLOCK", 128)
    with pytest.warns(act.DataWarning, match="not the ones that were saved"):
        act.load(path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: text.replace('"format":1', '"format":2'), "format 2.*upgrade"),
        (lambda text: text.replace("50000.0", "50001.0", 1), "changed or damaged"),
        (lambda text: "year,age", "not a saved fit"),
        (lambda text: "[" * 100_000, "not a saved fit"),
    ],
)
def test_bad_files(path, damage, message):
    act.save(LeeCarter().fit(SMALL), path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(act.InputError, match=f"saved.json: .*{message}"):
        act.load(path)


@given(st.data())
def test_any_cut_or_changed_byte_is_refused_or_harmless(tmp_path_factory, choose):
    path, fit = tmp_path_factory.mktemp("damaged") / "fit.json", fitted("cbd")
    content = files.to_bytes(fit, act.Registry())
    at = choose.draw(st.integers(0, len(content) - 2))
    rest = choose.draw(st.sampled_from([b"", content[at + 1 :]]))
    path.write_bytes(content[:at] + choose.draw(st.binary(max_size=1)) + rest)
    try:
        loaded = act.load(path)
    except act.InputError:
        return
    assert loaded.parameters.equals(fit.parameters)


def test_an_editor_may_lay_the_file_out_afresh(path):
    fit = LeeCarter().fit(SMALL)
    act.save(fit, path)
    text = json.dumps(json.loads(path.read_text()), indent=2)
    path.write_text(text, encoding="utf-16", newline="\r\n")
    assert act.load(path).parameters.equals(fit.parameters)


def test_a_failed_save_leaves_the_old_file(path):
    path.write_text("mine")
    with pytest.raises(act.InputError, match="MortalityData cannot be saved"):
        act.save(SMALL, path)
    with pytest.raises(act.InputError, match="cannot write"):
        act.save(SULT.table(), path.parent)
    assert [file.read_text() for file in path.parent.iterdir()] == ["mine"]


@pytest.mark.filterwarnings("ignore:.*projections are unreliable")
@pytest.mark.parametrize("version", range(1, files.FORMAT + 1))
def test_every_format_still_opens(version):
    """Each sample holds every kind of saved object, and survival as its own release gave it."""
    scenarios = act.load(SAMPLES / f"format-{version}.json")
    expected = json.loads((SAMPLES / f"format-{version}-survival.json").read_text())
    for name, values in expected.items():
        assert scenarios.survival(80, population=name)[:, 15] == pytest.approx(values, rel=1e-9)
    assert set(expected) == set(scenarios.populations)
