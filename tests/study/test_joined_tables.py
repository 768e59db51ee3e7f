"""A study joins and extends its table as Python does."""

import json
from pathlib import Path

import pytest

import actuarial as act
from actuarial.registry.options import Options
from actuarial.study.basis_spec import TableSpec
from actuarial.study.tables import given_table

EMPLOYEES, RETIREES = "soa:3532", "soa:3534"


@pytest.fixture
def run(cli):
    def run(keys, source=EMPLOYEES):
        Path("study.toml").write_text(
            f'interest = {{ rate = 0.03 }}\n[table]\nsource = "{source}"\n{keys}\n'
            '[portfolio]\nkind = "cohort"\n'
            'blocks = [{ product = { kind = "life-annuity" }, age = 55, lives = 1 }]'
        )
        return cli("run", "study.toml", "--json")

    return run


def check(result, table):
    assert (result.code, result.err) == (0, "")
    annuity = sum(alive / 1.03**t for t, alive in enumerate(table.survival(55)) if t)
    assert json.loads(result.out)["comparison"][0]["mean"] == pytest.approx(annuity)


def test_a_table_is_joined_at_an_age(run):
    joined = act.read_life_table(EMPLOYEES).joined(act.read_life_table(RETIREES), age=62)
    check(run(f'join = {{ source = "{RETIREES}", age = 62 }}'), joined)


def test_another_sheet_of_the_same_source_is_joined(run):
    young, old = (act.read_life_table("soa:3123", sheet=x) for x in ("employee", "healthy"))
    result = run('sheet = "employee"\njoin = { sheet = "healthy" }', "soa:3123")
    check(result, young.joined(old))


def test_a_table_is_extended(run):
    table = act.read_life_table(EMPLOYEES)
    check(run('extend = "kannisto"'), table.extended())
    check(
        run('extend = { law = "gompertz", ages = [60, 75] }'),
        table.extended(law="gompertz", ages=(60, 75)),
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('join = { source = "soa:3533" }', "no sex 'male'"),
        ("join = { age = 62 }", "give the source"),
        (f'join = {{ source = "{RETIREES}", age = 30 }}', "set age from 50 to 81"),
        ('extend = "kanisto"', "did you mean 'kannisto'"),
    ],
)
def test_a_join_that_cannot_be_made_says_why(run, keys, message):
    result = run(keys)
    assert result.code != 0
    assert message in " ".join(result.err.split())


def test_a_grid_remembers_its_open_group(tmp_path):
    (tmp_path / "grid.csv").write_text("year,age,m\n2020,69,0.02\n2020,70+,0.08")
    spec = TableSpec(source="grid.csv", grid=True)
    given = given_table(spec, None, Options(act.Registry(), tmp_path))
    assert given.scenarios.invented_from == 70
