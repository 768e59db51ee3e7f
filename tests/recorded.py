"""Figures for a wide set of books, bases and hedges, which every release must repeat.

``portfolio/recorded.json`` is what this script printed with release 2dc8bc0. Add to it only with a
release's own figures: python tests/recorded.py > tests/portfolio/recorded.json
"""

import functools
import json

import numpy as np
import pandas as pd

import actuarial as act
import actuarial_plugins as builtin
import plain
from support import SULT, invented_data

CURVE = act.Interest.from_curve({1: 0.01, 5: 0.025, 20: 0.04})
HEDGES = {
    "reserve": builtin.ReserveHedge(),
    "refund": builtin.RefundHedge(loading=0.25),
    "classic": builtin.ClassicHedge(age=45),
    "mortality swap": builtin.MortalitySwap(age=45, share=0.2),
    "immunisation": builtin.ImmunisationHedge(age=45),
    "q-forwards": builtin.QForwardHedge(),
    "key q-durations": builtin.QForwardHedge(maturities=[5, 15], sizing="key-q-duration"),
    "s-forwards": builtin.SForwardHedge(),
    "longevity swap": builtin.LongevitySwapHedge(risk_premium=0.002),
    "longevity bond": builtin.LongevityBondHedge(),
    "indemnity swap": builtin.IndemnitySwap(share=0.6, loading=0.04),
    "buy-out": builtin.BuyOut(loading=0.1),
}


def scheme(n=60):
    rng = np.random.default_rng(3)
    age, male, married = rng.integers(52, 100, n), rng.random(n) < 0.6, rng.random(n) < 0.6
    return pd.DataFrame(
        {
            "product": np.where(married, "last-survivor-annuity", "life-annuity"),
            "age": age,
            "population": np.where(male, "men", "women"),
            "amount": rng.lognormal(8.8, 0.9, n).round(2),
            "frequency": 12,
            "escalation": rng.choice([0, 0.025, 0.03], n),
            "deferral": np.maximum(65 - age, 0),
            "reversion": np.where(married, 0.5, np.nan),
            "second_age": pd.Series(age + rng.integers(-8, 6, n), dtype="Int64").where(married),
            "second_population": np.where(married, np.where(male, "women", "men"), ""),
        }
    )


def blocks():
    couple = {"population": "men", "second_population": "women"}
    cover = act.Schedule.on_death(np.full(30, 50.0), timing="immediate")
    held = [
        (builtin.LifeAnnuity(amount=3), 65, 2000, {"population": "women"}),
        (builtin.WholeLifeInsurance(amount=20), 50, 300, {"population": "men", "duration": 1}),
        (builtin.JointLifeAnnuity(timing="continuous"), 70, 500, couple | {"second_age": 97}),
        (builtin.ReversionaryAnnuity(frequency=4), 70, 80, couple | {"second_age": 60}),
        (cover.on("either") + cover.on("both"), 70, 40, couple | {"second_age": 60}),
        (builtin.LastSurvivorAnnuity(guarantee=10), 104, 7, couple | {"second_age": 105}),
    ]
    return [act.Block(x, age=age, lives=lives, **more) for x, age, lives, more in held]


@functools.cache
def books():
    return {
        "scheme": builtin.PolicyPortfolio.from_frame(scheme()),
        "mixed": builtin.PolicyPortfolio.from_frame(plain.frame(plain.MIXED)),
        "blocks": builtin.CohortPortfolio(blocks()),
    }


@functools.cache
def bases():
    def paths(n, oldest, limiting_age):
        data = {k: invented_data(seed, ages=(40, oldest)) for k, seed in (("men", 0), ("women", 5))}
        fits = builtin.LeeCarter(method="svd").fit_populations(data)
        return act.simulate(fits, n, seed=1, limiting_age=limiting_age)

    light = paths(60, 95, 120).adjusted(factor=0.7, population="women")
    select = pd.DataFrame(0.001, index=range(40, 61), columns=range(3))
    table = act.LifeTable(SULT.table().death_probabilities[:115], select=select)
    tables = {"men": table, "women": SULT.table().adjusted(age_shift=-3)}
    return {
        "paths": act.Basis(light, CURVE),
        "mixture": act.Basis(
            act.Scenarios.mixture([paths(9, 85, 108), paths(5, 95, 115)], [0.3, 0.7]),
            act.Interest(rate=0.0),
            year=2022,
        ),
        "tables": act.Basis(act.Scenarios.by_population(tables), act.Interest(rate=0.05)),
    }


def numbers(table):
    return table.select_dtypes("number").to_numpy(float).T.tolist()


def of_book(book, basis):
    """Lists of figures. Those in one list have the same unit."""
    value = book.value(basis)
    capital, slopes = (
        act.solvency_capital(book, basis, method="normal"),
        value.mortality_sensitivity(),
    )
    later = book.value(basis, after=3)
    return [
        [value.mean, value.std, value.extended_value, later.mean, later.std],
        [value.pooling_variance, value.systematic_variance, value.between_model_variance],
        *numbers(value.conditional[["mean", "variance"]][:6]),
        *numbers(value.breakdown("age_band")[["value", "pooling_variance", "systematic_variance"]]),
        *numbers(value.policy_values()[["value"]][:15]),
        *numbers(value.cash_flows()[::7]),
        [value.duration, value.convexity],
        [slopes.longevity_slope, slopes.mortality_slope],
        [capital.mortality, capital.longevity, capital.catastrophe, capital.run_off],
        *numbers(value.tail([0.05, 0.9], seed=2, draws=300)[["quantile", "expected_shortfall"]]),
    ]


def of_hedge(book, hedge):
    hedged = hedge.apply(book, bases()["paths"])
    value = hedged.value(bases()["paths"])
    capital = act.solvency_capital(hedged, bases()["paths"], method="normal")
    return [
        [value.mean, value.std, value.extended_value, capital.aggregate],
        [value.pooling_variance, value.systematic_variance],
        *([figure] for figure in hedged.trades[0].terms.values()),
    ]


CASES = {
    **{
        f"{book} on {basis}": lambda book=book, basis=basis: of_book(books()[book], bases()[basis])
        for book in ("scheme", "mixed", "blocks")
        for basis in ("paths", "mixture", "tables")
    },
    **{
        f"{book} with {name}": lambda book=book, hedge=hedge: of_hedge(books()[book], hedge)
        for book in ("scheme", "blocks")
        for name, hedge in HEDGES.items()
    },
}

if __name__ == "__main__":
    lines = [
        f"{json.dumps(name)}: {json.dumps([[float(f'{x:.13g}') for x in row] for row in case()])}"
        for name, case in CASES.items()
    ]
    print("{", ",\n".join(lines), "}", sep="\n")
