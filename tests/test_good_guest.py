"""What an application that embeds the library may rely on."""

import ast
import pickle
import subprocess
import sys

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import APC, LifeAnnuity, QForwardHedge, RefundHedge
from support import ROOT, SULT, book


@pytest.mark.parametrize(
    ("modules", "also"), [("actuarial", {"pyarrow"}), ("actuarial, actuarial_plugins", set())]
)
def test_importing_loads_nothing_heavy(modules, also):
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"matplotlib", "typer", "rich", "statsmodels", "dask", "scipy", "pymort", "cattrs"}
    assert "actuarial" in loaded.stdout.split()
    assert not (heavy | also) & set(loaded.stdout.split())


def test_any_public_name_can_be_the_first_one_used():
    code = """
import sys, actuarial
for name in actuarial.__all__:
    for module in [x for x in sys.modules if x.partition(".")[0] == "actuarial"]:
        del sys.modules[module]
    getattr(__import__("actuarial"), name)
    print(name)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == act.__all__


def test_the_built_ins_use_only_public_names():
    paths = (ROOT / "plugins").rglob("*.py")
    trees = {path: list(ast.walk(ast.parse(path.read_text()))) for path in paths}
    every = [node for nodes in trees.values() for node in nodes]
    own = {node.name for node in every if isinstance(node, ast.FunctionDef)}
    own |= {node.target.id for node in every if isinstance(getattr(node, "target", 0), ast.Name)}
    for path, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and node.module == "actuarial":
                assert {alias.name for alias in node.names} <= set(act.__all__), path
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                assert node.attr in own or node.attr.endswith("__"), path


@pytest.mark.parametrize("copy", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x))])
def test_arrays_handed_out_are_read_only(data, basis, copy):
    holdings, scenarios = copy(book(LifeAnnuity()).holdings()), copy(basis.mortality)
    arrays = [
        copy(data).deaths,
        copy(data).rates,
        copy(data).ages,
        copy(SULT.table()).death_probabilities,
        scenarios.weights,
        scenarios.q(70),
        scenarios.survival(70),
        copy(act.Scenarios.mixture([scenarios])).weights,
        holdings.amount,
        holdings.life,
    ]
    assert not any(array.flags.writeable for array in arrays)


def test_inputs_and_results_are_copies(fit):
    rates = np.full((2, 2), 0.1)
    data = act.MortalityData(ages=[60, 61], years=[2000, 2001], rates=rates)
    rates[:] = 0.5
    assert data.rates[0, 0] == 0.1

    index = fit.period_index
    index.iloc[:, :] = 0
    assert fit.period_index["k1"].all()


def test_a_study_in_code_prints_nothing_and_leaves_global_randomness_alone(data, capsys):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    fit = pickle.loads(pickle.dumps(APC().fit(data)))
    basis = act.Basis(fit.simulate(100, seed=1), act.Interest(rate=0.03))
    act.compare(book(LifeAnnuity()), [RefundHedge(), QForwardHedge()], basis)
    assert capsys.readouterr() == ("", "")
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_reprs_are_short(data, fit, basis):
    portfolio = book(LifeAnnuity())
    things = [
        data,
        fit,
        basis,
        SULT.table(),
        portfolio,
        portfolio.holdings(),
        portfolio.value(basis),
    ]
    assert all(len(repr(thing)) < 130 and "0x" not in repr(thing) for thing in things)


def test_bad_arguments_are_value_errors_too():
    with pytest.raises(ValueError, match="rate=0.05") as caught:
        act.Interest(rate=5)
    assert isinstance(caught.value, act.ActuarialError)
