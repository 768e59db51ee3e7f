"""Duczkowski (2022), by way of the manual's example. Our file is a later release than his."""

import pytest
from scipy.special import polygamma

import actuarial as act
from support import WORLD_BANK, example, in_the_manual, shared


@pytest.fixture(scope="module")
def found():
    return example("duczkowski.py", shared(WORLD_BANK))


@pytest.mark.parametrize(
    ("i", "parameters", "statistic", "p", "leg"),
    [
        (0, (0.3417, 0.1486), 2.110, 0.080, 1.8022),
        (1, (5.889, 17.23), 0.884, 0.424, 1.8022),
        (2, (0.2842, 0.0686), 2.385, 0.057, 1.4989),
    ],
)
def test_the_table(found, i, parameters, statistic, p, leg):
    law, row = found["laws"][i], found["table"].iloc[i]
    ours = (*law.parameters.values(), law.anderson_darling, row["fixed_leg"])
    assert ours == pytest.approx((*parameters, statistic, leg), rel=0.005)
    # The paper rounds p to three decimals.
    assert law.p_value == pytest.approx(p, abs=0.005 * p + 0.0005)
    assert ("no mean" in row["note"]) == (law.law == "cauchy")
    assert in_the_manual(f"{law.anderson_darling:.3f} ({law.p_value:.3f})", f"{ours[-1]:.4f}")


def test_the_errors_of_the_fixed_leg(found):
    normal, gamma, cauchy, _ = found["table"]["fixed_leg_error"]
    assert (cauchy, normal) == pytest.approx((0.0705, 0.1020), rel=0.005)
    # The delta method on his own standard errors, with the correlation that such estimates have.
    shape, rate = 1.0549 / 5.8887, 3.2228 / 17.2338
    correlation = (5.8887 * polygamma(1, 5.8887)) ** -0.5
    relative = (shape**2 + rate**2 - 2 * correlation * shape * rate) ** 0.5
    assert gamma == pytest.approx(1.8022 * relative, rel=0.005)
    assert in_the_manual("0.0598", f"{gamma:.4f}")


def test_the_stable_law(found):
    ours, papers = found["laws"][3], found["papers"]
    assert (papers.anderson_darling, papers.p_value) == pytest.approx((0.843, 0.451), rel=0.005)
    assert ours.log_likelihood >= papers.log_likelihood
    assert ours.has_mean


def test_a_stable_law_does_not_stop_at_the_normal():
    """From a symmetric start the search ends at alpha = 2, but Czech falls have a heavy tail."""
    index = act.read_indicator(shared(WORLD_BANK), "CZE").dropna()
    skewed = {"alpha": 1.85, "beta": -1, "scale": 0.19, "location": 0.19}
    normal, guess = (
        act.fit_changes(index, "normal"),
        act.fit_changes(index, "stable", parameters=skewed),
    )
    assert act.fit_changes(index, "stable").log_likelihood >= guess.log_likelihood
    assert guess.log_likelihood > normal.log_likelihood + 0.5
