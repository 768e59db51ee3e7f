"""An invented file of mixed policies."""

import numpy as np
import pandas as pd

SHARES = {
    "life-annuity": 0.35,
    "last-survivor-annuity": 0.15,
    "reversionary-annuity": 0.05,
    "joint-life-annuity": 0.02,
    "term-insurance": 0.18,
    "whole-life": 0.1,
    "endowment": 0.1,
    "decreasing-insurance": 0.05,
}


def write(path, n, couples):
    """Invented policies. One life in five holds two."""
    rng = np.random.default_rng(1)
    life = np.arange(n) * 5 // 6
    age, man = rng.integers(25, 96, n)[life], (rng.random(n) < 0.5)[life]
    spouse = np.clip(age + np.round(rng.normal(np.where(man, -3, 3), 4))[life], 20, 100)
    product = pd.Series(rng.choice(list(SHARES), n, p=list(SHARES.values())))
    if not couples:
        product = product.mask(product.str.endswith("annuity"), "life-annuity")
    annuity, cover = product.str.endswith("annuity"), product.str.contains("insurance|endow")
    amount = np.round(rng.lognormal(np.where(annuity, 8.5, 11), 0.8), 2)
    columns = {
        "policy_id": pd.Series(np.arange(n)).astype(str).str.zfill(9),
        "life_id": life,
        "product": product,
        "age": age,
        "sex": np.where(man, "M", "F"),
        "amount": amount,
        "second_age": spouse.astype(int),
        "second_sex": np.where(man, "F", "M"),
        "term": pd.Series(rng.integers(1, 31, n), dtype="Int64").where(cover),
        "deferral": pd.Series(np.maximum(65 - age, 0), dtype="Int64").where(annuity),
        "frequency": pd.Series(rng.choice([1, 12], n), dtype="Int64").where(annuity),
        "escalation": pd.Series(rng.choice([0, 0.025], n)).where(annuity),
        "guarantee": pd.Series(rng.choice([0, 5], n), dtype="Int64").where(
            product == "life-annuity"
        ),
        "premium": pd.Series(np.round(amount * rng.uniform(0.002, 0.02, n), 2)).where(~annuity),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
