"""The base class of ensembles, and the rule by which one chooses its members."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from actuarial import checks
from actuarial._text import count, distinct, label, sentence, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, DataWarning, InputError, noting, prefixed, warn
from actuarial.models.apc.model import AgePeriodCohortModel, are_jumps
from actuarial.models.ensemble.fit import EnsembleFit, Member
from actuarial.models.grid.cells import choose_cells, single_ages
from actuarial.models.grid.model import GridModel, checked_year_weights, with_year_weights
from actuarial.models.model import FittedModel, MortalityModel, fits_together
from actuarial.models.trends import shock_years
from actuarial.scenarios.populations import named
from actuarial.series.arima import Arima
from actuarial.series.jumps import Jumps

# The usual standard deviation of a year's change in a large population's log death rate.
_YEARLY_SPREAD = 0.02
_RANDOM_WALK = Arima(order=(0, 1, 0))

Data = Mapping[Any, MortalityData]
"""By population, whose name is ``None`` if it is fitted alone."""


def _models(given: Sequence[MortalityModel]) -> tuple[MortalityModel, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(x, MortalityModel) for x in given):
        raise InputError(f"models must be a list such as [LeeCarter(), CBD()], not {given!r}.")
    return tuple(given)


def _windows(given: Sequence[int]) -> tuple[int, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"windows must be a list of years such as [12, 20, 30], not {given!r}.")
    return tuple(sorted({checks.whole(at_least=5).clean("each window", x) for x in given}))


@attrs.frozen(kw_only=True)
class EnsembleModel(MortalityModel):
    """Fits several models to several lengths of history, and mixes their futures equally.

    Shock years get no weight. Each age-period-cohort member starts from smoothed recent rates, and
    allows for the error in its drift and its volatility and for chance in the number of deaths. A
    member that cannot be fitted, or fails `FittedModel.check_projection`, is left out. A subclass
    gives only its `structures`.

    Attributes:
        models: The models to combine, in place of the `structures`.
        windows: The numbers of latest years to fit, not counting those with no weight.
        year_weights: Weights from 0 to 1 for some years. A year named here is never taken for a
            shock, so a weight of 1 keeps it in.
        jumps: Catastrophes to add to simulated futures.
    """

    models: tuple[MortalityModel, ...] = attrs.field(default=(), converter=_models)
    windows: tuple[int, ...] = attrs.field(default=(12, 20, 30), converter=_windows)
    year_weights: Mapping[int, float] | None = attrs.field(
        default=None, converter=checked_year_weights, hash=False
    )
    jumps: Jumps | None = attrs.field(default=None, validator=are_jumps)

    @abstractmethod
    def structures(self, data: MortalityData) -> Sequence[MortalityModel]:
        """The models that suit the ages and the size of ``data``."""

    def fit(self, data: MortalityData) -> EnsembleFit:
        return _fitted(self, {None: data})[None]

    def fit_populations(self, data: Mapping[str, MortalityData]) -> Mapping[str, EnsembleFit]:
        """Each population has its own members. A model such as Li-Lee's fits them all together."""
        return _fitted(self, named(data, "mortality data", MortalityData))

    def restore(self, state: Mapping[str, Any]) -> EnsembleFit:
        members = tuple(Member(**each) for each in state["members"])
        return EnsembleFit(self, state["data"], tuple(state["shock_years"]), members)


@attrs.frozen(eq=False)
class _History:
    """One population's data, with the weight of each year that is not 1."""

    data: MortalityData
    shocks: tuple[int, ...]
    weights: Mapping[int, float]

    def starts(self, windows: Sequence[int]) -> dict[int, int]:
        """The first year of each window that the data can tell apart, by its length."""
        seen = np.isfinite(self.data.rates).any(axis=0)
        years = [x for x in self.data.years[seen].tolist() if self.weights.get(x, 1)]
        if not years:
            raise InputError(f"no year of {self.data!r} can be fitted; give some weight.")
        return {size: years[-size] for size in (min(x, len(years)) for x in windows)}

    def since(self, year: int) -> MortalityData:
        return self.data.select(years=(max(year, self.data.years[0]), self.data.years[-1]))


def _fitted(ensemble: EnsembleModel, data: Data) -> dict[Any, EnsembleFit]:
    histories = {name: _history(ensemble, own, name) for name, own in data.items()}
    together = len(data) > 1 and any(map(fits_together, ensemble.models))
    if together:  # which needs the same years in all
        shocks = tuple(sorted({year for each in histories.values() for year in each.shocks}))
        weights = dict.fromkeys(shocks, 0.0) | dict(ensemble.year_weights or {})
        histories = {name: _History(own, shocks, weights) for name, own in data.items()}
    members: dict[Any, list[Member]] = {name: [] for name in data}
    for group in [histories] if together else [{k: x} for k, x in histories.items()]:
        for name, member in _candidates(ensemble, group):
            members[name].append(member)
    return {name: _chosen(ensemble, histories[name], members[name], name) for name in data}


def _history(ensemble: EnsembleModel, data: MortalityData, name: str | None) -> _History:
    given = ensemble.year_weights or {}
    if strays := set(given) - set(single_ages(data).years.tolist()):
        warn(
            f"{_whose(name)}year_weights names {spans(strays)}, but the data cover only "
            f"{spans(data.years)}.",
            DataWarning,
        )
    shocks = tuple(year for year in shock_years(single_ages(data)) if year not in given)
    return _History(data, shocks, dict.fromkeys(shocks, 0.0) | dict(given))


