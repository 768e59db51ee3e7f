import math
import re
import warnings
from importlib import resources

import numpy as np
import pytest

import actuarial as act
from support import shared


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
        ("soa:3125", None, "several tables; set sheet"),
        ("soa:353", None, "groups of ages"),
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
    with pytest.raises(act.InputError, match="no scale of improvement"):
        act.read_improvement("soa:2585")


def raw(number):
    return (resources.files("pymort") / "table_xml" / f"t{number}.xml").read_text("utf-8-sig")


@pytest.mark.parametrize("name", ["t17.csv", "t1152.csv", "t1152.xml", "t2585.xml"])
def test_downloads_hold_the_raw_values(name):
    table = act.read_life_table(shared(f"data/soa/{name}"))
    parts = [re.findall(r'<Y t="\d+">([^<]+)', x) for x in raw(name[1:-4]).split("<Table>")[1:]]
    assert list(table.death_probabilities) == list(map(float, parts[-1]))
    if len(parts) > 1:
        select = table.select.to_numpy().ravel()
        assert list(select[~np.isnan(select)]) == list(map(float, parts[0]))


@pytest.mark.parametrize("number", [2583, 3610])
def test_downloaded_scales_hold_the_raw_values(number):
    path = shared(f"data/soa/t{number}.xml")
    values = re.findall(r'<Y t="\d+">([^<]+)', path.read_text("utf-8-sig"))
    assert list(act.read_improvement(path).to_numpy().ravel()) == list(map(float, values))


@pytest.mark.parametrize("number", [1577, 1578])
def test_survivors_by_generation_become_rates_by_calendar_year(number):
    future = act.Scenarios.from_grid(act.read_mortality(f"soa:{number}"))
    alive = [
        float(re.search(rf'(?s)<Axis t="{age}">.*?<Y t="1960">([^<]+)', raw(number))[1])
        for age in (65, 85)
    ]
    q = [future.q(age, 1960 + age).item() for age in range(65, 85)]
    assert np.prod(1 - np.array(q)) == pytest.approx(alive[1] / alive[0])


def test_one_of_several_tables_an_abridged_one_and_one_of_survivors():
    assert act.read_life_table("soa:3125", sheet="annuitant", sex="male").q(50) == 0.004064
    with pytest.raises(act.InputError, match="in groups; to divide them, set ungroup"):
        act.read_life_table("soa:2979")
    with pytest.warns(act.DataWarning, match="open group 80"):
        abridged = act.read_life_table("soa:2979", ungroup="spline")
    alive = np.cumprod([1, *(1 - abridged.death_probabilities)])
    assert alive[10] == pytest.approx((1 - 0.128) * (1 - 0.05752) * (1 - 0.01939))
    assert act.read_life_table("soa:2831").q(17) == pytest.approx(1 - 101_878 / 102_787)


def test_every_installed_table_loads_or_says_why():
    registry, outcomes = act.Registry(), {}
    for path in (resources.files("pymort") / "table_xml").glob("t*.xml"):
        start = path.read_text("utf-8-sig")
        read = act.read_improvement if ">Projection Scale<" in start else act.read_life_table
        read = act.read_mortality if ">Generational Mortality<" in start else read
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", act.DataWarning)
            try:
                outcomes[path.stem] = read(f"soa:{path.stem[1:]}", registry=registry)
            except act.InputError as error:
                outcomes[path.stem] = str(error)
    refused = [each for each in outcomes.values() if isinstance(each, str)]
    assert all("; " in reason for reason in refused)
    assert len(outcomes) - len(refused) > 1700
    listed = act.find_tables().drop_duplicates("source").set_index("source")
    assert [
        stem
        for stem, table in outcomes.items()
        if isinstance(table, act.LifeTable)
        and not is_listed_truly(listed, f"soa:{stem[1:]}", table)
    ] == []


def is_listed_truly(listed, source, table):
    return source in listed.index and [
        listed.at[source, "stops_early"],
        "select" in listed.at[source, "kind"],
        table.invented_from and listed.at[source, "last_age"] + 1,
        table.select is not None or listed.at[source, "first_age"] == table.first_age,
    ] == [(table.invented_from or 110) < 110, table.select is not None, table.invented_from, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-200], "cut short or damaged"),
        (
            lambda text: text.replace("<XTbML>", '<!DOCTYPE x [<!ENTITY a "aa">]><XTbML>'),
            "entities",
        ),
        (lambda text: text.replace(">0.008106<", ">8.106<"), "cell 65: q is '8.106'"),
        (lambda text: text.replace("<ScalingFactor>0", "<ScalingFactor>3"), "scaling factor"),
    ],
)
def test_damaged_xml(tmp_path, change, message):
    (tmp_path / "table").write_text(change(raw(2585)), "utf-8")
    with pytest.raises(act.InputError, match=message):
        act.read_life_table(tmp_path / "table")


def test_a_csv_that_stops_short(tmp_path):
    (tmp_path / "table").write_bytes(shared("data/soa/t17.csv").read_bytes()[:-100])
    with pytest.raises(act.InputError, match="stops part-way"):
        act.read_life_table(tmp_path / "table")
