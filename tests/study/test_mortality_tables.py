"""Populations, mixtures, bootstraps and saved fits in a study."""

import json
from pathlib import Path

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import CBD, LeeCarter, LifeAnnuity, LiLee
from support import book, invented_data

DATA = {
    sex: invented_data(seed, ages=(60, 89), years=(1995, 2019))
    for seed, sex in enumerate(["male", "female"])
}
MEN = 'data = { source = "deaths.csv", sex = "male" }\n'
BOTH = """data = { source = "deaths.csv" }
populations = { men = { sex = "male" }, women = { sex = "female" } }
"""
LEE_CARTER = 'model = { kind = "lee-carter" }\n'
MIXTURE = """mixture = [
  { weight = 0.7, model = { kind = "lee-carter" } },
  { weight = 0.3, model = { kind = "cbd" } },
]
"""


@pytest.fixture
def run(cli):
    frames = {sex: data.to_frame() for sex, data in DATA.items()}
    pd.concat(frames, names=["sex"]).to_csv("deaths.csv")

    def run(head, scenarios="simulate = 50", arguments=("--json",)):
        whose = [', population = "men"', ', population = "women"'] if "men =" in head else [""]
        blocks = [
            f'{{ product = {{ kind = "life-annuity" }}, age = 65, lives = 900{x} }}' for x in whose
        ]
        Path("study.toml").write_text(
            f"{head}\nscenarios = {{ {scenarios} }}\ninterest = {{ rate = 0.03 }}\n"
            f'portfolio = {{ kind = "cohort", blocks = [{", ".join(blocks)}] }}'
        )
        return cli("run", "study.toml", *arguments)

    return run


def check(result, scenarios):
    """The study's figures are those of the library on the judging seed, which is 2."""
    assert (result.code, result.err) == (0, "")
    books = [book(LifeAnnuity(), lives=900, population=x) for x in scenarios.populations or [None]]
    expected = sum(books[1:], books[0]).value(act.Basis(scenarios, act.Interest(rate=0.03)))
    document = json.loads(result.out)
    for name in ("mean", "variance", "between_model_variance"):
        assert document["valuation"][name] == pytest.approx(getattr(expected, name), rel=1e-10)
    return document


@pytest.mark.parametrize(("kind", "model"), [("lee-carter", LeeCarter()), ("li-lee", LiLee())])
def test_populations(run, kind, model):
    fits = model.fit_populations({"men": DATA["male"], "women": DATA["female"]})
    head = f'{BOTH}model = {{ kind = "{kind}" }}'
    document = check(run(head), act.simulate(fits, 50, seed=2))
    assert [each["population"] for each in document["fits"]] == ["men", "women"]
    apart = act.simulate(fits, 50, seed=2, correlated=False)
    check(run(head, "simulate = 50, correlated = false"), apart)
    views = {name: fit.quantile_scenarios([0.1, 0.9]) for name, fit in fits.items()}
    check(run(head, "levels = [0.1, 0.9]"), act.Scenarios.by_population(views))
    assert "The populations are correlated" in " ".join(run(head, arguments=()).out.split())


def test_a_mixture(run):
    parts = [LeeCarter().fit(DATA["male"]).simulate(50, seed=2)]
    parts.append(CBD().fit(DATA["male"]).simulate(50, seed=4))
    check(run(MEN + MIXTURE), act.Scenarios.mixture(parts, [0.7, 0.3]))
    assert "between models" in run(MEN + MIXTURE, arguments=()).out


def test_a_bootstrap_and_time_series_options(run):
    model = LeeCarter(year_weights={2019: 0.5}, period_arima=act.Arima(order=(1, 1, 0)))
    refits = model.fit(DATA["male"]).bootstrap(6, seed=1, method="residual")
    options = "year_weights = { 2019 = 0.5 }, period_arima = { order = [1, 1, 0] }"
    result = run(
        f'{MEN}model = {{ kind = "lee-carter", {options} }}',
        'simulate = 50, bootstrap = 6, bootstrap_method = "residual"',
    )
    check(result, refits.simulate(50, seed=2))


def test_saved_fits(run, cli):
    for sex in DATA:
        assert (
            cli("fit", "deaths.csv", "--sex", sex, "-m", "cbd", "--save", f"{sex}.json").code == 0
        )
    fits = {"men": CBD().fit(DATA["male"]), "women": CBD().fit(DATA["female"])}
    document = check(run('fit = "male.json"'), fits["men"].simulate(50, seed=2))
    assert [each["path"] for each in document["inputs"]] == ["study.toml", "male.json"]
    assert "cbd" in {each["name"] for each in document["plugins"]}
    both = 'populations = { men = { fit = "male.json" }, women = { fit = "female.json" } }'
    check(run(both), act.simulate(fits, 50, seed=2))


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ('fit = "absent.json"', "absent.json: there is no such file"),
        ('fit = "deaths.csv"', "not a saved fit"),
        (MEN + 'fit = "fit.json"', "brings its own data"),
        (MEN, "'model' is missing"),
        (LEE_CARTER, "'source' is missing"),
        (MEN + MIXTURE + LEE_CARTER, "either [model] or [[mixture]]"),
        (MEN + MIXTURE.replace("0.7", "0.6"), "in mixture: weights sum to 0.9"),
        (BOTH.replace("female", "male") + LEE_CARTER, "read the same data"),
        (BOTH.replace("women", "ladies") + LEE_CARTER, "no population 'women'"),
        (BOTH.replace('"male"', '"male", years = [1995, 2018]') + LEE_CARTER, "same last year"),
        (BOTH + 'model = { kind = "p-splines" }', "set correlated to false"),
    ],
)
def test_bad_tables(run, head, message):
    result = run(head)
    assert (result.code, result.err.count("\n")) == (1, 1)
    assert message in result.err
