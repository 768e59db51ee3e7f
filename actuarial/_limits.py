"""How much input is taken before it is refused as a likely mistake."""

import math
import os

from actuarial.errors import InputError

_LIMITS = {
    "FILE_MB": 4_000,
    "UNPACKED_MB": 2_000,
    "ROWS": 50_000_000,
    "COLUMNS": 2_000,
    "SHEET_CELLS": 50_000_000,
    "YEARS": 1_000,
    "NESTING": 32,
    "SCENARIOS": 10_000_000,
}


def check_limit(name: str, amount: float, what: str) -> None:
    """``what`` says how much there is, with ``{}`` for the amount."""
    variable = f"ACTUARIAL_MAX_{name}"
    given = os.environ.get(variable, "").strip() or str(_LIMITS[name])
    if not given.replace("_", "").isdecimal():
        raise InputError(f"{variable} is {given!r}; set it to a whole number.")
    if amount > (most := int(given.replace("_", ""))):
        raise InputError(
            f"{what.replace('{}', f'{math.ceil(amount):,}')}, over the limit of {most:,}; "
            f"if that is meant, raise it with the environment variable {variable}."
        )
