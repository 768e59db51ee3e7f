"""Maximum-likelihood estimates of ARIMA coefficients."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats
from actuarial.errors import InputError
from actuarial.series.arima import Arima, Arma, noise_variance, starting_form, windowed

_MOST_TERMS = 2
# AICc passes over a model with a root this near the unit circle, whose forecasts are unstable.
_NEAR_UNIT_ROOT = 0.99
_AT_UNIT_ROOT = 0.999
_LEAST_LASTING = 0.05


def estimate(spec: Arima, series: Floats, weights: Floats, name: str, unit: str) -> Arma:
    """Fit ``spec`` to a series with a value and a weight for each consecutive ``unit``."""
    form, weights = starting_form(spec), windowed(spec, weights)
    if (have := weights.sum()) < form.values_needed - 1e-9:
        raise InputError(
            f"projecting {name} as {form} needs at least {form.values_needed} fitted {unit}s, "
            f"not {have:.4g}; fit more years, or choose a lower order."
        )
    if spec.order == "aicc":
        return _least_aicc(form, series, weights)
    if (found := refine(form, series, weights)) is None:
        raise InputError(f"{form} did not converge for {name}; choose a lower order.")
    return found


def refine(start: Arma, series: Floats, weights: Floats) -> Arma | None:
    """The coefficients of this order, or ``None`` if the search for them fails."""
    if not (start.ar or start.ma) or _scale(series, weights, start) == 0:
        return start
    seen = np.flatnonzero(weights)
    span = slice(seen[0], seen[-1] + 1)
    if (len(start.ar), start.ma, start.constant) == (1, (), True) and (weights[span] == 1).all():
        return attrs.evolve(start, ar=(_first_order(np.diff(series[span], start.differences)),))
    found = _by_statsmodels(start, series, weights)
    return None if found is None else found[0]


def at_boundary(arma: Arma, name: str) -> Iterator[str]:
    """Of estimates so near the edge of their range that the spread of the futures is unsound."""
    ma_root, ar_root = _largest_root(arma.ma), _largest_root(np.negative(arma.ar))
    cure = "use a random walk, of order (0, 1, 0), or fit more years."
    lasting = (1 + sum(arma.ma)) / max(1 - sum(arma.ar), 1e-9)
    if arma.differences == 1 and lasting < _LEAST_LASTING:
        yield (
            f"The moving-average root of {arma} for {name} has all but reached the unit circle "
            f"({ma_root:.3f}): only {lasting:.1%} of a shock lasts, against all of it in a random "
            f"walk. With almost no long-run risk, these projections are unreliable; {cure}"
        )
    elif ar_root > (_NEAR_UNIT_ROOT if arma.differences else _AT_UNIT_ROOT):
        yield (
            f"The autoregressive root of {arma} for {name} has all but reached the unit circle "
            f"({ar_root:.3f}), so the series does not settle as that order assumes. These "
            f"projections are unreliable; {cure}"
        )


def _largest_root(coefficients: ArrayLike) -> float:
    """The greatest modulus of an inverse root of 1 + c1 L + c2 L^2 + ..."""
    return float(np.abs(np.roots(np.append(1, coefficients))).max(initial=0))


def _least_aicc(simplest: Arma, series: Floats, weights: Floats) -> Arma:
    best, least = simplest, math.inf
    n = weights.sum() - simplest.differences
    for p, q in product(range(_MOST_TERMS + 1), repeat=2):
        form = attrs.evolve(simplest, ar=(0.0,) * p, ma=(0.0,) * q)
        k = p + q + form.constant + 1
        if n < k + 2 or _scale(series, weights, form) == 0:
            continue
        if (found := _by_statsmodels(form, series, weights)) is None:
            continue
        arma, log_likelihood = found
        root = max(_largest_root(np.negative(arma.ar)), _largest_root(arma.ma))
        aicc = 2 * k * n / (n - k - 1) - 2 * log_likelihood
        if aicc < least and root < _NEAR_UNIT_ROOT:
            best, least = arma, aicc
    return best


def _scale(series: Floats, weights: Floats, form: Arma) -> float:
    """Roughly the innovations' size; 0 for a series with none but rounding."""
    seen = series[weights > 0]
    size = float(np.std(np.diff(seen, form.differences)))
    return size if size > 1e-12 * np.abs(seen).max() else 0.0


def _first_order(values: Floats) -> float:
    """The exact estimate for an AR(1) with a mean, the usual case.

    The likelihood profiles to one dimension, which is far quicker than a state-space fit (see the
    benchmarks) and cannot stop short of the maximum.
    """
    n, values = len(values), values - values.mean()
    low, high = -1.0, 1.0
    for _ in range(6):  # each grid is 32 times finer than the last
        grid = np.linspace(low, high, 65)
        phi = grid[1:-1]
        filtered = values[1:] - phi[:, None] * values[:-1]
        mean = ((1 + phi) * values[0] + filtered.sum(axis=1)) / (1 + phi + (n - 1) * (1 - phi))
        squares = ((filtered - ((1 - phi) * mean)[:, None]) ** 2).sum(axis=1)
        squares += (1 - phi**2) * (values[0] - mean) ** 2
        best = int(np.argmin(squares * (1 - phi**2) ** (-1 / n)))
        low, high = grid[best], grid[best + 2]
    return float(phi[best])


def _by_statsmodels(start: Arma, series: Floats, weights: Floats) -> tuple[Arma, float] | None:
    """The estimates, and a log-likelihood that compares with others of the same series and d."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    seen, (p, d, q) = np.flatnonzero(weights), start.order
    span = slice(seen[0], seen[-1] + 1)
    values = np.where(weights > 0, series, np.nan)[span] / _scale(series, weights, start)
    noise = noise_variance(weights[span])
    # Near zero and of unit size, as the optimiser's tolerances and the diffuse start assume.
    times = np.arange(len(values)) - len(values) / 2
    if degree := d + start.constant:
        known = seen - seen[0]
        values -= np.polyval(np.polyfit(times[known], values[known], degree - 1), times)

    class Weighted(SARIMAX):  # type: ignore[misc]
        def update(self, params: Any, *args: Any, **kwargs: Any) -> Any:
            params = super().update(params, *args, **kwargs)
            self.ssm["obs_cov"] = (noise * params[-1])[None, None]
            return params

    trend = times**d / math.factorial(d) if start.constant else None
    model = (Weighted if noise.any() else SARIMAX)(values, trend, order=(p, d, q))
    # A unit root of the moving average is always a stationary point, so start inside it.
    inside = np.multiply(start.ma, 0.9 ** np.arange(1, q + 1))
    guess = np.array([*[0.0] * start.constant, *start.ar, *inside, 1.0])
    quiet = {"disp": False, "warn_convergence": False, "cov_type": "none", "maxiter": 2000}
    try:
        with np.errstate(all="ignore"):
            result = model.fit(guess, factr=1e4, pgtol=1e-7, **quiet)
            if not result.mle_retvals["converged"]:
                result = model.fit(result.params, method="nm", **quiet)
    except np.linalg.LinAlgError:
        return None
    if not (result.mle_retvals["converged"] and np.isfinite(result.llf)):
        return None
    ar, ma = np.split(result.params[int(start.constant) : -1], [p])
    return attrs.evolve(start, ar=tuple(ar.tolist()), ma=tuple(ma.tolist())), float(result.llf)
