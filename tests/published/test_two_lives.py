"""Insurance on two lives, against the Standard Ultimate Life Table of Dickson, Hardy and Waters."""

import json

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import (
    FirstDeathInsurance,
    JointLifeAnnuity,
    LastSurvivorAnnuity,
    SecondDeathInsurance,
    TermInsurance,
)
from support import book, shared


def printed(table):
    rows = json.loads(shared("reference/outside.json").read_text())["sult"][table]
    return [(*map(int, ages.split(":")), row) for ages, row in rows.items()]


def test_first_death_values_match_to_their_printed_digits(table_basis):
    for age, other, row in printed("first_death"):
        cover, annuity = (
            book(product, age, second_age=other).value(table_basis)
            for product in (FirstDeathInsurance(), JointLifeAnnuity(timing="advance"))
        )
        assert round(cover.mean, 5) == row["insurance"]
        assert round(cover.variance + cover.mean**2, 5) == row["second_moment"]
        assert round(annuity.mean, 4) == row["annuity_due"]


def test_second_death_values_match_to_their_printed_digits(table_basis):
    for age, other, row in printed("second_death"):
        cover, annuity = (
            book(product, age, second_age=other).value(table_basis)
            for product in (SecondDeathInsurance(), LastSurvivorAnnuity(timing="advance"))
        )
        assert round(cover.mean, 8) == row["insurance"]
        assert round(annuity.mean, 8) == row["annuity_due"]


@pytest.mark.parametrize("timing", ["year-end", "month-end", "immediate"])
def test_the_two_deaths_in_a_policy_file_are_those_of_the_two_lives(table_basis, timing):
    rows = pd.DataFrame({"product": ["first-death-insurance", "second-death-insurance"]})
    rows = rows.assign(age=70, second_age=64, amount=100, term=12.5, timing=timing)
    each = TermInsurance(amount=100, term=12.5, timing=timing)
    apart = (book(each, 70) + book(each, 64)).value(table_basis)
    assert act.read_policies(rows).value(table_basis).mean == pytest.approx(apart.mean, rel=1e-12)
