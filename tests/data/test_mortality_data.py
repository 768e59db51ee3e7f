import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from support import invented_data


def frame(**changes):
    columns = {
        "year": [2000, 2000, 2001, 2001],
        "age": [60, 61, 60, 61],
        "deaths": [1.0, 2.0, 3.0, 4.0],
        "exposure": [10.0, 10.0, 10.0, 0.0],
    }
    return pd.DataFrame({k: v for k, v in (columns | changes).items() if v is not None})


def test_rows_are_ages_and_columns_are_years():
    data = act.MortalityData.from_frame(frame())
    assert data.deaths.tolist() == [[1, 3], [2, 4]]
    np.testing.assert_array_equal(data.rates, [[0.1, 0.3], [0.2, math.nan]])


@given(st.randoms(use_true_random=False))
def test_row_order_changes_nothing(random):
    data = invented_data(ages=(60, 64), years=(2000, 2003))
    shuffled = data.to_frame().iloc[random.sample(range(20), 20)]
    np.testing.assert_array_equal(act.MortalityData.from_frame(shuffled).deaths, data.deaths)


def test_ages_and_years_can_be_the_index():
    data = act.MortalityData.from_frame(frame().set_index(["age", "year"]))
    assert data.deaths.tolist() == [[1, 3], [2, 4]]


def test_probabilities_become_central_rates():
    data = act.MortalityData.from_frame(frame(deaths=None, q=[0.1, 0.2, 0.3, 1]))
    assert data.deaths is None
    assert data.rates[:, 1].tolist() == pytest.approx([-math.log(0.7), math.inf])


def test_a_column_called_rate_could_be_q_or_m():
    table = frame(deaths=None, rate=[0.1, 0.2, 0.3, 0.4])
    with pytest.raises(act.InputError, match="set measure"):
        act.MortalityData.from_frame(table)
    assert act.MortalityData.from_frame(table, measure="m").rates[0, 0] == 0.1


def test_sexes_are_chosen_or_added():
    both = pd.concat([frame(sex="F"), frame(sex=" Men", deaths=[10, 20, 30, 40])])
    assert act.MortalityData.from_frame(both, sex="male").deaths[0, 0] == 10
    assert act.MortalityData.from_frame(both, sex="total").deaths[0, 0] == 11
    with pytest.raises(act.InputError, match="set sex to one of female, male"):
        act.MortalityData.from_frame(both)
    with pytest.raises(act.InputError, match="choose from 'female', 'male'"):
        act.MortalityData.from_frame(both, sex="femal")


def test_rows_with_a_misspelt_sex_are_not_dropped_in_silence():
    with pytest.warns(act.DataWarning, match="2 rows of no known sex.*row 2: sex is 'mael'"):
        act.MortalityData.from_frame(frame(sex=["male", "male", "mael", "mael"]), sex="male")


def test_an_open_age_group_is_remembered():
    data = act.MortalityData.from_frame(frame(age=[60, "61+"] * 2))
    assert data.open_ended
    assert act.MortalityData.from_frame(data.to_frame()).open_ended
    assert not data.select(ages=(60, 60)).open_ended


def test_select_is_inclusive(data):
    part = data.select(ages=(50, 52), years=(1990, 1991))
    np.testing.assert_array_equal(part.deaths, data.deaths[10:13, 10:12])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"deaths": [1, -2, 3, 4]}, "row 1: deaths is '-2'; it cannot be negative"),
        ({"deaths": [1, 2, "many", 4]}, "row 2: deaths is 'many'"),
        ({"deaths": [1, 2, math.inf, 4]}, "age 60 in 2001"),
        ({"deaths": None, "q": [1, 2, 3, 4]}, "row 1: q is '2'"),
        ({"deaths": None}, "exposure alone"),
        ({"age": None}, "name them year, age"),
        ({"year": None, "age": [1, 2, 3, 4]}, "no year column"),
        ({"age": [60, 61, 60, 60]}, "row 3: .* an earlier row"),
        ({"age": [60, 61, 60, 62]}, "lacks 2 rows, the first for age 61 in 2001"),
        ({"age": [60, 65, 60, 65]}, "no rows for age 61-64"),
        ({"age": ["60-64", "65-69"] * 2}, "row 0: age is '60-64'"),
        ({"age": [60, 60.5, 60, 61]}, "row 1: age is '60.5'"),
        ({"age": ["60+", 61, 60, 61]}, "only the last age"),
        ({"year": [2000, 2000, 2001, 20010]}, "row 3: year is '20010'"),
        ({"year": [2000, 2000, 2001, 2010]}, r"no rows for year 2002-2009 \(row 3"),
        ({"year": [2000, None, 2001, 2001]}, "row 1: year"),
        ({"sex": ["f", "f", None, "f"]}, "row 2: sex"),
        ({"Deaths ": [1, 2, 3, 4]}, "both give deaths"),
    ],
)
def test_bad_frames(changes, message):
    with pytest.raises(act.InputError, match=message):
        act.MortalityData.from_frame(frame(**changes))


@pytest.mark.parametrize(
    ("ages", "message"),
    [((30, 60), "within 40-95"), ((70, 60), r"write \(60, 70\)"), (range(60, 70), "a pair")],
)
def test_bad_ranges(data, ages, message):
    with pytest.raises(act.InputError, match=message):
        data.select(ages=ages)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"rates": np.ones((3, 2))}, r"shape \(2, 3\)"),
        ({"deaths": np.ones((2, 3))}, "both deaths and exposures"),
        ({"rates": -np.ones((2, 3))}, "negative"),
        ({"rates": np.ones((2, 3)), "ages": [60, 65]}, "steps of 1"),
    ],
)
def test_bad_arrays(arrays, message):
    with pytest.raises(act.InputError, match=message):
        act.MortalityData(**{"ages": [60, 61], "years": [2000, 2001, 2002]} | arrays)


def test_labelled_grids_must_carry_the_same_labels():
    rates = pd.DataFrame([[0.1, 0.2], [0.3, 0.4]], index=[60, 61], columns=[2000, 2001])
    assert act.MortalityData(ages=[60, 61], years=[2000, 2001], rates=rates).rates[1, 0] == 0.3
    with pytest.raises(act.InputError, match="labelled"):
        act.MortalityData(ages=[60, 61], years=[2000, 2001], rates=rates.T)
