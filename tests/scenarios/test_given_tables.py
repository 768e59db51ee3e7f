import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial as act
from actuarial_plugins import LifeAnnuity, TermInsurance
from support import ROOT, SULT, Populations, book

SELECT = pd.DataFrame([[0.01, 0.02], [0.03, 0.04], [0.05, np.nan]], index=[60, 61, 62])
TABLE = act.LifeTable([0.1, 0.2, 0.3, 0.7], first_age=62, select=SELECT)
GRID = pd.DataFrame([[0.1, 0.2], [0.3, 0.4], [np.nan, 0.6]], [60, 61, 62], [2020, 2021])


def one(table):
    return act.Scenarios.mixture([table])


@pytest.mark.parametrize(
    "adjust", [lambda x, **k: one(x.adjusted(**k)), lambda x, **k: one(x).adjusted(**k)]
)
def test_a_factor_and_a_shift(adjust):
    lighter = adjust(TABLE, factor=0.5, age_shift=2)
    assert list(lighter.death_probabilities(58, duration=0)[0]) == [
        0.005,
        0.01,
        0.05,
        0.1,
        0.15,
        0.35,
        1,
    ]
    assert list(adjust(TABLE, factor=2, age_shift=-1).survival(65)[0][:3]) == [1, 0.4, 0]


def test_a_shift_reads_another_age_in_the_same_year(fit):
    paths = fit.simulate(3000, seed=1)
    shifted = paths.adjusted(factor=0.9, age_shift=3)
    np.testing.assert_array_equal(shifted.q(70, 2031), 0.9 * paths.q(73, 2031))
    assert (shifted.first_age, shifted.oldest_fitted_age, shifted.limiting_age) == (37, 92, 117)


@pytest.mark.parametrize("joined", [act.Scenarios.by_population, Populations])
def test_one_population_of_a_mixture_can_be_adjusted(fit, joined):
    parts = [joined({"a": x, "b": x}) for x in (fit.forecast(), fit.simulate(2, seed=1))]
    mixed = act.Scenarios.mixture(parts, [0.2, 0.8])
    changed = mixed.adjusted(factor=0.5, age_shift=-1, population="b")
    np.testing.assert_array_equal(changed.q(70, population="a"), mixed.q(70, population="a"))
    np.testing.assert_array_equal(changed.q(70, population="b"), mixed.q(69, population="b") / 2)
    basis = act.Basis(changed, act.Interest(rate=0))
    assert book(LifeAnnuity(), population="b").value(basis).between_model_variance > 0


def test_a_life_passes_from_select_to_ultimate_rates():
    def deaths(age, duration):
        return (
            book(TermInsurance(term=2), age, duration=duration)
            .value(act.Basis(TABLE, act.Interest(rate=0)))
            .mean
        )

    assert deaths(61, 0) == pytest.approx(1 - 0.97 * 0.96)
    assert deaths(62, 1) == pytest.approx(1 - 0.96 * 0.8)
    assert deaths(62, 2) == deaths(62, 30) == deaths(62, None) == pytest.approx(1 - 0.9 * 0.8)
    for age, duration, message in [
        (61, None, "no rate at age 61; give a duration"),
        (64, 1, "selected at 63, but the table selects at 60-62"),
        (62, 0, "no rate at age 63 for a life selected at 62"),
    ]:
        with pytest.raises(act.InputError, match=message):
            deaths(age, duration)


def test_a_select_table_from_a_file(tmp_path):
    rows = "age,duration,q 60,0,.01 61,1,.02 61,0,.03 62,1,.04 62,,.1 63,,.2".replace(" ", "\n")
    (tmp_path / "t.csv").write_text(rows)
    table = act.read_life_table(tmp_path / "t.csv")
    assert (table.select.to_numpy().tolist(), table.q(62)) == ([[0.01, 0.02], [0.03, 0.04]], 0.1)


def test_improvement_compounds_from_the_year_after_the_base():
    scale = pd.DataFrame([[0.05, 0.1, 0.2], [0.05, -0.1, 0.25]], [61, 62], [2000, 2001, 2002])
    table = act.Scenarios.generational(TABLE, scale, base_year=2000)
    expected = [0.01, 0.02 * 0.9, 0.11 * 0.75, 0.22 * 0.75**2, 0.33 * 0.75**3]
    assert table.death_probabilities(60, duration=0)[0, :5] == pytest.approx(expected)
    flat = act.Scenarios.generational(TABLE, 0.02, base_year=2000, first_year=2010)
    assert (flat.q(63).item(), flat.q(66).item()) == (pytest.approx(0.2 * 0.98**10), 1)


