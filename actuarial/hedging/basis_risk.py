"""The part of each book's risk that comes from not knowing its lives' own level and slope."""

from collections.abc import Mapping

import attrs
import numpy as np

from actuarial.errors import noting
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Valuation, moments_of
from actuarial.scenarios.base import public
from actuarial.scenarios.uncertain import certain, is_uncertain


def basis_variances(
    books: Mapping[str, Portfolio], valuations: Mapping[str, Valuation]
) -> dict[str, float]:
    """That of each book's value in a scenario, less its value there at the estimated rating.

    No index moves with it. The result is empty unless the scenarios carry a rating's error.
    """
    basis = next(iter(valuations.values())).basis
    if not is_uncertain(basis.mortality):
        return {}
    with noting():  # which would repeat the warnings of the valuations
        known = attrs.evolve(basis, mortality=public(certain(basis.mortality)))
        others = valued(list(books.values()), known, variances=False)
    weights, found = basis.mortality.weights, {}
    for name, other in zip(books, others, strict=True):
        gaps = moments_of(valuations[name]).means - moments_of(other).means
        variance = float(weights @ np.square(gaps - weights @ gaps))
        found[name] = min(variance, valuations[name].systematic_variance)
    return found
