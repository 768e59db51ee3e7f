import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    AnnuityCertain,
    ImmunisationHedge,
    LifeAnnuity,
    QForwardHedge,
    WholeLifeInsurance,
)
from support import SULT, book

BOOK = book(LifeAnnuity(), lives=1000)


@pytest.mark.parametrize("shift", ["proportional", "parallel"])
def test_an_annuitys_duration_and_convexity(shift, basis):
    alive = basis.mortality.survival(65)[:, 1:56]
    years = np.arange(1, 56)
    # Survival is multiplied by exp(-e x).
    x, values = -np.log(alive) if shift == "proportional" else years, alive / 1.03**years
    found = BOOK.value(basis).mortality_sensitivity(shift)
    assert found.duration == pytest.approx((values * x).sum() / values.sum(), rel=1e-9)
    assert found.convexity == pytest.approx((values * x**2).sum() / values.sum(), rel=1e-6)
    assert found.covered == 0


@pytest.mark.parametrize("shift", ["proportional", "parallel"])
def test_an_immunised_book_moves_only_in_the_second_order(shift, table_basis):
    hedged = ImmunisationHedge(age=45, shift=shift).apply(BOOK, table_basis)

    def moved(portfolio, by):
        alive = 1 - SULT.table().to_frame()["q"].to_numpy()[:-1]
        alive = alive ** (1 + by) if shift == "proportional" else alive * np.exp(-by / 50)
        shifted = act.Basis(act.LifeTable(1 - alive), table_basis.interest)
        return portfolio.value(shifted).mean - portfolio.value(table_basis).mean

    assert moved(hedged, 2e-4) / moved(hedged, 1e-4) == pytest.approx(4, rel=1e-3)
    half = BOOK + book(WholeLifeInsurance(), 45, hedged.trades[0].terms["lives"] / 2)
    assert half.value(table_basis).mortality_sensitivity(shift).covered == pytest.approx(0.5)


@pytest.mark.parametrize("product", [LifeAnnuity(), AnnuityCertain(term=5)])
def test_a_product_that_offsets_nothing(product, basis):
    with pytest.raises(act.InputError, match="no number of them offsets"):
        ImmunisationHedge(product=product, age=45).apply(BOOK, basis)


def test_a_back_test_pays_on_observed_years_and_then_on_the_basis(data, table_basis):
    basis = act.Basis(SULT.table(), table_basis.interest, year=2010)
    hedge = QForwardHedge(maturities=[5], sizing="key-q-duration")
    dated = act.Basis(act.Scenarios.generational(SULT.table(), 0, base_year=2010), basis.interest)
    q = SULT.table().to_frame()["q"].to_numpy()[65:120].copy()
    assumed, q[:10] = q[4], 1 - np.exp(-np.diag(data.rates[25:35, 30:]))
    paid = 1000 * np.cumprod(1 - q) @ 1.05 ** -np.arange(1.0, 56)

    (row,) = act.backtest_hedges(BOOK, [], basis, data).to_dict("records")
    assert row["paid"] == pytest.approx(paid, rel=1e-12)
    assert row["deviation"] == pytest.approx(paid / BOOK.value(basis).mean - 1)
    assert "up to 2019 and age 95" in row["note"]
    settled = hedge.apply(BOOK, dated).instruments[0].notional * (q[4] - assumed) / 1.05**5
    assert act.backtest_hedges(BOOK, [hedge], dated, data)["paid"].iloc[1] == pytest.approx(
        paid + settled
    )


def test_a_back_test_of_two_populations(data):
    both = act.Scenarios.by_population({"men": SULT.table(), "women": SULT.table()})
    basis = act.Basis(both, act.Interest(rate=0), year=2019)
    half = act.MortalityData(ages=data.ages, years=data.years, rates=data.rates / 2)
    women = book(LifeAnnuity(term=1), population="women")
    table = act.backtest_hedges(women, [], basis, {"men": data, "women": half})
    assert table["paid"].item() == pytest.approx(np.exp(-half.rates[25, -1]))
    with pytest.raises(act.InputError, match="for each of men, women"):
        act.backtest_hedges(women, [], basis, {"men": data})


@pytest.mark.parametrize(
    ("year", "age", "message"),
    [
        (None, 65, "has no year"),
        (2020, 65, "payments start in 2020"),
        (2000, 30, "start at age 40"),
    ],
)
def test_data_that_do_not_cover_the_book(year, age, message, data, table_basis):
    basis = act.Basis(SULT.table(), table_basis.interest, year=year)
    with pytest.raises(act.InputError, match=message):
        act.backtest_hedges(book(LifeAnnuity(), age), [], basis, data)


def test_an_immunised_book_needs_no_more(basis):
    hedge = ImmunisationHedge(age=45)
    with pytest.raises(act.InputError, match="immunised already"):
        hedge.apply(hedge.apply(BOOK, basis), basis)
