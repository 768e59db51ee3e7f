"""Labels for the sexes are judged as a set."""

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
