"""Fits by R's StMoMo 0.4.1."""

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import APC, CBD, LeeCarter
from support import reference_rows, shared


# These three come with no constraints of their own, so they show that the fitter finds them.
@attrs.frozen(kw_only=True)
class M6(act.AgePeriodCohortModel):
    def predictor(self, ages):
        return act.Predictor(
            link="logit", age_effect=False, period=[1, ages - ages.mean()], cohort=1
        )


@attrs.frozen(kw_only=True)
class M7(act.AgePeriodCohortModel):
    def predictor(self, ages):
        x = ages - ages.mean()
        return act.Predictor(
            link="logit", age_effect=False, period=[1, x, x**2 - x.var()], cohort=1
        )


@attrs.frozen(kw_only=True)
class Plat(act.AgePeriodCohortModel):
    def predictor(self, ages):
        x = ages.mean() - ages
        return act.Predictor(link="log", age_effect=True, period=[1, x, np.maximum(x, 0)], cohort=1)


MODELS = {"lee-carter": LeeCarter, "apc": APC, "cbd": CBD, "m6": M6, "m7": M7, "plat": Plat}
ROWS = reference_rows("model_fits.json", lambda rows: [r for r in rows if r["model"] in MODELS])


@pytest.mark.parametrize(
    "row", ROWS, ids=lambda r: r and f"{r['model']}-{r['path']}-{r['ages'][0]}"
)
def test_fit_and_forecast(row):
    shared("reference/model_fits.json")
    source = shared(f"data/{row['path']}")
    data = act.read_mortality(source, sex=row["sex"], ages=row["ages"], years=row["years"])
    fit = MODELS[row["model"]](clip_cohorts=row["clip_cohorts"]).fit(data)

    assert fit.converged
    assert fit.deviance == pytest.approx(row["deviance"], abs=1e-6)
    assert (fit.n_parameters, fit.n_cells) == (row["parameters"], row["cells"])
    tolerance = 1e-5 if fit.cohort_effect.empty else 1e-3
    for age, q in row.get("forecast_q_20_years", {}).items():
        assert fit.forecast().q(int(age), row["years"][1] + 20) == pytest.approx(q, rel=tolerance)
