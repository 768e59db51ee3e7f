import contextlib
import datetime
import io
import warnings

import attrs
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial_plugins import (
    LifeAnnuity,
    PolicyPortfolio,
    Premiums,
    ReversionaryAnnuity,
    TermInsurance,
)
from support import book

FILE = """\
policy_id,life_id,product,age,sex,amount,term,escalation,premium,second_age,second_sex,fund
007,01,life-annuity,70,M,1200.5,,0.025,,,,a
07,01,reversionary-annuity,70,M,600,,,,66,F,a
7,1,term-insurance,45,F,250000,15,,310.25,,,b
"""
DATED = {"valuation_date": "2019-12-31", "age_rule": "last-birthday"}


def frame(text=FILE):
    return pd.read_csv(io.StringIO(text), dtype={"policy_id": str, "life_id": str})


def workbook(path, rows, name="Members"):
    sheets = openpyxl.Workbook()
    sheets.active.append(["Cover note"])
    sheet = sheets.create_sheet(name)
    for row in [[], [None, "Our members"], *([None, *row] for row in rows)]:
        sheet.append(row)
    sheets.save(path)


def rows_of(table):
    return [
        list(table.columns),
        *table.astype(object).where(table.notna(), None).to_numpy().tolist(),
    ]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("policies") / "book.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return PolicyPortfolio.read(path, **options)

    return read


@pytest.fixture(scope="module")
def check(two_sexes):
    pension = LifeAnnuity(amount=1200.5, escalation=0.025) + ReversionaryAnnuity(amount=600)
    cover = TermInsurance(amount=250_000, term=15) + Premiums(amount=310.25, term=15)
    couple = book(pension, 70, population="men", second_age=66, second_population="women")
    expected = (couple + book(cover, 45, population="women")).value(two_sexes)

    def check(portfolio):
        value = portfolio.value(two_sexes)
        assert (value.mean, value.std) == pytest.approx((expected.mean, expected.std), rel=1e-12)
        assert list(value.policy_values()["policy_id"]) == ["007", "07", "7"]

    return check


@pytest.mark.parametrize(
    "content",
    [
        FILE,
        FILE.encode("utf-16"),
        ("Société\n\n" + FILE).encode("cp1252"),
        FILE.replace("\n", ",\r\n\r\n"),
        FILE.replace(",", ";").replace(".", ",").replace("250000", "250\u00a0000"),
        FILE.replace(",", ", ").replace("250000", '"250,000"'),
        FILE.replace(",", "\t").replace("0.025", "2.5%"),
        FILE.replace(",,", ",NA,").replace(",,", ",NA,"),
        FILE.replace(",b", ',"two\nlines"'),
        FILE.replace("policy_id", "Policy ID").replace(",sex", ",Gender").replace(",M,", ",male,"),
        FILE.replace("life-annuity", "Life Annuity").replace("term-insurance", "TERM_INSURANCE"),
        FILE.replace(",70,", ",70.0,").replace(",15,", ",15.00,"),
    ],
)
def test_the_same_book_however_the_file_was_saved(read, check, content):
    check(read(content))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x.astype(object),
        lambda x: x.convert_dtypes(),
        lambda x: x.convert_dtypes(dtype_backend="pyarrow"),
        lambda x: x.astype("category"),
        lambda x: x.astype(str),
        lambda x: x.set_index("policy_id"),
        lambda x: x.set_axis([5, 5, 5]),
    ],
)
def test_the_same_book_from_frames_and_parquet(check, tmp_path, change):
    table = change(frame())
    before = table.copy()
    check(PolicyPortfolio.from_frame(table))
    pd.testing.assert_frame_equal(table, before)
    table.to_parquet(tmp_path / "book")
    check(PolicyPortfolio.read(tmp_path / "book"))


def test_a_book_does_not_follow_its_frame(check):
    table = frame()
    portfolio = PolicyPortfolio.from_frame(table)
    table.loc[:, ["amount", "policy_id"]] = [0, "x"]
    check(portfolio)


def test_workbooks(check, tmp_path):
    path, rows = tmp_path / "book.xlsx", rows_of(frame())
    workbook(path, rows)
    check(PolicyPortfolio.read(path))
    with pytest.raises(act.InputError, match="did you mean 'Members'"):
        PolicyPortfolio.read(path, sheet="Member")
    for cell, shown in (("#N/A", "#N/A"), ("=5+5", "#NO VALUE")):
        rows[1][6] = cell
        workbook(path, rows)
        with pytest.raises(act.InputError, match=f"row 4, column 'term' is '{shown}'"):
            PolicyPortfolio.read(path)


