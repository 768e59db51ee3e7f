"""Quotes on a kept basis, against the same on a fresh one."""

import attrs
import pytest

from actuarial_plugins import LastSurvivorAnnuity, LifeAnnuity
from support import book


def test_a_kept_basis_tells_quotes_apart_and_scales_them(basis):
    kept = attrs.evolve(basis)
    for amount in (1, 2500.5):
        for quote in [
            book(LifeAnnuity(amount=amount)),
            book(LifeAnnuity(amount=amount), lives=10),
            book(LifeAnnuity(amount=amount), age=65.5),
            book(LifeAnnuity(amount=amount), lapses=0.05),
            book(LifeAnnuity(amount=amount, escalation=0.02)),
            book(LifeAnnuity(amount=amount, frequency=12)),
            book(LastSurvivorAnnuity(amount=amount), second_age=60),
            book(LastSurvivorAnnuity(amount=amount), second_age=60, second_chance=0.5),
        ]:
            found, fresh = quote.value(kept), quote.value(attrs.evolve(basis))
            for name in ("mean", "pooling_variance", "systematic_variance", "extended_value"):
                assert getattr(found, name) == pytest.approx(getattr(fresh, name), rel=1e-10)
