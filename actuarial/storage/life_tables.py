"""Life tables, and other rates by age, as JSON. The names here are part of the saved format."""

from typing import Any

import pandas as pd

from actuarial.data.by_age import ByAge
from actuarial.data.life_table import LifeTable, with_invented_end, with_published
from actuarial.storage import values


def encode_table(table: LifeTable) -> dict[str, Any]:
    if (published := table.published()) is table:
        return _encode_rates(table)
    # With no "q" of its own, a release that knows no ratings refuses it and cannot misread it.
    return {"type": "life table", "own": _encode_rates(table), "published": encode_table(published)}


def _encode_rates(table: LifeTable) -> dict[str, Any]:
    saved = {
        "type": "life table",
        "first_age": table.first_age,
        "q": table.death_probabilities.tolist(),
    }
    if table.select is not None:
        saved["select"] = encode_grid(ByAge.of(table.select, "select", "duration"))
    if table.invented_from is not None:
        saved["invented_from"] = table.invented_from
    return saved


def decode_table(saved: dict[str, Any]) -> LifeTable:
    if "published" in saved:
        return with_published(decode_table(saved["own"]), decode_table(saved["published"]))
    select = decode_grid(saved["select"]) if "select" in saved else None
    table = LifeTable(saved["q"], first_age=saved["first_age"], select=select)
    return with_invented_end(table, saved.get("invented_from"))


def encode_grid(grid: ByAge) -> dict[str, Any]:
    return {"age": grid.first_age, "column": grid.first_column, "cells": values.encode(grid.values)}


def decode_grid(saved: dict[str, Any]) -> pd.DataFrame:
    return ByAge(values.decode(saved["cells"]), saved["age"], saved["column"]).to_frame("column")
