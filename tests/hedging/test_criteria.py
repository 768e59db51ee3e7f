"""Utilities and risk measures, alone, in the optimiser and in a study."""

import numpy as np
import pytest
from scipy.stats import norm

import actuarial as act
from actuarial_plugins import (
    BuyOut,
    ExpectedShortfall,
    ExponentialPremium,
    GrucaUtility,
    LifeAnnuity,
    MeanVariance,
    OptimalHedge,
    QForwardHedge,
    ValueAtRisk,
)
from support import book

BOOK = book(LifeAnnuity(), lives=20_000)
PRICED = QForwardHedge(maturities=[5, 15, 25], pricing="sharpe", sharpe=0.25)


def notionals(basis, objective, **options):
    hedged = act.Optimiser(BOOK, basis, [PRICED]).solve(objective, **options)
    return np.array([each.notional for each in hedged.instruments])


def test_on_one_scenario_they_are_those_of_a_normal_law(fit):
    basis = act.Basis(fit.forecast(), act.Interest(rate=0.03))
    value, z = BOOK.value(basis), norm.ppf(0.9)
    measures = ValueAtRisk(level=0.9), ExpectedShortfall(level=0.9), ExponentialPremium(aversion=3)
    excess = [(measure(value) - value.mean) / value.std for measure in measures]
    assert excess == pytest.approx([z, norm.pdf(z) / 0.1, 1.5 * value.std], rel=0.02)

    # Ceding s costs 0.01 s mean, and leaves a variance of (1 - s)^2 V.
    aversion = 0.02 * value.mean / value.variance
    optimiser = act.Optimiser(BOOK, basis, [BuyOut(loading=0.01)])
    for aim in (MeanVariance(aversion=aversion), ExponentialPremium(aversion=2 * aversion)):
        assert optimiser.solve(aim).trades[0].terms["size_1"] == pytest.approx(0.75, rel=1e-4)


def test_they_agree_with_the_objectives_of_the_same_meaning(basis):
    exact = notionals(basis, "expected-shortfall", level=0.95)
    assert notionals(basis, ExpectedShortfall(level=0.95)) == pytest.approx(exact, rel=1e-3)
    assert notionals(basis, GrucaUtility()) == pytest.approx(notionals(basis, "variance"), rel=1e-2)
    assert BOOK.value(basis, utility=GrucaUtility()).utility == pytest.approx(
        BOOK.value(basis).utility
    )


def test_the_least_value_at_risk_beats_the_least_variance(basis):
    measure = ValueAtRisk(level=0.9)
    own, plain = (
        OptimalHedge(hedges=[PRICED], risk_measure=x).apply(BOOK, basis).value(basis)
        for x in (measure, None)
    )
    assert measure(own) < min(measure(plain), measure(BOOK.value(basis)))
    with pytest.raises(act.InputError, match="only one of"):
        OptimalHedge(objective="cv", risk_measure=measure)


def test_a_study_names_them(basis):
    aims = {
        "utility": {"kind": "mean-variance", "aversion": 0.001},
        "risk_measure": {"kind": "exponential", "aversion": 0.002},
    }
    hedges = [{"kind": "optimal", "hedges": [PRICED], key: aim} for key, aim in aims.items()]
    study = {"basis": basis, "portfolio": BOOK, "hedges": hedges, "utility": aims["utility"]}
    table = act.run_study(study).tables["comparison"]
    assert table["utility"].tolist() == pytest.approx(-table["cost"] - 0.001 * table["std"] ** 2)
    assert table["utility"].idxmax() == 1
    assert table["std"][2] == pytest.approx(table["std"][1], rel=0.05)