def _candidates(
    ensemble: EnsembleModel, group: Mapping[Any, _History]
) -> Iterator[tuple[Any, Member]]:
    """Every model on every window, fitted to each population of the group."""
    first, names = next(iter(group.values())), list[str]()
    starts = first.starts(ensemble.windows)
    for model in ensemble.models or ensemble.structures(first.since(min(starts.values()))):
        names.append(distinct(label(model), names))
        for window, start in starts.items():
            data = {name: history.since(start) for name, history in group.items()}
            for part in [data] if fits_together(model) else [{k: x} for k, x in data.items()]:
                fits, note = _attempt(_equipped(model, ensemble, part, first.weights), part)
                for name in part:
                    yield name, Member(names[-1], window, start, fits.get(name), note)


def _equipped(
    model: MortalityModel, ensemble: EnsembleModel, data: Data, weights: Mapping[int, float]
) -> MortalityModel:
    """The model with the ensemble's options, where it has them and they are not its own already."""
    changes: dict[str, Any] = {}
    model = with_year_weights(model, weights, next(iter(data.values())).years.tolist())
    if isinstance(model, GridModel) and model.jump_off == "fitted":
        changes["jump_off"] = "smoothed"
    if isinstance(model, AgePeriodCohortModel):
        changes |= {"drift_uncertainty": True, "volatility_uncertainty": True}
        changes["jumps"] = model.jumps or ensemble.jumps
        deaths = sum(_yearly_deaths(each, weights) for each in data.values())
        if deaths and model.period_arima == _RANDOM_WALK:
            noise = float(f"{1 / (deaths * _YEARLY_SPREAD**2):.2g}")
            changes["period_arima"] = attrs.evolve(_RANDOM_WALK, noise=noise)
    return attrs.evolve(model, **changes) if changes else model  # type: ignore[misc]


def _yearly_deaths(data: MortalityData, weights: Mapping[int, float]) -> float:
    if data.deaths is None:
        return 0.0
    shares = [weights.get(year, 1.0) for year in data.years.tolist()]
    return float(np.average(np.nansum(data.deaths, axis=0), weights=shares))


def _attempt(model: MortalityModel, data: Data) -> tuple[Mapping[Any, FittedModel], str]:
    """The fits, or else none and the reason."""
    try:
        with noting():
            return (
                {None: model.fit(data[None])} if None in data else model.fit_populations(data)
            ), ""
    except (InputError, ConvergenceError) as error:
        return {}, sentence(error)


def _checked(member: Member, oldest: int) -> Member:
    """With the first finding as its note, and without its fit if that cannot be projected."""
    if member.fit is None:
        return member
    try:
        with noting():
            # How much rests on extended ages is the same for all, and is told of the whole.
            findings = member.fit.check_projection(limiting_age=oldest + 1)
    except (InputError, ConvergenceError) as error:
        return attrs.evolve(member, fit=None, note=sentence(error))
    return attrs.evolve(member, note=findings[0]) if findings else member


def _chosen(
    ensemble: EnsembleModel, history: _History, candidates: Sequence[Member], name: str | None
) -> EnsembleFit:
    members = [_checked(x, int(single_ages(history.data).ages[-1])) for x in candidates]
    if not (fitted := [x for x in members if x.fit is not None]):
        with prefixed(f"{_whose(name)}no member of the ensemble could be fitted"):
            raise InputError(f"{members[-1].name}: {members[-1].note}")
    _warn_of_cells(history, min(x.first_year for x in fitted), name)
    if all(x.note for x in fitted):
        warn(
            f"{_whose(name)}No member of the ensemble passes its checks, so all that could be "
            f"fitted are kept. {fitted[-1].name}: {fitted[-1].note}",
            DataWarning,
        )
    else:
        members = [attrs.evolve(x, fit=None) if x.note else x for x in members]
        lost, kept = [x for x in members if x.note], {x.model for x in members if not x.note}
        # Losing a few is ordinary, and the fit's summary tells of it.
        missed = [x for x in lost if ensemble.models and x.model not in kept]
        if missed or 2 * len(lost) > len(members):
            example = (missed or lost)[-1]
            warn(
                f"{_whose(name)}The ensemble leaves out {len(lost)} of its "
                f"{count(len(members), 'member')}, such as {example.name}: {example.note}",
                DataWarning,
            )
    earliest = min(x.first_year for x in members)
    shocks = tuple(year for year in history.shocks if year > earliest)
    return EnsembleFit(ensemble, history.data, shocks, tuple(members))


def _warn_of_cells(history: _History, start: int, name: str | None) -> None:
    """Once for all the members, of the cells that none of them can use."""
    data = history.since(start)
    weights = np.ones(data.rates.shape) * [history.weights.get(x, 1) for x in data.years.tolist()]
    cells = choose_cells(
        data, "log", "least-squares" if data.deaths is None else "likelihood", 0, weights
    )
    for note in cells.notes:
        warn(_whose(name) + note, DataWarning)


def _whose(population: str | None) -> str:
    return "" if population is None else f"Population {population}: "
