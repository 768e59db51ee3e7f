"""A valuation says when it rests on ages for which its table gave no rates."""

import math

import pytest

import actuarial as act
from actuarial_plugins import LifeAnnuity, ReversionaryAnnuity, TermInsurance
from support import SULT, book

INTEREST = act.Interest(rate=0.03)


@pytest.fixture(scope="module")
def employees():
    return act.read_life_table("soa:3532")


@pytest.mark.parametrize(
    "view",
    [
        lambda table: table,
        lambda table: act.Scenarios.generational(table, 0.0, base_year=2012).rated(factor=1.0),
        lambda table: act.Scenarios.mixture([SULT.table()]).rated(table=table),
    ],
)
def test_an_annuity_on_an_employees_table(employees, view):
    share = math.prod(1 - employees.q(age) for age in range(65, 81))
    with pytest.warns(act.DataWarning, match=f"from 81 on, but {share:.0%} of the book's lives"):
        book(LifeAnnuity()).value(act.Basis(view(employees), INTEREST))


def test_contracts_that_end_in_time_get_no_warning(employees):
    held = book(LifeAnnuity(term=16)) + book(TermInsurance(term=10), 40)
    joined = employees.joined(act.read_life_table("soa:3534"))
    short, whole = (held.value(act.Basis(each, INTEREST)).mean for each in (employees, joined))
    assert short == pytest.approx(whole)


@pytest.mark.parametrize(
    "held",
    [
        book(LifeAnnuity(deferral=20), population="men"),
        book(LifeAnnuity(amount=1e6), population="men")
        + book(TermInsurance(term=1), 30, 1000, population="men"),
        book(ReversionaryAnnuity(), population="women", second_age=65, second_population="men"),
    ],
    ids=["worth nothing", "one large life", "a spouse"],
)
def test_the_lives_that_matter_are_found(employees, held):
    tables = act.Scenarios.by_population({"men": employees, "women": SULT.table()})
    with pytest.warns(act.DataWarning, match="The table of men gives no rates"):
        held.value(act.Basis(tables, INTEREST))
