"""Plain values, arrays and mortality data as JSON. This is part of the saved format."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from actuarial._arrays import read_only
from actuarial.data.mortality_data import MortalityData, given_grids
from actuarial.errors import PluginError
from actuarial.models.model import FittedModel


def encode(value: Any, of_fit: Callable[[FittedModel], Any] | None = None) -> Any:
    """Every JSON object has one key, which says what it stands for."""
    if of_fit is not None and isinstance(value, FittedModel):
        return {"fit": of_fit(value)}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [encode(each, of_fit) for each in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        numbers = [x if math.isfinite(x) else str(x) for x in value.ravel().tolist()]
        kind = {"b": "bool", "f": "float"}.get(value.dtype.kind, "int")
        return {"array": {"of": kind, "shape": list(value.shape), "values": numbers}}
    if isinstance(value, MortalityData):
        names = ("ages", "years", *given_grids(value), "open_ended", "source", "sex")
        return {"data": {name: encode(getattr(value, name)) for name in names}}
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {"table": {key: encode(each, of_fit) for key, each in value.items()}}
    raise PluginError(
        f"a saved state cannot hold a {type(value).__name__}; use numbers, text, arrays, "
        "MortalityData, fits, lists, and dicts with text keys."
    )


def decode(saved: Any, of_fit: Callable[[Any], FittedModel] | None = None) -> Any:
    if isinstance(saved, list):
        return [decode(each, of_fit) for each in saved]
    if not isinstance(saved, dict):
        return saved
    ((kind, body),) = saved.items()
    if kind == "fit" and of_fit is not None:
        return of_fit(body)
    if kind == "float":
        return float(body)
    if kind == "array":
        dtype = {"bool": np.bool_, "int": np.int64, "float": np.float64}[body["of"]]
        values = [float(x) if isinstance(x, str) else x for x in body["values"]]
        return read_only(np.array(values, dtype=dtype).reshape(body["shape"]))
    parts = {key: decode(each, of_fit) for key, each in body.items()}
    return {"table": dict, "data": MortalityData}[kind](**parts)
