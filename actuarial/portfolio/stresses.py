"""How the mean of each policy moves under changed mortality."""

from collections.abc import Sequence
from functools import partial

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial.engine.collapse import Book
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected
from actuarial.engine.means import MeansOfInstruments, entry_means
from actuarial.engine.memo import NO_AMOUNTS
from actuarial.engine.moments import Moments, meaningful
from actuarial.engine.passes import Chunk
from actuarial.engine.valuer import Wanted
from actuarial.errors import InputError
from actuarial.scenarios.adjusted import Change, stressed

# Differences on six points, all upwards so that no force of mortality turns negative. They are
# exact to about 1e-10 for the slope.
_STEPS = {"proportional": 2e-3, "parallel": 1e-4}
_SLOPE = np.array([-137, 300, -300, 200, -75, 12]) / 60
_CURVATURE = np.array([45, -154, 214, -156, 61, -10]) / 12


@attrs.frozen(eq=False)
class Moves:
    """The rise in the mean under each of some stresses.

    Attributes:
        policies: By stress, and by policy or life.
        instruments: By stress, for all the instruments together.
    """

    policies: Floats
    instruments: Floats


def stressed_chances(stresses: Sequence[Change], book: Book) -> list[Wanted]:
    """Each stress's `Expected`."""

    def wanted(change: Change) -> Wanted:
        question = partial(_expected, book.layout, change)
        return Wanted((book.layout.key, change), NO_AMOUNTS, lambda: question, Expected.__add__)

    return [wanted(each) for each in stresses]


def moves(
    moments: Moments, stresses: Sequence[Change], per: Ints, of_index: Sequence[Change] = ()
) -> Moves:
    """The stresses share one pass. ``per`` is the column of the holdings by which to sum.

    ``of_index`` has the same stresses as the instruments' calendar years feel them, if they differ.
    """
    book, valuer = moments.book, moments.valuer
    chances = valuer.answers(stressed_chances(stresses, book), [book.layout])

    def values(expected: Expected) -> Floats:
        return book.by_holding(entry_means(book, expected))

    before = values(valuer.expected(book.layout))
    policies = np.array([np.bincount(per, values(each) - before) for each in chances], np.float64)
    instruments = np.zeros(len(stresses))
    if moments.instruments:
        paid = MeansOfInstruments(moments.instruments, valuer.settling)
        instruments += valuer.total([partial(_paid, paid, each) for each in of_index or stresses])
        instruments -= moments.weights @ moments.paid
    # What is no larger than rounding is no change.
    policies[np.abs(policies) <= 1e-14 * np.bincount(per, np.abs(before))] = 0
    instruments[np.abs(instruments) <= 1e-14 * moments.size] = 0
    return Moves(policies, instruments)


def _expected(layout: Layout, change: Change, chunk: Chunk) -> Expected:
    return chunk.changed(layout, change).expected(chunk.weights)


def _paid(instruments: MeansOfInstruments, change: Change, chunk: Chunk) -> float:
    world = Chunk(stressed(chunk.futures, change), chunk.rows, chunk.weights, chunk.year)
    return float(chunk.weights @ instruments(world).values)


@attrs.frozen
class _Shift:
    """The force of mortality mu becomes mu (1 + by), or if ``parallel`` mu + by."""

    by: float
    parallel: bool

    def __call__(self, q: Floats, _: Ints) -> Floats:
        with np.errstate(divide="ignore"):
            force = -np.log1p(-q)
        return np.asarray(-np.expm1(-(force + self.by if self.parallel else force * (1 + self.by))))


def sensitivity(moments: Moments, shift: str) -> "MortalitySensitivity":
    step = _STEPS[checks.one_of(*_STEPS).clean("shift", shift)]
    steps = np.arange(len(_SLOPE))
    shifts = [_Shift(i * step, shift == "parallel") for i in steps[1:]]
    found = moves(moments, shifts, moments.columns.policy)
    # A row for no shift comes first, and a column for the instruments last.
    changes = np.pad(np.column_stack([found.policies, found.instruments]), ((1, 0), (0, 0)))
    slopes, bends = _SLOPE @ changes / step, _CURVATURE @ changes
    # Those differences magnify the kinks in an option's payoff, which a parabola smooths.
    smooth = 2 * np.polyfit(steps, changes[:, -1], 2)[0]
    if abs(bends[-1] - smooth) > 0.05 * abs(smooth):
        bends[-1] = smooth
    mean = moments.mean if meaningful(abs(moments.mean), moments.size) else None
    parts = float(slopes[slopes < 0].sum()), float(slopes[slopes > 0].sum())
    return MortalitySensitivity(*parts, float(bends.sum() / step**2), mean)


@attrs.frozen
class MortalitySensitivity:
    """The derivatives of a book's mean for a shift of the force of mortality.

    Attributes:
        longevity_slope: The first derivative for the policies that lose when people live longer,
            such as annuities. It is negative.
        mortality_slope: That for the others, such as life insurance.
        curvature: The second derivative for the whole book.
    """

    longevity_slope: float
    mortality_slope: float
    curvature: float
    _mean: float | None = attrs.field(repr=False)

    @property
    def slope(self) -> float:
        """The first derivative for the whole book; zero if it is immunised."""
        return self.longevity_slope + self.mortality_slope

    @property
    def duration(self) -> float:
        """-slope / mean."""
        return -self.slope / self._divisor

    @property
    def convexity(self) -> float:
        """curvature / mean."""
        return self.curvature / self._divisor

    @property
    def covered(self) -> float:
        """The share of the annuities' sensitivity that the insurance offsets; it can exceed 1."""
        if not self.longevity_slope:
            raise InputError("nothing in the book loses when people live longer, to be covered.")
        return -self.mortality_slope / self.longevity_slope

    @property
    def _divisor(self) -> float:
        if self._mean is None:
            raise InputError("the mean is too near zero for this to have meaning; use slope.")
        return self._mean
