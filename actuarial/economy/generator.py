"""The base class of generators of interest."""

from abc import ABC, abstractmethod

from actuarial.economy.interest import Interest


class InterestGenerator(ABC):
    """A model of future interest.

    In a study, a field with ``metadata={"study": "curve"}`` is given the rate or curve of
    ``[interest]``, to which the model can be fitted.

    Examples:
        >>> import numpy as np
        >>> class UnknownRate(InterestGenerator):
        ...     def simulate(self, n, *, seed):
        ...         force = np.random.default_rng(seed).normal(0.03, 0.01, (n, 1))
        ...         return Interest.from_paths(np.exp(-force * np.arange(121)))
        >>> UnknownRate().simulate(1000, seed=1)
        <Interest: 1,000 paths of 120 years>
    """

    @abstractmethod
    def simulate(self, n: int, *, seed: int) -> Interest:
        """``n`` paths, made by `Interest.from_paths`. The same seed must give the same paths."""
