"""One table of q, in every layout, unit, language and format."""

import contextlib
import io
import math
import warnings
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import actuarial as act

AGES, YEARS = range(88, 92), range(2000, 2003)
Q = pd.DataFrame(np.arange(101, 113).reshape(4, 3) / 1000, AGES, YEARS)
LONG = Q.rename_axis(index="age", columns="year").stack().rename("q").reset_index()


def scaled(table, power):
    return table.map(lambda x: float(Decimal(repr(x)).scaleb(power)))


def rows_of(table):
    return [list(table.columns), *table.astype(object).to_numpy().tolist()]


def grid(table, corner):
    return rows_of(table.rename_axis(corner).reset_index())


def renamed(*names):
    return [list(names), *rows_of(LONG)[1:]]


SURVIVORS = pd.concat([pd.DataFrame(1e5, [87], YEARS), 1e5 * (1 - Q).cumprod()]).set_axis(
    range(88, 93)
)
LAYOUTS = {
    "long": (rows_of(LONG), {}),
    "polish": (renamed("Wiek", "Rok", "Prawdopodobieństwo zgonu"), {}),
    "czech": (renamed("Věk", "Rok", "Pravděpodobnost úmrtí"), {}),
    "german": (renamed(" ALTER ", "Jahr", "Sterbewahrscheinlichkeit"), {}),
    "symbols": (renamed("x", "Calendar year", "q(x)"), {}),
    "mapped": (
        renamed("âge", "année", "quotient"),
        {"columns": {"âge": "age", "année": "year", "quotient": "q"}},
    ),
    "per mille": (
        rows_of(LONG.assign(q=scaled(LONG["q"], 3)).rename(columns={"q": "1000 qx"})),
        {},
    ),
    "per cent": (rows_of(LONG.assign(q=scaled(LONG["q"], 2))), {"unit": "per-cent"}),
    "shown as per cent": (renamed("age", "year", "q (%)"), {}),
    "ages down": (grid(Q, "age"), {"measure": "q"}),
    "ages across": (grid(Q.T, "Year"), {"measure": "q"}),
    "no corner": (grid(Q, ""), {"measure": "q"}),
    "titled": ([["Death probabilities per 1,000"], [], *grid(scaled(Q, 3), "age/year")], {}),
    "noted": (
        [
            ["Deaths by age, year"],
            *rows_of(LONG),
            [],
            ["Source: our office, 2003"],
            ["* Provisional"],
        ],
        {},
    ),
    "two rows": (
        [
            ["", "", "Males", "Females"],
            ["age", "year", "qx", "qx"],
            *rows_of(LONG.assign(f=0.5))[1:],
        ],
        {"sex": "m"},
    ),
    "x and y": ([["Alter", "Jahr", "qy", "qx"], *rows_of(LONG.assign(m=0.5))[1:]], {"sex": "f"}),
    "and a total": ([["age", "year", "qxM", "qx"], *rows_of(LONG.assign(t=0.5))[1:]], {"sex": "m"}),
    "both ends": (rows_of(LONG.assign(age=[f"{x}-{x + 1}" for x in LONG["age"]])), {}),
    "provisional": (grid(Q.rename(columns={2002: "2002 (p)"}), "age"), {"measure": "q"}),
    "sexes across": (
        rows_of(LONG.assign(F=0.5).rename(columns={"q": "M"})),
        {"measure": "q", "sex": "male"},
    ),
    "named sexes": (
        rows_of(LONG.assign(qx_male=0.5).rename(columns={"q": "Female qx"})),
        {"sex": "f"},
    ),
    "survivors": (grid(SURVIVORS, "age"), {}),
}


def as_text(rows, delimiter, comma, encoding, newline):
    def cell(x):
        text = str(int(x)) if isinstance(x, float) and x.is_integer() else str(x)
        text = text.replace(".", ",") if comma and isinstance(x, float) else text
        return f'"{text}"' if delimiter in text else text

    return "".join(delimiter.join(map(cell, row)) + newline for row in rows).encode(encoding)


def as_workbook(sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as book:
        for name, rows in sheets.items():
            pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                book, sheet_name=name, header=False, index=False
            )
    return content.getvalue()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path, registry = tmp_path_factory.mktemp("own") / "table", act.Registry()

    def read(content, reader=act.read_mortality, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, registry=registry, **options)

    return read


def check(data):
    assert (list(data.ages), list(data.years)) == (list(AGES), list(YEARS))
    assert -np.expm1(-data.rates) == pytest.approx(Q.to_numpy(), rel=1e-12)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "form",
    [
        (",", False, "utf-8", "\n"),
        (";", True, "ansi", "\r\n"),
        ("\t", False, "utf-16", "\r\n"),
        None,
    ],
    ids=["csv", "continental", "unicode", "xlsx"],
)
def test_the_same_table_however_it_was_laid_out_and_saved(read, layout, form):
    rows, options = LAYOUTS[layout]
    if form is None:
        return check(read(as_workbook({"Cover": [["Hello"]], "Sheet1": rows}), **options))
    delimiter, comma, encoding, newline = form
    if encoding == "ansi":
        encoding = "cp1250" if layout in ("polish", "czech") else "cp1252"
    content = as_text(rows, delimiter, comma, encoding, newline)
    return check(read(content, **options))


