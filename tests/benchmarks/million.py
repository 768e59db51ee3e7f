"""Large policy files, and the time to start."""

import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pyarrow.csv
from measuring import report, side_by_side
from policy_file import write

import actuarial as act
import actuarial_plugins as builtin


def apart(work, *arguments):
    """In a new process, whose peak memory is then that of this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def read_and_value(path, scenarios):
    sources = {"male": "soa:1501", "female": "soa:1502"}
    data = {
        k: act.read_mortality(x, ages=(20, 100), years=(1968, 2007)) for k, x in sources.items()
    }
    paths = act.simulate(builtin.LeeCarter(method="svd").fit_populations(data), scenarios, seed=1)
    start = time.perf_counter()
    builtin.PolicyPortfolio.read(path).value(act.Basis(paths, act.Interest(rate=0.03)))
    # Linux counts in kilobytes, and macOS in bytes.
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def policies(_):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / name for name in ("tenth.csv", "whole.csv", "couples.csv")]
        for path, n, couples in zip(
            paths, (10**5, 10**6, 10**6), (False, False, True), strict=True
        ):
            apart(write, path, n, couples)
        (tenth, _), (whole, peak) = (apart(read_and_value, path, 10_000) for path in paths[:2])
        report(
            "A million on single lives, read and valued",
            whole,
            "times a tenth of them",
            whole / tenth,
            peak,
        )
        more, peak = apart(read_and_value, paths[1], 100_000)
        report("Under 100,000 scenarios", more, "times that", more / whole, peak)
        more, peak = apart(read_and_value, paths[2], 10_000)
        report("With a fifth on couples, under 10,000", more, "times that", more / whole, peak)
        read = partial(builtin.PolicyPortfolio.read, paths[2])
        assert len(read().holdings().lives) == (10**6 - 1) * 5 // 6 + 1
        ours, ratio = side_by_side(read, partial(pyarrow.csv.read_csv, paths[2]), 2)
        report("A million policies from CSV", ours, "times pyarrow", ratio)


def starting(_):
    def python(*arguments):
        return partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )

    cases = {
        "import actuarial": python("-c", "import actuarial"),
        "actuarial --help": python("-m", "actuarial", "--help"),
        "Every public name": python("-c", "from actuarial import *; import actuarial_plugins"),
    }
    for name, work in cases.items():
        ours, ratio = side_by_side(work, python("-c", "import numpy, pandas"), 3)
        report(name, ours, "times NumPy and pandas", ratio)
