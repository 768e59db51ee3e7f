import numpy as np
import pandas as pd
import pytest
from scipy import stats

import actuarial as act
import plain
from actuarial_plugins import (
    AnnuityCertain,
    LastSurvivorAnnuity,
    LeeCarter,
    LifeAnnuity,
    PolicyPortfolio,
    ReversionaryAnnuity,
    TermInsurance,
)
from support import SULT, book

NO_INTEREST = act.Interest(rate=0)
RISKS = act.Basis(act.LifeTable([0.001] * 3, first_age=40), NO_INTEREST)


def test_a_large_book_on_a_table_is_normal(table_basis):
    value = book(LifeAnnuity(), lives=1e6).value(table_basis)
    z, tail = stats.norm.ppf(0.995), value.tail([0.995, 0.005])
    expected = [
        value.mean + z * value.std,
        0,
        value.mean + value.std * stats.norm.pdf(z) / 0.005,
        0,
    ]
    assert list(tail.iloc[0, :4]) == pytest.approx(expected, rel=1e-12)
    assert tail["quantile"].mean() == pytest.approx(value.mean, rel=1e-12)
    assert set(tail["method"]) == {"normal given the scenario"}


def test_a_mixture_of_normals_has_its_own_distribution_function():
    tables = [SULT.table().adjusted(factor=factor) for factor in (0.8, 1, 1.1)]
    basis = act.Basis(act.Scenarios.mixture(tables, [0.01, 0.9, 0.09]), NO_INTEREST)
    value = book(LifeAnnuity(), lives=50_000).value(basis)
    weight, mean, variance = value.conditional.iloc[:, :3].to_numpy().T
    assert weight @ stats.norm.cdf(value.quantile(0.995), mean, variance**0.5) == pytest.approx(
        0.995, abs=1e-12
    )
    assert value.tail()["quantile_error"].item() == 0


@pytest.mark.parametrize("lives", [30, 3000])  # one by one, and by counts
def test_rare_deaths_are_binomial(lives):
    value = book(TermInsurance(term=1), 40, lives).value(RISKS)
    law, counts = stats.binom(lives, 0.001), np.arange(lives + 1)
    assert value.quantile(0.998) == law.ppf(0.998)
    shortfall = law.ppf(0.998) + np.maximum(counts - law.ppf(0.998), 0) @ law.pmf(counts) / 0.002
    tail = value.tail(0.998).iloc[0]
    assert tail["expected_shortfall"] == pytest.approx(shortfall, abs=3.5 * tail["shortfall_error"])
    assert tail["shortfall_error"] < 0.03 * shortfall


def test_one_continuous_annuity_has_the_quantile_of_its_lifetime(table_basis):
    value = book(LifeAnnuity(timing="continuous")).value(table_basis)
    alive = SULT.table().survival(65)
    years = np.interp(-0.4, -alive, np.arange(len(alive)))
    tail = value.tail(0.6).iloc[0]
    assert tail["quantile"] == pytest.approx(
        (1 - 1.05**-years) / np.log(1.05), abs=3.5 * tail["quantile_error"]
    )
    assert tail["quantile_error"] < 0.01


def test_only_the_large_lives_of_a_concentrated_book_are_sampled():
    amounts = np.append(np.full(5, 1e4), np.ones(30_000))
    rows = pd.DataFrame({"product": "term-insurance", "term": 1, "age": 40, "amount": amounts})
    basis = act.Basis(act.LifeTable([0.05, 0.05], first_age=40), NO_INTEREST)
    tail = PolicyPortfolio.from_frame(rows).value(basis).tail(0.995, draws=20_000).iloc[0]
    assert "for 30 lives, and the rest normal" in tail["method"]
    totals = np.arange(60_000)
    below = sum(
        stats.binom.pmf(k, 5, 0.05) * stats.binom.cdf(totals - 1e4 * k, 30_000, 0.05)
        for k in range(6)
    )
    assert tail["quantile"] == pytest.approx(
        totals[below >= 0.995][0], abs=3.5 * tail["quantile_error"] + 1
    )