def test_workbooks_that_could_be_misread(tmp_path):
    path, rows = tmp_path / "book.xlsx", rows_of(frame())
    workbook(path, rows)
    sheets = openpyxl.load_workbook(path)
    sheets["Members"].merge_cells("C4:C5")
    sheets.save(path)
    with pytest.raises(act.InputError, match="row 5 has a cell merged"):
        PolicyPortfolio.read(path)
    for column, cell, message in [
        (5, "3.000", "decimal or grouped"),
        (1, "#N/A", "'life_id' is '#N/A'"),
    ]:
        workbook(path, [*rows[:3], [*rows[3][:column], cell, *rows[3][column + 1 :]]])
        with pytest.raises(act.InputError, match=f"row 6.*{message}"):
            PolicyPortfolio.read(path)


def test_a_rate_that_may_be_in_per_cent_is_pointed_out(read):
    with pytest.warns(act.DataWarning, match="escalation=0.5 means 50% a year"):
        read(FILE.replace("0.025", "0.5"))


def test_own_headers(read, check):
    own = FILE.replace("amount", "Pension (GBP)").replace("fund", "amount")
    with pytest.raises(act.InputError, match="write your name first"):
        read(own, columns={"amount": "Pension (GBP)"})
    check(read(own, columns={"Pension (GBP)": "amount"}))


def test_faults_are_reported_together(read):
    bad = FILE + (
        "7,,life-anuity,70,M,1,,,,,,\n"
        "8,,whole-life,170,X,,,,,,,\n"
        "9,01,whole-life,71,F,-5,10,,,,,\n"
        "10,,term-insurance,40.5,M,ten,,,-1,,,\n"
        "11,,joint-life-annuity,60,M,1,,,,,,\n"
        "12,,life-annuity,60,,1,,3,,,,\n"
        "13,,life-annuity,60,M,1,,,50,,,\n"
        "14,,life-annuity,60,M,1,2.55,,,,,\n"
    )
    with pytest.raises(act.InputError, match="book.csv: ") as caught:
        read(bad)
    for line in [
        "line 5, column 'product' is 'life-anuity': unknown product; did you mean 'life-annuity'?",
        "line 5, column 'policy_id' is '7': an earlier row has it",
        "line 6, column 'age' is '170'",
        "line 6, column 'sex' is 'X': unknown population",
        "line 6, column 'amount' is empty",
        "line 7, column 'age' is '71': an earlier row with its life_id gives another age",
        "line 7, column 'sex' is 'F': an earlier row with its life_id",
        "line 7, column 'amount' is '-5'",
        "line 7, column 'term' is '10': whole-life has no such option",
        "line 8, column 'age' is '40.5'",
        "line 8, column 'amount' is 'ten'",
        "line 8, column 'term' is empty: for term-insurance, 'term' is missing",
        "line 8, column 'premium' is '-1'",
        "line 12, column 'term' is '2.55': for life-annuity, term must be a whole number",
        "line 9, column 'second_age' is empty",
        "line 10, column 'escalation' is '3': for life-annuity, escalation=3 would mean 300%",
        "line 10, column 'sex' is empty",
        "line 11, column 'premium' is '50': an annuity in payment",
    ]:
        assert line in str(caught.value)
    assert "18 problems" in str(caught.value)


def test_only_the_first_eighteen_are_given_in_full():
    rows = pd.DataFrame({"product": "whole-life", "age": [60] * 12 + [-1] * 88, "amount": -1})
    with pytest.raises(act.InputError) as caught:
        PolicyPortfolio.from_frame(rows)
    first, *listed, last = str(caught.value).splitlines()
    assert (first, len(listed), listed[-1][:9]) == ("188 problems:", 18, "- row 14,")
    assert last == "- and 170 more: 85 in 'age', 85 in 'amount'."


def test_what_the_basis_does_not_cover_is_reported_by_row(read, two_sexes):
    text = "product,age,amount,population\nwhole-life,30,1,men\nwhole-life,60,1,mn\n"
    with pytest.raises(act.InputError, match="(?s)line 2: age 30 is below.*line 3: .*mean 'men'"):
        read(text).value(two_sexes)
    with pytest.raises(act.InputError, match="line 3, column 'population' is 'mn': unknown"):
        read(text, populations=["men", "women"])


def test_a_sex_needs_its_own_mortality_or_to_be_set_aside(read, table_basis):
    text = "product,age,amount,sex\nwhole-life,65,1,F\n"
    with pytest.raises(act.InputError, match="no population 'female'.*in labels"):
        read(text).value(table_basis)
    with pytest.raises(act.InputError, match="line 3: as for line 2."):
        read(text + "whole-life,70,1,F\n").value(table_basis)
    assert round(read(text, labels=["sex"]).value(table_basis).mean, 5) == 0.35477


