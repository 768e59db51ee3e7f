"""EIOPA's curves, rebuilt from their liquid rates."""

import json

import numpy as np
import pytest

import actuarial as act
from support import shared


@pytest.fixture(scope="module")
def curves():
    workbook = shared("data/eiopa/EIOPA_RFR_20221231_Term_Structures.xlsx")
    frame = act.Registry().get("reader", "eiopa")().read(str(workbook)).frame
    return frame[frame["sheet"] == "RFR_spot_no_VA"]


@pytest.mark.parametrize("currency", ["EUR", "PLN", "CZK"])
def test_smith_wilson_rebuilds_the_curve(currency, curves):
    reference = json.loads(shared("reference/outside.json").read_text())["smith_wilson"]
    own, years = reference[currency], np.arange(1, 151)
    published = curves.loc[curves["country"] == own["column"], "rate"].to_numpy(float)
    last, period, ufr, alpha = map(
        own["published"].get, ("llp", "convergence_period", "ufr", "alpha")
    )
    liquid = dict(zip(years[:last], published, strict=False))
    for given in (alpha, None):
        curve = act.Interest.smith_wilson(
            liquid, ufr=ufr, convergence_point=last + period, alpha=given
        )
        errors = np.abs(curve.discount(years) ** (-1 / years) - 1 - published)
        assert errors.max() < reference["tolerance_bp"] / 10_000
        assert errors[:last].max() < 1e-12
    assert curve.alpha == pytest.approx(alpha, abs=reference["tolerance_alpha"])
    assert curve.alpha == own["rebuilt"]["alpha"]
