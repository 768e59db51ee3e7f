"""A new plugin package, with a model, a product and their tests."""

import keyword
import re
import shutil
from importlib.util import find_spec
from pathlib import Path

from actuarial.errors import InputError

_PROJECT = """\
[build-system]
requires = ["hatchling>=1.25"]
build-backend = "hatchling.build"

[project]
name = "{name}"
version = "0.1"
requires-python = ">=3.11"
dependencies = ["actuarial-longevity"]

[project.entry-points.actuarial]
{name} = "{module}"

[tool.pytest.ini_options]
pythonpath = ["."]
"""

_MODULE = '''\
"""A model and a product to start from. Their fields are their options in a study."""

import attrs
import numpy as np

import actuarial as act
from actuarial import checks


@attrs.frozen(kw_only=True)
class Walk(act.MortalityModel):
    """All rates follow one random walk."""

    def fit(self, data):
        changes = np.diff(np.log(data.rates).mean(axis=0))
        return WalkFit(data, changes.mean(), changes.std(ddof=1))


@attrs.frozen
class WalkFit(act.PathFit):
    drift: float
    volatility: float

    def paths(self, normals, rows, steps):
        index = np.cumsum(self.drift + self.volatility * normals[:, :, 0], axis=1)
        return self.data.rates[rows, -1] * np.exp(index[:, steps])


@attrs.frozen(kw_only=True)
class Bonus(act.Product):
    """Pays once, on survival to the term."""

    amount: float = attrs.field(default=1.0, validator=checks.number(above=0))
    term: int = attrs.field(validator=checks.whole(at_least=1))

    def schedule(self, years):
        return act.Schedule.on_survival([0] * (self.term - 1) + [self.amount])


@act.hookimpl
def register_models(register):
    register("{name}-walk", Walk)


@act.hookimpl
def register_products(register):
    register("{name}-bonus", Bonus)
'''

_TESTS = """\
import actuarial as act
from actuarial import testing

import {module} as plugin


def test_the_model():
    testing.check_model(plugin.Walk())


def test_the_product():
    testing.check_product(plugin.Bonus(term=10))


def test_a_study_can_name_them():
    registry = act.Registry([plugin], entry_points=False)
    assert registry.get("model", "{name}-walk") is plugin.Walk
    assert registry.get("product", "{name}-bonus") is plugin.Bonus
"""


def write_package(name: str, folder: Path) -> None:
    """The folder must be new, and is removed again if it cannot be filled."""
    module = name.replace("-", "_").lower()
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", module) or keyword.iskeyword(module):
        raise InputError(f"a plugin needs a name like 'my-models', not {name!r}.")
    # A mere folder of that name has a spec too, with no origin.
    if (taken := find_spec(module)) and taken.origin:
        raise InputError(f"Python already has a module named {module!r}; give another name.")
    files = {
        "pyproject.toml": _PROJECT,
        f"{module}/__init__.py": _MODULE,
        f"tests/test_{module}.py": _TESTS,
    }
    try:
        folder.mkdir(parents=True)
        try:
            for place, template in files.items():
                (folder / place).parent.mkdir(exist_ok=True)
                (folder / place).write_text(template.format(name=name, module=module), "utf-8")
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    except OSError as error:
        raise InputError(f"cannot write {folder} ({error.strerror}); give another name.") from None
