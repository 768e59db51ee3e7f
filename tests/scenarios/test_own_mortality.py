"""Valuation dates, base tables and rated groups."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    APC,
    IndemnitySwap,
    LeeCarter,
    LifeAnnuity,
    LongevityBondHedge,
    QForward,
    QForwardHedge,
)
from support import SULT, Populations, book

INTEREST, TABLE = act.Interest(rate=0.03), SULT.table()


def annuities(q):
    return np.cumprod(1 - q, axis=1) @ 1.03 ** -np.arange(1.0, q.shape[1] + 1)


def test_lives_meet_a_blend_of_two_calendar_years(basis):
    paths, part = basis.mortality.rated(factor=0.8), 89 / 365
    dated = act.Basis(paths, INTEREST, date="2021-03-31")
    held = book(LifeAnnuity(), 65) + book(LifeAnnuity(), 66) + book(LifeAnnuity(term=5), 64)
    expected = 0
    for age, term in ((65, 99), (66, 99), (64, 5)):
        now, later = (paths.death_probabilities(age, year=x)[:, :term] for x in (2021, 2022))
        expected += annuities(1 - (1 - now) ** (1 - part) * (1 - later) ** part)
    value = held.value(dated)
    np.testing.assert_allclose(value.conditional_means, expected, rtol=1e-12)
    assert (value.year, value.date) == (2021, datetime.date(2021, 3, 31))
    assert "at 31 March 2021" in repr(value)


def test_instruments_settle_on_calendar_years(basis):
    dated = act.Basis(basis.mortality, INTEREST, date=datetime.date(2021, 3, 31))
    paid = dated.present_values([QForward(age=70, maturity=3, fixed_rate=0)])[:, 0]
    np.testing.assert_allclose(paid, basis.mortality.q(70, 2023) / 1.03 ** (3 - 89 / 365))
    held = book(LifeAnnuity(frequency=12), 65.5, 1000)
    key_rates = QForwardHedge(maturities=[5, 15], sizing="key-q-duration")
    table = act.compare(
        held, [QForwardHedge(), LongevityBondHedge(), IndemnitySwap(), key_rates], dated
    )
    np.testing.assert_allclose(table["mean"], table["mean"].iloc[0], rtol=1e-10)
    assert (table["systematic_reduction"].iloc[1:] > 0.8).all()


def test_the_last_day_of_a_year_is_the_first_of_the_next(basis):
    held = book(LifeAnnuity())
    hedged = QForwardHedge().apply(held, act.Basis(basis.mortality, INTEREST, date="2020-12-31"))
    by_year = act.Basis(basis.mortality, INTEREST, year=2021)
    assert hedged.value(by_year).std == QForwardHedge().apply(held, by_year).value(by_year).std
    with pytest.raises(
        act.InputError, match="starts on 2021-01-01 but the basis starts on 2021-06-30"
    ):
        hedged.value(act.Basis(basis.mortality, INTEREST, date="2021-06-30"))


def test_a_curve_of_another_date_is_noticed():
    curve = act.Interest.from_curve({1: 0.03, 10: 0.04}, date="2023-12-29")
    assert act.Basis(TABLE, curve, year=2024).year == 2024
    with pytest.warns(
        act.DataWarning, match="that of 2023-12-29, but the valuation is at 2024-03-31"
    ):
        act.Basis(TABLE, curve, date="2024-03-31")


@pytest.mark.parametrize("model", [LeeCarter(), LeeCarter(jump_off="observed"), APC()], ids=repr)
def test_a_base_table_is_carried_by_the_improvements(data, model):
    fit = model.fit(data)
    paths = fit.simulate(20, seed=1)
    own = paths.rated(table=TABLE, base_year=2012, factor=0.85)
    for age in (55, 80, 94):
        then, lately = (fit.period_table(year).q(age) for year in (2012, 2019))
        observed = -np.expm1(-data.rates[age - 40, -1])
        start = observed if model.jump_off == "observed" else lately
        expected = 0.85 * TABLE.q(age) * lately / then * paths.q(age, 2030) / start
        np.testing.assert_allclose(own.q(age, 2030), expected, rtol=1e-12)
        np.testing.assert_array_equal(own.published().q(age, 2030), paths.q(age, 2030))
    with pytest.raises(act.InputError, match="known only from 1980"):
        paths.rated(table=TABLE, base_year=1970)


def test_a_base_year_among_the_projected_ones_has_the_tables_rates(basis):
    own = basis.mortality.rated(table=TABLE, base_year=2024)
    np.testing.assert_allclose(own.subset(slice(7, 30)).q(70, 2024), TABLE.q(70))
    scale = act.Scenarios.generational(
        TABLE.adjusted(factor=2), 0.02, base_year=2000, first_year=2020
    )
    assert scale.rated(table=TABLE, base_year=2012).q(70, 2030) == pytest.approx(
        TABLE.q(70) * 0.98**18
    )


@pytest.mark.parametrize("date", ["2020-01-01", "2020-03-31"])
def test_rated_groups_share_their_populations_paths(fit, tmp_path, date):
    paths = act.simulate({"men": fit, "women": fit}, 100, seed=1, correlated=False)
    ratings = {
        "managers": {"factor": 0.85},
        "staff": {"age_shift": 2, "table": TABLE, "base_year": 2015},
    }
    grouped = paths
    for name, rating in ratings.items():
        grouped = grouped.rated(name=name, **rating)
    act.save(grouped, tmp_path / "groups.json")

    def means(scenarios, *populations):
        blocks = [
            book(LifeAnnuity(), x, population=name) for name in populations for x in (64, 66, 67)
        ]
        return (
            sum(blocks[1:], blocks[0])
            .value(act.Basis(scenarios, INTEREST, date=date))
            .conditional_means
        )

    apart = means(paths, "men") + means(paths.rated(**ratings["managers"]), "men")
    apart += means(paths.rated(**ratings["staff"]), "men", "women")
    for each in (grouped, act.load(tmp_path / "groups.json")):
        together = means(each, "men", "managers/male", "staff/men", "staff/women")
        np.testing.assert_allclose(together, apart, rtol=1e-12)


def test_a_group_is_hedged_on_its_populations_index(basis):
    grouped = act.Basis(basis.mortality.rated(factor=0.7, name="managers"), INTEREST)
    held = book(LifeAnnuity(), lives=100) + book(LifeAnnuity(), lives=100, population="managers")
    (contract,) = QForwardHedge(maturities=[10]).apply(held, grouped).instruments
    assert contract.population is None
    assert contract.fixed_rate == pytest.approx(basis.mortality.q(74, 2029).mean())
    with pytest.raises(act.InputError, match="'managers' already"):
        grouped.mortality.rated(name="managers")


STUDY = """
date = 2020-03-31
data = { source = "data.csv" }
model = { kind = "lee-carter" }
scenarios = { simulate = 100 }
interest = { rate = 0.03 }
hedges = [{ kind = "q-forward" }]
judging = [{ rating = { name = "managers", factor = 0.7 } }]

