import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import LeeCarter
from support import invented_data, rate

JUMPS = act.Jumps(probability=0.1, size=0.3, spread=0.05)


def rises(jumpy, calm, year, **whose):
    """In log m, averaged over the fitted ages."""
    ratios = [
        rate(jumpy.q(x, year, **whose)) / rate(calm.q(x, year, **whose)) for x in range(40, 96)
    ]
    return np.log(ratios).mean(axis=0)


def test_jumps_have_the_stated_law_and_pass(data, fit):
    jumpy, calm = (x.simulate(5000, seed=1) for x in (LeeCarter(jumps=JUMPS).fit(data), fit))
    first, second = (rises(jumpy, calm, year) for year in (2022, 2023))
    hit = first > 1e-9
    assert hit.mean() == pytest.approx(0.1, abs=0.015)
    assert (first[hit].mean(), first[hit].std()) == pytest.approx((0.3, 0.05), abs=0.007)
    assert (second[hit] > 1e-9).mean() == pytest.approx(0.1, abs=0.04)
    assert jumpy.death_probabilities(60)[:, 3] == pytest.approx(jumpy.q(63, 2023), rel=1e-12)


def test_populations_share_each_catastrophe(data):
    both = {"men": data, "women": invented_data(seed=5)}
    jumpy, calm = (
        act.simulate(LeeCarter(jumps=x).fit_populations(both), 200, seed=1) for x in (JUMPS, None)
    )
    men, women = (rises(jumpy, calm, 2021, population=name) for name in both)
    assert men.max() > 0.2
    assert men == pytest.approx(women, abs=1e-9)


def test_they_are_saved_and_cannot_be_quantiles(data, tmp_path):
    fit = LeeCarter(jumps=JUMPS).fit(data)
    act.save(paths := fit.simulate(50, seed=1), tmp_path / "paths.json")
    assert np.array_equal(act.load(tmp_path / "paths.json").survival(60), paths.survival(60))
    with pytest.raises(act.InputError, match="cannot show jumps"):
        fit.quantile_scenarios([0.5])
