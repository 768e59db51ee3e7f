"""The models on six countries' untidy data."""

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import LeeCarter, RenshawHaberman
from outcomes import checked_outcome
from support import COUNTRIES, MODELS, country

SEXES = ["female", "male"]
KNOWN_MAXIMA = {("POL", "female", 1975): 2270.41, ("BEL", "female", 1960): 1963.08}


@pytest.mark.parametrize("first", [1960, 1975, 1990])
@pytest.mark.parametrize("sex", SEXES)
@pytest.mark.parametrize("code", COUNTRIES)
def test_renshaw_haberman_converges(code, sex, first):
    data = country(code, sex).select(ages=(55, 89), years=(first, 2019))
    held, free = (RenshawHaberman(hunt_villegas=hold).fit(data) for hold in (True, False))
    g = held.cohort_effect
    assert held.converged
    assert free.converged
    assert np.polyfit(g.index, g, 1)[0] == pytest.approx(0, abs=1e-10)
    assert free.n_parameters == held.n_parameters + 1
    assert free.deviance <= held.deviance
    if known := KNOWN_MAXIMA.get((code, sex, first)):
        assert round(free.deviance, 2) == known


def test_a_steep_cohort_trend_is_not_projected_in_silence():
    fit = RenshawHaberman().fit(country("POL", "female").select(ages=(55, 89), years=(1990, 2019)))
    with pytest.warns(act.DataWarning, match="unreliable; hold the cohort trend"):
        fit.forecast()


def test_a_free_loading_is_never_worse_and_says_when_it_has_no_maximum():
    data = country("GBR_NP", "female").select(ages=(55, 89), years=(1990, 2019))
    free, unit = (RenshawHaberman(cohort_loading=word).fit(data) for word in ("free", "unit"))
    assert free.deviance < unit.deviance
    assert free.n_parameters == unit.n_parameters + 34

    model = RenshawHaberman(cohort_loading="free", hunt_villegas=True)
    with pytest.warns(act.ConvergenceWarning, match="often has no maximum"):
        model.fit(country("ISL", "female").select(ages=(55, 89), years=(1990, 2019)))
    with pytest.warns(act.DataWarning, match="effects explode"):
        model.fit(country("ISL", "male").select(ages=(55, 89), years=(1960, 2019))).forecast()


@pytest.mark.filterwarnings("ignore::actuarial.ActuarialWarning")
def test_a_cohort_effect_that_runs_away_does_not_spoil_the_other_rates():
    data = country("ISL", "female").select(ages=(0, 100), years=(1960, 2019))
    free, unit = (RenshawHaberman(cohort_loading=word).fit(data) for word in ("free", "unit"))
    assert not free.converged
    assert free.deviance < unit.deviance


@pytest.mark.filterwarnings("ignore:No weight")
def test_holes_do_not_trap_least_squares_at_a_lesser_optimum():
    model = LeeCarter(method="svd")
    fit = model.fit(country("ISL", "total").select(ages=(60, 104), years=(2005, 2021)))
    # The best of many random starts of alternating least squares.
    assert fit.deviance == pytest.approx(34.817, abs=1e-3)

    # Here 55.233 is a local optimum, but the sum falls further as rates in the holes run away.
    with pytest.warns(act.ConvergenceWarning, match="leave out ages with few deaths"):
        fit = model.fit(country("ISL", "male").select(ages=(65, 100), years=(1960, 1990)))
    assert fit.deviance < 55.2


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    ("code", "sex", "ages", "years", "unreliable"),
    [
        ("ISL", "male", (0, 100), (1990, 2019), {"apc", "cbd", "m6", "plat", "renshaw-haberman"}),
        ("BEL", "female", (55, 89), (1900, 1939), {"m7", "m8", "p-splines"}),
        ("POL", "male", (80, 110), (2000, 2023), {"m7", "m8", "p-splines"}),
    ],
    ids=["few deaths", "missing years", "oldest ages"],
)
def test_untidy_data_fit_with_an_account(name, code, sex, ages, years, unreliable):
    data = country(code, sex).select(ages=ages, years=years)
    outcome = checked_outcome(act.Registry().get("model", name)(), data)
    assert outcome == ("cautioned" if name in unreliable else "fitted")
