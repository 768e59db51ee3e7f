import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial as act

INDEX = pd.Series(np.random.default_rng(1).gamma(5, 0.06, 40).cumsum(), range(1980, 2020))
V = 1.03 ** -np.arange(1.0, 6)


def swap(law, **parameters):
    given = act.fit_changes(INDEX, law, parameters=parameters)
    return act.life_expectancy_swap([given], act.Interest(rate=0.03), term=5).iloc[0]


def test_the_value_is_normal_or_cauchy_as_the_changes_are():
    reach = np.array([V[i:].sum() for i in range(5)])
    normal, cauchy = swap("normal", mean=0.3, std=0.1), swap("cauchy", location=0.3, scale=0.1)
    assert normal["fixed_leg"] == pytest.approx(0.3 * V @ np.arange(1, 6) / V.sum())
    assert normal["value_0.95"] == pytest.approx(
        stats.norm.ppf(0.95, 0, 0.1 * np.linalg.norm(reach)), rel=0.01
    )
    assert cauchy["value_0.95"] == pytest.approx(
        stats.cauchy.ppf(0.95, 0, 0.1 * reach.sum()), rel=0.03
    )


def test_a_skewed_stable_swap_is_fair():
    # A sum of stable laws is stable; in scipy's S1 form, a mean of zero is a location of zero.
    row = swap("stable", alpha=1.5, beta=0.8, scale=0.1, location=0.3)
    scale = 0.1 * sum(V[i:].sum() ** 1.5 for i in range(5)) ** (1 / 1.5)
    for level in (0.05, 0.5, 0.95):
        assert stats.levy_stable.cdf(row[f"value_{level}"], 1.5, 0.8, 0, scale) == pytest.approx(
            level, abs=0.004
        )


def test_the_statistic_and_its_p_value_against_sampling():
    law = act.fit_changes(INDEX, "normal", parameters={"mean": 0.33, "std": 0.15})
    sampled = stats.goodness_of_fit(
        stats.norm, np.diff(INDEX), known_params={"loc": 0.33, "scale": 0.15}, random_state=1
    )
    assert law.anderson_darling == pytest.approx(sampled.statistic)
    assert law.p_value == pytest.approx(sampled.pvalue, abs=0.015)


@pytest.mark.parametrize(
    ("index", "law", "message"),
    [
        (INDEX.mask(INDEX.index == 2000, 0), "gamma", "only rises, and there is none in 2000"),
        (INDEX.mask(INDEX.index == 2000), "normal", "no value in 2000"),
        (INDEX.drop(2000), "normal", "consecutive years"),
        (INDEX * 0 + 70, "normal", "same amount every year"),
        (INDEX, "cauchey", "did you mean 'cauchy'"),
    ],
)
def test_bad_input(index, law, message):
    with pytest.raises(act.InputError, match=message):
        act.fit_changes(index, law)
