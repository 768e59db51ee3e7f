"""Antithetic and Sobol paths: the same law, less error, and an error that can be believed."""

import numpy as np
import pandas as pd
import pytest

import actuarial as act
from actuarial_plugins import M6, LifeAnnuity, RefundHedge
from support import book, rate

BOOK, INTEREST = book(LifeAnnuity(), lives=1e5), act.Interest(rate=0.03)
pytestmark = pytest.mark.parametrize("sampling", ["antithetic", "sobol"])


def test_each_path_has_the_models_law(sampling, fit):
    paths = fit.simulate(4096, seed=1, sampling=sampling)
    for year in (2020, 2045, 2100):
        logs = np.log(rate(paths.q(70, year)))
        centre, upper = np.log(rate(fit.quantile_scenarios([0.5, 0.841344746]).q(70, year)))
        assert logs.mean() == pytest.approx(centre, abs=0.03 * (upper - centre))
        assert logs.std() == pytest.approx(upper - centre, rel=0.04)


def test_paths_do_not_depend_on_their_number_the_chunks_or_the_horizon(sampling, data, tmp_path):
    fit = M6().fit(data)
    few, many = (fit.simulate(n, seed=1, sampling=sampling) for n in (37, 2100))
    whole = many.death_probabilities(45)
    assert few.q(50, 2025) == pytest.approx(whole[:37, 5], rel=1e-12)
    odd = many.project(act.Cohort(45), 2020, 3, slice(2001, 2100))
    assert odd == pytest.approx(whole[2001:, :3], rel=1e-12)
    act.save(few, tmp_path / "paths")
    assert np.array_equal(act.load(tmp_path / "paths").survival(45), few.survival(45))


def test_errors_are_the_spread_over_seeds(sampling, fit):
    rows = []
    for seed in range(40):
        basis = act.Basis(fit.simulate(512, seed=seed, sampling=sampling), INTEREST)
        rows.append(act.compare(BOOK, [RefundHedge()], basis, tail=0.5).iloc[1])
    table = pd.DataFrame(rows)
    for figure, error in (
        ("expected_shortfall", "shortfall_error"),
        ("variance_reduction", "variance_reduction_error"),
    ):
        # Forty seeds give a spread to 11%.
        assert np.sqrt((table[error] ** 2).mean()) == pytest.approx(table[figure].std(), rel=0.3)


def test_the_mean_is_far_steadier(sampling, fit):
    values = [
        BOOK.value(act.Basis(fit.simulate(512, seed=seed, sampling=sampling), INTEREST))
        for seed in range(10)
    ]
    plain = np.sqrt(values[0].systematic_variance / 512)
    assert np.std([each.mean for each in values], ddof=1) < plain / 4
