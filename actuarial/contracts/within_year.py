"""What each kind of payment is worth within a policy year, wherever in it a death falls."""

import functools
import math
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.legs import HORIZON, Leg

# Gauss-Legendre with 8 nodes integrates exp(-2 force u) over a year to rounding.
_NODES = 8
_FEWEST_CELLS, _MOST_CELLS = 512, 4096


@attrs.frozen(eq=False)
class Tie:
    """For two deaths in one year, the law of the shapes at each death and at the earlier.

    Attributes:
        mean: By year and component, the mean at the earlier death. At each one it is zero.
        root: By year, a root of the covariance of the three side by side.
    """

    mean: Floats
    root: Floats


@attrs.frozen(eq=False)
class WithinYear:
    """Values at the start of each year of an amount of 1, by the pattern of a leg.

    Attributes:
        lived: If the year is survived.
        died: Their mean if the life dies in it.
        components: How that varies with the moment of death, as multiples of ``shapes``.
        shapes: By year, moment and component: uncorrelated functions of the moment of death, with
            mean 0 and variance 1.
        moments: The moments of death at which those are given, by cell of the year and node.
        weights: Their probabilities.
    """

    lived: Mapping[Leg, Floats]
    died: Mapping[Leg, Floats]
    components: Mapping[Leg, Floats]
    shapes: Floats
    moments: Floats
    weights: Floats

    @functools.cached_property
    def tie(self) -> Tie:
        shapes, weights = self.shapes, self.weights.reshape(-1, 1)
        years, _, width = shapes.shape
        later = 1 - self.moments.reshape(-1, 1)  # the chance that the other life dies later
        weighted = np.swapaxes(shapes * weights, 1, 2)
        mean = (weighted @ (2 * later))[:, :, 0]
        own = weighted @ (2 * later * shapes) - mean[:, :, None] * mean[:, None]
        cross = weighted @ (later * shapes + integrals(shapes, self.weights))
        one, zero = np.zeros((2, years, width, width))
        one += np.eye(width)
        back = np.swapaxes(cross, 1, 2)
        sizes, axes = np.linalg.eigh(
            np.block([[one, zero, cross], [zero, one, cross], [back, back, own]])
        )
        return Tie(mean, axes * np.sqrt(np.maximum(sizes, 0))[:, None])


def integrals(values: Floats, weights: Floats) -> Floats:
    """From the start of the year to each moment of death, which is the middle of three axes."""
    legendre, (cells, nodes) = np.polynomial.legendre, weights.shape
    points = legendre.leggauss(nodes)[0]
    fitted = np.linalg.inv(legendre.legvander(points, nodes - 1))
    partial = legendre.legvander(points, nodes) @ legendre.legint(fitted, lbnd=-1) / 2
    by_cell = values.reshape(len(values), cells, nodes, values.shape[2])
    whole = (by_cell * weights[:, :, None]).sum(axis=2, keepdims=True)
    inside = partial @ by_cell * weights.sum(axis=1)[:, None, None]
    return np.asarray(whole.cumsum(axis=1) - whole + inside).reshape(values.shape)


def within_year(legs: Iterable[Leg], force: Floats, *, even: bool = False) -> WithinYear:
    """With ``even`` the moments of death are equally likely, so that one can be drawn."""
    patterns = tuple(sorted({leg.pattern for leg in legs}))
    # A rider asks this once for each annuity of a book. An even grid is too large to keep.
    return (_within_year if even else _remembered)(patterns, force.tobytes(), even)


def _within_year(legs: tuple[Leg, ...], forces: bytes, even: bool) -> WithinYear:
    force = np.frombuffer(forces)
    varying = [leg for leg in legs if leg.varies]
    moments, weights = moments_of_death(varying, even=even)
    paths = {leg: leg.died(force[:HORIZON], moments.ravel()) for leg in legs}
    died = {leg: x @ weights.ravel() if leg.varies else x[:, 0] for leg, x in paths.items()}
    # The constant comes first, which leaves the other shapes with a mean of zero.
    columns = [np.ones((HORIZON, moments.size)), *(paths[x] - died[x][:, None] for x in varying)]
    roots = np.sqrt(weights).reshape(-1, 1)
    shapes, triangle = np.linalg.qr(np.stack(columns, axis=-1) * roots)
    return WithinYear(
        lived={leg: leg.lived(force) for leg in legs},
        died=died,
        components={leg: triangle[:, 1:, i] for i, leg in enumerate(varying, 1)},
        shapes=shapes[:, :, 1:] / roots,
        moments=moments,
        weights=weights,
    )


_remembered = functools.lru_cache(maxsize=16)(_within_year)


def moments_of_death(legs: Iterable[Leg], *, even: bool) -> tuple[Floats, Floats]:
    """The ``moments`` and ``weights`` of `WithinYear` for these legs."""
    varying = [leg for leg in legs if leg.varies]
    return _even(varying) if even else _quadrature(varying)


def _quadrature(legs: list[Leg]) -> tuple[Floats, Floats]:
    """Exact for these legs: split at every instalment."""
    edges = np.unique(np.concatenate([[0.0, 1.0], *(leg.jumps for leg in legs)]))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES if any(x.smooth for x in legs) else 1)
    widths = np.diff(edges)[:, None]
    return edges[:-1, None] + widths * (nodes + 1) / 2, widths * weights / 2


def _even(legs: list[Leg]) -> tuple[Floats, Floats]:
    cells = min(math.lcm(*(leg.cells for leg in legs)), _MOST_CELLS)
    if any(leg.smooth for leg in legs):
        cells *= math.ceil(_FEWEST_CELLS / cells)
    return (np.arange(cells)[:, None] + 0.5) / cells, np.full((cells, 1), 1 / cells)
