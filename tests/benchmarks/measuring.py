"""Timing, and the peers' processes."""

import json
import pickle
import statistics
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import Executor, Future
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = ["pystmomo", "heavylight", "lifelib", "openpyxl"]


def seconds(work, repeats):
    """The median, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def side_by_side(ours, theirs, rounds):
    """Our median time and the median ratio, from runs in turn, so that both meet the same load."""
    pairs = [(seconds(ours, 1), seconds(theirs, 1)) for _ in range(rounds)]
    return statistics.median(a for a, _ in pairs), statistics.median(a / b for a, b in pairs)


def megabytes(work):
    """The peak that Python and NumPy allocate."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def per_task(name, work):
    """What each task sends, returns and takes; and the caller's time, which no worker can share."""
    rows = []

    class Measuring(Executor):
        def submit(self, task, *arguments):
            start = time.perf_counter()
            returned = pickle.dumps(task(*arguments))
            rows.append((len(arguments[-1]), len(returned), time.perf_counter() - start))
            (future := Future()).set_result(pickle.loads(returned))
            return future

    start = time.perf_counter()
    work(Measuring())
    whole = (time.perf_counter() - start) / len(rows)
    out, back, taken = map(statistics.mean, zip(*rows, strict=True))
    print(
        f"{name}, for each of {len(rows)} tasks: {out:,.0f} bytes out, {back:,.0f} back, "
        f"{taken * 1e3:.1f} ms on the worker, {(whole - taken) * 1e3:.1f} ms on the caller"
    )


def report(work, time_taken, against, ratio, peak=None):
    memory = "" if peak is None else f"; peak {peak:,.1f} MB"
    print(f"{work}: {time_taken * 1e3:,.2f} ms; {ratio:,.3g} {against}{memory}", flush=True)


def python_peer(folder, case, **inputs):
    """Run a case of ``peers.py`` in the peers' own environment, which is made if need be."""
    python = Path(folder) / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not python.parent.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
    text = json.dumps(inputs, default=lambda array: array.tolist())
    done = subprocess.run(
        [python, HERE / "peers.py", case], input=text, stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout)
