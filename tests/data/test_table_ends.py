"""Tables that stop early, end in a group or are padded; and joining and extending them."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act
from actuarial_plugins import Gompertz
from support import shared

LAW = Gompertz(b=3e-5, c=1.1)
Q = LAW.table().death_probabilities
M = -np.log1p(-Q[:-1])
SHORT = act.LifeTable(Q[50:81], first_age=50)


@pytest.fixture
def read(tmp_path):
    def table(header, rows, **options):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
        return act.read_life_table(tmp_path / "table.csv", **options)

    return table


def five_year_q(age):
    return 1 - np.prod(1 - Q[age : age + 5])


def test_a_life_expectancy_on_an_invented_end_gives_the_share_and_the_cure():
    employees = act.read_life_table("soa:3532")
    share = np.prod([1 - employees.q(age) for age in range(65, 81)])
    with pytest.warns(act.DataWarning, match=f"from 81 on, but {share:.0%} .* aged 65.*joined"):
        employees.life_expectancy(65)


@pytest.mark.parametrize("last", [99, 100, 105])
def test_a_national_table_that_stops_near_100_gives_no_warning(last):
    whole = act.read_life_table(shared("data/hmd/POL/fltper_1x1.txt"), year=2019)
    cut = act.LifeTable(whole.death_probabilities[: last + 1])
    assert cut.life_expectancy(65) == pytest.approx(whole.life_expectancy(65), rel=0.003)
    assert len(cut.to_frame()) == last + 2


def test_an_open_group_gives_the_expectancy_below_it_but_not_within_it(read):
    table = read("age,m", [*zip(range(60, 85), M[60:], strict=False), ("85+", 0.17)])
    assert table.life_expectancy(85) == pytest.approx(1 / 0.17, rel=0.005)
    for result in (table.life_expectancy, table.q):
        with pytest.warns(act.DataWarning, match="from 85 on"):
            result(90)
    assert Gompertz.fit(table).c == pytest.approx(1.1)
    with pytest.warns(act.DataWarning, match="from age 85 on, so those ages were left out"):
        assert Gompertz.fit(table, ages=(70, 100)).c == pytest.approx(1.1)
    with pytest.raises(act.InputError, match="fit younger ages"):
        Gompertz.fit(table, ages=(85, 100))
    assert table.extended(law="gompertz").q(95) == pytest.approx(Q[95])


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("age,m", [(89, 0.2), ("90+", 0)]),
        ("age,q", [(89, 0.2), ("90+", 0)]),
        ("age,q,m", [(89, 0.2, 0.22), ("90+", 1, 0)]),
    ],
)
def test_an_open_group_in_which_nobody_dies_is_refused(read, header, rows):
    with pytest.raises(act.InputError, match=r"90\+ has a rate of 0"):
        read(header, rows)


def test_an_open_group_with_far_too_low_a_rate_is_heard(read):
    with pytest.warns(act.DataWarning, match="under half that at age 89"):
        read("age,m", [(89, 0.2), ("90+", 0.02)])


@pytest.mark.parametrize("padding", ["", "-", 0, 1])
@pytest.mark.parametrize("last", ["101", "101+"])
def test_a_column_can_end_before_the_one_beside_it(read, padding, last):
    rows = [(98, 0.5, 0.4), (99, 1, 0.5), (100, padding, 0.6), (last, padding, 1)]
    men = read("age,qx male,qx female", rows, sex="male")
    assert (men.death_probabilities.tolist(), men.invented_from) == ([0.5, 1], None)


def test_survivors_can_end_before_those_beside_them(read):
    rows = [(97, 100, 100), (98, 50, 80), (99, 0, 40), (100, "", 10), (101, "", 0)]
    assert read("age,lx male,lx female", rows, sex="male").death_probabilities.tolist() == [0.5, 1]


def test_zeros_with_no_certain_death_before_them_are_heard(read):
    with pytest.warns(act.DataWarning, match="nobody dies at age 91-92"):
        read("age,q", [(90, 0.2), (91, 0), (92, 0)])


def test_a_blank_with_no_certain_death_before_it_is_refused(read):
    with pytest.raises(act.InputError, match="no rate is given at age 99"):
        read("age,qx male,qx female", [(98, 0.5, 0.4), (99, "", 1)], sex="male")


@pytest.mark.parametrize("label", ["{0}", "{0}-{1}"])
def test_the_last_group_is_as_wide_as_the_others(read, label):
    rows = [(label.format(x, x + 4), five_year_q(x)) for x in range(50, 85, 5)]
    table = read("age,q", [*rows, (85, 0.316)], ungroup="constant")
    assert table.q(89) == pytest.approx(1 - (1 - 0.316) ** 0.2)
    assert table.invented_from == 90
    with pytest.raises(act.InputError, match="all die within an open group"):
        read("age,q", [*rows, ("85+", 0.5)], ungroup="constant")


@pytest.mark.parametrize("label", ["85", "85-110"])
def test_a_last_group_in_which_all_die_is_open(read, label):
    rows = [("75-79", 0.2, 0.045), ("80-84", 0.3, 0.07), (label, 1, 0.16)]
    table = read("age,q,m", rows, ungroup="spline")
    assert table.life_expectancy(85) == pytest.approx(1 / 0.16, rel=0.005)


def test_a_last_group_that_could_be_either_is_heard(read):
    with pytest.warns(act.DataWarning, match=r"label it 85\+ or 85-89"):
        read("age,m", [(75, 0.045), (80, 0.07), (85, 0.16)], ungroup="spline")


def test_a_missing_row_is_not_taken_for_a_wider_group(read):
    for ages in ([60, 61, 63, 64], [50, 55, 65, 70]):
        with pytest.raises(act.InputError, match="a row seems to be missing"):
            read("age,q", [(x, 0.1) for x in ages], ungroup="constant")


def test_yearly_rates_at_every_fifth_age_are_not_divided_in_silence(read):
    with pytest.warns(act.DataWarning, match="looks like one year's"):
        read("age,q", [(x, Q[x]) for x in range(60, 95, 5)], ungroup="spline")


def test_neither_the_spelling_of_a_sex_nor_a_count_of_lives_splits_a_table(read):
    rows = [("M" if x % 2 else "male", x, 9000 - x, five_year_q(x)) for x in range(50, 90, 5)]
    table = read("sex,age,population,q", rows, ungroup="spline")
    assert table.death_probabilities[:-1] == pytest.approx(Q[50:90], rel=1e-5)


def test_the_spline_recovers_a_gompertz_law_to_its_last_age(read):
    table = read("age,q", [(x, five_year_q(x)) for x in range(50, 90, 5)], ungroup="spline")
    assert table.death_probabilities[:-1] == pytest.approx(Q[50:90], rel=1e-5)


def grouped(data, top):
    starts = [0, 1, *range(5, top + 1, 5)]
    labels = [f"{a}-{b - 1}" for a, b in itertools.pairwise(starts)] + [f"{top}+"]
    index = pd.MultiIndex.from_product([labels, data.years], names=["age", "year"])
    counts = {"deaths": data.deaths, "exposure": data.exposures}
    frame = pd.DataFrame({k: np.add.reduceat(x, starts).ravel() for k, x in counts.items()}, index)
    return act.MortalityData.from_frame(frame, ungroup="spline")


@pytest.mark.parametrize("top", [85, 90])
def test_the_age_below_an_open_group_is_as_close_as_the_others(top):
    # A large population, so that chance in the single ages does not hide the method's error.
    single = act.read_mortality(shared("data/hmd/USA"), sex="male", years=(2000, 2019))
    errors = np.abs(grouped(single, top).rates[50:top] / single.rates[50:top] - 1)
    assert errors[-1].mean() < 0.02
    assert errors.mean() < 0.02


@given(st.lists(st.sampled_from([0, 0.01, 1, 7, 1e3, 1e6]), min_size=3, max_size=22))
def test_any_counts_keep_their_totals(exposures):
    ages = [f"{5 * i}-{5 * i + 4}" for i in range(len(exposures))]
    frame = pd.DataFrame({"year": 2000, "age": ages, "deaths": 0, "exposure": exposures})
    found = act.MortalityData.from_frame(frame, ungroup="spline").exposures
    assert found.reshape(-1, 5).sum(axis=1) == pytest.approx(exposures)


def test_tables_are_joined_at_an_age_or_where_the_first_stops():
    older = LAW.table().adjusted(factor=2)
    for age, at in ((62, 62), (None, 81)):
        joined = SHORT.joined(older, age=age)
        assert [joined.q(at - 1), joined.q(at)] == [Q[at - 1], 2 * Q[at]]
        assert (joined.first_age, joined.invented_from) == (50, None)
    assert LAW.table().joined(SHORT, age=60).invented_from == 81


@pytest.mark.parametrize(
    ("older", "age", "message"),
    [
        (LAW.table(), 85, "set age from 51 to 81"),
        (act.LifeTable(Q[90:], first_age=90), None, "choose another table"),
        (LAW, None, r"call table\(\)"),
    ],
)
def test_a_join_leaves_no_gap(older, age, message):
    with pytest.raises(act.InputError, match=message):
        SHORT.joined(older, age=age)


def test_select_rates_are_joined_by_attained_age():
    select, plain = act.read_life_table("soa:1152"), LAW.table()
    for younger, older in ((select, plain), (plain, select)):
        joined = younger.joined(older, age=62)
        for age, duration in ((55, 0), (61, 3), (62, 4), (70, 0), (70, 20), (70, 40), (62, None)):
            source = younger if age < 62 else older
            assert joined.q(age, duration=duration) == source.q(age, duration=duration)


def test_joining_and_extending_keep_the_published_rates():
    rated = SHORT.rated(factor=0.5)
    joined = rated.joined(LAW.table().rated(factor=0.8), age=62)
    assert [joined.q(61), joined.q(62)] == [0.5 * Q[61], 0.8 * Q[62]]
    assert joined.published().death_probabilities.tolist() == Q[50:].tolist()
    assert rated.extended(law="gompertz").published().q(100) == pytest.approx(Q[100])


def test_each_law_continues_itself():
    assert SHORT.extended(law="gompertz").death_probabilities == pytest.approx(Q[50:])
    logistic = -np.expm1(-1 / (1 + np.exp(11 - 0.11 * np.arange(110))))
    noisy = act.LifeTable([*logistic[:90], 0.9, 0])
    found = noisy.extended(ages=(75, 89), limiting_age=110)
    assert found.death_probabilities == pytest.approx([*logistic, 1])
    assert found.invented_from is None
    with pytest.raises(act.InputError, match="cannot have q = 0.9, as at age 90"):
        noisy.extended()
    with pytest.raises(act.InputError, match="hardly rise"):
        act.LifeTable([0.1] * 20).extended()


def test_experience_at_invented_ages_is_refused():
    seen = pd.DataFrame({"year": 2020, "age": [79, 80, 81], "deaths": 5, "exposure": 100})
    improving = act.Scenarios.generational(SHORT, 0.01, base_year=2019)
    for mortality in (SHORT, improving, SHORT.rated(factor=0.8)):
        with pytest.raises(act.InputError, match="from 81 on; leave those ages out"):
            act.actual_to_expected(seen, mortality)
    sexes = act.Scenarios.by_population({"men": SHORT, "women": LAW.table()})
    found = act.actual_to_expected(seen, sexes, population="women")
    assert found.expected == pytest.approx(102.5 * Q[79:82].sum())


def test_a_year_that_chooses_nothing_is_heard():
    with pytest.warns(act.DataWarning, match="year=2030 chose nothing"):
        act.read_life_table("soa:2585", year=2030)
