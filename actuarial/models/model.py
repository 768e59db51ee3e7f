"""The two base classes of a mortality model: its specification and its fit."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import MethodType
from typing import TYPE_CHECKING, Any, SupportsIndex

import attrs
import pandas as pd

from actuarial._arrays import Floats
from actuarial._notebook import figures_html
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ActuarialError, DataWarning, InputError, noting, prefixed, warn
from actuarial.models.oversight import Notes, Overseer, overseen
from actuarial.models.plausibility import implausibilities
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.populations import named

REFIT = "fit again to"  # the key of a saved state that holds only the data
INDEPENDENCE = "or set correlated to false to treat them as independent"


class MortalityModel(ABC):
    """A model's specification. It holds options, never data."""

    @abstractmethod
    def fit(self, data: MortalityData) -> "FittedModel":
        """Estimate the model."""

    def fit_populations(self, data: Mapping[str, MortalityData]) -> Mapping[str, "FittedModel"]:
        """A fit for each named population, ready for `simulate`. Most models fit each alone."""
        fits = {}
        for name, own in named(data, "mortality data", MortalityData).items():
            with prefixed(f"population {name}"):
                fits[name] = self.fit(own)
        return fits

    def restore(self, state: Mapping[str, Any]) -> "FittedModel":
        """Rebuild a fit from its `FittedModel.saved_state`. Only `load` needs it."""
        if REFIT in state:
            return self.fit(state[REFIT])
        raise InputError(
            f"{type(self).__name__} cannot load a fit; its author must implement restore()."
        )

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            return overseen(self, name, _OVERSEERS)


