"""Fits by R's StMoMo 0.4.1."""

import pytest

import actuarial as act
from support import reference_rows, shared

ROWS = reference_rows("model_fits.json")


@pytest.mark.filterwarnings("ignore:.*mortality in 2021 is")
@pytest.mark.parametrize(
    "row", ROWS, ids=lambda r: r and f"{r['model']}-{r['path']}-{r['ages'][0]}"
)
def test_fit_and_forecast(row):
    shared("reference/model_fits.json")
    source = shared(f"data/{row['path']}")
    data = act.read_mortality(source, sex=row["sex"], ages=row["ages"], years=row["years"])
    fit = act.Registry().get("model", row["model"])(clip_cohorts=row["clip_cohorts"]).fit(data)

    assert fit.converged
    assert fit.deviance == pytest.approx(row["deviance"], abs=1e-6)
    assert (fit.n_parameters, fit.n_cells) == (row["parameters"], row["cells"])
    tolerance = 1e-5 if fit.cohort_effect.empty else 1e-3
    for age, q in row.get("forecast_q_20_years", {}).items():
        assert fit.forecast().q(int(age), row["years"][1] + 20) == pytest.approx(q, rel=tolerance)
