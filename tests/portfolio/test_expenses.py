"""Expenses, commission, gross premiums, and the charges for lapses and expenses."""

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    BuyOut,
    Endowment,
    Expenses,
    FirstDeathInsurance,
    LifeAnnuity,
    Premiums,
    TermInsurance,
)
from support import SULT, book

COVER = TermInsurance(amount=100_000, term=10)
COSTS = Expenses(amount=40, escalation=0.02, term=10, initial_expense=250)
PREMIUMS = Premiums(amount=400, term=10, commission=[0.6, 0.05])
POLICY = COVER + COSTS + PREMIUMS


def capital(held, basis, **options):
    return act.solvency_capital(held, basis, method="normal", **options)


def test_the_components_are_those_of_a_yearly_projection(table_basis):
    t, q = np.arange(10), SULT.table().death_probabilities[50 - SULT.table().first_age :][:10]
    in_force = np.append(1, np.cumprod(1 - q))[:-1] * 0.9**t
    flows = {
        "benefits": 100_000 * in_force * q * (0.9 ** (np.arange(12) / 12)).mean(),
        "premiums": -400 * in_force,
        "expenses": in_force * (40 * 1.02**t + 250 * (t == 0)),
        "commission": 400 * in_force * np.where(t, 0.05, 0.6),
    }
    value = book(POLICY, 50, lapses=0.1).value(table_basis)
    parts, by_year = value.components(), value.component_cash_flows()
    assert list(parts.index) == list(flows)
    for name, paid in flows.items():
        assert by_year[name].to_numpy() == pytest.approx(paid)
        assert parts[name] == pytest.approx(paid @ 1.05 ** -(t + (name == "benefits")))


def test_the_components_add_up_with_exact_ages_couples_and_instruments(basis):
    joint = FirstDeathInsurance(term=3, timing="immediate") + Expenses(
        while_alive="both", frequency=12
    )
    held = book(POLICY, 50.3, 9, lapses=0.1) + book(joint, 70.5, second_age=66.2, lapses=0.2)
    value = BuyOut(share=0.3).apply(held, basis).value(basis)
    parts = value.components()
    assert parts.sum() == pytest.approx(value.mean, rel=1e-11)
    assert parts["expenses"] == pytest.approx(0.7 * held.value(basis).components()["expenses"])
    assert value.component_cash_flows().sum(axis=1).to_numpy() == pytest.approx(
        value.cash_flows(None)["mean"].to_numpy()
    )


def test_premiums_still_offset_an_annuity_paid_on_the_same_days(table_basis):
    net = book(LifeAnnuity(amount=3, timing="advance") + Premiums(amount=1)).holdings().annuities()
    same = book(LifeAnnuity(amount=2, timing="advance"))
    assert net.value(table_basis).mean == pytest.approx(same.value(table_basis).mean)


def test_the_gross_premium_leaves_a_mean_of_zero(table_basis):
    benefits = Endowment(amount=10_000, term=10) + COSTS
    terms = {"lapses": [0.1, 0.04], "surrender_values": [0, 500, 1500], "duration": 0.5}
    block, paying = act.Block(benefits, age=50, lives=3, **terms), {"term": 10, "frequency": 12}
    premium = act.gross_premium(block, table_basis, commission=[0.6, 0.05], **paying)
    contract = benefits + Premiums(amount=premium, commission=[0.6, 0.05], **paying)
    assert book(contract, 50, **terms).value(table_basis).mean == pytest.approx(0, abs=1e-8)
    with pytest.raises(act.InputError, match="nothing is left of the premiums"):
        act.gross_premium(block, table_basis, commission=1)
    with pytest.raises(act.InputError, match=r"for 5%, write 0\.05"):
        act.gross_premium(block, table_basis, commission=5)


def test_each_charge_is_a_revaluation_where_that_raises_the_value(basis):
    rates, up, down = [0.7, 0.1, 0.04], [1, 0.15, 0.06], [0.5, 0.05, 0.02]
    dearer = attrs.evolve(COSTS, amount=44, escalation=0.03, initial_expense=275)
    rich, poor = (COVER + attrs.evolve(PREMIUMS, amount=x) for x in (3000, 100))

    def books(lapses=rates, costs=COSTS):
        terms = {"lapses": lapses, "surrender_values": 20}
        return [book(x + costs, 45, 10, **terms) for x in (rich, poor)]

    def means(*changes):
        return np.array([x.value(basis).mean for x in books(*changes)])

    before, found = means(), capital(books()[0] + books()[1] + book(LifeAnnuity(amount=900)), basis)
    assert before[0] < 0 < before[1]
    assert found.lapse_up == pytest.approx(np.maximum(means(up) - before, 0).sum())
    assert found.lapse_down == pytest.approx(np.maximum(means(down) - before, 0).sum())
    assert found.lapse_mass == pytest.approx(0.4 * (10 * 20 - before[0]))
    assert found.lapse == max(found.lapse_up, found.lapse_down, found.lapse_mass)
    assert found.expense == pytest.approx((means(rates, dearer) - before).sum())
    m, lo, c, la, e = (
        found.mortality,
        found.longevity,
        found.catastrophe,
        found.lapse,
        found.expense,
    )
    crossed = 0.25 * (-m * lo + m * c + la * (lo + c) + e * (m + lo + c)) + 0.5 * la * e
    assert min(m, lo, c, la, e) > 0
    assert found.aggregate**2 == pytest.approx(m**2 + lo**2 + c**2 + la**2 + e**2 + 2 * crossed)


def test_a_book_with_neither_has_no_such_charges(table_basis):
    found = capital(book(COVER + Premiums(amount=5000, term=10), lapses=0), table_basis)
    assert found.lapse == found.expense == 0
    assert "lapse" not in found.to_frame().index


@pytest.mark.parametrize("premium", [100, 3000])
def test_the_risk_margin_projects_both_charges(table_basis, premium):
    def policy(years):
        costs = Expenses(amount=40 * 1.02**years, escalation=0.02, term=10 - years)
        cover = TermInsurance(amount=100_000, term=10 - years)
        terms = {"duration": years, "lapses": [0.2, 0.1, 0.05], "surrender_values": [0, 10, 30]}
        return book(cover + costs + Premiums(amount=premium, term=10 - years), 50 + years, **terms)

    table = act.risk_margin(policy(0), table_basis, regime="eu-2016").to_frame()
    alive = table_basis.survival_curves([act.Cohort(50)])[act.Cohort(50)]
    for years, stays in ((0, 1), (3, 0.8 * 0.9 * 0.95)):
        then, row = capital(policy(years), table_basis), table.iloc[years] / (stays * alive[years])
        assert (row["lapse"], row["expense"], row["scr"]) == pytest.approx(
            (then.lapse, then.expense, then.aggregate)
        )
