"""The future of a set of indices.

Steps count from the end of the data: position 0 of a result is one step ahead. Estimates have a
first axis of replicates, of which a plain fit has one and a bootstrap many.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.series.arima import Arma
from actuarial.series.conditioning import Conditioning

Draw = Callable[[int], Floats]
"""Gives that many standard normals for each index and scenario."""


class Indices(Protocol):
    """Jointly Gaussian, given the replicate."""

    def mean(self, steps: int) -> Floats:
        """By step, index and replicate."""

    def covariance(self, steps: int) -> Floats:
        """A matrix for each step, in the first replicate."""

    def paths(self, steps: int, innovations: Draw, errors: Draw, replicates: Ints) -> Floats:
        """By step, index and scenario. ``errors`` are for where the indices stand now."""


@attrs.frozen(eq=False)
class _Process:
    """One index. ``state`` has the estimate as its first column, then its errors."""

    differences: int
    ar: Floats
    ma: Floats
    transition: Floats
    reading: Floats
    state: Floats

    def outlook(self, steps: int) -> Floats:
        """By step, replicate and column of the state, the value if no innovation comes."""
        state, values = self.state, np.empty((steps, len(self.state), self.state.shape[2]))
        for step in range(steps):
            state = self.transition @ state
            values[step] = self.reading @ state
        return values

    def respond(self, shocks: Floats, replicates: Ints) -> Floats:
        """The effect of innovations given by step and scenario."""
        values = shocks.copy()
        for lag, theta in enumerate(self.ma[replicates].T, 1):
            values[lag:] += theta * shocks[:-lag]
        phis = self.ar[replicates].T
        for step in range(1, len(values)) if len(phis) else ():
            for lag, phi in enumerate(phis[:step], 1):
                values[step] += phi * values[step - lag]
        # Step by step is several times faster than cumsum, which does not vectorise this way.
        for step in [*range(1, len(values))] * self.differences:
            values[step] += values[step - 1]
        return values


@attrs.frozen(eq=False)
class ArimaIndices:
    """ARIMA processes with correlated innovations.

    Attributes:
        root: By replicate, the lower-triangular root of the innovations' covariance.
        shocks: The first replicate's past innovations, a row an index; 0 where there is no value.
    """

    processes: tuple[_Process, ...]
    root: Floats
    shocks: Floats

    @classmethod
    def of(
        cls,
        series: Floats,
        weights: Sequence[Floats],
        armas: Sequence[Sequence[Arma]],
        drift_uncertainty: bool,
        noises: Sequence[float] = (),
    ) -> Self:
        """``series`` is by replicate, index and step, and ``armas`` by replicate and index."""
        processes, shocks = [], np.empty_like(series)
        for i, own in enumerate(zip(*armas, strict=True)):
            noise = noises[i] if noises else 0.0
            maps = {arma: Conditioning.of(arma, weights[i], noise) for arma in set(own)}
            states = []
            for r, arma in enumerate(own):
                each, values = maps[arma], series[r, i]
                shocks[r, i] = each.to_shocks @ values
                states.append(np.column_stack([each.to_state @ values, each.errors]))
            state = np.array(states)
            state[:, :, 1] *= drift_uncertainty
            ar, ma = np.array([a.ar for a in own]), np.array([a.ma for a in own])
            transition = np.array([maps[arma].transition for arma in own])
            processes.append(_Process(own[0].differences, ar, ma, transition, each.reading, state))
        if any(((each > 0) != (weights[0] > 0)).any() for each in weights):
            shocks = _on_shared_steps(shocks)
        return cls(tuple(processes), triangular(shocks)[0], shocks[0])

    @property
    def constants(self) -> Floats:
        return np.array([process.state[0, 0, 0] for process in self.processes])

    @property
    def innovation_covariance(self) -> Floats:
        return np.asarray(self.root[0] @ self.root[0].T)

    def mean(self, steps: int) -> Floats:
        return np.stack([process.outlook(steps)[:, :, 0] for process in self.processes], axis=1)

    def covariance(self, steps: int) -> Floats:
        impulse, first = np.eye(steps, 1), np.zeros(1, dtype=np.int64)
        responses = np.hstack([process.respond(impulse, first) for process in self.processes])
        errors = np.zeros((steps, len(self.processes), self._n_errors))
        for i, process in enumerate(self.processes):
            errors[:, i, : process.state.shape[2] - 1] = process.outlook(steps)[:, 0, 1:]
        shares = np.cumsum(responses[:, :, None] * responses[:, None, :], axis=0)
        return np.asarray((shares + errors @ errors.swapaxes(1, 2)) * self.innovation_covariance)

    def paths(self, steps: int, innovations: Draw, errors: Draw, replicates: Ints) -> Floats:
        root = np.moveaxis(self.root[replicates], 0, -1)
        paths: Floats = np.einsum("ijs,tjs->tis", root, innovations(steps))
        starts = np.einsum("ijs,kjs->kis", root, errors(self._n_errors))
        for i, process in enumerate(self.processes):
            outlook = process.outlook(steps)
            paths[:, i] = process.respond(paths[:, i], replicates) + outlook[:, replicates, 0]
            for k in np.flatnonzero(outlook[:, :, 1:].any(axis=(0, 1))):
                paths[:, i] += outlook[:, replicates, k + 1] * starts[k, i]
        return paths

    @property
    def _n_errors(self) -> int:
        return max(int(process.state.shape[2]) - 1 for process in self.processes)


def _on_shared_steps(shocks: Floats) -> Floats:
    """Innovations with each index's own variance, and the correlation of the steps all have."""
    sizes = np.linalg.norm(shocks, axis=-1, keepdims=True)
    shared = shocks * (np.abs(shocks[0]) >= 1e-9 * sizes[0]).all(axis=0)
    left = np.linalg.norm(shared, axis=-1, keepdims=True)
    return np.where(left > 0, shared * sizes / np.where(left > 0, left, 1), shocks)


def triangular(shocks: Floats) -> tuple[Floats, Floats]:
    """Rows of innovations as a lower-triangular root times orthonormal rows.

    Unlike Cholesky's method, this also works when the covariance is singular.
    """
    *batch, size, _ = shocks.shape
    padded = np.concatenate([shocks, np.zeros((*batch, size, size))], axis=-1)
    rows, root = (part.swapaxes(-1, -2) for part in np.linalg.qr(padded.swapaxes(-1, -2)))
    signs = np.where(root.diagonal(0, -2, -1) < 0, -1.0, 1.0)
    return root * signs[..., None, :], rows * signs[..., None]
