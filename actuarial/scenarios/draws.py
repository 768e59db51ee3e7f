"""Random numbers that do not depend on how the work is split."""

from typing import Literal, get_args

import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial.scenarios.weights import scenario_count

Sampling = Literal["random", "antithetic", "sobol"]

# Part of what a seed means: changing it would change every simulated result.
_BLOCK = 256
# Sobol points give the leading components of this many first steps, whatever the horizon, under
# this many independent scramblings.
_STEPS, _COMPONENTS, _SCRAMBLINGS = 64, 16, 16
_SOBOL_STREAM = 50


def standard_normals(seed: int, stream: int, shape: tuple[int, ...], rows: slice) -> Floats:
    """Draws of ``shape``, whose first axis is time, with a last axis for the scenarios ``rows``.

    Each block of scenarios has its own generator for each stream, and draws one step at a time.
    So a draw is the same whatever the number of scenarios, the rows or the steps asked for.
    """
    first, last = rows.start // _BLOCK, (rows.stop - 1) // _BLOCK
    blocks = [
        np.random.Generator(
            np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(stream, block)))
        ).standard_normal((*shape, _BLOCK))
        for block in range(first, last + 1)
    ]
    offset = first * _BLOCK
    return np.concatenate(blocks, axis=-1)[..., rows.start - offset : rows.stop - offset]


def sampled_normals(
    sampling: Sampling, seed: int, stream: int, shape: tuple[int, int], rows: slice
) -> Floats:
    """Like `standard_normals`. Each scenario has the same law, but they need not be independent."""
    if sampling == "random":
        return standard_normals(seed, stream, shape, rows)
    numbers = np.arange(rows.start, rows.stop)
    if sampling == "antithetic":
        pairs = slice(rows.start // 2, (rows.stop + 1) // 2)
        normals = standard_normals(seed, stream, shape, pairs)[..., numbers // 2 - pairs.start]
        return np.asarray(normals * (1 - 2 * (numbers % 2)))
    steps, width = shape
    normals = standard_normals(seed, stream, (max(steps, _STEPS), width), rows)
    normals[:_COMPONENTS] = _sobol(seed, _COMPONENTS * width, numbers).reshape(
        -1, width, len(numbers)
    )
    # An orthogonal change, under which the first components carry most of a random walk.
    odd = 2 * np.arange(_STEPS) + 1
    basis = np.cos(np.outer(odd, odd) * np.pi / (4 * _STEPS + 2)) * 2 / np.sqrt(2 * _STEPS + 1)
    normals[:_STEPS] = np.tensordot(basis, normals[:_STEPS], 1)
    return normals[:steps]


def independent_draws(sampling: Sampling, numbers: Ints) -> Ints:
    """Scenarios with different labels are independent."""
    if sampling == "random":
        return numbers
    return numbers // 2 if sampling == "antithetic" else numbers // 2 % _SCRAMBLINGS


def sampling_variance(values: Floats, weights: Floats, draws: Ints) -> float:
    """That of the weighted sum of ``values`` over a sample, from the spread among its draws."""
    labels = np.unique(draws, return_inverse=True)[1]
    if (n := labels.max() + 1) < 2 or not weights.any():
        return 0.0
    sums = np.bincount(labels, weights * (values - np.average(values, weights=weights)))
    return float(sums @ sums * n / (n - 1))


def _sobol(seed: int, dimension: int, numbers: Ints) -> Floats:
    """Standard normals by dimension and scenario."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    scrambling = independent_draws("sobol", numbers)
    position = numbers // (2 * _SCRAMBLINGS) * 2 + numbers % 2
    points = np.empty((len(numbers), dimension))
    for each in np.unique(scrambling):
        own = position[scrambling == each]
        sequence = np.random.SeedSequence(seed, spawn_key=(_SOBOL_STREAM, int(each)))
        engine = qmc.Sobol(dimension, seed=np.random.default_rng(sequence))
        if own[0]:
            engine.fast_forward(int(own[0]))
        # It warns of any other number than a power of two.
        points[scrambling == each] = engine.random(1 << (len(own) - 1).bit_length())[: len(own)]
    return np.asarray(ndtri(points + 2.0**-31).T)  # the middle of each point's cell, and never 0


def checked_sample(n: int, seed: int, sampling: Sampling) -> tuple[int, int]:
    """The size and the seed of a sample, once all three arguments are found valid."""
    checks.one_of(*get_args(Sampling)).clean("sampling", sampling)
    return scenario_count(n), checks.whole().clean("seed", seed)
