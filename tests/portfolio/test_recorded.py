"""The same seed gives the figures that were released."""

import json
from pathlib import Path

import numpy as np
import pytest

from recorded import CASES

RECORDED = json.loads(Path(__file__).with_name("recorded.json").read_text())


@pytest.mark.filterwarnings("ignore:.*too few to show a tail")
@pytest.mark.parametrize("name", CASES)
def test_released_figures_are_repeated(name, monkeypatch):
    # Default hedges then kept contracts of either sign, so the same ones are valued here.
    monkeypatch.setattr("actuarial_plugins.hedges._index._FOR_ONE_SIGN", -np.inf)
    for found, expected in zip(CASES[name](), RECORDED[name], strict=True):
        # A figure that is nothing but rounding is judged beside the others of its unit.
        np.testing.assert_allclose(found, expected, 1e-9, 1e-11 * np.abs(expected).max())
