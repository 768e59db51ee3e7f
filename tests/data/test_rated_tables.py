"""A table remembers its published rates, and where its given rates stop."""

import pickle

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import Gompertz

SHORT = act.LifeTable([0.1, 0.2, 0.4], first_age=60)


def test_a_rating_changes_the_lives_and_not_the_published_rates():
    rated = SHORT.rated(factor=0.5).rated(age_shift=1)
    assert rated.first_age == 59
    np.testing.assert_allclose(rated.death_probabilities, [0.05, 0.1, 0.2, 1])
    assert rated.published() is SHORT is SHORT.published()


def test_an_adjustment_changes_both():
    shocked = SHORT.rated(factor=0.5).adjusted(factor=0.8)
    assert shocked.q(60) == pytest.approx(0.04)
    assert shocked.published().q(60) == pytest.approx(0.08)


def test_a_table_has_no_named_population():
    with pytest.raises(act.InputError, match="one population"):
        SHORT.rated(factor=0.5, population="male")


def test_only_an_end_that_was_not_given_is_invented():
    assert SHORT.invented_from == 63
    assert SHORT.adjusted(age_shift=-2).invented_from == 65
    assert SHORT.adjusted(factor=3).invented_from is None  # all are dead by 63
    assert act.LifeTable([0.1, 1]).invented_from is None
    assert Gompertz(b=1e-5, c=1.1).table(90).invented_from is None


def test_both_survive_pickling_and_saving(tmp_path):
    rated = SHORT.rated(factor=0.5, age_shift=1)
    act.save(rated, tmp_path / "table.json")
    for copy in (pickle.loads(pickle.dumps(rated)), act.load(tmp_path / "table.json")):
        assert (copy.invented_from, copy.published().invented_from) == (62, 63)
        assert (copy.q(59), copy.published().q(60)) == (0.05, 0.1)
        assert (copy.q(61), copy.published().q(62)) == (0.2, 0.4)
        assert not copy.published().death_probabilities.flags.writeable
