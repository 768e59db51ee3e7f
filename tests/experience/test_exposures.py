"""Members' records become deaths and exposure."""

import calendar
import datetime
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import actuarial as act

PERIOD = {"start": "2015-01-01", "end": "2020-01-01"}
DAY = datetime.timedelta(1)
COLUMNS = ["birth_date", "entry_date", "exit_date", "died", "amount", "sex"]
RECORDS = pd.DataFrame(
    [
        ("1950-07-20", "2010-04-01", None, False, 1200.5, "F"),
        ("1944-02-29", "2016-04-01", "2018-03-05", True, 30_000.0, "M"),
        ("1931-11-13", "1996-04-01", "2017-08-09", False, 800.0, "F"),
    ],
    columns=COLUMNS,
)


def day_by_day(rows, start, end):
    def age(birth, day):
        return day.year - birth.year - ((day.month, day.day) < (birth.month, birth.day))

    found = Counter()
    for birth, entry, exit_, died, amount, sex in rows:
        day = max(entry, start)
        while day < min(exit_ or end, end):
            for power in range(3):
                key = sex, age(birth, day), day.year, "exposure", power
                found[key] += amount**power / (365 + calendar.isleap(day.year))
            day += DAY
        if died and start <= exit_ < end:
            for power in range(3):
                key = sex, age(birth, max(exit_ - DAY, entry)), exit_.year, "deaths", power
                found[key] += amount**power
    return dict(found)


def days(first, last):
    """With the ends of years and of February, and so birthdays too, far likelier than by chance."""
    edges = [(1, 1), (12, 31), (2, 28), (3, 1)]
    awkward = [datetime.date(year, *x) for year in range(first, last + 1) for x in edges]
    awkward += [datetime.date(x, 2, 29) for x in range(first, last + 1) if calendar.isleap(x)]
    return st.sampled_from(awkward) | st.dates(min(awkward), max(awkward))


@st.composite
def record(draw):
    entry, exit_ = sorted([draw(days(2014, 2017)), draw(days(2014, 2017))])
    outcome = draw(st.sampled_from([(None, False), (exit_, False), (exit_, True), (exit_, True)]))
    birth = draw(days(1951, 1952) | st.just(entry))
    return birth, entry, *outcome, draw(st.integers(1, 9)), draw(st.sampled_from("FM"))


@settings(max_examples=30)
@given(st.lists(record(), min_size=12, max_size=12), st.sampled_from([(1, 1), (4, 6)]))
def test_against_a_count_of_days(rows, day):
    start, end = datetime.date(2015, *day), datetime.date(2017, *day)
    rows = [*rows, (datetime.date(1940, 5, 5), start, None, False, 1, "F")]
    cells = act.exposures(pd.DataFrame(rows, columns=COLUMNS), start=start, end=end)
    assert not cells.duplicated(["sex", "age", "year"]).any()
    found = {
        (row["sex"], row["age"], row["year"], name, power): row[name + suffix]
        for row in cells.to_dict("records")
        for name in ("deaths", "exposure")
        for power, suffix in enumerate(["", "_amount", "_amount_squared"])
        if row[name]
    }
    assert found == pytest.approx(day_by_day(rows, start, end))


def test_periods_add_up_and_a_months_last_day_is_its_close():
    def total(start, end):
        return act.exposures(RECORDS, start=start, end=end)[["deaths", "exposure"]].sum()

    whole = total(*PERIOD.values()).tolist()
    assert total("2014-12-31", "2019-12-31").tolist() == whole
    for middle in ("2018-03-05", "2018-02-28"):
        parts = total(PERIOD["start"], middle) + total(middle, PERIOD["end"])
        assert parts.tolist() == pytest.approx(whole)
    assert total("2019-01-01", "2019-12-31").tolist() == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "Pensioners at 2020\n\nDOB;Date joined;Date left;Exit reason;Pension (£);Gender\n"
            "20/07/1950;01/04/2010;;;1 200,50;F\n29/02/1944;01/04/2016;05/03/2018;Death;30 000;M\n"
            "13/11/1931;01/04/1996;09/08/2017;Transfer out;800;F\n",
            {},
        ),
        (
            "birth_date,entry_date,exit_date,date of death,amount,sex\n"
            "20-Jul-50,01-Apr-10,-,,1200.5,F\n29-Feb-44,01-Apr-16,,05-Mar-18,30000,M\n"
            "13-Nov-31,01-Apr-96,09-Aug-17,01-Jan-19,800,F\n",
            {},
        ),
        (
            "born,from,to,why,amount,sex\n7/20/1950,4/1/2010,,,1200.5,F\n"
            "2/29/1944,4/1/2016,3/5/2018,D,30000,M\n11/13/1931,4/1/1996,8/9/2017,X,800,F\n",
            {
                "columns": {"from": "entry_date", "to": "exit_date", "why": "died"},
                "death_codes": "D",
            },
        ),
    ],
)
def test_files_as_people_save_them(tmp_path, text, options):
    (tmp_path / "records.csv").write_text(text, "utf-8")
    found = act.exposures(tmp_path / "records.csv", **PERIOD, **options)
    assert found.to_dict("list") == act.exposures(RECORDS, **PERIOD).to_dict("list")


