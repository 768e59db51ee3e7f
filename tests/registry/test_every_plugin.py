"""Every registered model with every product and hedge."""

import itertools
import pickle

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import LifeAnnuity, QForwardHedge, ReserveHedge
from support import book, fitted

REGISTRY = act.Registry()
REQUIRED = {"age": 50, "term": 20, "share": 0.1, "hedge": QForwardHedge()}
CHOSEN = {
    "buy-out": {"share": 0.5},
    "indemnity-swap": {"share": 0.5},
    "optimal": {"hedges": [ReserveHedge(), QForwardHedge()], "objective": "cv"},
}


def make(entry):
    needed = (f.name for f in attrs.fields(entry.cls) if f.default is attrs.NOTHING)
    return entry.cls(**{name: REQUIRED[name] for name in needed}, **CHOSEN.get(entry.name, {}))


def combinations():
    """Every two of the three kinds meet."""
    models, products, hedges = map(REGISTRY.entries, ("model", "product", "hedge"))
    # That one needs catastrophes, and a book that loses by them.
    hedges = [each for each in hedges if each.name != "catastrophe-bond"]
    for (i, model), (j, product) in itertools.product(enumerate(models), enumerate(products)):
        yield model, product, hedges[(i + j) % len(hedges)]


@pytest.mark.parametrize(
    "entries", list(combinations()), ids=lambda entries: "+".join(x.name for x in entries)
)
@pytest.mark.filterwarnings("ignore:.*projections are unreliable", "ignore:.*is on one life")
def test_every_combination(entries):
    product, hedge = map(make, entries[1:])
    basis = act.Basis(fitted(entries[0].name).simulate(200, seed=1), act.Interest(rate=0.03))
    # Most hedges work on annuities, so each product sits beside some.
    portfolio = book(product, 60, 2000, second_age=57) + book(LifeAnnuity(), age=70, lives=20_000)
    unhedged, hedged = act.compare(portfolio, [hedge], basis).to_dict("records")

    assert 0 < hedged["cv"] < unhedged["cv"]
    assert hedged["mean"] >= unhedged["mean"] * (1 - 1e-12)
    copies = pickle.loads(pickle.dumps((hedge.apply(portfolio, basis), basis)))
    assert copies[0].value(copies[1]).std == pytest.approx(hedged["std"], rel=1e-12)
    assert np.isfinite(hedged["utility"])


@pytest.mark.parametrize("entry", REGISTRY.entries("product"), ids=lambda entry: entry.name)
def test_a_built_in_product_is_as_proportional_as_it_says(entry):
    small, large = (attrs.evolve(make(entry), amount=x).schedule(60).to_frame() for x in (1, 1e9))
    # An initial expense is a sum of its own.
    assert entry.cls.proportional or entry.name == "expenses"
    assert large.to_numpy() == pytest.approx(1e9 * small.to_numpy(), rel=1e-14)