@pytest.mark.parametrize("header", ["escalaton", "esclaation", "Escallation"])
def test_a_misspelt_option_is_refused(read, header):
    text = FILE.replace("escalation", header)
    with pytest.raises(
        act.InputError, match=f"'{header}' looks like a misspelling of 'escalation'"
    ):
        read(text)
    assert "3 on 2 lives" in repr(read(text, labels=[header]))


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("escalation basis", "escalation"),
        ("esc", "escalation"),
        ("deferred", "deferral"),
        ("loan_rate", "loan_rate"),
    ],
)
def test_a_column_that_may_be_meant_to_matter_is_pointed_out(read, header, meant):
    with pytest.warns(act.DataWarning, match=f"'{meant}'"):
        read(FILE.replace("escalation", header))


def ages(births, **options):
    rows = pd.DataFrame({"product": "whole-life", "amount": 1, "birth_date": births})
    held = PolicyPortfolio.from_frame(rows, **DATED | options).holdings()
    return [held.cohorts[i].age for i in held.cohort[held.life]]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("last-birthday", [60, 59, 59, 59, 59, 0]),
        ("nearest-birthday", [60, 60, 60, 59, 60, 0]),
        ("next-birthday", [61, 60, 60, 60, 60, 1]),
    ],
)
def test_age_rules(rule, expected):
    births = ["1960-01-01", "1960-01-02", "1960-07-01", "1960-07-02", "1960-02-29", "2020-01-01"]
    assert ages(births, age_rule=rule, valuation_date=datetime.date(2020, 1, 1)) == expected


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y%m%d",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d-%b-%Y",
        "%B %d, %Y",
        "%d/%m/%y",
        "%d-%b-%y",
        "%d. %m. %Y",
        None,
    ],
)
def test_dates_as_people_write_them(form):
    births = pd.to_datetime(["1960-11-03", "1950-02-25"])
    assert ages(births.strftime(form) if form else births, age_rule="nearest-birthday") == [59, 70]


@pytest.mark.parametrize(
    ("births", "options", "message"),
    [
        (["03/11/1960"], {}, "could be day or month first"),
        (["03/11/60"], {}, "could be day or month first"),
        (["23.11.10", "23.11.60"], {}, "either century; set born_from"),
        (["23.11.10"], {"born_from": 1930}, "any part could be the year"),
        (["1961-02-29"], {}, "give a real date"),
        ([22000], {}, "give a real date"),
        (["2020-01-05"], {}, "up to the valuation date"),
        (["1066-10-14"], {}, "birth_date"),
        ([None], {}, "is empty"),
        (["1960-11-03"], {"age_rule": None}, "need a valuation_date and an age_rule"),
        (["1960-11-03"], {"valuation_date": "2019-06-31"}, "must be a date like"),
    ],
)
def test_impossible_or_ambiguous_dates(births, options, message):
    with pytest.raises(act.InputError, match=message):
        ages(births, **options)


def test_a_stated_date_format_and_a_dated_book(read, basis):
    assert ages(["03/11/1960"], age_rule="nearest-birthday", date_format="%m/%d/%Y") == [60]
    text = "product,age,amount\nwhole-life,60,1\n"
    assert read(text, valuation_date="2019-12-31").value(basis).year == 2020
    with pytest.raises(act.InputError, match="book starts in 2024 but the basis starts in 2020"):
        read(text, valuation_date="2024-01-01").value(basis)


@attrs.frozen(kw_only=True)
class Capped(act.Product):
    amount: float = attrs.field(validator=attrs.validators.gt(0))
    cap: float = 100.0
    twice: bool = False
    steps: tuple[float, ...] = (1.0,)

    def schedule(self, years):
        return act.Schedule.certain(
            np.multiply(self.steps, min(self.amount, self.cap) * (1 + self.twice))
        )


class Bare(act.Product):
    def schedule(self, years):
        return act.Schedule.certain([7.0])


def test_a_plugins_products_need_no_extra_code(read, table_basis):
    registry = act.Registry()
    registry.register("capped", Capped)
    registry.register("bare", Bare)
    text = "product,age,amount,cap,twice,steps\n" + (
        'capped,60,50,,,\ncapped,60,500,,,\ncapped,60,3,2,yes,"[1, 10]"\nbare,60,3,,,\n'
    )
    value = read(text, registry=registry).value(
        act.Basis(table_basis.mortality, act.Interest(rate=0))
    )
    assert list(value.policy_values()["value"]) == [50, 100, 44, 21]
    with pytest.raises(act.InputError, match="line 6, column 'amount' is '0'"):
        read(text + "capped,60,0,,,\n", registry=registry)


