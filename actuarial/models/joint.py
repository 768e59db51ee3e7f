"""Several populations that share their futures."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, symmetric_root
from actuarial.errors import InputError, PluginError, prefixed
from actuarial.models.centring.fit import CentredFit
from actuarial.models.centring.shifts import centred
from actuarial.models.ensemble.fit import EnsembleFit, as_member, dealt, part_seed
from actuarial.models.grid.fit import BootstrapFit, Projecting, estimate_of
from actuarial.models.grid.given import GivenFit
from actuarial.models.grid.simulation import Sharing, period_normals
from actuarial.models.model import INDEPENDENCE, FittedModel, unchecked
from actuarial.models.paths.fit import PathFit
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.parts import mapped
from actuarial.scenarios.populations import named
from actuarial.scenarios.weights import scenario_count
from actuarial.series.indices import triangular

_LEAST_OVERLAP = 5


def simulate(
    fits: Mapping[str, FittedModel],
    n: int,
    *,
    seed: int,
    limiting_age: int = 120,
    correlated: bool = True,
    **options: Any,
) -> Scenarios:
    """``n`` joint random futures of several populations.

    Each keeps the law that its own fit gives it. Their period innovations are correlated as they
    were in the years that all the fits share, and their cohort innovations likewise.
    Ensembles follow the same member in each future, as far as their members allow. Fits
    from one call of `from_parameters` share their indices.

    Args:
        fits: A fit for each population, by name. They must end in the same year, and give
            `FittedModel.past_innovations`.
        n: The number of futures.
        seed: The same seed gives the same futures, in whatever order the fits are given.
        limiting_age: The highest age anyone reaches.
        correlated: If false, the populations are independent, and the fits can be of any kind.
        options: Passed to each fit's ``simulate``, such as ``kannisto_slope``.
    """
    names = sorted(named(fits, "fits", FittedModel))
    seed = checks.whole().clean("seed", seed)
    options["limiting_age"] = limiting_age
    if len(names) == 1:
        return Scenarios.by_population({names[0]: fits[names[0]].simulate(n, seed=seed, **options)})
    seeds = dict(zip(names, np.random.SeedSequence(seed).generate_state(len(names)), strict=True))
    if not checks.flag().clean("correlated", correlated):
        return Scenarios.by_population(
            {k: fit.simulate(n, seed=int(seeds[k]), **options) for k, fit in fits.items()}
        )

    if len({x.law.key if isinstance(x, GivenFit) else k for k, x in fits.items()}) == 1:
        return Scenarios.by_population(
            {k: x.simulate(n, seed=seed, **options) for k, x in fits.items()}
        )
    if any(isinstance(fit, CentredFit) for fit in fits.values()):
        return _of_centred(fits, n, seed, options)
    if any(isinstance(fit, EnsembleFit) for fit in fits.values()):
        return _of_ensembles(fits, scenario_count(n), seed, options)

    periods = {name: _period_history(name, fits[name]) for name in names}
    # These draw their own normals as they are needed, and can be saved as their seed.
    alone: dict[str, Any] = {}
    cohorts = {}
    for name in names:
        if isinstance(fit := fits[name], Projecting):
            alone[name] = fit.simulate(n, seed=seed, **options)
            if (term := estimate_of(fit).own_factors.cohort) is not None:
                cohorts[name] = int(term.births[-1]) + 1, term.future.shocks
        elif isinstance(fit, PathFit):
            if len(periods[name][1]) != fit.sources:
                raise PluginError(
                    f"{type(fit).__name__}.past_innovations() must have a column for each source."
                )
            alone[name] = fit.simulate(n, seed=seed, **options)
    if alone:
        Scenarios.by_population(alone)  # refuses fits that end apart
    _check_resampled_together(fits)
    period, cohort = _mixes(periods, "year"), _mixes(cohorts, "cohort")
    first = min((end for end, _ in cohorts.values()), default=0)
    lags = {name: end - first for name, (end, _) in cohorts.items()}
    parts: dict[str, Scenarios] = {}
    for name, fit in fits.items():
        if name in alone:
            sharing = Sharing(period[name], cohort.get(name), lags.get(name, 0))
            parts[name] = attrs.evolve(alone[name], sharing=sharing)
        elif options.get("sampling", "random") != "random":
            raise InputError(
                f"the fit for {name!r} can only be sampled at random; remove sampling."
            )
        else:
            normals = period_normals(period[name], seed, MAX_AGE, slice(0, scenario_count(n)))
            own = {key: value for key, value in options.items() if key != "sampling"}
            parts[name] = fit.simulate_from(normals, seed=int(seeds[name]), **own)
    return Scenarios.by_population(parts)


def _of_centred(
    fits: Mapping[str, FittedModel], n: int, seed: int, options: dict[str, Any]
) -> Scenarios:
    for fit in fits.values():
        fit.simulate(1, seed=seed, **options)  # so that each is checked as a whole
    risks = {k: x.risk if isinstance(x, CentredFit) else x for k, x in fits.items()}
    with unchecked():
        paths = simulate(risks, n, seed=seed, **options)
        for name, fit in fits.items():
            if isinstance(fit, CentredFit):
                paths = centred(paths, fit.forecast(**options), population=name)
    return paths


def _of_ensembles(
    fits: Mapping[str, FittedModel], n: int, seed: int, options: dict[str, Any]
) -> Scenarios:
    for fit in fits.values():
        fit.simulate(1, seed=seed, **options)  # so that each is checked as a whole
    groups = list(_matched_members(fits, n))
    with unchecked():
        parts = [
            simulate(members, size, seed=part_seed(seed, i), **options)
            for i, (members, size) in enumerate(groups)
        ]
    whole = Scenarios.mixture(parts, [size / n for _, size in groups])
    ensembles = {name: fit for name, fit in fits.items() if isinstance(fit, EnsembleFit)}
    return public(mapped(whole, lambda x, k: as_member(x, ensembles[k]) if k in ensembles else x))


def _matched_members(
    fits: Mapping[str, FittedModel], n: int
) -> Iterator[tuple[dict[str, FittedModel], int]]:
    """A member for each population, with the number of futures that they give together.

    Every member keeps its own share. Those of the same name go together, and then the rest do,
    in order of their histories, since the years fitted matter most to the trend.
    """
    members = {k: x.fits if isinstance(x, EnsembleFit) else {} for k, x in fits.items()}
    left = {k: dealt(x, n) for k, x in sorted(fits.items()) if isinstance(x, EnsembleFit)}
    starts = {k: x.members["first_year"] for k, x in fits.items() if isinstance(x, EnsembleFit)}
    while all(left.values()):
        shared = [x for x in next(iter(left.values())) if all(x in own for own in left.values())]
        chosen = {
            k: shared[0] if shared else min(own, key=starts[k].__getitem__)
            for k, own in left.items()
        }
        size = min(left[k][member] for k, member in chosen.items())
        yield {k: members[k][chosen[k]] if k in chosen else x for k, x in fits.items()}, size
        for k, member in chosen.items():
            left[k][member] -= size
            if not left[k][member]:
                del left[k][member]


def _period_history(name: str, fit: FittedModel) -> tuple[int, Floats]:
    """The year after the fit's innovations end, and a row of them for each source of risk."""
    with prefixed(f"the fit for {name!r}"):
        table = pd.DataFrame(fit.past_innovations())
        if table.empty or not pd.api.types.is_integer_dtype(table.index):
            raise PluginError(f"{type(fit).__name__}.past_innovations() must be indexed by year.")
    years = range(table.index.min(), table.index.max() + 1)
    return years.stop, table.reindex(years).fillna(0).to_numpy(np.float64).T


