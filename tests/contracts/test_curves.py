import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import LifeAnnuity, WholeLifeInsurance
from support import SULT, book

SPOT = {2: 0.02, 10: 0.04}
FORWARD = (1.04**10 / 1.02**2) ** (1 / 8)


@pytest.mark.parametrize(
    ("options", "time", "expected"),
    [
        ({}, 0.5, 1.02**-0.5),
        ({}, 10, 1.04**-10),
        ({}, 4.25, 1.02**-2 * FORWARD**-2.25),
        ({}, 300, 1.04**-10 * FORWARD**-290),
        ({"interpolation": "linear"}, 1, 1 / 1.02),
        ({"interpolation": "linear"}, 6, 1.03**-6),
        ({"interpolation": "linear"}, 11, 1.0375**9 / 1.04**20),
        ({"extrapolation": "flat-spot"}, 30.5, 1.04**-30.5),
        ({"compounding": "continuous"}, 10, np.exp(-0.4)),
    ],
)
def test_discount_factors(options, time, expected):
    assert act.Interest.from_curve(SPOT, **options).discount(time) == pytest.approx(
        expected, rel=1e-12
    )


@pytest.mark.parametrize("rate", [0.05, 0, -0.005])
def test_a_flat_curve_is_a_flat_rate(rate):
    portfolio = book(LifeAnnuity(frequency=12) + WholeLifeInsurance(amount=3, timing="immediate"))
    flat, curve = (
        portfolio.value(act.Basis(SULT.table(), interest))
        for interest in (act.Interest(rate=rate), act.Interest.from_curve({0.5: rate, 7.5: rate}))
    )
    assert (curve.mean, curve.std) == pytest.approx((flat.mean, flat.std), rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "Maturity,Spot rate\n10,0.04\n2,0.02\n",
        "term;rate\n2;2,0%\n10;4 %\n",
        "Laufzeit;Zinssatz in %\n24M;2,0\n10Y;4\n\nQuelle: wir\n",
        "Zinsen in %\nLaufzeit;Zins\n2;2\n10;4\n",
        "tenor,rate (%)\n2,2%\n10,4%\n",
    ],
)
def test_files(tmp_path, text):
    (tmp_path / "curve").write_text(text)
    assert act.read_curve(tmp_path / "curve") == act.Interest.from_curve(SPOT)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,3.1", "line 2 has a rate of 3.1.*set unit"),
        ("1,0.03\n1,0.04", "given twice"),
        ("1,0.03\n2,", "line 3, column 'rate' is empty"),
        ("0,0.03", "maturity must be above 0"),
        ("10,0.03\n11,0.2", "in year 11"),
        ("", "give the spot rates"),
    ],
)
def test_bad_curves(tmp_path, rows, message):
    (tmp_path / "curve").write_text(f"maturity,rate\n{rows}")
    with pytest.raises(act.InputError, match=f"curve: .*{message}"):
        act.read_curve(tmp_path / "curve")
