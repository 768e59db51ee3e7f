import math

import pytest

import actuarial as act


@pytest.mark.parametrize(("source", "q"), [("soa:1501", 0.016723), ("SOA:1502", 0.010698)])
def test_social_security_probabilities_become_rates(source, q):
    data = act.read_mortality(source)
    assert (data.ages[-1], data.years[0], data.years[-1]) == (119, 1900, 2007)
    assert data.rates[65, -1] == pytest.approx(-math.log(1 - q))
    assert "Social Security Administration" in data.source
    assert act.read_life_table(source, year=2007).q(65) == q


def test_an_ultimate_table():
    table = act.read_life_table("soa:2585")  # 2012 IAM Period, men
    assert (table.q(65), table.limiting_age) == (0.008106, 120)


@pytest.mark.parametrize(
    ("source", "sex", "message"),
    [
        ("soa:1501", "female", "no sex 'female'"),
        ("soa:2585", None, "no year column"),
        ("soa:3610", None, "does not hold death probabilities"),  # an improvement scale
        ("soa:3139", None, "does not hold death probabilities"),  # factors filed as mortality
        ("soa:1152", None, "select"),
        ("soa:1578", None, "generational"),  # by year of birth, not calendar year
        ("soa:999999", None, "no such table"),
        ("soa:one", None, "no such table"),
    ],
)
def test_what_is_refused(source, sex, message):
    with pytest.raises(act.InputError, match=f"{source}: .*{message}"):
        act.read_mortality(source, sex=sex)


def test_a_select_table_and_a_scale_by_year():
    table, scale = act.read_life_table("soa:1152"), act.read_improvement("soa:3610")
    assert (table.q(0, duration=0), table.q(2, duration=2), table.q(25)) == (
        0.00041,
        0.00019,
        0.00039,
    )
    assert (table.select.shape, scale.shape, scale.loc[20, 1951]) == ((101, 25), (101, 86), -0.0149)
    with pytest.raises(act.InputError, match="name them year, age, and improvement"):
        act.read_improvement("soa:2585")
