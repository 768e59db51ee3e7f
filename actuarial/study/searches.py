"""A study's sweeps and frontier, which try many hedges."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs
import pandas as pd

from actuarial.errors import InputError, prefixed
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.hedging.sweep import grid, swept
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry.options import Options, as_written
from actuarial.study.analyses import Analyses
from actuarial.study.spec import Study
from actuarial.study.work import Work

Sweep = list[tuple[dict[str, Any], HedgeStrategy]]
"""Each setting with its hedge."""


def sweeps(study: Study, options: Options) -> list[Sweep]:
    found = []
    for number, spec in enumerate(study.sweeps, 1):
        with prefixed(f"in sweeps #{number}"):
            settings = grid(spec.over)
        place = f"sweeps #{number}"
        found.append(
            [(x, options.build_at(place, {**spec.hedge, **x}, HedgeStrategy)) for x in settings]
        )
    return found


def examples(study: Study, built: list[Sweep], sizing: Basis) -> Iterator[Portfolio]:
    """A hedged book of each search, which shows what kind of contract it buys."""
    frontier = [] if study.frontier is None else [[study.frontier.hedge]]
    for hedges in [[hedge for _, hedge in rows] for rows in built] + frontier:
        for hedge in hedges:
            with suppress(InputError):  # the search itself will say why
                yield hedge.apply(study.portfolio, sizing)
                break


def searched(
    study: Study, built: list[Sweep], sizing: Basis, judging: Basis, options: Options, work: Work
) -> Analyses:
    asked: dict[str, Any] = {
        "judged_on": judging,
        "executor": work.executor,
    }
    asked |= attrs.asdict(study.extras, recurse=False) | {"seed": study.seed}
    settings, figures = [], []
    for number, rows in enumerate(built, 1):
        with prefixed(f"in sweeps #{number}"):
            asked["progress"] = work.step(f"Sweep {number}")
            figures.append(swept(study.portfolio, [x for _, x in rows], sizing, asked))
        for setting, each in rows:
            # The prefix keeps an option such as share or cost apart from the figures.
            shown = {f"option_{name}": as_written(x) for name, x in setting.items()}
            settings.append({"sweep": number, "hedge": options.label(each), **shown})
    if built:
        left = pd.DataFrame(settings, dtype=object)
        yield "sweeps", left.join(pd.concat(figures, ignore_index=True))
    if (spec := study.frontier) is not None:
        hedge: Any = spec.hedge
        with prefixed("in frontier"):
            table = hedge.frontier(study.portfolio, sizing, spec.budgets, judged_on=judging)
        yield "frontier", table.reset_index()
