import attrs
import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import LeeCarter, LifeAnnuity
from support import SULT, Populations, book


def test_a_mixture_keeps_each_parts_rates_and_shares_out_its_weight(fit):
    parts = [fit.simulate(2100, seed=1), SULT.table(), fit.simulate(2100, seed=2, limiting_age=100)]
    mixture = act.Scenarios.mixture(parts, [0.42, 0.37, 0.21])
    assert mixture.weights[[0, 2100, -1]] == pytest.approx([0.0002, 0.37, 0.0001])
    assert (mixture.first_year, mixture.first_age, mixture.limiting_age) == (2020, 40, 120)
    expected = np.hstack([parts[0].q(70, 2030), parts[1].q(70), parts[2].q(70, 2030)])
    np.testing.assert_array_equal(mixture.q(70, 2030), expected)
    alive_at_101 = mixture.survival(90)[:, 11]
    assert alive_at_101[:2101].all()
    assert not alive_at_101[2101:].any()


def test_mixtures_nest(fit):
    a, b = fit.simulate(3000, seed=1), fit.forecast()
    nested = act.Scenarios.mixture([act.Scenarios.mixture([b, a]), b], [0.5, 0.5])
    flat = act.Scenarios.mixture([b, a, b], [0.25, 0.25, 0.5])
    np.testing.assert_array_equal(nested.survival(60), flat.survival(60))
    assert nested.weights == pytest.approx(flat.weights)


def test_bad_mixtures(fit, data):
    earlier = LeeCarter().fit(data.select(years=(1980, 2015))).forecast()
    for parts, weights, message in [
        ([fit.forecast(), earlier], None, "2016, 2020.*same last year"),
        ([fit.forecast(), SULT.table()], [0.5, 0.4], "sum to 0.9"),
        ([fit], None, r"call forecast\(\)"),
        ([], None, "at least one"),
        ([fit.forecast(), Populations({"men": fit.forecast()})], None, "same populations"),
    ]:
        with pytest.raises(act.InputError, match=message):
            act.Scenarios.mixture(parts, weights)


def test_populations_are_chosen_by_name(fit):
    low, high = (fit.quantile_scenarios([level]) for level in (0.1, 0.9))
    both = Populations({"women": low, "men": high})
    assert both.q(70, population="men") == high.q(70)
    assert Populations({"men": high}).q(70) == high.q(70)
    with pytest.raises(act.InputError, match="set population to women, men"):
        both.q(70)
    with pytest.raises(act.InputError, match="did you mean 'women'"):
        both.q(70, population="wimen")
    assert both.q(70, population="F") == low.q(70)


@pytest.mark.parametrize("spoil", [lambda q: q + 1, lambda q: q * np.nan, lambda q: q[:, 1:]])
def test_a_plugins_invalid_probabilities_are_refused(fit, spoil):
    @attrs.frozen
    class Broken(Populations):
        def project(self, *request):
            return spoil(super().project(*request))

    basis = act.Basis(Broken({"all": fit.forecast()}), act.Interest(rate=0))
    with pytest.raises(act.PluginError, match="invalid death probabilities"):
        book(LifeAnnuity()).value(basis)


def test_nothing_is_valued_above_the_limiting_age_of_a_part(fit):
    mixture = act.Scenarios.mixture([fit.forecast(), fit.forecast(limiting_age=100)])
    basis = act.Basis(mixture, act.Interest(rate=0))
    for call in (lambda: mixture.survival(105), lambda: book(LifeAnnuity(), 105).value(basis)):
        with pytest.raises(act.InputError, match="above the limiting age, 100"):
            call()


@pytest.mark.filterwarnings("ignore:.*rates extended above age 80")
def test_each_part_of_a_mixture_counts_its_own_extended_ages(fit, data):
    parts = [fit.forecast(), LeeCarter().fit(data.select(ages=(40, 80))).forecast(), SULT.table()]

    def extended(mortality):
        return book(LifeAnnuity()).value(act.Basis(mortality, act.Interest(rate=0))).extended_value

    assert extended(act.Scenarios.mixture(parts)) == pytest.approx(np.mean([*map(extended, parts)]))
