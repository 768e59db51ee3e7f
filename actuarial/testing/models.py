"""The contract of a mortality model."""

import numpy as np

from actuarial._ages import MAX_AGE
from actuarial.data.mortality_data import MortalityData
from actuarial.economy.interest import Interest
from actuarial.errors import noting
from actuarial.models.model import FittedModel, MortalityModel
from actuarial.portfolio.basis import Basis
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.testing import samples
from actuarial.testing.contract import Contract

_PATHS = 40


def check_model(model: MortalityModel, data: MortalityData | None = None) -> None:
    """Fit it, and check each kind of its scenarios.

    ``data`` is by default invented: deaths and exposures at ages 40-95, in 1980-2019.
    """
    contract, data = Contract(model, MortalityModel), data or samples.data()
    with contract.calling("fit()", **{"the data": data}):
        fit, again = model.fit(data), model.fit(data)
    contract.require(isinstance(fit, FittedModel), "fit() must return a FittedModel")
    age = int(data.ages[len(data.ages) // 2])
    # Whether a projection of these data is believable is no part of the contract.
    with contract.calling("projecting", **{"the data": data}), noting():
        sets = {
            "forecast()": (fit.forecast(), 1),
            "simulate()": (fit.simulate(_PATHS, seed=1), _PATHS),
        }
        if getattr(model, "jumps", None) is None:
            sets["quantile_scenarios()"] = fit.quantile_scenarios([0.1, 0.5, 0.9]), 3
        for call, (scenarios, size) in sets.items():
            _check_scenarios(contract, call, scenarios, size, age, int(data.years[-1]) + 1)

        paths = sets["simulate()"][0].death_probabilities(age)
        for other, fault in (
            (fit, "simulate() ignores its seed, as the same one gave other paths"),
            (again, "two fits to the same data gave other paths from the same seed"),
            (contract.copied(fit, "its fit"), "a pickled fit gave other paths from the same seed"),
        ):
            contract.same(other.simulate(_PATHS, seed=1).death_probabilities(age), paths, fault)
        if np.ptp(paths, axis=0).any():
            different = fit.simulate(_PATHS, seed=2).death_probabilities(age)
            contract.require(
                (different != paths).any(),
                "simulate() ignores its seed, as another gave the same paths",
            )
        limit = age + 5
        for call, limited in (
            ("forecast()", fit.forecast(limiting_age=limit)),
            ("simulate()", fit.simulate(2, seed=1, limiting_age=limit)),
        ):
            contract.require(limited.limiting_age <= limit, f"{call} ignores its limiting_age")
        if "quantile_scenarios()" in sets:
            weighted = fit.quantile_scenarios([0.1, 0.9], [0.25, 0.75], limiting_age=limit)
            contract.same(
                weighted.weights, [0.25, 0.75], "quantile_scenarios() ignores its weights"
            )
            contract.require(
                weighted.limiting_age <= limit, "quantile_scenarios() ignores its limiting_age"
            )
            low, _, high = sets["quantile_scenarios()"][0].q(age, int(data.years[-1]) + 10)
            contract.require(
                low <= high, "a lower level of quantile_scenarios() must be lower mortality"
            )


def _check_scenarios(
    contract: Contract, call: str, scenarios: Scenarios, size: int, age: int, year: int
) -> None:
    contract.require(isinstance(scenarios, Scenarios), f"{call} must return Scenarios")
    weights = np.asarray(scenarios.weights)
    contract.require(weights.shape == (size,), f"{call} must give {size} weights, one a scenario")
    contract.require(
        weights.min() >= 0 and abs(weights.sum() - 1) < 1e-9, f"the weights of {call} must sum to 1"
    )
    contract.require(
        scenarios.first_year in (None, year),
        f"{call} must start in {year}, the year after the data end",
    )
    for first in (scenarios.first_age, age):
        cohort, years = Cohort(first), scenarios.limiting_age - first
        q = np.array(scenarios.project(cohort, year, years, slice(0, size)))
        contract.require(
            q.shape == (size, years),
            f"project() must give a row a scenario and a column a year, not shape {q.shape}",
        )
        contract.require(
            ((q >= 0) & (q <= 1)).all(),
            f"{call} gives probabilities outside 0 to 1, for a life aged {first}",
        )
    rows, split = (
        slice(size // 2, size),
        "project() must give the same rates however the rows and years are split",
    )
    contract.same(scenarios.project(cohort, year, 3, rows), q[rows, :3], split)
    contract.same(scenarios.project(Cohort(age + 2), year + 2, 1, rows), q[rows, 2:3], split)
    if (period := scenarios.select_period) < MAX_AGE:
        for duration in (period, min(period + 10, MAX_AGE)):
            contract.same(
                scenarios.project(Cohort(age, duration=duration), year, 3, rows),
                q[rows, :3],
                f"project() depends on a duration of {duration}, but select_period is {period}",
            )
    copy = contract.copied(scenarios, f"the result of {call}")
    book, interest = samples.annuities((age,)), Interest(rate=0.03)
    own, copied = (book.value(Basis(each, interest)).mean for each in (scenarios, copy))
    contract.same(own, copied, f"a pickled result of {call} gave another value")
