"""A million mixed policies under 10,000 scenarios: python tests/benchmarks/million.py

The file is written by another process, so that the peak is that of reading and valuing it.
Add --all to time the other results too.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pyarrow.csv

import actuarial as act
import actuarial_plugins as builtin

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


def write(path, n=1_000_000):
    """Invented policies. One life in five holds two."""
    rng = np.random.default_rng(1)
    life = np.arange(n) * 5 // 6
    age, man = rng.integers(25, 96, n)[life], (rng.random(n) < 0.5)[life]
    spouse = np.clip(age + np.round(rng.normal(np.where(man, -3, 3), 4))[life], 20, 100)
    product = pd.Series(rng.choice(list(SHARES), n, p=list(SHARES.values())))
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


def timed(name, work):
    start = time.perf_counter()
    result = work()
    # Linux counts in kilobytes, and macOS in bytes.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    print(f"{name}: {time.perf_counter() - start:.2f} s; peak so far {peak:.0f} MB", flush=True)
    return result


def main(path):
    writer = multiprocessing.get_context("spawn").Process(target=write, args=(path,))
    writer.start()
    writer.join()
    sources = {"male": "soa:1501", "female": "soa:1502"}
    data = {
        k: act.read_mortality(x, ages=(20, 100), years=(1968, 2007)) for k, x in sources.items()
    }
    fits = builtin.LeeCarter(method="svd").fit_populations(data)
    basis = act.Basis(act.simulate(fits, 10_000, seed=1), act.Interest(rate=0.03))

    book = timed("Reading", lambda: builtin.PolicyPortfolio.read(path))
    value = timed("Mean and variance", lambda: book.value(basis))
    print(book, f"in {len(book.holdings().cohorts):,} cohorts and pairs of them", value)
    held = book.holdings()
    alone = np.array([not x.part("both") for x in held.schedules])[held.schedule]
    timed(
        "The same without the policies on two lives",
        lambda: attrs.evolve(
            held,
            amount=held.amount[alone],
            life=held.life[alone],
            schedule=held.schedule[alone],
            policy=None,
            labels=None,
        ).value(basis),
    )
    if "--all" in sys.argv:
        timed("Each policy's value and risk", value.breakdown)
        timed("Cash flows", value.cash_flows)
        timed("Duration", lambda: value.duration)
        print(timed("The tail", value.tail)["method"].item())
    timed("pyarrow alone, reading", lambda: len(pyarrow.csv.read_csv(path)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "policies.csv")
