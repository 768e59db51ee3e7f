"""What the author of a plugin package does first."""

import importlib
import runpy
import sys
import tomllib
from pathlib import Path

import pytest

import actuarial as act
from actuarial_plugins import LeeCarter
from support import install

AT_IMPORT = """
import actuarial as act
registry = act.Registry()
class Mine(registry.get("model", "lee-carter")): ...
registry.register("own", Mine)

@act.hookimpl
def register_models(register):
    register("NAME", Mine)
"""
IN_A_HOOK = """
import actuarial as act
registry = act.Registry()

@act.hookimpl
def register_models(register):
    registry.register("own", registry.get("model", "lee-carter"))
    register("NAME", act.Registry().get("model", "lee-carter"))
"""


@pytest.mark.parametrize("source", [AT_IMPORT, IN_A_HOOK], ids=["at import", "in a hook"])
@pytest.mark.parametrize("imported_first", [False, True])
def test_plugins_use_the_registry_while_they_load(site, source, imported_first):
    for name in ("early", "late"):
        install(site, name, source.replace("NAME", name))
    if imported_first:
        importlib.import_module("early")
    fresh = act.Registry()
    assert issubclass(fresh.get("model", "early"), LeeCarter)
    assert issubclass(fresh.get("model", "late"), LeeCarter)
    kept = {entry.name for entry in sys.modules["early"].registry.entries("model")}
    assert {"early", "late", "own", "cbd"} <= kept


def test_a_new_package_passes_its_tests(cli, monkeypatch):
    assert cli("init", "--plugin", "my-models").code == 0
    project = tomllib.loads(Path("my-models/pyproject.toml").read_text())["project"]
    assert project["entry-points"]["actuarial"] == {"my-models": "my_models"}
    assert "cannot write" in cli("init", "--plugin", "my-models").err
    monkeypatch.syspath_prepend("my-models")
    try:
        names = runpy.run_path("my-models/tests/test_my_models.py")
        assert len([test() for name, test in names.items() if name.startswith("test_")]) == 3
    finally:
        sys.modules.pop("my_models", None)


@pytest.mark.parametrize("name", ["two words", "class", "json", "2nd", ""])
def test_a_name_that_python_cannot_import_is_refused(cli, name):
    assert "name" in cli("init", "--plugin", name).err
    assert not list(Path().iterdir())
