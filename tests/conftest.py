import sys
from types import SimpleNamespace

import hypothesis
import pytest

import actuarial as act
from actuarial.cli.app import main
from actuarial_plugins import LeeCarter
from support import SULT, invented_data, shared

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
