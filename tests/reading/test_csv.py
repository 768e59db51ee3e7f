import contextlib
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act

PLAIN = """\
year,age,deaths,exposure
2000,60,12,1200.5
2000,61,1500,98000
2001,60,,1100
2001,61,3.25,7
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("csv") / "table.csv"

    def read(content, reader=act.read_mortality):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        ("Décès\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n") + ",,,\r\n",
        PLAIN.replace("\n", ",\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";")
        .replace(".", ",")
        .replace("1500", "1.500")
        .replace("98000", "98 000"),
        PLAIN.replace("1500", '"1,500"'),
        PLAIN.replace("year,age,deaths,exposure", ' Year , AGE,"Deaths", Exposures'),
        PLAIN.replace(",,", ",NA,"),
    ],
)
def test_the_same_table_however_it_was_saved(read, content):
    data = read(content)
    np.testing.assert_array_equal(data.deaths, [[12, math.nan], [1500, 3.25]])
    np.testing.assert_array_equal(data.exposures, [[1200.5, 1100], [98000, 7]])


@given(st.lists(st.floats(0, 1e9), min_size=4, max_size=4))
def test_numbers_survive_to_the_last_digit(read, numbers):
    data = act.MortalityData(ages=[0, 1], years=[2000, 2001], rates=np.reshape(numbers, (2, 2)))
    np.testing.assert_array_equal(read(data.to_frame().to_csv(index=False)).rates, data.rates)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("<html>Log in</html>", "login page"),
        (b"PK\x03\x04\x00\x00", "cut short or damaged"),
        (b"\x1f\x8b\x08\x00\x00", "not a text file"),
        (b"PAR1\x00", "Parquet file is damaged"),
        (PLAIN.replace("1200.5", '"1200.5'), "quote that opens near line 2"),
        ("year,age,deaths,exposure\n", "no rows"),
        (PLAIN[:-3], "line 5 has 3 cells under 4 headers"),
        (PLAIN.replace("1500", "1,500"), "line 3 has 5 cells"),
        (PLAIN.replace("1500", "n.a.!"), "line 3: deaths is 'n.a.!'"),
        (PLAIN.replace("1500", "1_500"), "line 3: deaths is '1_500'"),
        (PLAIN.replace("1500", '"1,5"'), "one decimal mark"),
        ("year;age;deaths;exposure\n2000;60;1,234;5000\n", "line 2 has '1,234', which could be"),
        ("year;age;deaths;exposure\n2000;60;12;5.000\n", "line 2 has '5.000', which could be"),
    ],
)
def test_damaged_or_ambiguous_files(read, content, message):
    with pytest.raises(act.InputError, match=f"table.csv: .*{message}"):
        read(content)


@given(st.integers(0, len(PLAIN)), st.binary(max_size=4), st.integers(0, 6))
def test_damage_gives_data_or_a_clear_error(read, at, junk, cut):
    with contextlib.suppress(act.ActuarialError):
        data = read(PLAIN.encode()[:at] + junk + PLAIN.encode()[at + cut :])
        assert not (data.rates < 0).any()


def test_life_tables_from_q_or_m(read):
    assert list(read("age,m,q\n60,9,0.1\n", act.read_life_table).death_probabilities) == [0.1, 1]
    table = read("age,mx\n109,0.1\n110+,0.2\n", act.read_life_table)
    assert list(table.death_probabilities) == pytest.approx([1 - math.exp(-0.1), 1])
    with pytest.raises(act.InputError, match="no rate is given at age 61"):
        read("age,q\n60,0.1\n61,\n", act.read_life_table)


def test_sources_that_are_not_there(tmp_path):
    for source, message in [
        (tmp_path / "absent.csv", "absent.csv: there is no such file"),
        (tmp_path, "needs the HMD's"),
        (pd.DataFrame(), "from_frame"),
    ]:
        with pytest.raises(act.InputError, match=message):
            act.read_mortality(source)


class Greedy(act.Reader):
    def accepts(self, source):
        return True

    def read(self, source):
        return act.Reading(pd.DataFrame({"year": [2000], "age": [60], "m": [0.5]}), "Mine")


def test_a_plugins_reader_is_used_unless_another_also_accepts():
    registry = act.Registry()
    registry.register("greedy", Greedy)
    assert act.read_mortality("db:anything", registry=registry).source == "Mine"
    with pytest.raises(act.PluginError, match="Greedy.*SocietyOfActuaries"):
        act.read_mortality("soa:1501", registry=registry)