def test_frames_are_read_like_files():
    for frame in (Q, Q.T, Q.rename_axis("age"), Q.rename(columns=str)):
        check(act.MortalityData.from_frame(frame, measure="q"))


def test_sheets_that_are_parts_of_one_table(read):
    check(
        read(
            as_workbook({"Males": rows_of(LONG), "Females": grid(Q / 2, "age")}),
            sex="male",
            sheet="Males",
        )
    )
    check(
        read(as_workbook({"Males": rows_of(LONG), "Females": rows_of(LONG.assign(q=0))}), sex="m")
    )
    check(read(as_workbook({str(x): grid(Q[[x]].set_axis(["qx"], axis=1), "age") for x in YEARS})))
    check(
        read(
            as_workbook(
                {"Exposures": grid(Q * 0 + 8, "age"), "Deaths": grid(-8 * np.log1p(-Q), "age")}
            )
        )
    )
    with pytest.raises(act.InputError, match="all hold such a table; set sheet"):
        read(as_workbook({"Old": rows_of(LONG), "New": rows_of(LONG)}))


def test_a_title_says_whose_it_is(read):
    with pytest.raises(act.InputError, match="no sex 'male'"):
        read("Rates for women\n" + LONG.to_csv(index=False), sex="male")


def test_years_of_birth_become_calendar_years(read):
    rows = grid(Q.set_axis(range(1912, 1915), axis=1), "age/birth_year")
    future = act.Scenarios.from_grid(read(as_workbook({"qx": rows})))
    assert future.death_probabilities(88, year=2001)[0, :4] == pytest.approx(Q[2001].to_numpy())
    with pytest.raises(act.InputError, match="may be those of birth"):
        read(as_workbook({"Cohort qx": grid(Q, "age")}))
    with pytest.raises(act.InputError, match="may be those of birth"):
        read("Birth,,\nYear,x,q\n1900,60,0.1\n")


@pytest.mark.parametrize(
    ("text", "q"),
    [
        ("age,rate\n99,0.5\n100,1", 0.5),
        (
            "age,rate\n80,0.5\n" + "".join(f"{x},{0.5 + (x == 99)}\n" for x in range(81, 100)),
            1 - math.exp(-0.5),
        ),
        ("age,q\n98,500\n99,600\n100,1000", 0.5),
        ("age,q\n99,5\u2030\n100,7\u2030", 0.005),
        ("age,q (%)\n19,0.05%\n20,0.06%", 0.0005),
        ("age,qx (%)\n69,0.82\n70,0.9", 0.0082),
        ("Loading of 5 per 1000, Isle of Man\nage,qx\n40,0.02\n41,0.04\nSource: GUS, 2020", 0.02),
        ("age;qx per thousand\n20;0,6\n21;0,7", 0.0006),
        ("age;qx\n20;1,523 \u2030\n21;1,611 \u2030", 0.001523),
        ("age,Lx,lx\n99,9,10\n100,7,8", 0.2),
        ("age  qx\n 99  0.5 \n100  0.7\n", 0.5),
    ],
)
def test_what_the_whole_column_settles(read, text, q):
    assert read(text, act.read_life_table).death_probabilities[0] == pytest.approx(q)


@pytest.mark.parametrize(
    ("text", "message", "options", "q"),
    [
        ("age,rate\n99,0.5\n100,0.6", "set measure", {"measure": "q"}, 0.5),
        ("age,q\n60,8.1\n61,9", "line 2: q is '8.1'.*set unit", {"unit": "per-mille"}, 0.0081),
        ("age,m\n60,8\n61,9", "line 2: m is '8'.*set unit", {"unit": "per-100000"}, 8e-5),
        ("age,q %\n20,0.001\n21,0.002", "look like fractions", {"unit": "fraction"}, 0.001),
        ("age;q per 1000\n60;8,100\n61;9,200", "set decimal", {"decimal": ","}, 0.0081),
        ("age,q\n60-61,0.19\n62,0.5", "line 2: .*set ungroup", {"ungroup": "constant"}, 0.1),
        ("age,q\n96,0.19\n98,0.5\n100,1", "steps of 2.*set ungroup", {"ungroup": "constant"}, 0.1),
        ("age,lx\n96,100\n98,81\n100,9", "set ungroup", {"ungroup": "constant"}, 0.1),
    ],
)
def test_an_ambiguity_is_named_with_the_argument_that_settles_it(read, text, message, options, q):
    with pytest.raises(act.InputError, match=message):
        read(text, act.read_life_table)
    assert read(text, act.read_life_table, **options).death_probabilities[0] == pytest.approx(
        q, rel=1e-4
    )


