"""The deaths and exposure of lives over 60 in Sundsvall, from the R package eha.

Its times are decimal years, in which leap days blur the birthdays. So the totals are checked with
dates that keep each spell's length, and the ages with dates that keep each birthday.
"""

import json

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from support import shared


@pytest.fixture(scope="module")
def reference():
    return json.loads(shared("reference/outside.json").read_text())["oldmort"]


def cells(date):
    spells = pd.read_csv(shared("data/eha/oldmort.csv"))
    born = spells["birthdate"].to_numpy()
    records = spells[["id", "event", "sex", "civ"]].assign(
        birth_date=date(born, 0 * born),
        entry_date=date(born, spells["enter"].to_numpy()),
        exit_date=date(born, spells["exit"].to_numpy()),
        cohort=born.astype(int),
    )
    return act.exposures(records, start="1859-12-01", end="1880-02-01")


def by_calendar(born, age):
    year, part = np.divmod(born + age, 1)
    opens, closes = ((year + k - 1970).astype(int).astype("M8[Y]").astype("M8[D]") for k in (0, 1))
    # Its times bunch at certain hours, so rounding to the nearest day would be biased.
    return opens + (part * (closes - opens).astype(int) + born * 1e5 % 1).astype(int)


def by_birthday(born, age):
    # Counted from 1 March, a birthday falls on the same date in every year.
    years, day = np.divmod((born % 1 * 365).astype(int) - 59, 365)
    march = (born // 1 + years + age // 1 - 1970).astype(int).astype("M8[Y]").astype("M8[M]") + 2
    last, following = ((march + months).astype("M8[D]") + day for months in (0, 12))
    days = age % 1 * (following - last).astype(int)
    return last + np.maximum(np.rint(days), days > 0).astype(int)


def test_the_published_totals(reference):
    found, published = cells(by_calendar), reference["published"]
    assert found["deaths"].sum() == published["deaths"]
    assert round(found["exposure"].sum()) == published["exposure"]
    young = found[(found["cohort"] == 1798) & (found["age"] < 62)]
    groups = young.groupby(young["sex"] + " " + young["civ"])["exposure"].sum().to_dict()
    # These lives have about half a year each, and a day is 0.5% of that.
    published = published["exposure_aged_60_to_62_born_1798"]
    assert groups == pytest.approx(published, rel=0.005, abs=1 / 365)


def test_each_age(reference):
    found = cells(by_birthday)
    by_age = found.groupby("age")[["deaths", "exposure"]].sum()
    table = act.experience_table(found, sex="total", ages=(60, 90))
    for age, known in reference["recomputed"]["by_age"].items():
        deaths, exposure = by_age.loc[int(age)]
        assert deaths == known["deaths"]
        assert exposure == pytest.approx(known["exposure"], rel=1e-4, abs=0.01)
        if int(age) < 90:
            assert table.q(int(age)) == pytest.approx(
                1 - np.exp(-known["deaths"] / known["exposure"]), rel=1e-4
            )
