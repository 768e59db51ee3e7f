"""Fits and scenario sets as JSON. The names written here are part of the saved format."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.data.by_age import ByAge
from actuarial.data.life_table import LifeTable
from actuarial.errors import DataWarning, InputError, warn
from actuarial.models.ensemble.fit import EnsembleFit, as_member
from actuarial.models.grid.estimate import Replicate
from actuarial.models.grid.fit import BootstrapFit, replicates_of
from actuarial.models.grid.given import GivenFit, Law
from actuarial.models.grid.simulation import Sharing, Simulation
from actuarial.models.model import FittedModel, MortalityModel, recipe_of, unchecked
from actuarial.models.paths.futures import Paths
from actuarial.registry.options import Options, options_of
from actuarial.registry.registry import Entry, Registry
from actuarial.scenarios.adjusted import Adjusted, Rated
from actuarial.scenarios.base import Scenarios, as_scenarios, public
from actuarial.scenarios.centred import Centre, Centred, Shift
from actuarial.scenarios.contract import unwrapped
from actuarial.scenarios.generational import Grid, Improved, from_grid
from actuarial.scenarios.mixture import Mixture
from actuarial.scenarios.own import Based
from actuarial.scenarios.populations import Populations, side_by_side
from actuarial.scenarios.table import Table, as_futures
from actuarial.scenarios.uncertain import Tilt, Tilted
from actuarial.series.arima import Arma
from actuarial.series.given import Index
from actuarial.storage import values
from actuarial.storage.life_tables import decode_grid, decode_table, encode_grid, encode_table


class Codec:
    """Turns objects to JSON and back, and notes the plugins they name."""

    def __init__(self, registry: Registry) -> None:
        self._options = Options(registry, Path())
        self._shared: dict[int, Shift | FittedModel] = {}

    @property
    def plugins(self) -> dict[type, Entry]:
        return self._options.plugins

    def encode(self, obj: object) -> dict[str, Any]:
        obj = unwrapped(obj) if isinstance(obj, Scenarios) else obj
        if isinstance(obj, BootstrapFit):
            return {
                "type": "bootstrap",
                "fit": self.encode(obj.fit),
                "method": obj.method,
                "seed": obj.seed,
                "failed": obj.n_failed,
                "parameters": values.encode(obj.parameters.to_numpy()),
                "time_series": [Arma.as_lists(each.armas) for each in replicates_of(obj)],
            }
        if isinstance(obj, GivenFit):
            law, ages = obj.law, attrs.astuple(obj.terms, recurse=False)
            indices = [[name, attrs.asdict(index)] for name, index in law.indices.items()]
            given = [ages, indices, law.covariance, law.year, law.link]
            return {"type": "parameters", "given": values.encode(given)}
        if isinstance(obj, FittedModel):
            model, state = obj.saved_state()
            head = self._encode_model(model)
            return {"type": "fit", **head, "state": values.encode(state, self.encode)}
        if isinstance(obj, LifeTable):
            return encode_table(obj)
        if isinstance(obj, Based):
            base = {"table": self.encode(obj.table), "base_year": obj.base_year}
            return {"type": "base table", "scenarios": self.encode(obj.whole), **base}
        if isinstance(obj, Centred):
            whole = self.encode(obj.whole)
            return {"type": "centred", "scenarios": whole, "shift": self._encode_shared(obj.shift)}
        if isinstance(obj, Tilted):
            tilt = values.encode([obj.tilt.pivot, obj.tilt.ages, obj.estimate, obj.draws])
            return {"type": "tilted", "scenarios": self.encode(obj.whole), "terms": tilt}
        if isinstance(obj, Rated):
            rating = {"factor": obj.factor, "age_shift": obj.age_shift}
            return {"type": "rated", "scenarios": self.encode(obj.whole), "rating": rating}
        if isinstance(obj, Adjusted):
            terms = {
                "factor": obj.factor,
                "age_shift": obj.age_shift,
                "years": [*obj.year_factors.items()],
            }
            return {"type": "adjusted", "scenarios": self.encode(obj.whole), **terms}
        if isinstance(obj, Improved):
            return {
                "type": "generational",
                "table": self.encode(obj.whole)["table"],
                "improvement": encode_grid(obj.scale),
                "base_year": obj.base_year,
                "first_year": obj.first_year,
            }
        if isinstance(obj, Grid):
            ends = {"hold": obj.hold_last_year, "open_group": obj.open_group}
            return {"type": "grid", "q": encode_grid(obj.rates), **ends}
        if isinstance(obj, Table):
            return {"type": "one scenario", "table": self.encode(obj.table)}
        if isinstance(obj, Mixture):
            parts = [self.encode(part) for part in obj.parts]
            return {"type": "mixture", "weights": obj.shares.tolist(), "parts": parts}
        if isinstance(obj, Populations):
            return {
                "type": "populations",
                "parts": {k: self.encode(x) for k, x in obj.parts.items()},
                "groups": dict(obj.groups),
            }
        if isinstance(obj, Scenarios) and (recipe := recipe_of(obj)) is not None:
            sharing = obj.sharing if isinstance(obj, Simulation | Paths) else None
            if isinstance(ensemble := recipe.within, EnsembleFit):
                name = next(name for name, fit in ensemble.fits.items() if fit is recipe.fit)
                origin = {"ensemble": self._encode_shared(ensemble), "member": name}
            else:
                origin = {"fit": self.encode(recipe.fit)}
            return {
                "type": "projection",
                **origin,
                "call": recipe.call,
                "arguments": values.encode(recipe.arguments),
                "sharing": values.encode(
                    sharing and [sharing.period, sharing.cohort, sharing.cohort_lag]
                ),
                "sample": _sample(obj).tolist(),
            }
        raise InputError(
            f"scenarios of the class {type(obj).__name__} cannot be saved; "
            "save their fit, and project it again with the same seed."
        )

    def decode(self, saved: dict[str, Any]) -> Any:
        match saved["type"]:
            case "bootstrap":
                armas = map(Arma.listed, saved["time_series"])
                replicates = tuple(map(Replicate, values.decode(saved["parameters"]), armas))
                facts = saved["method"], saved["seed"], saved["failed"]
                return BootstrapFit(self.decode(saved["fit"]), *facts, replicates)
            case "fit":
                model = self._decode_model(saved)
                return model.restore(values.decode(saved["state"], self.decode))
            case "parameters":
                terms, named, *rest = values.decode(saved["given"])
                indices = {name: Index(**index) for name, index in named}
                return GivenFit(ByAge(*terms), Law(indices, *rest))
            case "centred":
                whole = unwrapped(self.decode(saved["scenarios"]))
                return public(Centred(whole, self._decode_shared(saved["shift"])))
            case "tilted":
                pivot, ages, *rest = values.decode(saved["terms"])
                whole = unwrapped(self.decode(saved["scenarios"]))
                return public(Tilted(whole, Tilt(pivot, tuple(ages)), *rest))
            case "life table":
                return decode_table(saved)
            case "adjusted":
                terms = {name: saved[name] for name in ("factor", "age_shift")}
                return self.decode(saved["scenarios"]).adjusted(
                    **terms, year_factors=dict(saved.get("years", ()))
                )
            case "base table":
                base = {"table": self.decode(saved["table"]), "base_year": saved["base_year"]}
                return self.decode(saved["scenarios"]).rated(**base)
            case "rated":
                return self.decode(saved["scenarios"]).rated(**saved["rating"])
            case "generational":
                years = {name: saved[name] for name in ("base_year", "first_year")}
                scale = decode_grid(saved["improvement"])
                return Scenarios.generational(self.decode(saved["table"]), scale, **years)
            case "grid":
                grid = from_grid(decode_grid(saved["q"]), saved["hold"])
                return public(attrs.evolve(grid, open_group=saved.get("open_group")))
            case "one scenario":
                return as_scenarios(self.decode(saved["table"]))
            case "mixture":
                return Scenarios.mixture([self.decode(x) for x in saved["parts"]], saved["weights"])
            case "populations":
                parts = {k: as_futures(self.decode(x)) for k, x in saved["parts"].items()}
                return public(attrs.evolve(side_by_side(parts), groups=saved.get("groups", {})))
            case "projection":
                return self._decode_projection(saved)
        raise InputError(f"it holds a {saved['type']!r}; upgrade actuarial-longevity to read that.")

    def _encode_shared(self, obj: Shift | FittedModel) -> dict[str, Any]:
        """In full only the first time, however many parts of a mixture share it."""
        for number, known in self._shared.items():
            if known is obj:
                return {"number": number}
        self._shared[number := len(self._shared)] = obj
        if isinstance(obj, FittedModel):
            return {"number": number, "fit": self.encode(obj)}
        sets = [self.encode(each) for each in (obj.target, *obj.centre.parts)]
        terms = {"shares": list(obj.centre.shares), "keeps_level": obj.keeps_level}
        return {"number": number, "sets": sets, **terms}

    def _decode_shared(self, saved: dict[str, Any]) -> Any:
        if "fit" in saved:
            self._shared[saved["number"]] = self.decode(saved["fit"])
        elif "sets" in saved:
            target, *parts = [unwrapped(self.decode(each)) for each in saved["sets"]]
            centre = Centre(parts, saved["shares"])
            self._shared[saved["number"]] = Shift(target, centre, saved["keeps_level"])
        return self._shared[saved["number"]]

    def _encode_model(self, model: MortalityModel) -> dict[str, Any]:
        entries = [e for e in self._options.registry.entries("model") if e.cls is type(model)]
        if not entries:
            raise InputError(
                f"the model {type(model).__name__} has no registered name to be saved under; "
                "install it as a plugin, or pass a Registry on which you have registered it."
            )
        entry = self.plugins[type(model)] = entries[0]
        for inner in _models_within(model):
            self._encode_model(inner)  # which notes its name
        table = _without_none(self._options.describe(model))
        try:
            same = repr(self._options.build(table, MortalityModel)) == repr(model)
        except InputError:
            same = False
        if not same and attrs.has(type(model)):
            raise InputError(
                f"the options of {type(model).__name__} could not be loaded again; its author must "
                "make them annotated attrs fields, as for a study file."
            )
        return {"model": table, "package": entry.package, "package_version": entry.version}

    def _decode_model(self, saved: dict[str, Any]) -> MortalityModel:
        name = saved["model"]["kind"]
        if name not in {entry.name for entry in self._options.registry.entries("model")}:
            raise InputError(
                f"it needs the model {name!r}, which is not installed; install {saved['package']} "
                f"(it was saved with version {saved['package_version']})."
            )
        model: MortalityModel = self._options.build(saved["model"], MortalityModel)
        return model

    def _decode_projection(self, saved: dict[str, Any]) -> Scenarios:
        ensemble = self._decode_shared(saved["ensemble"]) if "ensemble" in saved else None
        fit = self.decode(saved["fit"]) if ensemble is None else ensemble.fits[saved["member"]]
        calls = {
            "forecast": fit.forecast,
            "simulate": fit.simulate,
            "simulate_from": fit.simulate_from,
            "quantile_scenarios": fit.quantile_scenarios,
        }
        with nullcontext() if ensemble is None else unchecked():
            scenarios: Scenarios = calls[saved["call"]](**values.decode(saved["arguments"]))
        scenarios = scenarios if ensemble is None else as_member(scenarios, ensemble)
        if saved["sharing"] is not None and isinstance(scenarios, Simulation | Paths):
            scenarios = attrs.evolve(scenarios, sharing=Sharing(*values.decode(saved["sharing"])))
        if not np.allclose(_sample(scenarios), saved["sample"], rtol=1e-8, atol=0):
            warn(
                "The loaded scenarios are not the ones that were saved, though they come from the "
                "same fit and seed. To repeat them, install the NumPy that saved them.",
                DataWarning,
            )
        return scenarios


def _sample(scenarios: Scenarios) -> Floats:
    """A few rates by which to notice that a seed no longer means what it did."""
    first = scenarios.subset(slice(0, 1))
    return first.death_probabilities(scenarios.first_age)[0, ::10]


def _models_within(model: MortalityModel) -> list[MortalityModel]:
    options = [getattr(model, field.name) for field in options_of(type(model)).values()]
    flat = [x for each in options for x in (each if isinstance(each, list | tuple) else [each])]
    return [each for each in flat if isinstance(each, MortalityModel)]


def _without_none(value: Any) -> Any:
    """As in a study file, an option that is not set is left out."""
    if isinstance(value, dict):
        return {key: _without_none(each) for key, each in value.items() if each is not None}
    return [_without_none(each) for each in value] if isinstance(value, list) else value
