"""A pension scheme's whole study from the command line, in yardsticks."""

import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import HERE, report

SHARED = Path(os.environ.get("ACTUARIAL_SHARED", HERE.parents[2] / "shared"))
GROUPS = {"a": 0.8, "b": 0.9, "c": 1.0, "d": 1.1, "e": 1.2}


def run(study, yardstick, rounds):
    """The median seconds and yardsticks, each run beside its own; and the peak in megabytes."""
    command = [sys.executable, "-m", "actuarial", "run", study, "--out", study.parent / "out", "-q"]
    found = []
    for _ in range(rounds):
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        # Linux counts in kilobytes, and macOS in bytes.
        peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        found.append((seconds, seconds / yardstick(), peak))
    return [statistics.median(each) for each in zip(*found, strict=True)]


def as_its_actuary_states_it(study):
    """At 31 March, with exact ages, part-year deferrals and five rated groups."""
    members, rng = pd.read_csv(path := study.parent / "members.csv"), np.random.default_rng(2)
    for name in ("age", "second_age"):
        members[name] += rng.integers(365, size=len(members)) / 365
    members["deferral"] = np.round(12 * np.maximum(65 - members["age"], 0)) / 12
    members["rating_group"] = rng.choice(list(GROUPS), len(members))
    members.to_csv(path, index=False)
    text = study.read_text().replace('"members.csv"', '"members.csv"\nage_rule = "exact"')
    ratings = [f'[[rating]]\nname = "{name}"\nfactor = {x}\n' for name, x in GROUPS.items()]
    study.write_text("\n".join(["date = 2020-03-31", text, *ratings]))
    return study


def scheme(_):
    case, times = runpy.run_path(str(SHARED / "cases" / "scheme.py")), {}
    with tempfile.TemporaryDirectory() as scratch:

        def written(members, paths=10_000):
            return case["write"](members, Path(scratch) / f"{members}-{paths}", paths)

        run(written(5000, 500), case["yardstick"], 1)  # compiles the kernels, if need be
        for name, study, rounds in (
            ("5,000 members, 500 paths", lambda: written(5000, 500), 3),
            ("5,000 members", lambda: written(5000), 3),
            ("The same with dates and groups", lambda: as_its_actuary_states_it(written(5000)), 1),
            ("A million members", lambda: written(10**6), 1),
            ("5,000 members, 100,000 paths", lambda: written(5000, 100_000), 1),
        ):
            times[name], yardsticks, peak = run(study(), case["yardstick"], rounds)
            report(name, times[name], "yardsticks", yardsticks, peak)
    for name, seconds in times.items():
        print(f"{name}: {seconds / times['5,000 members']:.2f} times the time for 5,000 members")
