"""What the rows of a policy table hold, a part at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial.contracts.legs import on_two_lives
from actuarial.contracts.product import Schedule, legs_of


class Part(NamedTuple):
    """The benefits, the premiums or one tranche, say. The fields are as in `Holdings`."""

    policy: Ints
    schedules: list[Schedule]
    schedule: Ints
    amount: Floats

    def on_two_lives(self, policies: int) -> Mask:
        """Which of so many policies need a second life."""
        found = np.zeros(policies, bool)
        if any(needs := [on_two_lives(legs_of(each)) for each in self.schedules]):
            found[self.policy[np.array(needs)[self.schedule]]] = True
        return found


def joined(parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.schedules) for part in parts[:-1])])
    return Part(
        np.concatenate([part.policy for part in parts]),
        [each for part in parts for each in part.schedules],
        np.concatenate([part.schedule + x for part, x in zip(parts, starts, strict=True)]),
        np.concatenate([part.amount for part in parts]),
    )
