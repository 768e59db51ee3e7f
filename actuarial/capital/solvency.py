"""Solvency II's standard formula for life underwriting risk (Delegated Regulation 2015/35)."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial._notebook import figures_html
from actuarial.capital.lapses_and_expenses import expense_charges, lapse_charges
from actuarial.data.life_table import scaled
from actuarial.engine.collapse import Book
from actuarial.engine.valuer import Valuer, Wanted
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.stresses import moves, stressed_chances
from actuarial.portfolio.valuation import Method, Valuation, moments_of

# Articles 137, 138 and 143: the factor on every q, and what is added to q in the first year.
_STRESSES = {"mortality": (1.15, 0.0), "longevity": (0.8, 0.0), "catastrophe": (1.0, 0.0015)}
# Article 136.
_CHARGES = (*_STRESSES, "lapse", "expense")
_CORRELATIONS = np.array(
    [
        [1, -0.25, 0.25, 0, 0.25],
        [-0.25, 1, 0, 0.25, 0.25],
        [0.25, 0, 1, 0.25, 0.25],
        [0, 0.25, 0.25, 1, 0.5],
        [0.25, 0.25, 0.25, 0.5, 1],
    ]
)
_LEVEL = 0.995


@attrs.frozen(repr=False)
class Capital:
    """What `solvency_capital` returns. Each figure is capital above the best estimate.

    Attributes:
        best_estimate: The book's mean.
        mortality: The loss if every q rises by 15%.
        longevity: The loss if every q falls by 20%.
        catastrophe: The loss if q rises by 0.0015 in the first year.
        aggregate: Those, ``lapse`` and ``expense``, combined by the regulation's correlations.
        run_off: The model's own 99.5% quantile less the mean. It covers the book's whole life and
            chance in who dies, whereas the standard formula is set for one year's change of view.
        run_off_error: Its Monte Carlo standard error.
        run_off_method: How it was found.
        lapse: The greatest of the next three.
        lapse_up: The loss if lapse rates rise by half, to at most 1.
        lapse_down: The loss if they fall by half, by at most 0.2.
        lapse_mass: The loss if 40% of the policies lapse at once.
        expense: The loss if expenses rise by 10%, and their inflation by a percentage point.
    """

    best_estimate: float
    mortality: float
    longevity: float
    catastrophe: float
    aggregate: float
    run_off: float
    run_off_error: float
    run_off_method: str
    lapse: float = attrs.field(default=0.0, kw_only=True)
    lapse_up: float = attrs.field(default=0.0, kw_only=True)
    lapse_down: float = attrs.field(default=0.0, kw_only=True)
    lapse_mass: float = attrs.field(default=0.0, kw_only=True)
    expense: float = attrs.field(default=0.0, kw_only=True)

    def to_frame(self) -> pd.DataFrame:
        """The figures, in a column ``amount``. A lapse or expense charge of 0 is left out."""
        figures = {k: x for k, x in figures_of(self).items() if not isinstance(x, str)}
        return pd.Series(figures).rename_axis("figure").to_frame("amount")

    def _repr_html_(self) -> str:
        return figures_html(figures_of(self))

    def __repr__(self) -> str:
        return f"<Capital: standard formula {self.aggregate:,.8g}, run-off {self.run_off:,.8g}>"


def figures_of(capital: Capital) -> dict[str, Any]:
    """Those that apply, with the charges before their aggregate."""
    lapses = ["lapse", "lapse_up", "lapse_down", "lapse_mass"] * bool(capital.lapse)
    charges = [*_STRESSES, *lapses, *["expense"] * bool(capital.expense)]
    names = ["best_estimate", *charges, "aggregate", "run_off", "run_off_error", "run_off_method"]
    return {name: getattr(capital, name) for name in names}


def solvency_capital(
    portfolio: Portfolio,
    basis: Basis,
    *,
    per: Literal["life", "policy"] = "life",
    method: Method = "auto",
    seed: int = 0,
) -> Capital:
    """The standard formula's charges, beside the model's own 99.5% figure.

    Each stress is applied to every scenario, and counts only where it raises the mean. Index
    instruments are set against the policies that they move against.

    Args:
        portfolio: The book.
        basis: Its best-estimate mortality, and the interest.
        per: Whether the policies on one life count as one, as the regulation allows, or each alone.
        method: As in `Valuation.tail`.
        seed: Likewise.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"capital needs a portfolio first, not {type(portfolio).__name__}.")
    checks.one_of("life", "policy").clean("per", per)
    return capital_of(
        valued([portfolio], basis, variances=True, ahead=[for_capital])[0], per, method, seed, None
    )


