"""One hedge at many settings."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import product
from typing import Any

import attrs
import pandas as pd

from actuarial._text import call, label, suggestion
from actuarial.errors import InputError
from actuarial.hedging.compare import compare
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio


@attrs.frozen
class _Sized(HedgeStrategy):
    book: Portfolio

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        return self.book


def sweep(
    portfolio: Portfolio,
    hedge: HedgeStrategy | type[HedgeStrategy],
    basis: Basis,
    over: Mapping[str, Iterable[Any]],
    **options: Any,
) -> pd.DataFrame:
    """`compare` for every combination of some of a hedge's options, which index the rows.

    ``over`` is like ``{"age": [40, 50], "share": [0.1, 0.2]}``, and ``options`` go to `compare`.
    A setting that cannot apply has a blank row, with the reason in ``note``.
    """
    cls = hedge if isinstance(hedge, type) else type(hedge)
    if not (issubclass(cls, HedgeStrategy) and attrs.has(cls)):
        raise InputError(f"a sweep needs a hedge with options, like RefundHedge, not {hedge!r}.")
    fields = {field.alias: field for field in attrs.fields(cls) if field.init}
    for name in over if isinstance(over, Mapping) else ():
        if name not in fields:
            raise InputError(f"{cls.__name__} has no option {name!r}; {suggestion(name, fields)}")
    if isinstance(hedge, type) and (
        lacking := [k for k, x in fields.items() if x.default is attrs.NOTHING and k not in over]
    ):
        raise InputError(
            f"{cls.__name__} needs {lacking[0]}; sweep over it, or give a hedge that has it."
        )
    make: Any = cls if isinstance(hedge, type) else partial(attrs.evolve, hedge)
    return swept(portfolio, lambda setting: make(**setting), basis, over, options)


def swept(
    portfolio: Portfolio,
    make: Callable[[dict[str, Any]], HedgeStrategy],
    basis: Basis,
    over: Mapping[str, Iterable[Any]],
    options: Mapping[str, Any],
) -> pd.DataFrame:
    lists = [
        list(x) if isinstance(x, Iterable) and not isinstance(x, str) else []
        for x in (over.values() if isinstance(over, Mapping) else ())
    ]
    if not (lists and all(lists)):
        raise InputError(
            "over must give a list of values for each option, like loading = [0, 0.1]."
        )
    settings = [dict(zip(over, values, strict=True)) for values in product(*lists)]
    sized, refusals = {}, {}
    for i, hedge in enumerate([make(setting) for setting in settings]):
        try:
            sized[str(i)] = _Sized(hedge.apply(portfolio, basis))
        except InputError as error:
            refusals[str(i)] = str(error)
    if not sized:
        raise InputError(
            f"{call('no setting applies, as for the first', settings[0])}: {refusals['0']}"
        )
    table = compare(portfolio, sized, basis, **options).reindex([*map(str, range(len(settings)))])
    table.loc[list(refusals), "note"] = list(refusals.values())
    shown = [
        [
            x if isinstance(x, int | float | str) else label(x) if attrs.has(type(x)) else str(x)
            for x in each.values()
        ]
        for each in settings
    ]
    return table.set_axis(pd.DataFrame(shown, columns=list(over)).set_index(list(over)).index)
