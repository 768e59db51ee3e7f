"""An insurer's columns give what the same blocks do."""

import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import Endowment, Expenses, FirstDeathInsurance, Premiums, TermInsurance
from support import book

POLICIES = """\
product,age,second_age,amount,term,duration,premium,lapses,surrender_values,expenses,commission
endowment,45,,9000,8,,900,10%; 6%; 4%,0;500;1500,50,"[0.6, 0.02]"
endowment,50,,4000,3.5,2.5,700,10%; 6%; 4%,1200,,0.03
first-death-insurance,60,63,8000,10,1,150,0.05,,20,
term-insurance,40,,8000,5,,,,,,
"""


def test_a_file_gives_what_its_blocks_do(tmp_path, table_basis):
    (path := tmp_path / "policies.csv").write_text(POLICIES)
    constants = {"initial_expense": 70, "expense_inflation": "2%", "expense_frequency": "Monthly"}
    found = act.read_policies(path, constants=constants).value(table_basis)

    rates, costs = [0.1, 0.06, 0.04], {"escalation": 0.02, "frequency": 12}
    new = Endowment(amount=9000, term=8) + Premiums(amount=900, term=8, commission=[0.6, 0.02])
    new += Expenses(amount=50, term=8, initial_expense=70, **costs)
    old = Endowment(amount=4000, term=3.5) + Premiums(amount=700, term=3.5, commission=0.03)
    both = {"term": 10, "while_alive": "both"}
    joint = FirstDeathInsurance(amount=8000, term=10) + Premiums(amount=150, **both)
    same = (
        book(new, 45, lapses=rates, surrender_values=[0, 500, 1500])
        + book(old, 50, lapses=rates, surrender_values=1200, duration=2.5)
        + book(joint + Expenses(amount=20, **both, **costs), 60, second_age=63, lapses=0.05)
        + book(TermInsurance(amount=8000, term=5) + Expenses(amount=70, term=1), 40)
    ).value(table_basis)
    assert found.components().to_dict() == pytest.approx(same.components().to_dict())
    assert found.policy_values()["value"].tolist() == pytest.approx(
        same.policy_values()["value"].tolist()
    )
    assert found.std == pytest.approx(same.std)


@pytest.mark.parametrize(
    "cell", [[0.1, 0.05], (0.1, 0.05), "0,1; 0,05", "10 % | 5,0%", "(0.1,0.05)"]
)
def test_the_ways_to_write_a_list(cell):
    rows = pd.DataFrame({"product": ["whole-life"], "age": 40, "amount": 1, "lapses": [cell]})
    assert act.read_policies(rows).holdings().lapses == (act.Lapses([0.1, 0.05]),)


def test_commission_follows_the_policy_year(table_basis):
    rows = pd.DataFrame({"product": ["whole-life"], "age": 40, "amount": 1, "duration": 0.75})
    constants = {"premium": 12, "premium_frequency": 12, "commission": [1, 0]}
    value = act.read_policies(rows, constants=constants).value(table_basis)
    three_months = book(Premiums(amount=12, frequency=12, term=0.25), 40).value(table_basis)
    assert value.components()["commission"] == pytest.approx(-three_months.mean)


def test_faults_are_reported_together_with_their_rows():
    rows = pd.DataFrame(
        {
            "product": ["whole-life"] * 4 + ["life-annuity"],
            "guarantee": [None] * 4 + [5],
            "lapses": ["5", "0.1, 0.2", None, "-0.1", "0.1"],
            "surrender_values": [None, None, 10, None, None],
        }
    ).assign(age=50, amount=100)
    with pytest.raises(act.InputError) as refused:
        act.read_policies(rows)
    lines = str(refused.value).splitlines()[1:]
    for row, words in enumerate(["0.05", "semicolons", "give lapses", "at least 0", "guaranteed"]):
        assert any(f"row {row}" in line and words in line for line in lines)


@pytest.mark.parametrize("column", ["commission", "expense_inflation"])
def test_a_column_that_needs_another_is_not_ignored_in_silence(column):
    rows = pd.DataFrame({"product": ["whole-life"], "age": 40, "amount": 1, column: 0.02})
    with pytest.warns(act.DataWarning, match="does not affect the value without"):
        act.read_policies(rows)


def test_a_study_has_lapses_components_charges_and_gross_premiums(cli, tmp_path):
    (tmp_path / "policies.csv").write_text(POLICIES)
    (tmp_path / "study.toml").write_text("""
        table = { source = "soa:2585" }
        interest = { rate = 0.03 }
        results = { components = true, capital = true, tail_method = "normal" }
        [portfolio]
        kind = "policies"
        source = "policies.csv"
        constants = { lapses = [0.2, 0.1] }
        [[hedges]]
        kind = "immunisation"
        age = 70
        lapses = [0.02, 0.01]
        product = { kind = "life-annuity", amount = 100 }
        [[gross_premiums]]
        commission = [0.5, 0.02]
        block = { age = 45, lives = 1, lapses = 0.05, product = { kind = "whole-life" } }
    """)
    done = cli("run", "study.toml", "--out", "out")
    assert done.code == 0, done.err
    assert all(x in done.out for x in ("commission", "Lapse:", "Expense:", "Gross premiums"))
    basis = act.Basis(act.read_life_table("soa:2585"), act.Interest(rate=0.03))
    value = act.read_policies("policies.csv", constants={"lapses": [0.2, 0.1]}).value(basis)
    written = pd.read_csv("out/components.csv")
    assert written["value"].tolist() == pytest.approx(value.components().tolist())
