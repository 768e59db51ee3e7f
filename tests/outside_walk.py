"""A plugin's model that gives only its fit and its paths, from public names alone."""

import attrs
import numpy as np

import actuarial as act


@attrs.frozen(kw_only=True)
class Walk(act.MortalityModel):
    def fit(self, data):
        changes = np.diff(np.log(data.rates).mean(axis=0))
        return WalkFit(data, changes.mean(), changes.std(ddof=1))


@attrs.frozen
class WalkFit(act.PathFit):
    drift: float
    volatility: float

    def paths(self, normals, rows, steps):
        index = np.cumsum(self.drift + self.volatility * normals[:, :, 0], axis=1)
        return self.data.rates[rows, -1] * np.exp(index[:, steps])


@act.hookimpl
def register_models(register):
    register("walk", Walk)
