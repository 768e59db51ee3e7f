"""What an ARIMA process's past says about where it stands now.

The state is the constant, then the value and its lower differences, then the ARMA part. Past
values and the present state are both linear in the innovations, so one least-squares step gives
the constant, the state and their errors exactly, with gaps and weights.
"""

from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, symmetric_root
from actuarial.series.arima import Arma, noise_variance


@attrs.frozen(eq=False)
class Conditioning:
    """Linear maps from a series with these weights. Errors are in innovation deviations.

    Attributes:
        transition: Moves the state on a step.
        reading: Reads the value from the state.
        to_state: Gives the state at the last step.
        to_shocks: Gives the past innovations, scaled so that their squares sum to the variance.
        errors: Columns of independent errors in the state. The first is that of the constant.
    """

    transition: Floats
    reading: Floats
    to_state: Floats
    to_shocks: Floats
    errors: Floats

    @classmethod
    def of(cls, arma: Arma, weights: Floats, noise: float = 0.0) -> Self:
        """``noise`` is a passing error in every value, in innovation variances."""
        transition, impulse, reading = _state_space(arma)
        seen = np.flatnonzero(weights)
        n, times = len(weights) - seen[0], seen - seen[0] + 1
        powers = _powers(transition, n)
        inner = slice(1 + arma.differences, None)
        unknown = np.arange(not arma.constant, 1 + arma.differences)

        # Each column is the effect of one standard normal: the first state's, then each step's.
        first = _stationary_root(transition[inner, inner], impulse[inner])
        effects, readings = powers @ impulse, reading @ powers[times]
        lags = times[:, None] - 1 - np.arange(n)
        responses = np.where(lags >= 0, (effects @ reading)[lags], 0)
        on_values = np.hstack([readings[:, inner] @ first, responses])
        on_state = np.hstack([powers[n][:, inner] @ first, effects[n - 1 :: -1].T])

        covariance = on_values @ on_values.T + np.diag(noise + noise_variance(weights[seen]))
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        design, gain = whiten @ readings[:, unknown], on_state @ (whiten @ on_values).T
        carried = powers[n][:, unknown] - gain @ design
        spread = np.linalg.inv(design.T @ design)
        to_unknown = spread @ design.T @ whiten

        to_state, to_shocks = np.zeros((len(impulse), len(weights))), np.zeros((len(weights),) * 2)
        to_state[:, seen] = carried @ to_unknown + gain @ whiten
        freedom = weights.sum() - arma.values_spent
        to_shocks[np.ix_(seen, seen)] = (whiten - design @ to_unknown) / np.sqrt(freedom)

        of_constant = np.zeros(len(impulse))
        if arma.constant:
            of_constant = carried @ spread[:, 0] / np.sqrt(spread[0, 0])
        prior = on_state @ on_state.T
        left = prior - gain @ gain.T + carried @ spread @ carried.T
        others = symmetric_root(left - np.outer(of_constant, of_constant), 1e-11 * prior.trace())
        return cls(transition, reading, to_state, to_shocks, np.column_stack([of_constant, others]))


def _state_space(arma: Arma) -> tuple[Floats, Floats, Floats]:
    """The transition, the state's response to an innovation, and the reading."""
    p, d, q = arma.order
    size = 1 + d + max(p, q + 1)
    transition, (impulse, reading) = np.zeros((size, size)), np.zeros((2, size))
    transition[0, 0] = 1
    transition[1 + d :, 1 + d :] = np.eye(size - 1 - d, k=1)
    transition[1 + d : 1 + d + p, 1 + d] = arma.ar
    impulse[1 : 2 + d + q] = (*[1] * (1 + d), *arma.ma)
    for row in range(1, 1 + d):
        transition[row] = transition[0] + transition[1 + d]
        transition[row, row : 1 + d] = 1
    reading[int(d > 0) : 2] = 1
    return transition, impulse, reading


def _powers(matrix: Floats, n: int) -> Floats:
    powers = np.eye(len(matrix))[None]
    while len(powers) <= n:
        powers = np.concatenate([powers, powers @ (powers[-1] @ matrix)])
    return powers[: n + 1]


def _stationary_root(transition: Floats, impulse: Floats) -> Floats:
    size = len(impulse)
    system = np.eye(size**2) - np.kron(transition, transition)
    covariance = np.linalg.solve(system, np.outer(impulse, impulse).ravel())
    return symmetric_root(covariance.reshape(size, size).astype(np.float64), 0)