def test_there_is_no_object_for_each_policy():
    rng = np.random.default_rng(1)
    amounts = rng.lognormal(size=(2, 20_000))
    rows = pd.DataFrame(
        {"product": "life-annuity", "deferral": rng.integers(1, 4, 20_000), "age": 60}
    )
    rows = rows.assign(amount=amounts[0], premium=amounts[1], life_id=np.arange(20_000) // 2)
    held = PolicyPortfolio.from_frame(rows).holdings()
    assert (len(held.cohorts), len(held.schedules) < 10, len(held.annuities().schedules) < 10) == (
        1,
        True,
        True,
    )


@given(st.integers(0, len(FILE)), st.binary(max_size=4), st.integers(0, 6))
def test_damage_gives_a_book_or_a_clear_error(read, at, junk, cut):
    with contextlib.suppress(act.ActuarialError), warnings.catch_warnings():
        warnings.simplefilter("ignore", act.DataWarning)
        held = read(FILE.encode()[:at] + junk + FILE.encode()[at + cut :]).holdings()
        assert (held.amount >= 0).all()


@pytest.mark.parametrize(
    ("birth", "options"),
    [
        ("3rd July 1960", {}),
        ("3 lipca 1960 r.", {}),
        ("3. července 1960", {}),
        ("3. Juli 1960", {}),
        ("3 VII 1960", {}),
        ("22100", {"date_format": "excel"}),
        ("60-07-03", {"date_format": "%y-%m-%d"}),
    ],
)
def test_the_third_of_july_1960(birth, options):
    for date, rule in (("2019-12-31", "nearest-birthday"), ("2020-01-01", "last-birthday")):
        assert ages([birth], valuation_date=date, age_rule=rule, **options) == [59]
    assert ages([birth], valuation_date="2019-12-31", age_rule="next-birthday", **options) == [60]


def test_centuries():
    assert ages(["23.11.03", "23.11.60", "23.11.25"]) == [16, 59, 94]
    assert ages(["23.11.10", "23.11.60"], born_from=1905) == [109, 59]
    assert ages(["23.11.10", "23.11.60"], born_from=1930) == [9, 59]


@pytest.mark.parametrize(
    ("header", "sexes", "encoding"),
    [
        ("Nr polisy;life_id;Produkt;Wiek;Płeć;Kwota;Okres", ("Mężczyzna", "K"), "cp1250"),
        ("Číslo smlouvy;life_id;Produkt;Věk;Pohlaví;Částka;Pojistná doba", ("muž", "Ž"), "cp1250"),
        (
            "Policennummer;life_id;Produkt;Alter;Geschlecht;Betrag;Laufzeit",
            ("männlich", "w"),
            "cp1252",
        ),
    ],
)
def test_books_in_other_languages(read, check, header, sexes, encoding):
    text = FILE.replace(",", ";").replace(".", ",").replace("250000", "250.000 €")
    text = header + text[text.index(";escalation") :]
    check(
        read(text.replace(";M;", f";{sexes[0]};").replace(";F;", f";{sexes[1]};").encode(encoding))
    )


@pytest.mark.parametrize(
    "notes", ["Total,,,,,251800.5,,,,,,\n", "\nSource: our system, 2019\n* At year end"]
)
def test_notes_under_a_book(read, check, notes):
    with pytest.warns(act.DataWarning, match="Left out as a title, note or total: line [56]"):
        check(read(FILE + notes))


@pytest.mark.parametrize(
    "cut", ["8", "8,2,Life Ann", "#8,2,life-annuity,70", "Total Ltd,2,whole-life,,,,,,,,,"]
)
def test_a_last_row_that_is_cut_short_is_no_note(read, cut):
    with pytest.raises(act.InputError, match="line 5"):
        read(FILE + cut)


def test_amounts_in_two_currencies_are_refused(read):
    with pytest.raises(act.InputError, match="'amount' is '£600'"):
        read(FILE.replace("600", "£600").replace("250000", "$250000"))


@pytest.mark.parametrize("name", ["Maria de la Cruz", "All", "* Brown", "2. Novak"])
def test_a_last_policy_is_never_a_note(read, name):
    text = "name,product,birth_date,Amount (GBP),term\n"
    text += f"Ann,whole-life,14 March 1955,£1000,\n{name},whole-life,2 May 1950,£500,\n"
    assert list(read(text, **DATED).holdings().amount) == [1, 0.5]


def test_money_that_may_not_be_what_it_seems(read):
    with pytest.raises(act.InputError, match="'Currency' holds a, b"):
        read(FILE.replace("fund", "Currency"))
    with pytest.warns(act.DataWarning, match="in thousands"):
        read("Amounts in thousands\n" + FILE)
