"""The Society of Actuaries' annuity factors, from its report on scale MP-2021."""

import json

import pytest

import actuarial as act
from actuarial_plugins import LifeAnnuity, PureEndowment
from support import book, shared


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("key", ["annuity", "annuity_with_mp2020"])
def test_factors_on_employees_joined_to_retirees(sex, key):
    reference = json.loads(shared("reference/outside.json").read_text())["mp2021"]
    sources = {name: f"soa:{x}" for name, x in reference["soa_table_ids"][sex].items()}
    employees, retirees = (act.read_life_table(sources[x]) for x in ("employee", "retiree"))
    source = shared("data/soa/scale_mp2021.csv") if key == "annuity" else sources["MP-2020"]
    future = act.Scenarios.generational(
        employees.joined(retirees, age=62), act.read_improvement(source, sex=sex), base_year=2012
    )
    basis = act.Basis(future, act.Interest(rate=reference["interest"]), year=reference["year"])
    for age, printed in reference[key][sex].items():
        wait = max(62 - int(age), 0)
        yearly = book(LifeAnnuity(deferral=wait, timing="advance"), int(age)).value(basis).mean
        first = book(PureEndowment(term=wait), int(age)).value(basis).mean if wait else 1
        assert round(yearly - 11 / 24 * first, 4) == printed