class FittedModel(ABC):
    """A model with its estimates. Its futures start in the year after the data end.

    `PathFit` asks less of a subclass. A direct one gives `forecast`, `simulate` and
    `quantile_scenarios`; every other method has a default. Whichever of the three is called, the
    fit warns once of each finding of `check_projection`. In this model, the last year's rates hold
    for ever::

        class Latest(MortalityModel):
            def fit(self, data):
                return LatestFit(data)

        class LatestFit(FittedModel):
            def __init__(self, data):
                self.q, self.age = -np.expm1(-data.rates[:, -1]), data.ages[0]

            def forecast(self, *, limiting_age=120):
                return self.quantile_scenarios([0.5], limiting_age=limiting_age)

            def simulate(self, n, *, seed, limiting_age=120):
                return self.quantile_scenarios([0.5] * n, limiting_age=limiting_age)

            def quantile_scenarios(self, levels, weights=None, *, limiting_age=120):
                table = LifeTable(self.q[: limiting_age - self.age], first_age=self.age)
                return Scenarios.mixture([table] * len(levels), weights)
    """

    @abstractmethod
    def forecast(self, *, limiting_age: int = 120) -> Scenarios:
        """The central path, as one scenario."""

    @abstractmethod
    def simulate(self, n: int, *, seed: int, limiting_age: int = 120) -> Scenarios:
        """``n`` equally likely random futures, the same for the same seed."""

    @abstractmethod
    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
    ) -> Scenarios:
        """A scenario for each level, with every future rate at that quantile."""

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        """One scenario: the fitted rates of past years, and then the central path.

        By default it is `forecast`, which is given ``options``, and so has no past years.
        """
        return self.forecast(limiting_age=limiting_age, **options)

    def period_table(self, year: int, *, limiting_age: int = 120, **options: Any) -> LifeTable:
        """The rates of one year, fitted or on the central path. ``options`` go to `forecast`."""
        return self.fitted_and_forecast(limiting_age=limiting_age, **options).period_table(year)

    def cohort_table(
        self, age: int, year: int, *, limiting_age: int = 120, **options: Any
    ) -> LifeTable:
        """The rates met by a life aged ``age`` on 1 January of ``year``: fitted, then central."""
        return self.fitted_and_forecast(limiting_age=limiting_age, **options).cohort_table(
            age, year
        )

    def fitted_to(self) -> MortalityData | None:
        """The data that were fitted, or ``None`` if they are not known.

        By default they are those given to the model's ``fit``, or else the attribute ``data``.
        """
        data = _origin(self).data or getattr(self, "data", None)
        return data if isinstance(data, MortalityData) else None

    def refit(self, data: MortalityData | Mapping[str, MortalityData]) -> "FittedModel":
        """The same model, with the same options, fitted to ``data``.

        A population that was fitted together with others needs the new data of all, by name.
        """
        origin = _origin(self)
        if (model := model_of(self)) is None:
            raise InputError(
                f"{type(self).__name__} does not know its model; make it with the model's fit(), "
                "or its author must implement refit()."
            )
        if isinstance(data, Mapping) and origin.population is not None:
            if origin.population not in data:
                raise InputError(f"the data have no population {origin.population!r}; add it.")
            return model.fit_populations(data)[origin.population]
        if origin.together:
            raise InputError(
                f"{origin.population!r} was fitted together with other populations; "
                "give the data of all, by name."
            )
        return model.fit(data)  # type: ignore[arg-type]

    def check_projection(self, **options: Any) -> list[str]:
        """What is hard to believe of the central path, each finding with its figure and its cure.

        It is set against `fitted_to`, and so nothing is found if those are not known.
        ``options`` go to `forecast`. Extend it to add findings of your own.
        """
        if (data := self.fitted_to()) is None:
            return []
        chosen = options.get("kannisto_slope") is not None
        return list(implausibilities(data, _quiet_forecast(self, options), extension=not chosen))

    def past_innovations(self) -> pd.DataFrame:
        """The random shocks seen in the data, by which `simulate` correlates populations.

        There is a row a year and a column for each source of risk, in any units. A fit that gives
        them must give `simulate_from` too. By default it refuses.
        """
        raise InputError(
            "it has no yearly innovations by which to correlate the populations; use an "
            f"age-period-cohort model or one that gives past_innovations(), {INDEPENDENCE}."
        )

    def simulate_from(self, normals: Floats, *, seed: int, limiting_age: int = 120) -> Scenarios:
        """Like `simulate`, with the yearly innovations made from the given standard normals.

        Args:
            normals: Independent, by projected year, column of `past_innovations` and scenario.
                Multiply them by the lower-triangular root of the innovations' covariance.
            seed: For any other random draws.
            limiting_age: The highest age anyone reaches.
        """
        raise InputError(
            f"{type(self).__name__} cannot be simulated jointly; its author must implement "
            f"simulate_from(), {INDEPENDENCE}."
        )

    def summary(self) -> dict[str, str | float | bool]:
        """Facts about the fit, which a study prints and records."""
        return {}

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        """The model, and what its `restore` needs. Only `save` calls it.

        The state can hold numbers, text, ``None``, arrays, `MortalityData`, other fits, and
        lists and text-keyed dicts of them.
        """
        raise InputError(
            f"{type(self).__name__} cannot be saved; its author must implement saved_state()."
        )

    def _repr_html_(self) -> str | None:
        return figures_html(facts) if (facts := self.summary()) else None

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """A copy remembers its origin too."""
        reduced = super().__reduce_ex__(protocol)
        if isinstance(reduced, str):
            return reduced
        return _rebuilt, (reduced[0], reduced[1], _origin(self)), *reduced[2:]

    if not TYPE_CHECKING:

        def __getattribute__(self, name):
            return overseen(self, name, _OVERSEERS)


@attrs.frozen(eq=False)
class Recipe:
    """The call of a fit that made a scenario set, which is all that need be saved of it.

    ``within`` is the ensemble of which that fit is a member, if the set is part of its futures.
    """

    fit: FittedModel
    call: str
    arguments: Mapping[str, Any]
    within: FittedModel | None = None

    @property
    def forecast_options(self) -> dict[str, Any]:
        """Those of its arguments that a central path takes too."""
        shared = ("limiting_age", "kannisto_slope", "allow_unconverged")
        return {name: value for name, value in self.arguments.items() if name in shared}


def recipe_of(scenarios: Scenarios) -> Recipe | None:
    """How a fit made this very set. For a view or a group of sets, ask of their parts."""
    own = getattr(scenarios, "recipe", None)
    return own if isinstance(own, Recipe) else _RECIPES.get(scenarios)


def model_of(fit: FittedModel) -> MortalityModel | None:
    """The model that made a fit, if that is known."""
    model = _origin(fit).model or getattr(fit, "model", None)
    return model if isinstance(model, MortalityModel) else None


