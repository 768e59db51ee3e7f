"""Plain values, arrays and mortality data as JSON. This is part of the saved format."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from actuarial._arrays import read_only
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import PluginError


def encode(value: Any) -> Any:
    """Every JSON object has one key, which says what it stands for."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, list | tuple):
        return [encode(each) for each in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        numbers = [x if math.isfinite(x) else str(x) for x in value.ravel().tolist()]
        kind = {"b": "bool", "f": "float"}.get(value.dtype.kind, "int")
        return {"array": {"of": kind, "shape": list(value.shape), "values": numbers}}
    if isinstance(value, MortalityData):
        names = ("ages", "years", *value._given(), "open_ended", "source", "sex")
        return {"data": {name: encode(getattr(value, name)) for name in names}}
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {"table": {key: encode(each) for key, each in value.items()}}
    raise PluginError(
        f"a saved state cannot hold a {type(value).__name__}; use numbers, text, arrays, "
        "MortalityData, lists, and dicts with text keys."
    )


def decode(saved: Any) -> Any:
    if isinstance(saved, list):
        return [decode(each) for each in saved]
    if not isinstance(saved, dict):
        return saved
    ((kind, body),) = saved.items()
    if kind == "float":
        return float(body)
    if kind == "array":
        dtype = {"bool": np.bool_, "int": np.int64, "float": np.float64}[body["of"]]
        values = [float(x) if isinstance(x, str) else x for x in body["values"]]
        return read_only(np.array(values, dtype=dtype).reshape(body["shape"]))
    return {"table": dict, "data": MortalityData}[kind](**{k: decode(x) for k, x in body.items()})
