"""lifelib's term assurance books, read from its files."""

import json

import numpy as np
import pandas as pd
import pytest

import actuarial as act
import basic_term
from actuarial_plugins import TermInsurance
from support import book, shared


def published(name):
    totals = json.loads(shared("reference/outside.json").read_text())["basic_term"][name][
        "pv_total"
    ]
    return [totals["claims"], -totals["premiums"], totals["expenses"], totals["commissions"]]


@pytest.fixture(scope="module")
def assumptions():
    return basic_term.read("mortality"), basic_term.read("spot_rates")


def test_new_business_is_within_one_per_cent_and_four_conventions_explain_the_rest(assumptions):
    points = basic_term.read("new_business_points")
    premiums = basic_term.new_business_premiums(points, *assumptions)
    value = basic_term.policies(points, premiums).value(basic_term.basis(*assumptions))
    assert value.components().tolist() == pytest.approx(published("new_business"), rel=0.01)

    theirs = basic_term.projected(points, premiums, *assumptions)
    assert theirs.sum().tolist() == pytest.approx(published("new_business"), rel=1e-9)
    every = ("curve", "claims", "inflation", "deaths")
    ours = basic_term.projected(points, premiums, *assumptions, every)
    assert value.components().tolist() == pytest.approx(ours.sum().tolist(), rel=1e-10)
    assert value.policy_values()["value"].tolist() == pytest.approx(ours.sum(axis=1).tolist())


def test_business_in_force_is_within_one_per_cent(assumptions):
    points = basic_term.read("in_force_points")
    rates = basic_term.read("premium_rates").set_index("policy_term", append=True)["premium_rate"]
    rate = rates[pd.MultiIndex.from_frame(points[["age_at_entry", "policy_term"]])].to_numpy()
    premiums = (points["sum_assured"] * rate).round(2)
    theirs = basic_term.projected(points, premiums, *assumptions)
    assert theirs.sum().tolist() == pytest.approx(published("in_force"), rel=1e-9)
    # The other points are policies that it will write later.
    written = points["duration_mth"] >= 0
    held = basic_term.policies(points[written], premiums[written])
    value = held.value(basic_term.basis(*assumptions))
    assert value.components().tolist() == pytest.approx(theirs[written].sum().tolist(), rel=0.01)


@pytest.mark.parametrize(
    ("age", "duration"), [(41.25, 1.25), (41, 1.5), (41.5, 4.75), (41.75, 0.25)]
)
def test_a_part_year_of_duration_blends_two_years_of_a_select_table(age, duration):
    select = pd.DataFrame([[0.001, 0.002, 0.003, 0.004, 0.005]] * 20, index=range(30, 50))
    table = act.LifeTable(np.append(np.full(90, 0.006), 1), first_age=30, select=select)
    value = book(TermInsurance(term=1), age, duration=duration).value(
        act.Basis(table, act.Interest(rate=0))
    )
    assert value.mean == pytest.approx(0.001 * (1 + duration), rel=0.002)
