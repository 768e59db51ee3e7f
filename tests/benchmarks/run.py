"""Time the library beside its peers: python tests/benchmarks/run.py [CASE ...]

It needs the shared data, and Rscript with the gnm package. The Python peers are installed into an
environment of their own. Everything has one thread for its linear algebra.
"""

import argparse
import importlib
import os
import sys
import warnings
from pathlib import Path

CASES = {
    "schemes": ["scheme"],
    "fits": ["against_gnm", "against_pystmomo", "bootstrap"],
    "books": ["against_the_floor", "against_heavylight", "ten_hedges", "sampling", "tasks"],
    "million": ["policies", "starting"],
    "insurer": ["against_lifelib"],
    "records": ["exposures"],
}

if __name__ == "__main__":
    # Before NumPy is loaded; the peers' processes inherit them.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    sys.path.append(str(Path(__file__).resolve().parent.parent))  # for the tests' helpers
    modules = {case: module for module, cases in CASES.items() for case in cases}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"by default all: {', '.join(modules)}")
    parser.add_argument("--peers", default=".peers", help="the folder of the peers' environment")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "No weight was given")
    for case in arguments.cases or modules:
        getattr(importlib.import_module(modules[case]), case)(arguments.peers)
