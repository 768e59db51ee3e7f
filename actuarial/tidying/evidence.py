"""What figures say of themselves, whatever their headers."""

import attrs
import numpy as np

from actuarial._arrays import Floats

POWERS = {"fraction": 0, "per-cent": -2, "per-mille": -3, "per-10000": -4, "per-100000": -5}
_ENOUGH = 8


@attrs.frozen
class Fit:
    """How a column follows from survivors: as q or m, in which unit, and its relative error."""

    measure: str
    unit: str | None
    error: float


def fit_to_survivors(rates: Floats, alive: Floats) -> Fit | None:
    """Rows are in order of age, for one table or several. None if too few can be compared."""
    with np.errstate(all="ignore"):
        dying = -np.diff(alive)
        q = dying / alive[:-1]
        # Whole survivors give q only roughly where few die.
        least = 25 if (alive[np.isfinite(alive)] % 1 == 0).all() else 0
        firm = (dying > least) & (q > 1e-3) & (q < 0.9) & (rates[:-1] > 0) & (rates[:-1] < np.inf)
    if firm.sum() < _ENOUGH:
        return None
    fits = []
    for measure, implied in (("q", q[firm]), ("m", -np.log1p(-q[firm]))):
        logs = np.log10(implied) - np.log10(rates[:-1][firm])
        power = round(float(np.median(logs)))
        unit = next((name for name, own in POWERS.items() if own == power), None)
        # The worst tenth is left out, since a table's last ages are often smoothed apart.
        errors = np.sort(np.abs(logs - power))[: int(0.9 * len(logs))]
        fits.append(Fit(measure, unit, float(errors.mean() * np.log(10))))
    return min(fits, key=lambda fit: fit.error)


def are_survivors(values: Floats) -> bool:
    """They start at a power of ten, and rise only to start there again."""
    known = values[np.isfinite(values)]
    if len(known) <= _ENOUGH or known[0] not in 10.0 ** np.arange(8) or known[-1] >= known[0]:
        return False
    return bool(((np.diff(known) <= 0) | (known[1:] == known[0])).all())


def are_own_deaths(deaths: Floats, alive: Floats) -> bool:
    """Whether they are a life table's, and were not observed."""
    close = np.isclose(deaths[:-1], -np.diff(alive), rtol=0.01, atol=1.01 * (alive[0] > 100))
    return len(close) >= _ENOUGH and close.mean() > 0.8