def test_typed_dates_in_frames_workbooks_and_parquet(tmp_path):
    typed = RECORDS.assign(**{x: pd.to_datetime(RECORDS[x]) for x in COLUMNS[:3]})
    typed.to_excel(tmp_path / "records.xlsx", index=False)
    typed.to_parquet(tmp_path / "records.parquet")
    before, expected = typed.copy(), act.exposures(RECORDS, **PERIOD).to_dict("list")
    for source in (typed, *tmp_path.iterdir()):
        assert act.exposures(source, **PERIOD).to_dict("list") == expected
    pd.testing.assert_frame_equal(typed, before)


def test_labels():
    many = RECORDS.sample(1_001, replace=True, random_state=1).assign(
        name=np.arange(1_001).astype(str),
        age=70,
        section=[datetime.date.min, None, 2.5, *["b"] * 998],
    )
    cells = act.exposures(many, **PERIOD)
    assert list(cells)[:4] == ["sex", "section", "age", "year"]
    assert cells["section"].isna().any()
    pooled = act.exposures(many, **PERIOD, labels=[])
    assert list(pooled)[:2] == ["sex", "age"]
    assert pooled["exposure"].sum() == pytest.approx(cells["exposure"].sum())
    assert set(act.exposures(many, **PERIOD, ages=(66, 68))["age"]) == {66, 67, 68}


def test_all_that_cannot_be_right_is_reported_together(tmp_path):
    good = "1950-01-05,2010-01-05"
    rows = {
        f"a,{good},2009-01-01,no,1": "'exit_date' is '2009-01-01': that is before the entry",
        "b,1950-01-05,1949-01-01,,no,1": "'entry_date' is '1949-01-01': that is before the birth",
        f"c,{good},,yes,1": "'exit_date' is empty: the life died",
        f"d,{good},2016-02-30,no,1": "'exit_date' is '2016-02-30': give a real date",
        f"e,{good},2016-02-03,maybe,1": "'died' is 'maybe': write yes or no",
        f"f,{good},2016-02-03,,1": "'died' is empty: say if that exit was a death",
        f"g,{good},,no,-1": "'amount' is '-1'",
        "h,,2010-01-05,,no,1": "'birth_date' is empty",
        "i,1850-01-05,2010-01-05,,no,1": "'birth_date' is '1850-01-05': the life would be over",
        f"j,{good},2016-02-03,yes,1": None,
        "j,1950-01-05,2017-01-05,2018-01-05,yes,1": "'id' is 'j': this is its second death",
        "k,1950-01-05,2017-01-05,,no,1": "'id' is 'k': another row has it dead",
        f"k,{good},2016-02-03,yes,1": None,
        f"l,{good},2016-02-03,no,1": None,
        "l,1950-01-05,2016-02-03,,no,2": None,
        "l,1950-01-05,2018-02-03,,no,1": "'id' is 'l': another row observes it at the same time",
        f"m,{good},2016-02-03,no,1": None,
        "m,1950-05-01,2016-02-03,,no,1": "'id' is 'm': another row gives it another date of birth",
    }
    (tmp_path / "r.csv").write_text("\n".join(["id," + ",".join(COLUMNS[:5]), *rows]))
    with pytest.raises(act.InputError, match="r.csv: 13 problems") as raised:
        act.exposures(tmp_path / "r.csv", **PERIOD)
    for line, fault in enumerate(rows.values(), 2):
        assert fault is None or f"line {line}, column {fault}" in str(raised.value)


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (RECORDS, {"end": "2015-01-01"}, "is empty"),
        (RECORDS, {"start": 2015}, "start must be a date"),
        (RECORDS, {"start": "1980-01-01", "end": "1990-01-01"}, "nobody was observed"),
        (RECORDS, {"ages": (20, 30)}, "nobody was observed at ages"),
        (RECORDS, {"labels": ["sexx"]}, "did you mean 'sex'"),
        (RECORDS, {"columns": {"died": "Status"}}, "write your name first"),
        (RECORDS, {"death_codes": ["D"]}, "no row has any of death_codes"),
        (RECORDS.drop(columns="entry_date"), {}, "no column for entry_date"),
        (RECORDS.assign(death_date="2016-06-06"), {}, "the row has a date of death"),
        (RECORDS.assign(birth_date="01/02/1950"), {}, "day or month first"),
        (RECORDS.assign(birth_date="20-Jul-12"), {}, "set born_from"),
        (RECORDS[:0], {}, "no records"),
        (RECORDS.to_dict(), {}, "a DataFrame or a path"),
    ],
)
def test_refusals(records, options, message):
    with pytest.raises(act.InputError, match=message):
        act.exposures(records, **PERIOD | options)


def test_a_period_that_outruns_the_deaths_warns():
    exits = np.datetime64("2015-01-01") + np.arange(0, 1826, 5)
    dead = pd.DataFrame(
        {"birth_date": "1940-06-06", "entry_date": "2000-01-01", "death_date": exits}
    )
    records = pd.concat([dead, *[dead.drop(columns="death_date")] * 5])
    act.exposures(records, **PERIOD)
    with pytest.warns(act.DataWarning, match="No death is recorded after 2019-12-31"):
        act.exposures(records, **PERIOD | {"end": "2022-01-01"})
    with pytest.warns(act.DataWarning, match="No death is recorded before 2015-01-01"):
        act.exposures(records, **PERIOD | {"start": "2012-01-01"})
