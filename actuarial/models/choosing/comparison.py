"""Models side by side on the same cells."""

import math
from collections.abc import Iterable, Mapping
from inspect import signature
from typing import cast

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial._text import distinct, label
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceWarning, InputError, noting, prefixed, warn
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.families import Binomial, Counts, Poisson
from actuarial.models.grid.fit import GridFit, estimate_of
from actuarial.models.grid.links import to_rates
from actuarial.models.grid.model import GridModel, given_weights
from actuarial.models.model import FittedModel, MortalityModel

Models = MortalityModel | Iterable[MortalityModel] | Mapping[str, MortalityModel]

_COLUMNS = ["likelihood", "cells", "parameters", "deviance", "log_likelihood", "aic", "bic"]


def compare_models(models: Models, data: MortalityData) -> pd.DataFrame:
    """Fit each model to the cells that all of them can use, and score all by one likelihood.

    That is the models' own if they share one, and otherwise the Poisson likelihood of their
    fitted rates; for rates alone it is the normal likelihood of log m. A lower ``aic`` or ``bic``
    is better. ``rank`` is by BIC, among the fits that converged.

    Args:
        models: A list of models, or a mapping from row labels to them.
        data: What they are fitted to.
    """
    return tabulate(fit_alike(labelled_models(models), data))


def labelled_models(models: Models) -> dict[str, MortalityModel]:
    if isinstance(models, Mapping):
        pairs = list(models.items())
    else:
        pairs = [
            (label(each), each) for each in (models if isinstance(models, Iterable) else [models])
        ]
    if not pairs or not all(isinstance(model, MortalityModel) for _, model in pairs):
        raise InputError(f"models must be a list such as [LeeCarter(), CBD()], not {models!r}.")
    labelled: dict[str, MortalityModel] = {}
    for name, model in pairs:
        labelled[distinct(name, labelled)] = model
    return labelled


def fit_alike(models: Mapping[str, MortalityModel], data: MortalityData) -> dict[str, FittedModel]:
    single_ages(data)
    ours = {name: model for name, model in models.items() if isinstance(model, GridModel)}
    if len({given_weights(model, data, None).tobytes() for model in ours.values()}) > 1:
        raise InputError("models with different year_weights cannot be compared; make them alike.")
    alone = {name: _quiet_fit(name, model, data, None) for name, model in ours.items()}
    shared = np.all([_used(fit) for fit in alone.values()], axis=0)
    fits: dict[str, FittedModel] = {}
    for name, model in models.items():
        if (fit := alone.get(name)) is None:
            with prefixed(f"model {name}"):
                fits[name] = model.fit(data)
            continue
        estimate_of(fit).announce(f"{name}: ", failure=False)
        if (_used(fit) != shared).any():
            fit = _quiet_fit(name, ours[name], data, shared * 1.0)
        if not fit.converged:
            warn(f"{name}: {estimate_of(fit).failure()}.", ConvergenceWarning)
        fits[name] = fit
    return fits


def _quiet_fit(name: str, model: GridModel, data: MortalityData, weights: Floats | None) -> GridFit:
    # A subclass may have overridden fit without its weights.
    methods = (vars(each).get("fit") for each in type(model).__mro__)
    fit = next(each for each in methods if each and "weights" in signature(each).parameters)
    with prefixed(f"model {name}"), noting():
        return cast(GridFit, fit(model, data, weights=weights))


def tabulate(fits: Mapping[str, FittedModel]) -> pd.DataFrame:
    ours = {name: fit for name, fit in fits.items() if isinstance(fit, GridFit)}
    alike = len({fit.method for fit in ours.values()}) == 1
    if len({_used(fit).tobytes() for fit in ours.values()}) > 1:
        raise InputError(
            "the models cannot be fitted to the same cells; give all the same clip_cohorts."
        )
    rows: list[dict[str, object]] = []
    for name in fits:
        if (fit := ours.get(name)) is None:
            rows.append({"note": "Its cells are not known, so it cannot be scored; back-test it."})
            continue
        note = "" if fit.converged else f"{estimate_of(fit).failure()}."
        scores = dict(zip(_COLUMNS, _scores(fit, alike), strict=True))
        rows.append({**scores, "converged": fit.converged, "note": note})
    table = pd.DataFrame(rows, pd.Index(list(fits), name="model"), [*_COLUMNS, "converged", "note"])
    ranks = table["bic"].where(table["converged"].isin([True])).rank(method="min")
    table.insert(len(_COLUMNS), "rank", ranks.astype("Int64"))
    return table


def _used(fit: GridFit) -> Mask:
    """On the grid of the data, which may have an open age group and years that were skipped."""
    used, cells = np.zeros(fit.data.rates.shape, dtype=bool), estimate_of(fit).cells
    used[: len(cells.ages), cells.years - fit.data.years[0]] = cells.used
    return used


def _scores(fit: GridFit, own_likelihood: bool) -> tuple[object, ...]:
    cells, data, size = estimate_of(fit).cells, fit.data, fit.n_parameters
    weights = cells.family.weights
    log_rates = np.log(np.where(cells.used, to_rates(estimate_of(fit).predictor, cells.link), 1))
    if isinstance(cells.family, Binomial):
        # Its q counts deaths in E + D / 2, which implies this central rate.
        q = -np.expm1(-np.exp(log_rates))
        log_rates = np.log(q / (1 - q / 2))
    if own_likelihood and isinstance(cells.family, Counts):
        name, deviance, log_likelihood = fit.method, fit.deviance, fit.log_likelihood
    elif data.deaths is not None and data.exposures is not None:
        at = np.s_[: len(cells.ages), cells.years - data.years[0]]
        poisson = Poisson(data.deaths[at], data.exposures[at], weights)
        name, deviance = poisson.name, poisson.evaluate(log_rates)[0]
        log_likelihood = poisson.saturated_log_likelihood() - deviance / 2
    else:
        name, size, n = "normal", size + 1, weights.sum()  # the variance is a parameter too
        deviance = float(
            np.vdot(weights, (np.log(np.where(cells.used, cells.rates, 1)) - log_rates) ** 2)
        )
        log_likelihood = (
            -n / 2 * (math.log(2 * math.pi * deviance / n) + 1) if deviance else math.inf
        )
    aic, bic = (size * cost - 2 * log_likelihood for cost in (2, math.log(fit.n_cells)))
    return name, fit.n_cells, size, deviance, log_likelihood, aic, bic
