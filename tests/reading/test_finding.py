"""Installed tables are found by name."""

import json

import pytest

import actuarial as act


@pytest.mark.parametrize(
    ("words", "found", "not_found"),
    [
        ("pri-2012 male retiree", 3534, 3533),
        ("  PRI2012   Women, employ ", 3531, 3532),
        ("retiree 2012-pri", 3534, 3532),
        ("am92", 2360, 2361),
        ("iam-2012 male", 2585, 2586),
        ("scale mp 2020", 3610, 3608),
        ("soa:2585", 2585, 2586),
        ("2585", 2585, 2586),
        ("pri-2012 united states", 3532, 2585),
    ],
)
def test_words_are_matched_however_they_are_typed(words, found, not_found):
    sources = set(act.find_tables(words)["source"])
    assert (f"soa:{found}" in sources, f"soa:{not_found}" in sources) == (True, False)


def test_what_is_listed_can_be_read():
    found = act.find_tables("rp-2014 total male")
    assert len(found) == 3
    for row in found.itertuples():
        table = act.read_life_table(row.source, sheet=row.sheet)
        assert (table.first_age, table.limiting_age) == (
            row.first_age,
            row.last_age + row.stops_early,
        )
    assert act.find_tables("soa:3610").iloc[0, 3:].tolist() == [
        "improvement by age and year",
        20,
        120,
        False,
    ]


def test_a_whole_name_is_a_source():
    by_name, by_number = map(act.read_life_table, ("soa:pri 2012 male retiree", "soa:3534"))
    assert by_name.q(70) == by_number.q(70)
    with pytest.raises(act.InputError, match="no such table.*actuarial tables"):
        act.read_life_table("soa:pri-2012")


def test_the_command(cli):
    line = "soa:3532  Pri-2012 Male Employee: by age, 18-80, stops early"
    assert line in cli("tables", "pri-2012").out
    assert json.loads(cli("tables", "am92", "--json").out)["tables"][0]["source"] == "soa:2360"
    missing = cli("tables", "pri-2012", "(martians")
    assert (missing.code, missing.out) == (1, "")
    assert "try fewer words" in missing.err
