"""The fitter's short cuts, against slow and obvious calculations."""

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial.models.apc import refits
from actuarial.models.apc.equations import orthonormal
from actuarial.models.apc.identify import checked_null_space, normalise
from actuarial.models.apc.model import dynamics_of
from actuarial.models.grid.fit import estimate_of
from actuarial_plugins import APC, CBD, M7, LeeCarter, Plat, RenshawHaberman
from support import changed, invented_data

DATA = invented_data(ages=(60, 74), years=(2000, 2017), exposure=200_000)
MODELS = [LeeCarter(), LeeCarter(clip_cohorts=2, link="logit"), APC(), CBD(), M7(), Plat()]


@attrs.frozen(kw_only=True)
class Custom(act.AgePeriodCohortModel):
    terms: dict

    def predictor(self, ages):
        return act.Predictor(**{"link": "log", "age_effect": True} | self.terms)


def central_differences(function, vector, at):
    """They are exact, as the predictor is at most quadratic."""
    steps = np.eye(len(vector))[at]
    return np.array([(function(vector + step) - function(vector - step)) / 2 for step in steps])


@pytest.mark.parametrize("years", [(2000, 2003), (2000, 2017)])
@pytest.mark.parametrize(
    "model",
    [
        *MODELS,
        LeeCarter(factors=2),
        RenshawHaberman(),
        RenshawHaberman(cohort_loading="free"),
        Custom(terms={"period": [1, "free"], "age_effect": False, "cohort": np.arange(1, 16)}),
    ],
)
def test_the_structured_algebra_is_that_of_a_dense_jacobian(model, years):
    model = attrs.evolve(model, clip_cohorts=0)
    structure = dynamics_of(model, DATA.select(years=years), None).structure
    design, generator = structure.design, np.random.default_rng(1)
    parameters = structure.unpack(generator.normal(size=structure.size))
    vector, at = design.vector(parameters), design.estimated_at
    weights, score = generator.uniform(1, 2, (2, *structure.cells.used.shape))
    jacobian = central_differences(design.predictor, vector, at).reshape(len(at), -1)

    gradient = design.gradient(vector, score)
    assert gradient[at] == pytest.approx(jacobian @ score.ravel())

    null = checked_null_space(structure, parameters)[at]
    assert np.abs(null.T @ jacobian).max(initial=0) < 1e-8
    assert null.shape[1] == len(at) - np.linalg.matrix_rank(jacobian)

    matrix = jacobian * weights.ravel() @ jacobian.T
    matrix += 1000 * np.diag(matrix.diagonal())
    for given in (None, score):
        if given is not None:
            matrix -= central_differences(lambda x: design.gradient(x, score)[at], vector, at)
        inverse = design.information(vector, weights, given, 1000).inverse(
            np.zeros((len(vector), 0))
        )
        assert matrix @ inverse.step(gradient)[at] == pytest.approx(gradient[at])


@pytest.mark.parametrize("model", MODELS)
def test_coasting_ends_where_newtons_steps_alone_do(model):
    newtons = attrs.evolve(model, max_iterations=10).fit(DATA)
    assert model.fit(DATA).parameters.to_numpy() == pytest.approx(newtons.parameters, abs=1e-9)


@pytest.mark.parametrize("model", [*MODELS, RenshawHaberman(hunt_villegas=True)])
def test_a_batch_of_refits_equals_fresh_fits_in_any_company(model):
    fit = estimate_of(model.fit(DATA))
    structure, generator = fit.structure, np.random.default_rng(2)
    null = checked_null_space(structure, fit.values)
    start = structure, fit.values, null, refits.step_matrix(structure, fit.values, null)
    # Noise of several sizes, so that they leave the batch at different steps.
    deaths = [
        DATA.deaths * generator.lognormal(0, size, DATA.deaths.shape) for size in (1e-3, 0, 1e-5)
    ]
    # The binomial's initial exposure is to stay as it is.
    lost = [(each - DATA.deaths) / 2 * (fit.cells.link == "logit") for each in deaths]
    fresh = [
        estimate_of(model.fit(changed(DATA, deaths=(..., x), exposures=(..., DATA.exposures - y))))
        for x, y in zip(deaths, lost, strict=True)
    ]
    together = refits.refitted(*start, [each.cells.family for each in fresh])
    for found, expected in zip(together, fresh, strict=True):
        assert found == pytest.approx(expected.parameters.to_numpy(), abs=1e-9)
        assert found == pytest.approx(
            refits.refitted(*start, [expected.cells.family])[0], abs=1e-11
        )


def test_a_cohort_trend_beside_fixed_loadings_is_held_at_zero():
    terms = {"period": [np.linspace(1, 4, 15)], "cohort": 1, "cohort_trend": False}
    effect = Custom(terms=terms).fit(DATA).cohort_effect
    assert np.polyfit(effect.index, effect, 1)[0] == pytest.approx(0, abs=1e-12)


def test_holding_a_trend_that_other_terms_can_take_changes_nothing():
    held = Custom(terms={"period": [1], "cohort": 1, "cohort_trend": False}).fit(DATA)
    plain = APC().fit(DATA)
    assert held.n_parameters == plain.n_parameters
    assert held.parameters.to_numpy() == pytest.approx(plain.parameters, abs=1e-9)


def test_more_directions_than_dimensions_span_them_all():
    basis = orthonormal(np.random.default_rng(3).normal(size=(2, 3)))
    assert basis @ basis.T == pytest.approx(np.eye(2))


def test_a_free_loading_of_nothing_is_refused_rather_than_scaled():
    fit = estimate_of(LeeCarter().fit(DATA))
    flat = attrs.evolve(fit.values, loadings=fit.values.loadings * 0)
    with pytest.raises(act.InputError, match="rates never change"):
        normalise(fit.structure, flat, checked_null_space(fit.structure, fit.values))
