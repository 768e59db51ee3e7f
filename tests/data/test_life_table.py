import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import actuarial as act
from actuarial_plugins import Gompertz, Makeham, Weibull


def test_a_table_closes_at_the_next_age():
    table = act.LifeTable([0.1, 0.5], first_age=90)
    assert table.limiting_age == 92
    assert [table.q(age) for age in (90, 91, 92)] == [0.1, 0.5, 1]
    with pytest.warns(act.DataWarning, match="45% of the lives aged 90"):
        assert table.survival(90) == pytest.approx([1, 0.9, 0.45, 0])
    with pytest.warns(act.DataWarning, match="invented end"):
        assert table.to_frame().loc[91].tolist() == pytest.approx([0.5, 0.9, 1.0])


def test_a_table_ends_at_its_first_certain_death():
    assert act.LifeTable([0.1, 1, 1]).limiting_age == 1


def test_de_moivre_life_expectancy_is_half_the_years_left():
    table = act.LifeTable(1 / (100 - np.arange(100)))
    assert table.life_expectancy(30) == pytest.approx(35)


def test_a_series_is_read_by_its_ages():
    assert act.LifeTable(pd.Series([0.1, 0.2], index=[60, 61])).q(61) == 0.2
    with pytest.raises(act.InputError, match="consecutive ages"):
        act.LifeTable(pd.Series([0.1, 0.2], index=[60, 65]))


@pytest.mark.parametrize(
    ("q", "message"),
    [
        ([0.1, 1.2], "1.2 at age 1"),
        ([-0.1], "-0.1 at age 0"),
        ([0.1, math.nan], "finite"),
        ([0.1, 1, 0.3], "1 at age 1 but lower"),
        ([], "one value an age"),
        (["a"], "only numbers"),
        ([0.01] * 300, "end it by age 200"),
    ],
)
def test_bad_tables(q, message):
    with pytest.raises(act.InputError, match=message):
        act.LifeTable(q)


@pytest.mark.parametrize("age", [59, 62])
def test_an_age_outside_the_table(age):
    with pytest.raises(act.InputError, match="use 60 to 61"):
        act.LifeTable([0.5], first_age=60).q(age)


@pytest.mark.parametrize(
    ("law", "force"),
    [
        (Gompertz(b=3e-5, c=1.1), lambda x: 3e-5 * 1.1**x),
        (Makeham(a=7e-4, b=5e-5, c=1.09), lambda x: 7e-4 + 5e-5 * 1.09**x),
        (Weibull(shape=8, scale=80), lambda x: 8 / 80 * (x / 80) ** 7),
    ],
)
def test_laws_integrate_their_force(law, force):
    table = law.table(limiting_age=110)
    expected = [-math.expm1(-quad(force, age, age + 1)[0]) for age in range(110)]
    assert table.death_probabilities == pytest.approx([*expected, 1], rel=1e-11, abs=0)


def test_a_law_needs_a_sensible_limiting_age():
    with pytest.raises(act.InputError, match="limiting_age"):
        Gompertz(b=3e-5, c=1.1).table(limiting_age=110.5)