@attrs.frozen
class Shock:
    """Every q is multiplied by ``factor``, and ``extra`` is added to those of ``year``."""

    factor: float
    extra: float
    year: int

    def __call__(self, q: Floats, years: Ints) -> Floats:
        return scaled(q, self.factor, self.extra * (years == self.year) if self.extra else 0)


@attrs.frozen
class ShockToIndex:
    """A shock in calendar years, that starts when a share ``elapsed`` of its year has passed."""

    shock: Shock
    elapsed: float

    def __call__(self, q: Floats, years: Ints) -> Floats:
        def starting(year: int) -> Floats:
            return np.where(years >= year, attrs.evolve(self.shock, year=year)(q, years), q)

        whole = starting(self.shock.year)
        if not self.elapsed:
            return whole
        return whole + self.elapsed * (starting(self.shock.year + 1) - whole)


def shocks(valuer: Valuer) -> dict[str, Shock]:
    return {name: Shock(*each, valuer.year) for name, each in _STRESSES.items()}


def for_capital(valuer: Valuer, book: Book) -> list[Wanted]:
    """The `Foresight` of `capital_of`."""
    return stressed_chances(list(shocks(valuer).values()), book)


def offset(losses: float, gains: float, hedged: float) -> float:
    """A charge, with the instruments' change set against the policies that move the other way."""
    return max(losses + hedged, 0.0) if hedged < 0 else losses + max(hedged - gains, 0)


def aggregated(charges: Mapping[str, float]) -> float:
    vector = np.array([charges.get(name, 0.0) for name in _CHARGES])
    return math.sqrt(vector @ _CORRELATIONS @ vector)


def charges_of(value: Valuation, per: str) -> dict[str, float]:
    moments, charges = moments_of(value), {}
    of_lives, elapsed = list(shocks(moments.valuer).values()), moments.valuer.settling.elapsed
    of_index = [ShockToIndex(each, elapsed) for each in of_lives if elapsed]
    found = moves(moments, of_lives, getattr(moments.columns, per), of_index)
    for name, changes, hedged in zip(
        _STRESSES, found.policies, found.instruments.tolist(), strict=True
    ):
        losses, gains = float(changes[changes > 0].sum()), -float(changes[changes < 0].sum())
        charges[name] = offset(losses, gains, hedged)
    return charges


def other_charges(value: Valuation, per: str, times: int | None = None) -> dict[str, Floats]:
    """Those for lapses and for expenses, if the book has any: by time, discounted to time 0."""
    moments = moments_of(value)
    if found := lapse_charges(moments, getattr(moments.columns, per), times):
        found["lapse"] = np.max(list(found.values()), axis=0)
    expense = expense_charges(moments)
    return found if expense is None else found | {"expense": expense[:times]}


def capital_of(value: Valuation, per: str, method: Method, seed: int, draws: int | None) -> Capital:
    others = {name: float(x[0]) for name, x in other_charges(value, per, 1).items()}
    charges = charges_of(value, per) | others
    tail = value.tail(_LEVEL, method=method, seed=seed, draws=draws).iloc[0]
    return Capital(
        best_estimate=value.mean,
        **charges,
        aggregate=aggregated(charges),
        run_off=float(tail["quantile"]) - value.mean,
        run_off_error=float(tail["quantile_error"]),
        run_off_method=tail["method"],
    )
