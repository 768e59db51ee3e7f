"""Random numbers that do not depend on how the work is split."""

import numpy as np

from actuarial._arrays import Floats

# Part of what a seed means: changing it would change every simulated result.
_BLOCK = 256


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
