"""Fits and bootstraps, against gnm and pystmomo."""

import json
import multiprocessing
import os
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import HERE, megabytes, per_task, python_peer, report, seconds

import actuarial as act

SHARED = Path(os.environ.get("ACTUARIAL_SHARED", HERE.parents[2] / "shared"))


def references():
    registry = act.Registry()
    for row in json.loads((SHARED / "reference" / "model_fits.json").read_text()):
        ranges = {name: row[name] for name in ("sex", "ages", "years")}
        data = act.read_mortality(SHARED / "data" / row["path"], **ranges)
        yield row, data, registry.get("model", row["model"])(clip_cohorts=row["clip_cohorts"])


def cells_of(fit):
    """Those that it used, with the exposure of its likelihood."""
    cells = fit.residuals().merge(fit.data.to_frame().astype({"age": int}))
    cells["exposure"] += cells["deaths"] / 2 * (fit.method == "binomial")
    return cells.assign(centred=cells["age"] - fit.data.ages.mean())


def gnm(fit, model, refits=0):
    with tempfile.TemporaryDirectory() as folder:
        cells_of(fit).to_csv(path := Path(folder) / "cells.csv")
        command = ["Rscript", HERE / "gnm.R", path, model, str(refits)]
        return map(float, subprocess.check_output(command, text=True).split())


def against_gnm(_):
    rows = []
    for row, data, model in references():
        fit, name = model.fit(data), row["model"]
        theirs, deviance = gnm(fit, name)
        # Its search can stop short on Renshaw-Haberman's ridge.
        assert -1e-3 < deviance - fit.deviance < (np.inf if name == "renshaw-haberman" else 1e-3)
        ours = seconds(partial(model.fit, data), 9)
        peak = megabytes(partial(model.fit, data))
        report(f"{name} {data.rates.shape}", ours, "times as fast as gnm", theirs / ours, peak)
        rows.append((name, ours * 1e3, theirs / ours))
    table = pd.DataFrame(rows, columns=["model", "ms", "ratio"])
    print(table.groupby("model").agg(["min", "max"]).round(1))
    print(f"Geometric mean: {np.exp(np.log(table['ratio']).mean()):.0f} times as fast")


def against_pystmomo(peers):
    for row, data, model in list(references())[:7]:
        if row["model"] in ("lee-carter", "cbd", "m6"):
            fit = model.fit(data)
            used = cells_of(fit).pivot(index="age", columns="year", values="deaths").notna()
            exposures = data.exposures + data.deaths / 2 * (fit.method == "binomial")
            grids = {"deaths": data.deaths, "exposures": exposures, "weights": used.to_numpy()}
            found = python_peer(
                peers, "fit", model=row["model"], ages=data.ages, years=data.years, **grids
            )
            np.testing.assert_allclose(found["deviance"], fit.deviance, rtol=1e-4)
            ours = seconds(partial(model.fit, data), 25)
            report(row["model"], ours, "times as fast as pystmomo", found["seconds"] / ours)


def bootstrap(_):
    _, data, model = next(references())
    fit = model.fit(data)
    theirs, deviance = gnm(fit, "lee-carter", 20)
    np.testing.assert_allclose(deviance, fit.deviance)
    work = partial(fit.bootstrap, 1000, seed=1)
    ours = seconds(work, 5)
    report("1,000 refits", ours, "times as fast as gnm", 1000 * theirs / ours, megabytes(work))
    per_task("A bootstrap", lambda executor: work(executor=executor))

    long, times = partial(fit.bootstrap, 10_000, seed=1), {}
    for n in (1, 2):
        with ProcessPoolExecutor(n, multiprocessing.get_context("spawn")) as pool:
            times[n] = seconds(partial(long, executor=pool), 2)
    report("10,000 refits, two workers", times[2], "times as fast as one", times[1] / times[2])
