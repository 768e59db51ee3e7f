"""Smith-Wilson curves, against their definition."""

import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import actuarial as act

LIQUID = {1: 0.0318, 2: 0.033, 5: 0.0313, 10: 0.0309, 20: 0.0277}
OPTIONS = {"ufr": 0.0345, "convergence_point": 60}
STUDY = """
table = { source = "soa:2585" }
portfolio.kind = "cohort"
portfolio.blocks = [{ age = 40, lives = 1, product.kind = "life-annuity" }]
[interest]
"""


def price(spot, ufr, alpha, t):
    """In the form of Wilson's function, in which the method was first given."""
    w = math.log1p(ufr)

    def wilson(t, u):
        low, high = alpha * min(t, u), alpha * max(t, u)
        return math.exp(-w * (t + u)) * (low - math.exp(-high) * math.sinh(low))

    gaps = [(1 + rate) ** -u - math.exp(-w * u) for u, rate in spot.items()]
    zeta = np.linalg.solve([[wilson(t, u) for u in spot] for t in spot], gaps)
    return math.exp(-w * t) + zeta @ [wilson(t, u) for u in spot]


@given(
    st.floats(-0.005, 0.07),
    st.floats(-0.01, 0.01),
    st.sets(st.sampled_from([0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]), min_size=1),
)
def test_alpha_is_the_least_that_converges(level, slope, maturities):
    spot = {u: level + slope * u / 30 for u in maturities}
    curve = act.Interest.smith_wilson(spot, **OPTIONS)
    times = [0, 1, 4, 20, 33, 150]
    assert curve.discount(times) == pytest.approx(
        [price(spot, 0.0345, curve.alpha, t) for t in times], rel=1e-8
    )

    def gap(alpha):
        before, after = (price(spot, 0.0345, alpha, t) for t in (59.995, 60.005))
        return abs(math.log(before / after) / 0.01 - math.log(1.0345))

    assert gap(curve.alpha) <= 1e-4 * (1 + 1e-6)
    assert curve.alpha == 0.05 or gap(curve.alpha - 2e-6) > 1e-4


def test_rates_at_the_ufr_stay_there():
    curve = act.Interest.smith_wilson({1: 0.0345, 20: 0.0345}, **OPTIONS)
    assert curve.alpha == 0.05
    assert curve.discount([7.5, 600]) == pytest.approx(1.0345 ** -np.array([7.5, 600]))
    assert pickle.loads(pickle.dumps(curve)) == curve


@pytest.mark.parametrize(
    ("spot", "options", "message"),
    [
        (LIQUID, {"ufr": 3.45}, "write ufr=0.0345"),
        (LIQUID, {"convergence_point": 20}, "the rates run to 20 years"),
        (LIQUID, {"convergence_point": 20.1}, "cannot reach the UFR"),
        (LIQUID, {"alpha": 0}, "alpha must be at least"),
        (LIQUID, {"last_liquid_point": 15}, "no rate at the last_liquid_point"),
        ({9: 0.15, 10: 0.16}, {"alpha": 0.05}, "is not positive"),
        ({}, {}, "give the spot rates"),
    ],
)
def test_refusals(spot, options, message):
    with pytest.raises(act.InputError, match=message):
        act.Interest.smith_wilson(spot, **OPTIONS | options)


def test_in_a_study(cli):
    def run(interest):
        Path("study.toml").write_text(STUDY + interest)
        return cli("run", "study.toml", "--json")

    rows = "".join(f"{u},{math.log1p(x)}\n" for u, x in (LIQUID | {30: 0.01}).items())
    Path("curve.csv").write_text("maturity,rate\n" + rows)
    typed = f"curve = {{ {', '.join(f'{u} = {x}' for u, x in LIQUID.items())} }}\n"
    filed = 'curve = "curve.csv"\ncompounding = "continuous"\nlast_liquid_point = 20\n'
    both = "ufr = 0.0345\nconvergence_point = 60\nalpha = 0.1\n"
    alive = act.read_life_table("soa:2585").survival(40)
    expected = sum(p * price(LIQUID, 0.0345, 0.1, t) for t, p in enumerate(alive[1:], 1))
    for curve in (typed, filed):
        assert json.loads(run(curve + both).out)["valuation"]["mean"] == pytest.approx(expected)
    assert "needs convergence_point too" in run(typed + "ufr = 0.0345").err
    assert "takes no interpolation" in run(typed + both + 'interpolation = "linear"').err
    assert "is for a curve" in run("rate = 0.03\n" + both).err
