import hypothesis
import pytest

import actuarial as act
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