@pytest.mark.parametrize(
    ("improvement", "message"),
    [
        (1.5, "for 1.5%, write"),
        (pd.Series([0.01, 1.5], [60, 61]), "is 1.5 at age 61; give a fraction"),
        (pd.Series([0.01, 0.01], [60, 65]), "steps of one"),
        (pd.DataFrame({2005: [0.01]}), "starts in 2005"),
    ],
)
def test_bad_improvement(improvement, message):
    with pytest.raises(act.InputError, match=message):
        act.Scenarios.generational(TABLE, improvement, base_year=2000)


def test_a_grid_is_read_along_the_cohort():
    held, bare = act.Scenarios.from_grid(GRID, hold_last_year=True), act.Scenarios.from_grid(GRID)
    assert list(held.death_probabilities(60)[0]) == [0.1, 0.4, 0.6, 1]
    basis = act.Basis(bare, act.Interest(rate=0))
    assert book(TermInsurance(term=2), 60).value(basis).mean == pytest.approx(1 - 0.9 * 0.6)
    with pytest.raises(act.InputError, match="needs rates to 2022.*hold_last_year"):
        book(LifeAnnuity(), 60).value(basis)
    with pytest.raises(act.InputError, match="no q at age 62 in 2020"):
        held.q(62)


def test_their_first_saved_format_still_opens():
    saved = act.load(ROOT / "tests" / "storage" / "samples" / "format-1-tables.json")
    assert saved.death_probabilities(60, population="select", duration=0)[0, :3] == pytest.approx(
        0.5 * np.array([0.01, 0.02, 0.1]) * 0.99 ** np.arange(10, 13)
    )
    assert list(saved.death_probabilities(60, population="grid")[0, :4]) == [0.1, 0.4, 0.6, 1]


def test_they_are_saved_and_loaded(fit, tmp_path):
    parts = {
        "select": act.Scenarios.generational(TABLE, 0.01, base_year=2010, first_year=2020),
        "grid": act.Scenarios.from_grid(GRID, hold_last_year=True),
        "fitted": fit.forecast().adjusted(factor=0.8, age_shift=1),
    }
    act.save(saved := act.Scenarios.by_population(parts), tmp_path / "saved")
    for name in parts:
        curves = [
            x.survival(60, population=name, duration=0)
            for x in (saved, act.load(tmp_path / "saved"))
        ]
        np.testing.assert_array_equal(*curves)


def test_the_experience_factor_has_garwoods_interval():
    seen = pd.DataFrame(
        {
            "age": [62, 62, 64],
            "duration": [0, None, None],
            "deaths": [4, 6, 0],
            "exposure": [98, 47, 10],
        }
    )
    found = act.actual_to_expected(seen, TABLE)
    assert found.expected == pytest.approx(100 * 0.05 + 50 * 0.1 + 10 * 0.3)
    # The published 95% limits for a Poisson count of 10.
    assert np.round(np.array([found.lower, found.factor, found.upper]) * 13, 3).tolist() == [
        4.795,
        10,
        18.39,
    ]
    assert act.actual_to_expected(
        seen, TABLE.adjusted(factor=found.factor)
    ).factor == pytest.approx(1)


def test_the_interval_covers_the_true_factor():
    rng, ages = np.random.default_rng(1), np.arange(60, 80, 4)
    q, covered = np.array([0.8 * SULT.table().q(age) for age in ages]), 0
    for deaths in rng.binomial(3000, q, (200, len(ages))):
        seen = pd.DataFrame({"age": ages, "deaths": deaths, "exposure": 3000 - deaths / 2})
        found = act.actual_to_expected(seen, SULT.table(), level=0.8)
        covered += found.lower < 0.8 < found.upper
    assert stats.binom.ppf(0.005, 200, 0.8) <= covered <= stats.binom.ppf(0.995, 200, 0.83)


def test_experience_against_a_fits_own_years(data, fit):
    own = data.select(ages=(60, 75), years=(2015, 2019))
    found = act.actual_to_expected(own, fit)
    assert found.lower < 1 < found.upper
    with pytest.raises(act.InputError, match="year 2015 is before the scenarios begin"):
        act.actual_to_expected(own, fit.forecast())
