"""Member extracts and part years, against sums taken month by month."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial import Tranche
from actuarial_plugins import PolicyPortfolio

AT = {"valuation_date": "2025-03-31", "age_rule": "exact"}
Q = {"male": 0.00006 * 1.09 ** np.arange(110), "female": 0.00003 * 1.093 ** np.arange(110)}
TABLES = {sex: act.LifeTable(q, first_age=0) for sex, q in Q.items()}
MONTHS = np.arange(12 * 115)
TIMES = MONTHS / 12
DISCOUNT = 1.04**-TIMES
GAPS = {"male": 3, "female": -3}


@pytest.fixture(scope="module")
def basis():
    mortality = act.Scenarios.by_population(TABLES).rated(name="managers", factor=0.8)
    return act.Basis(mortality, act.Interest(rate=0.04), date="2025-03-31")


def alive(age, sex="male", factor=1):
    """At each month, with deaths uniform between birthdays."""
    survivors = np.cumprod([1, *(1 - factor * Q[sex]), 0])
    curve = np.interp(age + TIMES, np.arange(len(survivors)), survivors)
    return curve / curve[0]


def paid(escalation=0.0, start=0, stop=None):
    """The present value of each instalment of 1 a year, monthly in advance."""
    due = (start <= MONTHS) & (stop is None or stop > MONTHS)
    return due * (1.0 + escalation) ** ((MONTHS - start) // 12) / 12 * DISCOUNT


def read(rows, **options):
    return PolicyPortfolio.from_frame(pd.DataFrame(rows), **AT | options)


def values(rows, basis, **options):
    return list(read(rows, **options).value(basis).policy_values()["value"])


def near(expected):
    return pytest.approx(expected, rel=2e-4)


def findings(book):
    return {x.finding: (x.rows, x.first_rows) for x in book.data_checks().itertuples()}


def test_exact_ages_count_the_days_since_the_last_birthday():
    births = ["1960-03-31", "1960-04-01", "1960-02-29", "1959-12-31"]
    held = read({"status": "pensioner", "amount": 1, "birth_date": births}).holdings()
    ages = np.array([held.cohorts[i].age for i in held.cohort]) + held.age_fraction
    assert ages == pytest.approx([65, 64 + 364 / 365, 65 + 30 / 365, 65 + 90 / 365], abs=1e-12)


def test_tranches_revaluation_and_a_lump_sum(basis):
    rows = {
        "Status": ["Pensioner", "Deferred", "Widow"],
        "age": [70.4, 57.75, 81.1],
        "sex": ["M", "M", "F"],
        "Old": [1000, 2000, None],
        "New": [50, 30, 10],
        "Bridge": ["-", 500, None],
        "NRA": [65, 65, None],
        "Lump sum": [9000, 7000, None],
    }
    tranches = [
        Tranche(column="Old", escalation=0, revaluation=0.05, retirement_age=60),
        Tranche(column="New", multiple=12),
        Tranche(column="Bridge", term_end_age=67),
    ]
    constants = {"escalation": 0.03, "revaluation": 0.02}
    at_65 = 360 * paid(0.03, 87) + 500 * paid(0.03, 87, 111) + 7000 * DISCOUNT * (MONTHS == 87)
    assert values(rows, basis, tranches=tranches, constants=constants) == near(
        [
            alive(70.4) @ (1000 * paid() + 600 * paid(0.03)),
            alive(57.75) @ (2000 * 1.05**2.25 * paid(0, 27) + 1.02**7.25 * at_65),
            alive(81.1, "female") @ (120 * paid(0.03)),
        ]
    )


@pytest.mark.parametrize("spouse_from", ["death", "retirement"])
def test_spouses_known_assumed_and_absent(basis, spouse_from):
    rows = {
        "status": ["pensioner", "pensioner", "pensioner", "deferred", "dependant"],
        "age": [70.5, 70.5, 70.5, 55.5, 70.5],
        "sex": ["M", "F", "M", "M", "M"],
        "amount": 1,
        "Spouse age": [60.25, None, None, None, None],
        "Married": [None, None, "No", None, None],
        "spouse_pension": [0.7, None, None, None, None],
    }
    constants = {
        "reversion": 0.5,
        "proportion_married": {"men": 0.9, "women": 0.6},
        "age_gap": GAPS,
        "retirement_age": 65,
        "revaluation": 0.02,
        "spouse_from": spouse_from,
    }
    man, woman, young = alive(70.5), alive(70.5, "female"), alive(55.5)
    later = 1.02**9.5 * paid(0, 114)
    widow = later + paid(0.02, 0, 114) * (spouse_from == "death")
    assert values(rows, basis, constants=constants) == near(
        [
            (man + 0.7 * (1 - man) * alive(60.25, "female")) @ paid(),
            (woman + 0.6 * 0.5 * (1 - woman) * alive(73.5)) @ paid(),
            man @ paid(),
            young @ later + 0.9 * 0.5 * (1 - young) * alive(52.5, "female") @ widow,
            man @ paid(),
        ]
    )


def test_the_chance_of_a_spouse_is_in_the_variance(basis):
    def value(chance):
        rows = {"status": ["pensioner"], "age": 70, "sex": "M", "amount": 1, "reversion": 1}
        return read(rows, constants={"proportion_married": chance, "age_gap": 9}).value(basis)

    single, married = value(0), value(1)
    within = 0.7 * married.variance + 0.3 * single.variance
    assert value(0.7).variance == pytest.approx(within + 0.21 * (married.mean - single.mean) ** 2)


def test_a_guarantee_runs_from_retirement(basis):
    rows = {
        "status": ["pensioner", "pensioner", "deferred", "dependant"],
        "age": [80, 80, 63, 80],
        "sex": "M",
        "amount": 1,
        "retirement_date": ["30/06/2023", "30/06/1999", "30/09/2026", None],
    }
    old, young = alive(80), alive(63)
    assert values(rows, basis, constants={"guarantee": 5}) == near(
        [
            paid(0, 0, 39).sum() + old @ paid(0, 39),
            old @ paid(),
            young[18] * paid(0, 18, 78).sum() + young @ paid(0, 78),
            old @ paid(),
        ]
    )
    with pytest.raises(act.InputError, match="runs from retirement"):
        read(rows | {"retirement_date": None}, constants={"guarantee": 5, "retirement_age": 65})


@pytest.mark.parametrize(
    "given",
    [
        {"deferral": 1.25, "term": 2.33},
        {"deferral": "15 months", "term": "2y 4m"},
        {"Deferral (months)": 15, "term_months": 28},
        {"deferral_end_date": "2026-06-30", "Expiry date": "1 November 2028"},
        {"deferral_end_age": 61.75, "term_end_age": 64.083, "term": 2.333},
    ],
)
def test_the_ways_to_give_a_term(basis, given):
    rows = {"product": ["life-annuity"], "age": 60.5, "sex": "M", "amount": 1}
    rows |= {"frequency": "Monthly", "timing": "In advance"}
    assert values(rows | given, basis) == near([alive(60.5) @ paid(0, 15, 43)])


def test_terms_that_have_run_out_or_nearly(basis):
    rows = {
        "product": ["term-insurance", "life-annuity", "pure-endowment", "pure-endowment"],
        "age": 60,
        "sex": "M",
        "amount": 100,
        "term": [None, 0, None, None],
        "term_end_date": ["2019-01-01", None, "2025-03-31", "2025-04-03"],
        "guarantee": [None, 5, None, None],
        "premium": [3, None, 3, 3],
        "premium_term_end_date": [None, None, None, "2024-01-01"],
    }
    assert values(rows, basis) == near([0, 0, 0, 100 * alive(60)[1] * DISCOUNT[1]])
    assert findings(read(rows)) == {
        "The term has run out, so it is worth nothing": (3, "rows 0, 1, 2")
    }


def test_premiums_for_deferred_cover_run_to_its_end(basis):
    rows = {"product": ["term-insurance"] * 2, "age": 60, "sex": "M", "amount": 1, "premium": 1}
    rows |= {"term": 2, "deferral": 0.5, "premium_frequency": "monthly"}
    both = values(rows | {"premium_term_months": [None, 7]}, basis)
    cover = values(rows | {"premium": 0}, basis)[0]
    assert both == near([cover - alive(60) @ paid(0, 0, x) for x in (30, 7)])


def test_rated_groups_leave_the_spouse_out(basis):
    rows = {"status": "pensioner", "age": 70, "sex": "M", "amount": 1, "Grade": ["A", "B"]}
    options = {
        "columns": {"Grade": "rating_group"},
        "constants": {"reversion": 1, "proportion_married": 1, "age_gap": GAPS},
    }
    codes = {"Grade": {"a": "managers", "B": ""}}
    lives = [alive(70, factor=x) for x in (0.8, 1)]
    expected = [(x + (1 - x) * alive(67, "female")) @ paid() for x in lives]
    assert values(rows, basis, codes=codes, **options) == near(expected)
    with pytest.raises(act.InputError, match="row 1, column 'Grade' is 'B': no rating has that"):
        read(rows, populations=["male", "female", "A/male", "A/female"], **options)
    with pytest.raises(act.InputError, match="its rating is of one population"):
        read(rows | {"Grade": "A", "sex": ["M", "F"]}, populations=[*Q, "A"], **options)


def test_codes_and_filters():
    rows = {"Cat": ["P", "X", "p", "X", "P"], "Sex": [1, 9, 2.0, 1, 2], "age": [70, -1, 80, 0, 75]}
    rows |= {"amount": [10, None, 20, "?", 30], "Section": ["A", "A", "A", "B", "B"]}
    options = {
        "columns": {"Cat": "status"},
        "codes": {"status": {"P": "pensioner"}, "Sex": {1: "male", 2: "female"}},
        "include": {"Section": "A"},
        "exclude": {"Cat": ["X"], "status": "Deceased"},
    }
    book = pickle.loads(pickle.dumps(read(rows, **options)))
    assert repr(book) == "<PolicyPortfolio: 2 on 2 lives at 31 March 2025; 3 rows left out>"
    assert (book.date, book.year) == (datetime.date(2025, 3, 31), 2025)
    assert {(x.age, x.population) for x in book.holdings().cohorts} == {
        (70, "male"),
        (80, "female"),
    }
    assert list(findings(book).items())[:2] == [
        ("Section is not 'A'", (2, "rows 3, 4")),
        ("Cat is 'X'", (1, "row 1")),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": {"status": "pensoner"}}, "did you mean 'pensioner'"),
        ({"exclude": {"status": "pensioner"}}, "leave out every row"),
        ({"include": {"Sx": "M"}}, "include names no column 'Sx'"),
        ({"codes": {"status": "P"}}, "codes for 'status' must be like"),
        ({"constants": {"frequncy": 12}}, "did you mean 'frequency'"),
        ({"constants": {"frequency": 0}}, "^row 0, column 'constants.frequency' is '0'"),
        ({"constants": {"frequency": {"north": 1}}}, "give one value, or one for each sex"),
        ({"constants": {"age_gap": 3}}, "differs by sex"),
        ({"constants": {"reversion": 0.5}}, "it has a spouse's pension; give"),
        ({"constants": {"proportion_married": 0.5, "age_gap": 0}}, "give the spouse's share"),
        ({"constants": {"reversion": 0.5, "proportion_married": 1}}, "member's age less"),
        ({"constants": {"premium": 1}}, "premium has no meaning"),
        ({"tranches": [Tranche(column="GMP")]}, "there is no column 'GMP'"),
        ({"tranches": ["amount"]}, "tranches must be like"),
    ],
)
def test_options_that_cannot_be_followed(options, message):
    with pytest.raises(act.InputError, match=message):
        read({"status": "pensioner", "age": 70, "sex": ["M", "F"], "amount": 1}, **options)


def test_every_fault_is_told_once():
    rows = {
        "Member no": [1, 2, 3, 4, 5, 5],
        "Status": ["Active", "deferred", "pensioner", "pensioner", "pensioner", "pensioner"],
        "DOB": ["1960-01-01", "1970-01-01", "1950-02-30", "1950-01-01", "1950-01-01", "2030-01-01"],
        "A": [1, 1, 1, None, -1, 1],
        "B": [1, 1, 1, None, 1, 1],
        "frequency": [12, 12, "often", 12, 12, 12],
    }
    with pytest.raises(act.InputError) as caught:
        read(rows, tranches=[Tranche(column="A"), Tranche(column="B")])
    expected = [
        "row 0, column 'Status' is 'Active': unknown status",
        "row 1, column 'retirement_age' is empty: a deferred member needs",
        "row 2, column 'DOB' is '1950-02-30': give a real date",
        "row 2, column 'frequency' is 'often'",
        "row 3, column 'A' is empty: so is every other tranche",
        "row 4, column 'A' is '-1.0': give a number from 0 up",
        "row 5, column 'Member no' is '5': an earlier row has it",
        "row 5, column 'DOB' is '2030-01-01': give a date in the 130 years",
    ]
    assert [x for x in expected if x not in str(caught.value)] == []
    assert str(caught.value).startswith("8 problems")


def test_the_columns_of_members_are_labels_beside_a_product(basis):
    rows = {"product": ["life-annuity"], "age": 60, "sex": "M", "amount": 1}
    extra = {"status": "deferred", "states": "x", "group": "managers"}
    assert values(rows | extra, basis) == values(rows, basis)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Escalation %", [2.5, 0.5]),
        ("Pension increase (%)", ["2.5%", "0.5"]),
        ("escalation_pct", [0.025, 0.005]),
    ],
)
def test_rates_headed_as_per_cent(basis, header, cells):
    rows = {"status": "pensioner", "age": 70, "sex": "M", "amount": 1, header: cells}
    assert values(rows, basis) == near([alive(70) @ paid(x) for x in (0.025, 0.005)])
    with pytest.raises(act.InputError, match="row 1.*a fraction or per cent"):
        read(rows | {header: [2.5, 0.03]})


@pytest.mark.parametrize(
    ("beside", "age"),
    [
        ({"Joined": "25/12/1990"}, 64),
        ({"Joined": "12/25/1990"}, 65),
        ({"age": 64, "Joined": None}, 64),
        ({"age": 65, "Joined": None}, 65),
    ],
)
def test_another_column_settles_the_order_of_a_date(beside, age):
    rows = {"status": ["pensioner"], "amount": 1, "birth_date": "02/11/1960"}
    book = read(rows | beside, labels=["Joined"], age_rule="last-birthday")
    assert book.holdings().cohorts[0].age == age


def test_what_looks_wrong():
    rng = np.random.default_rng(1)
    born = pd.Timestamp("1940-01-01") + pd.to_timedelta(rng.choice(7000, 300, replace=False), "D")
    rows = pd.DataFrame({"status": "pensioner", "birth_date": born.astype(str)})
    rows["amount"] = rng.lognormal(8, 0.8, 300).round(2)
    options = {"constants": {"frequency": 12, "timing": "advance", "escalation": 0}}
    assert findings(read(rows, **options)) == {}
    rows.loc[7] = rows.loc[3]
    rows.loc[10:21, "birth_date"] = "1900-01-01"
    rows.loc[30, "birth_date"] = "1995-05-05"
    rows.loc[[40, 41], "amount"] = [3e6, 0]
    found = findings(read(rows, **options))
    assert {" ".join(k.split()[:4]): (n, x[:7]) for k, (n, x) in found.items()} == {
        "A pensioner is under": (1, "row 30"),
        "Possible duplicates, with the": (2, "rows 3,"),
        "The date of birth": (12, "rows 10"),
        "The age is 105": (12, "rows 10"),
        "The amount is far": (1, "row 40"),
        "The amount is 0": (1, "row 41"),
    }


def test_a_rows_own_cell_counts_before_a_constant(basis):
    rows = {"status": "deferred", "age": 55, "sex": "M", "amount": 1, "NRA": [60, None]}
    found = values(rows, basis, constants={"retirement_date": datetime.date(2035, 3, 31)})
    assert found == near([alive(55) @ paid(0, x) for x in (60, 120)])


def test_a_constant_is_for_the_products_that_have_the_option(basis):
    rows = {"product": ["whole-life", "life-annuity"], "age": 55, "sex": "M", "amount": 1}
    found = values(rows, basis, constants={"frequency": "monthly"})
    assert found == values(rows | {"frequency": [None, 12]}, basis)