def test_couples_drawn_by_counts_match_couples_drawn_plainly(table_basis):
    terms = {"reversion": 0.6, "frequency": 12}
    value = book(LastSurvivorAnnuity(**terms), 97, 70, second_age=100).value(table_basis)
    policy = {"product": "last-survivor-annuity", "amount": 1, "age": 97, "second_age": 100}
    totals = plain.simulate([policy | terms] * 70, table_basis, 50_000, seed=2).sum(axis=0)
    tail = value.tail([0.01, 0.5, 0.99], method="sample", draws=50_000)
    gaps = tail["quantile"] - np.quantile(totals, tail.index)
    assert (gaps.abs() < 3.5 * 2**0.5 * tail["quantile_error"]).all()
    assert (tail["quantile_error"] < 0.02 * value.std).all()


@pytest.mark.parametrize(("lives", "options"), [(1e5, {}), (20, {"draws": 2000})])
def test_the_stated_errors_are_the_spread_over_seeds(fit, lives, options):
    def tail(seed):
        basis = act.Basis(fit.simulate(500, seed=seed, limiting_age=100), NO_INTEREST)
        return book(LifeAnnuity(), 80, lives).value(basis).tail(0.95, seed=seed, **options)

    runs = pd.concat(map(tail, range(100)))
    for figure, error in (
        ("quantile", "quantile_error"),
        ("expected_shortfall", "shortfall_error"),
    ):
        assert runs[error].mean() == pytest.approx(runs[figure].std(), rel=0.2)


def test_a_seed_fixes_the_deaths(basis):
    first, again, other = (
        book(LifeAnnuity(), lives=5).value(basis).quantile(0.9, seed=x, draws=3000)
        for x in (1, 1, 2)
    )
    assert first == again != other


def test_a_book_with_no_risk(basis):
    value = book(AnnuityCertain(term=3)).value(basis)
    assert value.quantile(0.995) == value.expected_shortfall(0.9) == pytest.approx(value.mean)


def test_what_cannot_be_done_is_said(basis):
    value = book(LifeAnnuity(), lives=100_000.5).value(basis)
    with pytest.raises(act.InputError, match="whole numbers of lives"):
        value.quantile(0.9, method="sample")
    with pytest.raises(act.InputError, match="such as 0.995, not 99.5"):
        value.quantile(99.5)
    with pytest.warns(act.DataWarning, match="300 scenarios are too few"):
        value.quantile(0.9999)


def test_mild_payments_that_net_to_a_rare_one_are_sampled(table_basis):
    value = book(ReversionaryAnnuity(), 30, 3000, second_age=85).value(table_basis)
    tail, normal = value.tail().iloc[0], value.quantile(0.995, method="normal")
    assert tail["method"].startswith("deaths sampled")
    assert tail["quantile"] > normal + 10 * tail["quantile_error"]


def test_fractions_of_lives_that_need_sampling_are_pointed_out(table_basis):
    with pytest.warns(act.DataWarning, match="fraction of a life cannot be sampled"):
        book(TermInsurance(term=10), lives=0.99).value(table_basis).quantile(0.995)


def test_it_does_not_matter_whether_populations_or_mixtures_come_first(data, fit):
    parts = [fit.simulate(40, seed=1), LeeCarter().fit(data.select(ages=(40, 85))).forecast()]
    mix, name = act.Scenarios.mixture, act.Scenarios.by_population
    nestings = (
        mix([name({"a": x, "b": x}) for x in parts]),
        name({"a": mix(parts), "b": mix(parts)}),
    )
    a, b = (
        book(LifeAnnuity(), lives=1e6, population="b").value(act.Basis(x, NO_INTEREST))
        for x in nestings
    )
    assert a.extended_value == pytest.approx(b.extended_value)
    pd.testing.assert_frame_equal(a.tail(0.9), b.tail(0.9))
