"""Lives of exact ages, and spouses who may not exist, as mixtures of lives of whole ages.

With deaths uniform between birthdays, a life aged x + s survives whole years just as a mixture of
lives aged x and x + 1 does, in the proportion (1 - s) to s (1 - q(x)). Each way that a life or a
couple can be is a variant of it. The engine values the variants as separate lives, and adds the
variance that comes from not knowing which is the one.

On a select table, a life that is part of the way through a year of duration is likewise a mixture
of two durations.
"""

from collections.abc import Iterator
from functools import cache

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask, ranks
from actuarial.contracts.legs import WHOLE_YEAR, Leg, horizon, on_two_lives
from actuarial.contracts.product import Schedule, legs_of
from actuarial.engine.columns import Columns
from actuarial.engine.couple import Couple, Unit, members
from actuarial.engine.units import units_of
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Futures
from actuarial.scenarios.parts import strata

# Of each model. The proportions hardly depend on the scenario, so they are those of a few.
_SCENARIOS = 64
# Years. In a longer contract, the errors within one year and the next nearly cancel.
_SHORT = 5
_YOUNGER, _OLDER, _ABSENT = 0, 1, 2
# Years. An anniversary of selection this near a birthday is taken to be on it.
_SAME_DAY = 1 / 24


@attrs.frozen(eq=False)
class Variants:
    """A book in which every life has whole ages.

    Attributes:
        columns: Each row of its lives is a variant, with its share of the original row's lives.
        life: For each variant, the original row.
        chance: For each variant, its probability.
        holding: For each holding, the original one.
        corrects: For each holding, whether it only corrects the mean, and so has no variance.
    """

    columns: Columns
    life: Ints
    chance: Floats
    holding: Ints
    corrects: Mask

    @property
    def mixed(self) -> Mask:
        """For each variant, whether its life has others."""
        return np.asarray(np.bincount(self.life)[self.life] > 1)

    @property
    def any_mixed(self) -> bool:
        return bool((self.life[1:] == self.life[:-1]).any())


def variants(book: Columns, futures: Futures, year: int) -> Variants:
    part_years = book.age_fraction.any() or book.second_age_fraction.any()
    select = futures.select_period > 0 and book.duration_fraction.any()
    if not (part_years or select or (book.second_chance < 1).any()):
        lives, holdings = np.arange(len(book.lives)), np.arange(len(book.life))
        return Variants(book, lives, np.ones(len(lives)), holdings, np.zeros(len(holdings), bool))
    units, of_holding = units_of(book, futures)
    unit = np.zeros(len(book.lives), np.int64)
    unit[book.life] = of_holding
    q = _first_year_rates(units, futures, year)[unit]
    chances = _chances(book, q, np.array([isinstance(each, Couple) for each in units])[unit])
    life, first, second = np.nonzero(chances)
    chance, later = chances[life, first, second], np.zeros(len(life), np.int64)
    if select:
        selected = np.array([each.duration is not None for each in units])[unit]
        shares = _durations(book, chances[:, _OLDER].sum(axis=1), selected)[life, first]
        kept, later = np.nonzero(shares)
        life, first, second = life[kept], first[kept], second[kept]
        chance = chance[kept] * shares[kept, later]
    shape = len(units), 2, *chances.shape[1:]
    kinds, cohort = ranks(np.ravel_multi_index((unit[life], later, first, second), shape))

    # Each holding, once for each variant of its life.
    counts = np.bincount(life, minlength=len(book.lives))
    repeats = counts[book.life]
    holding = np.repeat(np.arange(len(book.life)), repeats)
    variant = np.arange(len(holding)) + np.repeat(
        counts.cumsum()[book.life] - repeats.cumsum(), repeats
    )
    schedules = [*book.schedules, *(each.part("first") for each in book.schedules)]
    # A schedule that is listed twice must get the same corrections, which can then cancel.
    earliest = {id(each): i for i, each in reversed(list(enumerate(book.schedules)))}
    schedule = np.array([earliest[id(each)] for each in book.schedules], np.int64)[book.schedule]
    schedule = schedule[holding] + len(book.schedules) * (second[variant] == _ABSENT)
    rows = [(holding, variant, schedule, book.amount[holding])]
    states = np.transpose(np.unravel_index(kinds, shape)).tolist()
    cohorts = [_variant(units[i], *state) for i, *state in states]
    q = _first_year_rates(cohorts, futures, year)[cohort]
    ages = (
        _Ages(first == _OLDER, book.age_fraction[life], q[:, 0]),
        _Ages(second == _OLDER, book.second_age_fraction[life], q[:, 1]),
    )
    for at, carrier, shares in _corrections(schedules, schedule, variant, ages):
        rows.append(
            (
                holding[at],
                variant[at],
                np.full(len(at), len(schedules)),
                book.amount[holding[at]] * shares,
            )
        )
        schedules.append(carrier)
    originals, lives, held, amounts = (np.concatenate(column) for column in zip(*rows, strict=True))
    none = np.broadcast_to(0.0, len(life))
    columns = Columns(
        cohorts=tuple(cohorts),
        cohort=cohort,
        lives=book.lives[life] * chance,
        schedules=tuple(schedules),
        life=lives,
        schedule=held,
        amount=amounts,
        policy=book.policy[originals],
        labels=book.labels,
        age_fraction=none,
        second_age_fraction=none,
        second_chance=none + 1,
        duration_fraction=none,
        lapses=book.lapses,
        lapse=book.lapse[originals],
    )
    return Variants(columns, life, chance, originals, np.arange(len(lives)) >= len(holding))


