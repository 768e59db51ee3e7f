"""Values at future dates, against nested simulation."""

import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    CBD,
    IndemnitySwap,
    LastSurvivorAnnuity,
    LeeCarter,
    LifeAnnuity,
    QForward,
    SForwardHedge,
)
from support import SULT, book

LIVES = book(LifeAnnuity(), 65, 1000)
INTEREST = act.Interest(rate=0.03)


def nested_errors(fit, times, paths=10_000, outer=40, inner=2_000):
    """By time, the error in root mean square over the value's standard deviation."""
    random, width = np.random.default_rng(3), fit.past_innovations().shape[1]
    normals = random.standard_normal((56, width, paths))
    found = act.future_values(LIVES, act.Basis(fit.simulate_from(normals, seed=1), INTEREST))
    errors = []
    for t in times:
        exact = []
        for row in range(outer):
            own = random.standard_normal((56, width, inner // 2))
            own = np.concatenate([own, -own], axis=2)
            own[:t] = normals[:t, :, row, None]
            alive = fit.simulate_from(own, seed=1).survival(65).mean(axis=0)[t + 1 :]
            exact.append(1000 * alive @ 1.03 ** -np.arange(1, len(alive) + 1))
        errors.append(np.sqrt(np.mean((found.values[:outer, t] - exact) ** 2)))
    return errors / found.values[:, times].std(axis=0)


@pytest.mark.parametrize("model", [LeeCarter(), CBD()], ids=["LC", "CBD"])
def test_regression_agrees_with_nested_simulation(model, data):
    errors = nested_errors(model.fit(data.select(ages=(60, 95))), [1, 10, 25], 20_000, 10, 1_000)
    assert (errors < [0.05, 0.01, 0.01]).all()


def test_the_outlook_keeps_todays_value(fit):
    paths = act.simulate({"men": fit, "women": fit}, 300, seed=1, correlated=False)
    basis = act.Basis(paths.rated(factor=0.8, name="rich"), INTEREST, date="2021-06-30")
    pension = LastSurvivorAnnuity(frequency=12, timing="advance")
    couples = book(
        pension, 70.5, 10, population="rich/men", second_age=66, second_population="women"
    )
    for each in couples, SForwardHedge().apply(couples, basis):
        found, value = act.future_values(each, basis), each.value(basis)
        assert found.weights @ found.outlook == pytest.approx(value.mean, rel=1e-10)
        assert found.outlook[:, -1] == pytest.approx(value.conditional_means, rel=1e-10)


def test_on_a_table_it_is_the_reserve_of_the_expected_survivors(table_basis):
    found, alive = act.future_values(LIVES, table_basis), table_basis.mortality.survival(65)[0]
    for t in (0, 1, 20):
        each = book(LifeAnnuity(), 65 + t).value(table_basis).mean
        assert found.values[0, t] == pytest.approx(1000 * alive[t] * each)
        spread = each * np.sqrt(1000 * alive[t] * (1 - alive[t]))
        assert found.chance_std[t] == pytest.approx(spread, abs=1e-4)


def test_chosen_scenarios_are_told_apart_only_once_they_differ():
    base = act.Scenarios.generational(SULT.table(), 0.01, base_year=2020)
    cure = base.adjusted(year_factors=dict.fromkeys(range(2025, 2100), 0.5))
    basis = act.Basis(act.Scenarios.mixture([base, cure], [0.7, 0.3]), INTEREST)
    outlook, value = act.future_values(LIVES, basis).outlook, LIVES.value(basis)
    assert outlook[:, :6] == pytest.approx(value.mean)
    assert outlook[:, 6] == pytest.approx(value.conditional_means)


def test_a_hedge_stops_working_when_it_matures(basis):
    unhedged = act.future_values(LIVES, basis)
    forward, half = (
        act.future_values(hedge.apply(LIVES, basis), basis).effectiveness(unhedged)
        for hedge in (SForwardHedge(maturities=[10]), IndemnitySwap(share=0.5))
    )
    assert half.iloc[:30].to_numpy() == pytest.approx(0.75, abs=1e-3)
    assert forward["in_year"].iloc[0] > 0.5
    assert forward["remaining"].iloc[11:30].to_numpy() == pytest.approx(0, abs=1e-6)


def test_too_few_paths_are_refused(fit):
    with pytest.raises(act.InputError, match="too few"):
        act.future_values(LIVES, act.Basis(fit.simulate(10, seed=1), INTEREST))


@attrs.frozen
class Early(act.Instrument):
    def payments(self, scenarios, year):
        return QForward(age=70, maturity=5, fixed_rate=0).payments(scenarios, year)[:, 1:]


class Clairvoyant(act.HedgeStrategy):
    def apply(self, portfolio, basis):
        return act.HedgedPortfolio(portfolio, basis, act.Trade("Early."), instruments=[Early()])


def test_the_kit_catches_a_look_at_the_future():
    with pytest.raises(act.PluginError, match=r"sees the future.*time 4"):
        act.testing.check_hedge(Clairvoyant())
