"""Each plot draws the figures that the tables give."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure

import actuarial as act
from actuarial import plots
from actuarial_plugins import APC, CBD, BuyOut, LifeAnnuity, MortalitySwap, OptimalHedge
from support import book

BOOK = book(LifeAnnuity(), lives=10_000)


def drawn(plot, *arguments, **options):
    before, ax = dict(mpl.rcParams), Figure().subplots()
    assert plot(*arguments, ax=ax, **options) is ax
    assert ax.get_xlabel()
    ax.figure.draw_without_rendering()
    assert dict(mpl.rcParams) == before
    return ax


def curve(ax, number=0):
    return np.asarray(ax.lines[number].get_ydata(), float)


def test_heat_maps(data, fit):
    for plot, source, expected in (
        (plots.rates, data, data.rates),
        (plots.improvement, data, 100 * data.improvement_rates(5).to_numpy()),
        (plots.residuals, fit, fit.residuals()["residual"].to_numpy().reshape(data.rates.shape)),
    ):
        (image,) = drawn(plot, source).images
        assert np.array_equal(image.get_array(), expected)
        assert (image.origin, list(image.get_extent()[1:])) == ("lower", [2019.5, 39.5, 95.5])


def test_parameters(data, fit):
    cohorts = APC().fit(data)
    assert list(curve(drawn(plots.parameters, cohorts, "g"))) == list(cohorts.cohort_effect)
    assert drawn(plots.parameters, fit.bootstrap(5, seed=1), "b1").collections
    with pytest.raises(act.InputError, match="choose from 'a', 'b1', 'k1'"):
        plots.parameters(fit, "g")


def test_fans(basis, data):
    paths = basis.mortality
    ax = drawn(plots.fan, paths, 70, data=data, horizon=10)
    assert curve(ax) == pytest.approx(1 - np.exp(-data.rates[30]))
    assert curve(ax, 1)[-1] == np.quantile(paths.q(70, 2029), 0.5, method="inverted_cdf")
    ax, expected = drawn(plots.life_expectancy, paths, 65), paths.life_expectancy(65, 2059).iloc[0]
    assert curve(ax)[-1] == expected["median"]
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == expected["upper"]


def test_a_back_test(data):
    result = act.backtest(CBD(), data, horizon=3, origins=[2010], n=50)
    assert list(curve(drawn(plots.backtest, result, 70), 1)) == list(data.rates[30, 31:34])
    assert "<table" in result._repr_html_()


def test_a_books_risk(basis):
    value, half = BOOK.value(basis), BuyOut(share=0.5).apply(BOOK, basis).value(basis)
    assert list(curve(drawn(plots.cash_flows, value))) == list(value.cash_flows()["mean"])
    assert curve(drawn(plots.pooling, value))[0] == pytest.approx(value.by_size([1])["std"].item())
    ax = drawn(plots.distribution, {"_$a^$": value, "after": half})
    for steps, each in zip(ax.patches, (value, half), strict=True):
        shares, edges, _ = steps.get_data()
        assert np.sqrt(shares @ ((edges[1:] + edges[:-1]) / 2) ** 2) == pytest.approx(
            each.std, rel=0.01
        )
    assert len(ax.get_legend().get_texts()) == 2


def test_hedges(basis):
    table = act.compare(BOOK, [BuyOut(share=0.5)], basis)
    assert [bar.get_width() for bar in drawn(plots.comparison, table).patches] == list(table["std"])
    table = act.sweep(BOOK, MortalitySwap, basis, {"share": [0.1, 0.2], "age": [45, 55]})
    assert list(curve(drawn(plots.sweep, table, "std"), 1)) == list(
        table.xs(55, level="age")["std"]
    )
    table = OptimalHedge(hedges=[BuyOut(loading=0.02)]).frontier(BOOK, basis, 3)
    assert list(curve(drawn(plots.frontier, table))) == list(table["std"])


@pytest.mark.parametrize("name", plots.__all__)
def test_the_wrong_thing_is_named(name):
    takes_two = name in ("fan", "life_expectancy", "backtest", "effectiveness")
    with pytest.raises(act.InputError, match="this plot needs"):
        getattr(plots, name)("a file", *[65] * takes_two)


def test_results_show_as_tables(basis, fit):
    hedged = act.HedgedPortfolio(BOOK, basis, act.Trade("<script>"))
    for each in (
        fit,
        hedged,
        BOOK.value(basis),
        act.solvency_capital(BOOK, basis),
        fit.period_table(2000),
    ):
        assert "<table" in (html := each._repr_html_())
        assert "<script>" not in html


def test_a_few_scenarios_are_drawn_as_they_are(fit, data):
    few = fit.quantile_scenarios([0.05, 0.5, 0.95])
    ax = drawn(plots.fan, few, 110, data=data, horizon=10)
    assert not ax.collections
    assert [curve(ax, i)[-1] for i in range(len(ax.lines))] == list(few.q(110, 2029))


def test_a_certain_value_does_not_flatten_the_others(basis):
    values = {"before": BOOK.value(basis), "after": BuyOut().apply(BOOK, basis).value(basis)}
    ax = drawn(plots.distribution, values)
    assert ax.patches[0].get_data().values.max() > ax.get_ylim()[1] / 10
    assert "peak 100%" in ax.get_legend().get_texts()[1].get_text()
