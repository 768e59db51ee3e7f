import os
import sys
from types import SimpleNamespace

import hypothesis
import pytest

import actuarial as act
from actuarial.cli.app import main
from actuarial_plugins import LeeCarter
from support import SULT, invented_data, shared

os.environ.setdefault("MPLBACKEND", "Agg")
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def poland():
    return act.read_mortality(
        shared("data/hmd/POL"), sex="total", ages=(0, 100), years=(1990, 2019)
    )


@pytest.fixture(scope="session")
def data():
    return invented_data()


@pytest.fixture(scope="session")
def fit(data):
    return LeeCarter().fit(data)


@pytest.fixture(scope="session")
def basis(fit):
    return act.Basis(fit.simulate(300, seed=1), act.Interest(rate=0.03))


@pytest.fixture(scope="session")
def table_basis():
    return act.Basis(SULT.table(), act.Interest(rate=0.05))


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder on the import path, for `support.install`."""
    folder = tmp_path / "site"
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    yield folder
    for module in folder.glob("*.py"):
        sys.modules.pop(module.stem, None)


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command line in an empty folder; gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("ACTUARIAL_TRACEBACK", raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["actuarial", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return SimpleNamespace(code=stopped.value.code, **capsys.readouterr()._asdict())

    return run


@pytest.fixture(scope="session")
def two_sexes(fit):
    """A few futures of men and women, on a yield curve."""
    women = LeeCarter().fit(invented_data(seed=5))
    paths = act.simulate({"men": fit, "women": women}, 12, seed=1, limiting_age=110)
    curve = act.Interest.from_curve({1: 0.01, 5: 0.025, 20: 0.04})
    return act.Basis(paths.adjusted(factor=0.7, population="women"), curve)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
