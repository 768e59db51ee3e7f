"""Labels for the sexes are judged as a set."""

import math

import pandas as pd
import pytest

import actuarial as act
from actuarial._sexes import judged_sexes

PAIRS = [("H", "M"), ("H", "F"), ("M", "K"), ("m", "w"), ("M", "Ž"), ("Hombres", "M"), ("M", "F")]


@pytest.mark.parametrize(("men", "women"), PAIRS)
def test_a_letter_is_read_by_its_partner(men, women):
    assert judged_sexes([women, "", men]) == {men: "male", women: "female"}


@pytest.mark.parametrize("labels", ["MV", "HMF", "FN", "MX"])
def test_letters_in_doubt_are_refused(labels):
    with pytest.raises(act.InputError, match="write male and female"):
        judged_sexes(labels)


def test_an_unknown_label_beside_a_known_pair_is_left_to_the_caller():
    assert judged_sexes("MFU") == {"M": "male", "F": "female"}


def layouts(men, women):
    yield f"age,{men},{women}\n99,0.5,0.4\n100,1,1"
    yield f"age,{women},{men},total\n99,0.4,0.5,0.45\n100,1,1,1"
    yield f"age,qx {men},qx {women}\n99,0.5,0.4\n100,1,1"
    yield f"age,qx{men.upper()},qx{women.upper()}\n99,0.5,0.4\n100,1,1"
    yield f"sex,age,q\n{men},99,0.5\n{men},100,1\n{women},99,0.4\n{women},100,1"


@pytest.mark.parametrize(("men", "women"), [("H", "M"), ("h", "m"), ("H", "F"), ("M", "K")])
def test_a_table_gives_each_sex_its_own_rates_in_every_layout(tmp_path, men, women):
    for text in layouts(men, women):
        (path := tmp_path / "table.csv").write_text(text)
        found = [act.read_life_table(path, sex=sex).q(99) for sex in ("male", "female")]
        assert found == [0.5, 0.4], text


@pytest.mark.parametrize(("men", "women", "sex"), [("V", "M", "male"), ("F", "N", "f"), "HMM"])
def test_a_table_or_a_request_in_doubt_is_refused_in_every_layout(tmp_path, men, women, sex):
    for text in layouts(men, women):
        (path := tmp_path / "table.csv").write_text(text)
        with pytest.raises(act.InputError, match="write male and female"):
            act.read_life_table(path, sex=sex)


@pytest.mark.parametrize("header", ["age,m,n", "x,M,width", "age,mx,F"])
def test_symbols_are_not_taken_for_sexes(tmp_path, header):
    (path := tmp_path / "table.csv").write_text(f"{header}\n99,0.5,1\n100,0.6,1")
    assert act.read_life_table(path).q(99) == pytest.approx(1 - math.exp(-0.5))


def test_sheets_are_judged_together(tmp_path):
    sheets = {x: pd.DataFrame({"age": [99, 100], "q": [q, 1]}) for x, q in (("H", 0.5), ("M", 0.4))}
    act.export(sheets, path := tmp_path / "table.xlsx")
    assert [act.read_life_table(path, sex=sex).q(99) for sex in ("male", "female")] == [0.5, 0.4]
