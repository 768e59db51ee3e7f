"""One hedge at many settings."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice, product
from numbers import Real
from typing import Any

import attrs
import pandas as pd

from actuarial._limits import check_limit, limit
from actuarial._tasks import lending
from actuarial._text import label, sentence, suggestion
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
    settings = grid(over)
    table = swept(portfolio, [make(**each) for each in settings], basis, options)
    shown = pd.DataFrame([[_shown(x) for x in each.values()] for each in settings])
    return table.set_axis(shown.set_axis(list(over), axis=1).set_index(list(over)).index)


def grid(over: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    """Every combination, with the last option changing fastest."""
    lists = [_values(x) for x in (over.values() if isinstance(over, Mapping) else ())]
    if not (lists and all(lists)):
        raise InputError(
            "over must give a list of values for each option, like loading = [0, 0.1]."
        )
    check_limit("SETTINGS", math.prod(map(len, lists)), "the sweep has {} settings or more")
    return [dict(zip(over, values, strict=True)) for values in product(*lists)]


def _values(given: object) -> list[Any]:
    """No more than show that there are too many, as a range or a generator can be endless."""
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        return []
    return list(islice(given, limit("SETTINGS") + 1))


def swept(
    portfolio: Portfolio, hedges: Sequence[HedgeStrategy], basis: Basis, options: Mapping[str, Any]
) -> pd.DataFrame:
    """A row for each hedge, whether or not it applies."""
    sized, refusals = {}, {}
    with lending(options.get("executor")):
        portfolio.value(basis)  # first, so that a fault of the book is not blamed on a hedge
        for i, hedge in enumerate(hedges):
            try:
                sized[str(i)] = _Sized(hedge.apply(portfolio, basis.on_mean_curve()))
            except InputError as error:
                refusals[str(i)] = str(error)
    if not sized:
        raise InputError(f"no setting applies; for the first, {refusals['0']}")
    table = compare(portfolio, sized, basis, **options).reindex([*map(str, range(len(hedges)))])
    table.loc[list(refusals), "note"] = [*map(sentence, refusals.values())]
    return table.reset_index(drop=True)


def _shown(value: Any) -> Any:
    if isinstance(value, Real | str):
        return value
    return label(value) if attrs.has(type(value)) else str(value)