def _check_resampled_together(fits: Mapping[str, FittedModel]) -> None:
    """A path must take the same refit of a common term in every population that has it."""
    seen: dict[bytes, tuple[str, object]] = {}
    for name, fit in fits.items():
        if isinstance(fit, Projecting) and (terms := estimate_of(fit).shared_terms):
            own = (fit.method, fit.seed, len(fit)) if isinstance(fit, BootstrapFit) else None
            other, theirs = seen.setdefault(terms, (name, own))
            if theirs != own:
                raise InputError(
                    f"the fits for {other!r} and {name!r} have a common term; bootstrap both "
                    "with the same number of refits, seed and method, or neither."
                )


def _mixes(histories: Mapping[str, tuple[int, Floats]], unit: str) -> dict[str, Floats]:
    """Each population's rows of the root of the correlation of standardised innovations.

    A history is the step after its last, and its innovations. Standardising each population first
    leaves its own covariance as it is, though that may rest on more years than are shared.
    """
    if len(histories) < 2:
        return {name: np.eye(len(shocks)) for name, (_, shocks) in histories.items()}
    start = max(end - shocks.shape[1] for end, shocks in histories.values())
    steps = np.arange(start, min(end for end, _ in histories.values()))
    shared = [shocks[:, steps - end] for end, shocks in histories.values()]
    sizes = [np.abs(shocks).max() for _, shocks in histories.values()]
    seen = np.all(
        [np.abs(x).max(axis=0) > 1e-9 * s for x, s in zip(shared, sizes, strict=True)], axis=0
    )
    if seen.sum() < (needed := _LEAST_OVERLAP + max(map(len, shared)) - 1):
        raise InputError(
            f"correlating the populations needs innovations in at least {needed} {unit}s that "
            f"they all share, not {seen.sum()}; fit them to the same ages and years, "
            f"{INDEPENDENCE}."
        )
    rows = np.vstack([triangular(shocks[:, seen])[1][:, : seen.sum()] for shocks in shared])
    root = symmetric_root(rows @ rows.T, 1e-12)
    ends = np.cumsum([len(shocks) for shocks in shared])
    return dict(zip(histories, np.split(root, ends[:-1]), strict=True))
