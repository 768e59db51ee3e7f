"""Every model on every country, both sexes and several spans: python tests/outcomes.py"""

import warnings
from itertools import product

import numpy as np
import pandas as pd

import actuarial as act
from actuarial_plugins import LeeCarter, Plat, RenshawHaberman
from support import COUNTRIES, MODELS, country


def checked_outcome(model, data):
    """Fit and project, insisting on finite numbers and an account of what was left out.

    The outcome is "fitted", "cautioned", "unconverged" or "refused".
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", act.ActuarialWarning)
        try:
            fit, refusal = model.fit(data), ""
        except act.InputError as error:
            refusal = str(error)
        if refusal:
            assert any(character.isdigit() for character in refusal)
            return "refused"
        figures = [each for each in fit.summary().values() if not isinstance(each, str)]
        assert np.isfinite([*fit.parameters, *figures]).all()
        said = " ".join(str(each.message) for each in caught)
        assert ("No weight" in said) >= np.isnan(data.rates[3:-4]).any()
        assert ("did not converge" in said) != fit.converged
        if not fit.converged:
            return "unconverged"
        paths = fit.simulate(50, seed=1, kannisto_slope=0.11)
        assert np.isfinite(paths.life_expectancy(85).to_numpy()).all()
        return "cautioned" if any("unreliable" in str(x.message) for x in caught) else "fitted"


def sweep():
    models = {name: act.Registry().get("model", name)() for name in MODELS} | {
        "lee-carter, svd": LeeCarter(method="svd"),
        "lee-carter, wls": LeeCarter(method="wls"),
        "lee-carter, two factors": LeeCarter(factors=2),
        "plat, reduced": Plat(reduced=True),
        "renshaw-haberman, held": RenshawHaberman(hunt_villegas=True),
        "renshaw-haberman, free loading": RenshawHaberman(cohort_loading="free"),
        "renshaw-haberman, free loading, held": RenshawHaberman(
            cohort_loading="free", hunt_villegas=True
        ),
    }
    rows = []
    cases = product([(55, 89), (0, 100)], models, COUNTRIES, ["female", "male"], [1960, 1975, 1990])
    for ages, name, code, sex, first in cases:
        data = country(code, sex).select(ages=ages, years=(first, 2019))
        rows.append((name, ages, checked_outcome(models[name], data)))
        if rows[-1][-1] != "fitted":
            print(*rows[-1], code, sex, first, flush=True)
    name, ages, outcome = (column for _, column in pd.DataFrame(rows).items())
    print(pd.crosstab(name, [ages, outcome]).to_string())


if __name__ == "__main__":
    sweep()