@pytest.mark.parametrize("label", ["85+", "85 and over", ">=85", "85 i więcej", "85 und älter"])
def test_an_open_group_lives_on_at_its_rate(read, label):
    table = read(f"age,m,q\n84,0.1,0.095\n{label},0.2,1\n", act.read_life_table)
    assert table.life_expectancy(85) == pytest.approx(1 / 0.2, rel=0.005)
    with pytest.warns(act.DataWarning, match=r"open group 85\+, so nobody lives past 86"):
        read(f"age,q\n84,0.095\n{label},1\n", act.read_life_table)


def test_sexes_as_codes_and_counts_as_symbols(read):
    with pytest.warns(act.DataWarning, match="1 was read as male"):
        data = read(
            "year,sex,age,Dx,Ex\n2000,1,60,3,100\n2000,2,60,1,100\n2000,2,Total,1,100\n", sex="f"
        )
    assert data.rates.tolist() == [[0.01]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,2000,2001\n60,0.1,1.5\n", "line 2, column 2001: q is '1.5'"),
        ("age,2000,2002\n60,0.1,0.1\n", "no rows for year 2001"),
        ("year,age,q\n2019,60,0.1\n20190,60,0.1\n", "line 3: year is '20190'"),
        ("year,age,q\n2019,60,0.1\n2019,600,0.1\n", "line 3: age is '600'"),
    ],
)
def test_faults_name_their_cell(read, text, message):
    with pytest.raises(act.InputError, match=message):
        read(text, measure="q")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,lx,lx\n60,10,10\n61,9,8", {}, "both give survivors"),
        ("age,qx,qx.1\n60,0.1,0.2", {}, "both give q"),
        ("Survival probabilities\nage,2018,2019\n70,0.98,0.98", {"year": 2018}, "set measure"),
        ("Nach Geburtsjahr, qx\nAlter;1950;1951\n70;0,1;0,1", {"year": 1950}, "those of birth"),
        ("qx\nage,2018,2019,20190\n70,0.1,0.1,0.1", {"year": 2019}, "'20190' is no single year"),
        ("Life table 2015\nage,qx\n70,0.1", {"year": 2019}, "within 2015-2015"),
        ("Both sexes\nage,qx\n70,0.1", {"sex": "female"}, "no sex 'female'"),
        ("country,year,age,q\nPL,2018,70,0.1\nCZ,2019,70,0.1", {"year": 2019}, "one population"),
    ],
)
def test_what_would_be_another_table_than_the_one_asked_for(read, text, options, message):
    with pytest.raises(act.InputError, match=message):
        read(text, act.read_life_table, **options)


def test_counts_the_wrong_way_round(read, data):
    swapped = data.to_frame().rename(columns={"deaths": "exposure", "exposure": "deaths"})
    with pytest.raises(act.InputError, match="right way round"):
        read(swapped.to_csv(index=False))


def test_a_sheet_with_a_slip_in_its_header_is_not_skipped(read):
    with pytest.raises(act.InputError, match="sheet '2001' has no header"):
        read(as_workbook({"2000": [["age", "q"], [60, 0.1]], "2001": [["age", "qz"], [60, 0.1]]}))


def test_survivors_cannot_rise(read):
    with pytest.raises(act.InputError, match="line 3: survivors is '11'"):
        read("age,lx\n60,10\n61,11\n", act.read_life_table)


def test_a_last_year_that_stops_short(read):
    with pytest.warns(act.DataWarning, match="ages of 2002 end at 90"):
        read(LONG[:-1].to_csv(index=False), act.read_life_table, year=2002)


@given(
    st.lists(st.floats(0, 1e9), min_size=12, max_size=12),
    st.sampled_from([";", "\t", "|", ","]),
    st.booleans(),
    st.booleans(),
)
def test_a_grid_survives_to_the_last_digit(read, numbers, delimiter, comma, across):
    table = pd.DataFrame(np.reshape(numbers, (4, 3)), AGES, YEARS)
    rows = grid(table.T, "year") if across else grid(table, "age")
    content = as_text(rows, delimiter, comma, "utf-8", "\n")
    found = read(content, measure="m", decimal="," if comma else ".")
    assert found.rates.tolist() == table.to_numpy().tolist()


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("table.csv"), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


WHOLE = [
    *(as_text(rows, ";", True, "utf-8", "\n") for rows, options in LAYOUTS.values() if not options),
    as_text(rows_of(LONG), ",", False, "utf-16", "\n"),
    as_workbook({"qx": grid(Q, "age")}),
    zipped(LONG.to_csv(index=False)),
    LONG.to_parquet(),
]


@settings(max_examples=300)
@given(
    st.integers(0, len(WHOLE) - 1),
    st.floats(0, 1),
    st.binary(max_size=4),
    st.sampled_from([0, 1, 5, 10**6]),
)
def test_damage_gives_data_or_a_clear_error(read, which, where, junk, cut):
    at = int(where * len(whole := WHOLE[which]))
    with contextlib.suppress(act.ActuarialError), warnings.catch_warnings():
        warnings.simplefilter("ignore", act.DataWarning)
        assert not (read(whole[:at] + junk + whole[at + cut :]).rates < 0).any()


def test_a_table_in_a_zip_file(read):
    check(read(zipped(LONG.to_csv(index=False))))