def _quiet_forecast(fit: FittedModel, options: Mapping[str, Any]) -> Scenarios:
    """The central path for a check, which must not set off another."""
    with unchecked(), noting():
        return fit.forecast(**options)


@contextmanager
def unchecked() -> Iterator[None]:
    """Projections within it are not checked."""
    token = _CHECKING.set(True)
    try:
        yield
    finally:
        _CHECKING.reset(token)


def fits_together(model: MortalityModel) -> bool:
    """Whether a population's fit may depend on the data of the others."""
    return type(model).fit_populations is not MortalityModel.fit_populations


# The rest gives any subclass a known origin and checked projections, with no code of its own.


@attrs.frozen
class _Origin:
    """``together`` is whether the fit depends on the data of other populations."""

    model: MortalityModel | None = None
    data: MortalityData | None = None
    population: str | None = None
    together: bool = False


_ORIGINS, _RECIPES = Notes[_Origin](), Notes[Recipe]()
_FINDINGS = Notes[dict[str, list[str]]]()  # those that a fit has told, by the projection's options
_CHECKING = ContextVar("checking", default=False)
_TOLD: ContextVar[list[str] | None] = ContextVar("told", default=None)


def _origin(fit: FittedModel) -> _Origin:
    return _ORIGINS.get(fit) or _Origin()


def _rebuilt(make: Callable[..., Any], arguments: tuple[Any, ...], origin: _Origin) -> Any:
    fit = make(*arguments)
    _ORIGINS[fit] = origin
    return fit


def _fitting(name: str, call: MethodType, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    result, model = call(*args, **kwargs), call.__self__
    given = args[0] if args else kwargs.get("data")
    if not isinstance(model, MortalityModel):
        return result
    if isinstance(result, FittedModel):
        _ORIGINS[result] = _Origin(model, given if isinstance(given, MortalityData) else None)
    elif isinstance(result, Mapping) and isinstance(given, Mapping):
        together = len(result) > 1 and call.__func__ is not MortalityModel.fit_populations
        for key, fit in result.items():
            if isinstance(fit, FittedModel):
                _ORIGINS[fit] = _Origin(model, given.get(key), key, together)
    return result


def _projecting(name: str, call: MethodType, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
    if not isinstance(fit := call.__self__, FittedModel):
        return call(*args, **kwargs)
    # A fit that projects through another does not repeat what that one has said.
    token = _TOLD.set(told := [] if (outer := _TOLD.get()) is None else outer)
    try:
        scenarios = call(*args, **kwargs)
    finally:
        _TOLD.reset(token)
    if isinstance(scenarios, Scenarios):
        if not _CHECKING.get():
            _announce(fit, kwargs, told)
        if not isinstance(getattr(scenarios, "recipe", None), Recipe):
            positional = dict(zip(inspect.signature(call).parameters, args, strict=False))
            _RECIPES[scenarios] = Recipe(fit, name, positional | kwargs)
    return scenarios


def _announce(fit: FittedModel, arguments: Mapping[str, Any], told: list[str]) -> None:
    shared = {"limiting_age", *inspect.signature(fit.forecast).parameters}
    options = {name: value for name, value in arguments.items() if name in shared}
    earlier, key = _FINDINGS.get(fit) or {}, repr(sorted(options.items()))
    told += [finding for each in earlier.values() for finding in each]
    if key in earlier:
        return
    try:
        findings = fit.check_projection(**options)
    except (ActuarialError, NotImplementedError):  # it has no central path to check
        return
    except Exception as error:  # which must not spoil a call that has worked
        findings = [f"Its central path could not be checked ({error!r}); tell the model's author."]
    for finding in findings:
        if finding not in told:
            warn(f"{_subject(fit)}: {finding}", DataWarning)
            told.append(finding)
    _FINDINGS[fit] = earlier | {key: findings}


def _subject(fit: FittedModel) -> str:
    origin, data = _origin(fit), FittedModel.fitted_to(fit)
    name = type(model_of(fit) or fit).__name__
    whose = origin.population or (data and data.sex)
    return f"{name} ({whose})" if whose else name


_OVERSEERS: dict[str, Overseer] = {
    **dict.fromkeys(["fit", "fit_populations", "restore"], _fitting),
    **dict.fromkeys(["forecast", "simulate", "simulate_from", "quantile_scenarios"], _projecting),
}
