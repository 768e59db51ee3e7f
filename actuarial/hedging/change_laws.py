"""Laws for the yearly change in an index, and how well they fit."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, floats
from actuarial._text import call, listing, spans
from actuarial.errors import ConvergenceError, ConvergenceWarning, InputError, warn

LAWS = {
    "normal": ("mean", "std"),
    "gamma": ("shape", "rate"),
    "cauchy": ("location", "scale"),
    "stable": ("alpha", "beta", "scale", "location"),
}
Law = Literal["normal", "gamma", "cauchy", "stable"]

_FEWEST = 10
_LEAST_ALPHA, _NEARLY_NORMAL = 0.5, 1.95


@attrs.frozen(repr=False, eq=False)
class ChangeLaw:
    """What `fit_changes` returns.

    Attributes:
        law: Its name.
        parameters: By name. A stable law's are in Nolan's S0 form.
        log_likelihood: That of the changes.
        anderson_darling: The statistic; smaller is a better fit.
        p_value: Its large-sample tail probability if the parameters were known. As they are
            usually fitted, it flatters the law.
        change_error: The standard error of `expected_change`, from the observed information. It is
            NaN for a stable law, and for parameters that were given.
    """

    law: str
    parameters: Mapping[str, float]
    log_likelihood: float
    anderson_darling: float
    p_value: float
    change_error: float = attrs.field(default=math.nan, kw_only=True)

    @property
    def has_mean(self) -> bool:
        return self.law != "cauchy" and self.parameters.get("alpha", 2) > 1

    @property
    def expected_change(self) -> float:
        """The mean, or for a law that has none, its location."""
        if not self.has_mean:
            return self.parameters["location"]
        if self.law != "stable":
            return float(distribution_of(self).mean())
        alpha, beta, scale, location = self.parameters.values()
        return location - beta * scale * math.tan(math.pi * alpha / 2)

    def __repr__(self) -> str:
        rounded = {name: float(f"{x:.4g}") for name, x in self.parameters.items()}
        return f"<ChangeLaw: {call(self.law, rounded)}>"


def distribution_of(law: ChangeLaw) -> Any:
    """As SciPy has it."""
    return _distribution(law.law, *law.parameters.values())


def fit_changes(
    index: "pd.Series[float]", law: Law, *, parameters: Mapping[str, float] | None = None
) -> ChangeLaw:
    """Fit a law to the yearly changes of an index by maximum likelihood, or test given parameters.

    A stable law takes some seconds.
    """
    names, changes = LAWS[checks.one_of(*LAWS).clean("law", law)], _changes(index)
    if law == "gamma" and changes.min() <= 0:
        years = spans(index.index[1:][changes <= 0])
        raise InputError(
            f"a gamma law allows only rises, and there is none in {years}; leave it out."
        )
    if parameters is None:
        values = _estimate(law, changes)
    elif set(parameters) == set(names):
        values = tuple(checks.number().clean(name, parameters[name]) for name in names)
    else:
        raise InputError(f"the parameters of a {law} law are {listing(names)}.")
    frozen, n = _distribution(law, *values), len(changes)
    with np.errstate(all="ignore"):
        tails = frozen.logcdf(np.sort(changes)) + frozen.logsf(np.sort(changes))[::-1]
        statistic = float(-n - np.arange(1, 2 * n, 2) @ tails / n)
        likelihood = float(frozen.logpdf(changes).sum())
    if not math.isfinite(statistic + likelihood):
        raise InputError(f"the changes are impossible under that {law} law; check its parameters.")
    named = dict(zip(names, map(float, values), strict=True))
    error = _change_error(law, values, changes) if parameters is None else math.nan
    return ChangeLaw(law, named, likelihood, statistic, _p_value(statistic), change_error=error)


def _change_error(law: str, values: tuple[float, ...], changes: Floats) -> float:
    if law == "stable":
        return math.nan
    if law != "cauchy":  # the estimate of the mean is the sample's
        return float(_distribution(law, *values).std() / math.sqrt(len(changes)))
    location, scale = values
    z = (changes - location) / scale
    even, odd = (np.sum(x / (1 + z**2) ** 2) for x in (2 * (1 - z**2), 4 * z))
    information = np.array([[even, odd], [odd, len(z) - even]]) / scale**2
    return math.sqrt(np.linalg.inv(information)[0, 0])


def _changes(index: Any) -> Floats:
    if not isinstance(index, pd.Series) or not pd.api.types.is_integer_dtype(index.index):
        raise InputError("the index must be a Series by year, as read_indicator gives.")
    if len(index) <= _FEWEST or (np.diff(index.index) != 1).any():
        raise InputError(f"the index needs over {_FEWEST} consecutive years; give more, in order.")
    if index.isna().any():
        raise InputError(
            f"the index has no value in {spans(index.index[index.isna()])}; use other years."
        )
    changes = np.diff(floats(index, "the index"))
    if np.ptp(changes) <= 1e-12 * np.abs(index).max():
        raise InputError("the index changes by the same amount every year, so no law fits it.")
    return changes


def _distribution(law: str, *values: float) -> Any:
    from scipy import stats

    if law == "gamma":
        return stats.gamma(values[0], scale=1 / values[1] if values[1] else math.nan)
    if law != "stable":
        return (stats.norm if law == "normal" else stats.cauchy)(*values)
    # A frozen law has its own settings, so scipy's shared ones stay as they are.
    frozen: Any = stats.levy_stable(*values[:2], scale=values[2], loc=values[3])
    frozen.dist.parameterization = "S0"  # older SciPy ignores it on the frozen law itself
    return frozen


def _estimate(law: str, changes: Floats) -> tuple[float, ...]:
    from scipy import optimize, stats

    if law == "normal":
        return float(changes.mean()), float(changes.std())
    if law == "gamma":
        shape, _, scale = stats.gamma.fit(changes, floc=0)
        return float(shape), float(1 / scale)
    low, centre, high = np.quantile(changes, [0.25, 0.5, 0.75])
    unit = (high - low) / 2 or changes.std()

    def values(point: Floats) -> tuple[float, ...]:
        location, scale = centre + unit * point[0], unit * math.exp(point[1])
        return (location, scale) if law == "cauchy" else (*point[2:], scale, location)

    def loss(point: Floats) -> float:
        density = _distribution(law, *values(point)).pdf(changes)
        return float(-np.log(np.maximum(density, 1e-100)).mean())

    def search(*start: float) -> Any:
        bounds = [(-10, 10), (-8, 8), (_LEAST_ALPHA, 2), (-1, 1)][: len(start)]
        options: Any = {"ftol": 1e-9, "eps": 1e-6}
        return optimize.minimize(loss, start, method="SLSQP", bounds=bounds, options=options)

    results = [search(0, 0, 1.5, 0) if law == "stable" else search(0, 0)]
    if law == "stable" and results[0].x[2] > _NEARLY_NORMAL:
        # At alpha = 2 the skew has no effect, so a search cannot see a heavier tail on one side.
        results += [search(*results[0].x[:2], 1.85, beta) for beta in (-0.9, 0.9)]
    result = min(results, key=lambda each: (not each.success, each.fun))
    if not result.success:
        raise ConvergenceError(f"the {law} fit did not converge ({result.message}); leave it out.")
    if result.x[1] < -7.99:
        raise ConvergenceError(
            f"the {law} law has no maximum, as so many changes are equal; use another law."
        )
    if law == "stable" and result.x[2] < _LEAST_ALPHA + 1e-6:
        warn(
            f"The stable law's alpha stopped at {_LEAST_ALPHA}, the least that is tried, so its "
            "tails may be heavier still; check the index for breaks, or give the parameters.",
            ConvergenceWarning,
        )
    if law == "stable" and result.x[2] > 2 - 1e-6:
        result.x[2:] = 2, 0  # the normal law, whatever the skew
    return values(result.x)


def _p_value(statistic: float) -> float:
    """By Imhof's inversion: the statistic tends to the sum of chi-squares / (j (j + 1))."""
    from scipy.integrate import simpson

    if statistic > 15:
        return 0.0
    sizes = 1 / (np.arange(1.0, 201) * np.arange(2.0, 202))
    u = np.linspace(1e-9, 600, 24_001)
    angle = (np.arctan(np.outer(u, sizes)).sum(axis=1) + u * (1 - sizes.sum() - statistic)) / 2
    damping = np.exp(-np.log1p(np.outer(u, sizes) ** 2).sum(axis=1) / 4)
    return float(np.clip(0.5 + simpson(np.sin(angle) * damping / u, x=u) / np.pi, 0, 1))