[[rating]]
table = "soa:3534"
base_year = 2012

[[rating]]
name = "managers"
factor = 0.85

[portfolio]
kind = "cohort"
blocks = [
  { product = { kind = "life-annuity", deferral = 3.25 }, age = 61.75, lives = 100 },
  { product = { kind = "life-annuity" }, age = 70, lives = 10, population = "managers" },
]
"""


def test_a_study_states_them_as_python_does(cli, data, fit):
    data.to_frame().to_csv("data.csv", index=False)
    Path("study.toml").write_text(STUDY)
    assert cli("check", "study.toml").code == 0
    shown = cli("run", "study.toml", "--json")
    assert (shown.code, shown.err) == (0, "")
    found = json.loads(shown.out)
    held = book(LifeAnnuity(deferral=3.25), 61.75, 100) + book(
        LifeAnnuity(), 70, 10, population="managers"
    )
    own = fit.simulate(100, seed=2).rated(table=act.read_life_table("soa:3534"), base_year=2012)
    for factor, table in ((0.85, found["comparison"]), (0.7, found["results"]["judging"])):
        basis = act.Basis(own.rated(name="managers", factor=factor), INTEREST, date="2020-03-31")
        assert pd.DataFrame(table)["mean"][0] == pytest.approx(held.value(basis).mean, rel=1e-10)


def test_a_plugins_populations_keep_their_own_rates_beside_a_group(basis):
    sets = {"men": basis.mortality, "women": basis.mortality.adjusted(factor=0.5)}
    grouped = Populations(sets).rated(name="managers", factor=0.85, population="men")
    both = book(LifeAnnuity(), population="men") + book(LifeAnnuity(), population="women")
    expected = sum(annuities(each.death_probabilities(65)) for each in sets.values())
    np.testing.assert_allclose(both.value(act.Basis(grouped, INTEREST)).conditional_means, expected)


def test_a_group_follows_a_change_to_its_population(fit):
    paths = act.simulate({"men": fit, "women": fit}, 5, seed=1, correlated=False)
    grouped = paths.rated(name="managers", factor=0.5, population="men")
    moved = grouped.adjusted(factor=0.8, population="men")
    np.testing.assert_allclose(
        moved.q(70, population="managers"), 0.4 * paths.q(70, population="men")
    )
    with pytest.raises(act.InputError, match="would undo the rating of the group 'managers'"):
        grouped.rated(table=TABLE, base_year=2012)


def test_any_kind_of_projection_carries_a_base_table(fit):
    improvement = fit.forecast().q(70, 2030)[0] / fit.period_table(2010).q(70)
    for each in (fit.forecast(), fit.quantile_scenarios([0.1, 0.5])):
        assert each.rated(table=TABLE, base_year=2010).q(70, 2030)[-1] == pytest.approx(
            TABLE.q(70) * improvement
        )


def test_a_subset_of_a_mixture_can_be_changed(basis):
    mixed = act.Scenarios.mixture([basis.mortality, TABLE], [0.4, 0.6])
    part = mixed.subset(slice(0, 5)).adjusted(factor=0.9)
    np.testing.assert_allclose(part.q(70), 0.9 * basis.mortality.q(70)[:5])
    np.testing.assert_allclose(part.weights, 0.4 / 300)


def test_a_stress_in_a_study_reaches_lives_on_a_base_table(cli, data, fit):
    data.to_frame().to_csv("data.csv", index=False)
    judged = 'rating = { name = "managers", factor = 0.7 }'
    Path("study.toml").write_text(STUDY.replace(judged, "adjustment = { factor = 0.8 }"))
    found = json.loads(cli("run", "study.toml", "--json").out)
    assert found["results"]["judging"][0]["mean"] > 1.03 * found["comparison"][0]["mean"]
    Path("study.toml").write_text(STUDY.replace(judged, judged.replace("managers", "manager")))
    assert "did you mean 'managers'" in cli("check", "study.toml").err
