import pytest

import actuarial as act
from actuarial_plugins import LifeAnnuity, RefundHedge, ReserveHedge, WholeLifeInsurance
from support import book

BOOK = book(LifeAnnuity(), lives=1000)


def test_hedges_are_sized_on_one_basis_and_judged_on_another(basis, table_basis):
    hedge, seen = RefundHedge(loading=0.25), []
    table = act.compare(
        BOOK, [hedge], basis, judged_on=table_basis, progress=lambda *n: seen.append(n)
    )
    before, after = BOOK.value(table_basis), hedge.apply(BOOK, basis).value(table_basis)
    assert list(table.index) == ["unhedged", "RefundHedge(loading=0.25)"]
    assert table.iloc[1, :7].to_dict() == pytest.approx(
        {
            "mean": after.mean,
            "std": after.std,
            "cv": after.cv,
            "risk_reduction": 1 - after.cv / before.cv,
            "variance_reduction": 1 - after.variance / before.variance,
            "cost": after.mean,
            "utility": 1 / after.std,
        }
    )
    assert table["risk_reduction"].iloc[0] == 0
    assert list(table["year"]) == [2020, 2020]
    assert seen == [(1, 1)]


def test_labels_are_distinct_and_can_be_chosen(basis):
    twice = act.compare(BOOK, [ReserveHedge(), ReserveHedge()], basis)
    assert list(twice.index) == ["unhedged", "ReserveHedge", "ReserveHedge #2"]
    named = act.compare(BOOK, {"unhedged": ReserveHedge(), "mine": RefundHedge()}, basis)
    assert list(named.index) == ["unhedged", "unhedged #2", "mine"]


def test_a_row_tells_only_what_its_own_hedge_bought(basis):
    table = act.compare(RefundHedge().apply(BOOK, basis), [ReserveHedge()], basis)
    assert table["bought"].iloc[0] == ""
    assert "reserve" in table["bought"].iloc[1]
    assert "price" not in table["bought"].iloc[1]


def test_meaningless_figures_are_blank_with_a_note(basis):
    table = act.compare(book(LifeAnnuity() - 100 * WholeLifeInsurance()), [RefundHedge()], basis)
    assert table[["cv", "utility", "risk_reduction"]].isna().all(axis=None)
    assert table[["mean", "std", "variance_reduction"]].notna().all(axis=None)
    assert table["note"].str.contains("no meaning").all()

    certain = act.compare(book(LifeAnnuity(term=5, guarantee=5)), [], basis).iloc[0]
    assert "no risk" in certain["note"]


@pytest.mark.parametrize(
    ("hedges", "message"),
    [
        ([ReserveHedge(scenario=999)], r"hedge ReserveHedge\(scenario=999\): there is no scenario"),
        (RefundHedge(), "must be a list"),
        ([RefundHedge], "each hedge must be like"),
    ],
)
def test_bad_hedges(basis, hedges, message):
    with pytest.raises(act.InputError, match=message):
        act.compare(BOOK, hedges, basis)


def test_bases_that_start_apart(basis):
    later = act.Basis(basis.mortality, basis.interest, year=2025)
    with pytest.raises(act.InputError, match="sizing basis starts in 2020.*year=2025"):
        act.compare(BOOK, [], basis, judged_on=later)