def _first_year_rates(units: list[Unit], futures: Futures, year: int) -> Floats:
    """By unit, the mean q of its first life and of its last."""
    pilots = []
    for rows, stratum in strata(futures):
        few = stratum.subset(
            slice(0, min(len(stratum), _SCENARIOS if stratum.sampled else len(stratum)))
        )
        weights = few.weights if few.weights.any() else np.ones(len(few))
        pilots.append((few, weights * futures.weights[rows].sum() / weights.sum()))

    @cache
    def q(cohort: Cohort) -> float:
        mean = sum(weights @ rates(few, cohort, year, 1)[:, 0] for few, weights in pilots)
        # Rounding in the weights must not leave anyone alive past the limiting age.
        return float(mean) if mean < 1 - 1e-12 else 1.0

    return np.array([(q(lives[0]), q(lives[-1])) for lives in map(members, units)]).reshape(-1, 2)


def _chances(book: Columns, q: Floats, coupled: Mask) -> Floats:
    """By life, by the first's being younger or older, and by the second's being so or absent."""
    fractions = np.column_stack([book.age_fraction, book.second_age_fraction * coupled])
    first, second = (fractions * (1 - q) / (1 - fractions * q)).T
    exists = np.where(coupled, book.second_chance, 1)
    holds = np.bincount(book.life, minlength=len(q)) > 0
    of_first = np.column_stack([1 - first, first]) * holds[:, None]
    of_second = np.column_stack([exists * (1 - second), exists * second, 1 - exists])
    return np.asarray(of_first[:, :, None] * of_second[:, None])


def _durations(book: Columns, older: Floats, selected: Mask) -> Floats:
    """By life and by its being younger or older, the chances of the lower duration and the higher.

    ``older`` is the chance of the higher age. The higher duration goes with it as far as it can,
    which keeps the age at selection where it was.
    """
    together = np.abs(book.duration_fraction - book.age_fraction) < _SAME_DAY
    higher = np.where(together, older, book.duration_fraction)
    higher *= selected & (book.duration_fraction > 0)
    both = np.minimum(higher, older)
    joint, ages = np.column_stack([higher - both, both]), np.column_stack([1 - older, older])
    given_age = np.divide(joint, ages, out=np.zeros_like(joint), where=ages > 0)
    return np.stack([1 - given_age, given_age], axis=-1)


def _variant(unit: Unit, later: int, first: int, second: int) -> Unit:
    duration = None if unit.duration is None else unit.duration + later
    lives = [
        attrs.evolve(cohort, age=cohort.age + (state == _OLDER), duration=duration)
        for cohort, state in zip(members(unit), (first, second), strict=False)
        if state != _ABSENT
    ]
    return Couple(*lives) if len(lives) == 2 else lives[0]


@attrs.frozen(eq=False)
class _Ages:
    """One life of each variant: whether it is the older, its exact age's fraction, and its q."""

    older: Mask
    fraction: Floats
    q: Floats

    def gains(self, leg: Leg, variants: Ints) -> Floats:
        """What a leg pays for a death on this side of the birthday, less for one at any time."""
        edges = np.unique(np.append(leg.jumps, np.linspace(0, 1, 97)))
        paid = leg.died(np.zeros(1), (edges[:-1] + edges[1:]) / 2)[0]
        so_far = np.append(0, (paid * np.diff(edges)).cumsum())
        older, birthday = self.older[variants], 1 - self.fraction[variants]
        before = np.interp(birthday, edges, so_far)
        total, span = np.where(older, [so_far[-1] - before, 1 - birthday], [before, birthday])
        return np.asarray(total / span - so_far[-1])


def _corrections(
    schedules: list[Schedule], schedule: Ints, variant: Ints, ages: tuple[_Ages, _Ages]
) -> Iterator[tuple[Ints, Schedule, Floats]]:
    """Some holdings, a benefit on death, and how much of it puts each one's mean right.

    The deaths that the younger variant stands for really fall before the birthday in each policy
    year, and the older's after it. In a pension with a spouse's that moves the mean by about 0.01%,
    and is left, as it would take six corrections for each of a scheme's commonest holdings.
    """
    order = np.argsort(schedule, kind="stable")
    holders = np.split(order, np.searchsorted(schedule[order], range(1, len(schedules))))
    for legs, at in zip(map(legs_of, tuple(schedules)), holders, strict=True):
        if not at.size:
            continue
        pension_with_spouse = on_two_lives(legs) and any(leg.status == "first" for leg in legs)
        every = horizon(legs) <= _SHORT or not pension_with_spouse
        for leg, amounts in legs.items():
            if leg.varies and (every or (leg.event == "death" and leg.months != WHOLE_YEAR)):
                own = variant[at]
                # Which life's death ends a joint status is in proportion to their rates.
                odds = [each.q[own] + np.finfo(np.float64).tiny for each in ages]
                joint = odds[0] / (odds[0] + odds[1])
                firsts = joint if leg.status == "both" else float(leg.status == "first")
                gains = firsts * ages[0].gains(leg, own) + (1 - firsts) * ages[1].gains(leg, own)
                benefit = (
                    leg if leg.event == "death" else Leg("death", "immediate", status=leg.status)
                )
                benefit = attrs.evolve(benefit, purpose=leg.purpose, inflation=leg.inflation)
                yield at, Schedule({benefit: amounts}), gains * 12 / np.ptp(benefit.months)
