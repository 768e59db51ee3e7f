"""A million members' records as deaths and exposure."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import report
from million import apart

import actuarial as act


def write(path, n):
    """Invented pensioners, of whom half enter late and a quarter die."""
    rng, start = np.random.default_rng(1), np.datetime64("2015-01-01")
    birth = start - rng.integers(50 * 365, 95 * 365, n)
    entry = start + rng.integers(-3650, 3650, n)
    exit_ = np.maximum(entry, start) + rng.exponential(7000, n).astype(int)
    left = exit_ < start + 3650
    columns = {
        "life_id": pd.Series(np.arange(n)).astype(str).str.zfill(9),
        "birth_date": birth,
        "entry_date": entry,
        "exit_date": np.where(left, exit_, np.datetime64("NaT")),
        "died": left & (rng.random(n) < 0.9),
        "sex": rng.choice(["M", "F"], n),
        "region": rng.choice(list("ABCDEFGHIJ"), n),
        "amount": rng.lognormal(8.8, 0.9, n).round(2),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return int(columns["died"].sum())


def yardstick():
    """Seconds for 200 million exponentials, which carry a time from one machine to another."""
    x, out, start = np.linspace(-5, 0, 50_000), np.empty(50_000), time.perf_counter()
    for _ in range(4_000):
        np.exp(x, out=out)
    return time.perf_counter() - start


def read(path):
    work, start = act.exposures, time.perf_counter()
    cells = work(path, start="2015-01-01", end="2025-01-01")
    taken = time.perf_counter() - start
    # Linux counts in kilobytes, and macOS in bytes.
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return taken, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit, cells["deaths"].sum()


def exposures(_):
    with tempfile.TemporaryDirectory() as folder:
        died = apart(write, path := Path(folder) / "records.csv", 10**6)
        taken, peak, deaths = apart(read, path)
    assert deaths == died
    ratio = taken / min(yardstick() for _ in range(3))
    report("A million records over ten years, from CSV", taken, "yardsticks", ratio, peak)
