"""The engine goes through the scenarios no more often than it must."""

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import BuyOut, FixedPayments, IndemnitySwap, PolicyPortfolio
from recorded import scheme


class Counting(act.Scenarios):
    first_year, first_age, limiting_age, select_period, sampled = None, 40, 110, 0, True
    weights, populations = np.full(100, 0.01), ("men", "women")

    def __init__(self):
        self.passes = 0

    def project(self, cohort, year, years, rows):
        self.passes += years > 1 and (cohort.age, cohort.population) == (70, "men")
        q = 0.001 * 1.09 ** (cohort.age - 40 + np.arange(years))
        return np.outer(np.linspace(0.8, 1.2, 100)[rows], q)


def holdings(fraction):
    members = scheme()
    members.loc[0, ["age", "population"]] = 70, "men"
    whole = PolicyPortfolio.from_frame(members).holdings()
    return attrs.evolve(whole, age_fraction=np.full(len(whole.lives), fraction))


@pytest.mark.parametrize("fraction", [0, 0.3])
def test_a_share_of_the_book_or_an_instrument_takes_no_new_pass(fraction):
    book, basis = holdings(fraction), act.Basis(paths := Counting(), act.Interest(rate=0.03))
    table = act.compare(book, [IndemnitySwap(), BuyOut(share=0.37)], basis)
    assert table["std"].tolist() == pytest.approx(table["std"].iloc[0] * np.array([1, 0, 0.63]))
    paid = act.HedgedPortfolio(book, basis, act.Trade(""), instruments=[FixedPayments(amounts=[1])])
    value = paid.value(basis)
    assert value.std == pytest.approx(table["std"].iloc[0])
    assert value.policy_values()["value"].sum() == pytest.approx(value.mean - 1)
    assert value.cash_flows(None)["present_value"].sum() == pytest.approx(value.mean)
    assert paths.passes == 1


def test_the_variance_of_couples_waits_until_it_is_asked_for():
    value = holdings(0).value(act.Basis(paths := Counting(), act.Interest(rate=0.03)))
    assert (value.systematic_variance > 0, paths.passes) == (True, 1)
    assert (value.pooling_variance > 0, value.std > 0, paths.passes) == (True, True, 2)
