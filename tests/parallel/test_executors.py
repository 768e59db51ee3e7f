"""Threads, processes and a real Dask cluster, with a third party's plugin."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from dask.base import tokenize
from distributed import Client

import actuarial as act
from actuarial.cli import working
from actuarial_plugins import CBD, LifeAnnuity, QForwardHedge, RefundHedge, ReversionaryAnnuity
from support import book, install

PLUGIN = """
import os, attrs, numpy as np, actuarial as act

@attrs.frozen(kw_only=True)
class Mine(act.AgePeriodCohortModel):
    def predictor(self, ages):
        return act.Predictor(link="log", age_effect=True, period=["free"])

@attrs.frozen
class Fatal(act.Instrument):
    "Pays q, but first ends one worker, or fails in each."
    flag: str
    parent: int

    def payments(self, scenarios, year):
        if os.getpid() != self.parent:
            if not self.flag:
                raise act.InputError("this task fails")
            if not os.path.exists(self.flag):
                open(self.flag, "w").close()
                os._exit(1)
        return scenarios.q(70, year)[:, None]

@act.hookimpl
def register_models(register):
    register("mine", Mine)
"""
BOOK = book(LifeAnnuity() + ReversionaryAnnuity(), 70, 1000, second_age=68) + book(LifeAnnuity())
STUDY = """
data = { source = "soa:1501", ages = [60, 100], years = [1980, 2007] }
model = { kind = "mine" }
scenarios = { simulate = 5_000, bootstrap = 60, bootstrap_method = "residual" }
interest = { rate = 0.03 }
hedges = [{ kind = "refund" }]
[portfolio]
kind = "cohort"
blocks = [{ product = { kind = "life-annuity" }, age = 65, lives = 1000 }]
"""


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install(folder, "far-away", PLUGIN)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
        patch.setenv("OMP_NUM_THREADS", "1")
        yield __import__("far_away")
    del sys.modules["far_away"]


@contextmanager
def started(*arguments):
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def scheduler(folder):
    file = folder / "scheduler.json"
    flags = [
        "--host",
        "127.0.0.1",
        "--port",
        0,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    with started("dask", "scheduler", *flags, "--scheduler-file", file):
        for _ in range(600):
            if file.exists() and file.read_text().endswith("}"):
                break
            time.sleep(0.1)
        yield json.loads(file.read_text())["address"]


def worker(address):
    flags = ["--host", "127.0.0.1", "--nthreads", 1, "--no-nanny", "--no-dashboard"]
    return started("dask", "worker", address, *flags, "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def cluster(plugin, tmp_path_factory):
    with (
        scheduler(tmp_path_factory.mktemp("dask")) as address,
        worker(address),
        worker(address),
        Client(address, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=60)
        yield SimpleNamespace(address=address, executor=client.get_executor())


@pytest.fixture
def processes(plugin):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(params=["processes", "cluster"])
def remote(request):
    found = request.getfixturevalue(request.param)
    return getattr(found, "executor", found)


def everything(model, data, executor):
    how = {"executor": executor}
    refits = model.fit(data.select(years=(1980, 2009))).bootstrap(120, seed=1, **how)
    basis = act.Basis(refits.simulate(4500, seed=1), act.Interest(rate=0.03))
    tables = [
        refits.parameters,
        act.compare(BOOK, [QForwardHedge(maturities=[9])], basis, **how),
        act.sweep(BOOK, RefundHedge, basis, {"loading": [0, 0.2]}, **how),
        act.backtest_hedges(BOOK, [], basis, data, **how),
        act.backtest([model, CBD()], data, horizon=2, origins=[2010, 2015], n=50, **how).summary(),
    ]
    return np.concatenate([each.select_dtypes("number").to_numpy().ravel() for each in tables])


def test_every_executor_gives_the_same_results(plugin, data, processes, cluster):
    expected = everything(plugin.Mine(), data, None)
    with ThreadPoolExecutor(2) as threads:
        for executor in (threads, processes, cluster.executor):
            found = everything(plugin.Mine(), data, executor)
            np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)


def test_equal_tasks_stay_apart_on_dask(cluster, table_basis):
    """Dask gives equal calls one key, and releasing one would cancel the other."""
    twice = act.Scenarios.mixture([table_basis.mortality] * 2)
    keys, submit = [], cluster.executor.submit

    def noting(function, *arguments):
        keys.append(tokenize(*arguments))
        return submit(function, *arguments)

    for _ in range(2):
        basis = act.Basis(twice, table_basis.interest)
        value = BOOK.value(basis, executor=SimpleNamespace(submit=noting))
        assert value.std == pytest.approx(BOOK.value(table_basis).std, rel=1e-10)
    assert len(set(keys)) == len(keys) == 4


def test_the_command_line_too(cli, cluster):
    Path("study.toml").write_text(STUDY)
    serial, *others = (
        [row["std"] for row in json.loads(cli("run", "study.toml", "--json", *x).out)["comparison"]]
        for x in ([], ["--workers", 2], ["--scheduler", cluster.address])
    )
    assert others == [pytest.approx(serial, rel=1e-10)] * 2


def valued(instrument, fit, executor):
    basis = act.Basis(fit.simulate(9000, seed=1), act.Interest(rate=0.03))
    held = act.HedgedPortfolio(BOOK, basis, act.Trade(""), instruments=[instrument])
    return held.value(basis, executor=executor).std


def test_a_failing_task_says_why(plugin, fit, remote):
    with pytest.raises(act.InputError, match="this task fails"):
        valued(plugin.Fatal("", os.getpid()), fit, remote)


def test_a_worker_without_the_plugin(plugin, fit, remote, site):
    (site / "only_here.py").write_text("import far_away\nclass Here(far_away.Fatal): pass")
    instrument = __import__("only_here").Here("", 0)
    (site / "only_here.py").unlink()
    with pytest.raises(act.PluginError, match="lacks a plugin .*only_here"):
        valued(instrument, fit, remote)


@pytest.mark.filterwarnings("ignore:A worker process was lost")
def test_losing_a_worker_changes_nothing(plugin, fit, remote, tmp_path):
    fatal = plugin.Fatal(str(tmp_path / "ended"), os.getpid())
    assert valued(fatal, fit, remote) == pytest.approx(valued(fatal, fit, None), rel=1e-10)
    assert (tmp_path / "ended").exists()


def test_a_scheduler_with_no_workers_and_then_none_at_all(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(working, "CONNECT_SECONDS", 2)
    monkeypatch.setattr(working, "WORKER_SECONDS", 1)
    cli("init")
    with scheduler(tmp_path) as address:
        assert "has no workers" in cli("run", "study.toml", "--scheduler", address).err
    result = cli("run", "study.toml", "--scheduler", address)
    assert (result.code, result.err.count("\n")) == (1, 1)
    assert "no Dask scheduler answers" in result.err


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_ctrl_c_leaves_nothing(plugin, tmp_path):
    import psutil

    (tmp_path / "study.toml").write_text(STUDY.replace("bootstrap = 60", "bootstrap = 900_000"))
    command = [
        sys.executable,
        "-m",
        "actuarial",
        "run",
        "study.toml",
        "--workers",
        "2",
        "--out",
        "out",
    ]
    process = subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert "least squares" in process.stderr.readline()  # the fit is done
        children = psutil.Process(process.pid).children()
        time.sleep(1)
        os.killpg(process.pid, signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    finally:
        process.kill()
    assert (process.returncode, "Traceback" in errors, len(children) >= 2) == (130, False, True)
    running = psutil.wait_procs(children, timeout=10)[1]
    assert [each for each in running if each.status() != psutil.STATUS_ZOMBIE] == []
    assert [each.name for each in tmp_path.iterdir()] == ["study.toml"]
