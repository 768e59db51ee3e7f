import json
from pathlib import Path

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import CBD, M7, LeeCarter
from support import install, invented_data

DATA = invented_data(ages=(60, 89), years=(1995, 2019))


@pytest.fixture
def fit_command(cli):
    DATA.to_frame().to_csv("deaths.csv", index=False)
    return lambda *arguments: cli("fit", "deaths.csv", *arguments)


def test_the_comparison_and_back_test_are_the_librarys(fit_command):
    arguments = ("-m", "lee-carter(method=wls)", "-m", "m7", "--ages", "62-89", "--backtest", 12)
    document = json.loads(fit_command(*arguments, "--json").out)
    models, data = [LeeCarter(method="wls"), M7()], DATA.select(ages=(62, 89))
    table, tested = act.compare_models(models, data), act.backtest(models, data, horizon=12)
    assert [row["bic"] for row in document["comparison"]] == pytest.approx(list(table["bic"]))
    assert [x["rmse"] for x in document["backtest"]] == pytest.approx(
        list(tested.summary()["rmse"])
    )

    shown = fit_command(*arguments)
    assert (shown.code, shown.err) == (0, "")
    assert {f"{bic:,.1f}" for bic in table["bic"]} <= set(shown.out.split())
    assert max(map(len, shown.out.splitlines())) <= 80


def test_the_example_in_its_help_runs(cli):
    example = " ".join(cli("fit", "--help").out.split()).split("example: actuarial ")[1]
    result = cli(*example.split(" Arguments")[0].replace("- ", "-").split())
    assert result.code == 0
    assert "Back-test" in result.out


def test_a_saved_fit_and_projected_tables(fit_command):
    options = ("--year-weight", "2018-2019=0", "--bootstrap", 5, "--seed", 3, "--horizon", 7)
    assert fit_command("-m", "cbd", *options, "--save", "a/fit.json", "--out", "b").code == 0
    expected = CBD(year_weights={2018: 0, 2019: 0}).fit(DATA).bootstrap(5, seed=3)
    pd.testing.assert_frame_equal(act.load("a/fit.json").parameters, expected.parameters)
    assert {path.name for path in Path("b").iterdir()} == {
        "summary.json",
        "comparison.csv",
        *(f"cbd-{name}.csv" for name in ("q", "life-expectancy", "parameters", "residuals")),
    }
    q = pd.read_csv("b/cbd-q.csv", index_col="age")
    assert (list(q.index), list(q)) == (list(range(60, 121)), [str(t) for t in range(2020, 2027)])
    assert q.loc[95, "2026"] == pytest.approx(expected.forecast().q(95, 2026)[0], rel=1e-12)


def test_a_model_that_does_not_converge_is_shown_but_not_ranked_or_saved(fit_command):
    hurried = ("-m", "lee-carter(max_iterations=1)")
    document = json.loads(fit_command(*hurried, "-m", "cbd", "--json").out)
    assert [row["rank"] for row in document["comparison"]] == [None, 1]
    assert [row["model"] for row in document["life_expectancy"]] == ["cbd"]
    assert fit_command(*hurried, "--save", "fit.json").code == 1
    assert not Path("fit.json").exists()


def test_a_third_partys_model(fit_command, site):
    hook = "@act.hookimpl\ndef register_models(register):\n    register('frozen', Frozen)\n"
    install(site, "freezer", f"import actuarial as act\nfrom support import Frozen\n{hook}")
    result = fit_command("-m", "frozen(scale=0.9)", "--save", "fit.json")
    assert result.code == 0
    assert act.load("fit.json").model.scale == 0.9
    assert "has no bootstrap" in fit_command("-m", "frozen", "--bootstrap", 5).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-m", "lee-cartr"), "did you mean 'lee-carter'?"),
        (("-m", "lee-carter(factor=2)"), "did you mean 'factors'?"),
        (("-m", "cbd,m7"), "repeat the flag"),
        (("--ages", "old"), "--ages must be a range such as 55-89"),
        (("--ages", "50-89"), "choose ages within 60-89"),
        (("--years", "1995-19"), "both ends in full"),
        (("--year-weight", "2019"), "like 2020-2022=0"),
        (("--year-weight", "2019=5"), "at most 1"),
        (("--years", "2018-2019"), "at least 3 fitted years"),
        (("--backtest", 30), "a shorter horizon"),
        (("--bootstrap", 5, "--bootstrap-method", "residuals"), "did you mean 'residual'?"),
        (("-m", "cbd", "-m", "m7", "--save", "fit.json"), "a single --model"),
        (("--save", "deaths.csv"), "would overwrite the data"),
        (("--save", "deaths.csv/fit.json"), "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(fit_command, arguments, message):
    result = fit_command(*arguments, "--out", "tables")
    assert (result.code, result.out, result.err.count("\n")) == (1, "", 1)
    assert message in result.err
    assert [path.name for path in Path().iterdir()] == ["deaths.csv"]
