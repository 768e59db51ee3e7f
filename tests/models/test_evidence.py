"""A model's record: the back-test's annuity, and what a report says of it."""

from pathlib import Path

import numpy as np
import pytest

import actuarial as act
from actuarial import plots
from actuarial_plugins import CBD, LeeCarter
from support import invented_data


def rates_alone(data, factors=1):
    return act.MortalityData(ages=data.ages, years=data.years, rates=data.rates * factors)


def test_the_annuitys_scores_are_those_of_a_slow_calculation(data):
    data, model = rates_alone(data), LeeCarter(method="svd")
    tested = act.backtest(model, data, origins=[2005], ages=(60, 89), rate=0.02, n=200, level=0.8)
    fit = model.fit(data.select(years=(1980, 2005)))

    def annuity(q):
        return sum(1.02**-t * np.prod(1 - q[:t], axis=0) for t in range(1, 26))

    draws, (central,) = (
        annuity(np.array([each.q(age, 2012) for age in range(65, 90)]))
        for each in (fit.simulate(200, seed=1), fit.forecast())
    )
    observed = annuity(-np.expm1(-data.rates[25:50, 2012 - 1980]))
    row = tested.summary("year").xs(2012, level="year").iloc[0]
    crps = np.abs(draws - observed).mean() - np.abs(draws - draws[:, None]).mean() / 2
    assert (row["crps"], row["annuity_error"]) == pytest.approx((crps, central / observed - 1))
    assert row["annuity_coverage"] == (0.1 < (draws < observed).mean() < 0.9)
    assert tested.annuities.set_index("year")["rank"][2012] == (draws < observed).mean()
    assert "crps" not in tested.summary("age")
    assert len(plots.evidence(tested).collections) == 1


def test_a_shock_is_not_counted_against_the_annuity(data):
    shocked = rates_alone(data, np.where(data.years == 2015, 1.3, 1))
    tested = act.backtest(CBD(), shocked, origins=[2009], n=100)
    outcomes = tested.annuities
    assert outcomes["year"][outcomes["shock"]].tolist() == [2015]
    assert tested.summary()["crps"].iloc[0] == pytest.approx(outcomes["crps"].drop(5).mean())


STUDY = """
data.source = "data.csv"
scenarios.simulate = 30
interest.rate = 0.03
portfolio = { kind = "cohort", blocks = [{ product.kind = "life-annuity", age = 65, lives = 9 }] }
"""


def test_the_report_says_plainly_when_intervals_were_too_narrow(cli):
    """Improvement that keeps gathering pace always outruns a random walk."""
    x, t = np.arange(60, 90)[:, None], np.arange(30)
    rates = np.exp(-10 + 0.095 * x - 0.0005 * t**2)
    act.MortalityData(
        ages=x[:, 0], years=1990 + t, deaths=1e6 * rates, exposures=np.full(rates.shape, 1e6)
    ).to_frame().to_csv("data.csv", index=False)
    Path("study.toml").write_text(STUDY + 'model.kind = "lee-carter"')
    assert cli("run", "study.toml", "--out", "out").code == 0
    answer, _, rest = Path("out/report.html").read_text("utf-8").partition('id="charts"')
    assert "intervals were too narrow: they held" in answer
    assert "people lived longer than forecast" in answer
    assert "Past forecasts with their 95% intervals" in rest
    assert "too narrow" in cli("fit", "data.csv", "--backtest", 10).out


@pytest.mark.parametrize(
    ("first", "words"), [(2000, "outcomes. Its 95%"), (2008, "needs 15 years")]
)
def test_a_mixture_is_tested_as_a_whole_if_there_are_years_enough(cli, first, words):
    invented_data(ages=(60, 89), years=(first, 2019)).to_frame().to_csv("data.csv", index=False)
    parts = '[{ weight = 0.7, model.kind = "cbd" }, { weight = 0.3, model.kind = "lee-carter" }]'
    Path("study.toml").write_text(f"{STUDY}results.evidence = true\nmixture = {parts}")
    assert words in " ".join(cli("run", "study.toml").out.split())
