import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import actuarial as act
from actuarial_plugins import (
    CohortPortfolio,
    LifeAnnuity,
    ReversionaryAnnuity,
    TermInsurance,
    WholeLifeInsurance,
)
from support import SULT, Populations, book


def moments(value):
    return value.mean, value.pooling_variance, value.systematic_variance


def test_two_coin_toss_scenarios_by_hand():
    tables = [act.LifeTable([q, 1], first_age=65) for q in (0.2, 0.6)]
    basis = act.Basis(act.Scenarios.mixture(tables, [0.75, 0.25]), act.Interest(rate=0))
    value = book(LifeAnnuity(), lives=10).value(basis)
    assert moments(value) == pytest.approx((7, 1.8, 3))
    assert (value.std, value.cost, value.year) == (pytest.approx(4.8**0.5), pytest.approx(7), None)
    assert (value.cv, value.limit_cv, value.utility) == pytest.approx(
        (4.8**0.5 / 7, 3**0.5 / 7, 4.8**-0.5)
    )
    assert list(value.conditional) == ["weight", "mean", "variance", "cv", "utility"]
    assert value.conditional.loc[1].tolist() == pytest.approx(
        [0.25, 4, 2.4, 2.4**0.5 / 4, 2.4**-0.5]
    )


def test_pooling_grows_like_n_and_systematic_risk_like_its_square(basis):
    one, many = (np.array(moments(book(LifeAnnuity(), lives=n).value(basis))) for n in (1, 50))
    assert many / one == pytest.approx([50, 50, 2500])


def test_books_add_on_separate_lives_and_products_on_one(table_basis):
    annuity, insurance = LifeAnnuity(timing="advance"), WholeLifeInsurance(amount=21)
    apart = (book(annuity) + book(insurance)).value(table_basis)
    together = book(annuity + insurance).value(table_basis)
    assert apart.variance == pytest.approx(2 * book(annuity).value(table_basis).variance)
    assert (apart.mean, together.mean, together.std) == pytest.approx((21, 21, 0))


@pytest.mark.parametrize("n_products", [3, 40], ids=["low-rank", "full-rank"])
def test_columns_match_the_same_lives_valued_one_by_one(basis, n_products):
    rng = np.random.default_rng(0)
    products = [LifeAnnuity(term=1 + i, frequency=(1, 4, 12)[i % 3]) for i in range(n_products)]
    products += [WholeLifeInsurance(), LifeAnnuity(timing="continuous")]
    ages, cohort, lives = [70, 105, 105], rng.integers(3, size=30), rng.uniform(0, 3, 30)
    life, held = rng.integers(30, size=120), rng.integers(len(products), size=120)
    amount = rng.normal(1, 1, 120)
    holdings = act.Holdings(
        cohorts=map(act.Cohort, ages),
        cohort=cohort,
        lives=lives,
        schedules=products,
        life=life,
        schedule=held,
        amount=amount,
    )

    expected = 0
    for i in np.unique(life):
        first, *rest = (amount[j] * products[held[j]] for j in np.flatnonzero(life == i))
        alone = book(sum(rest, first), ages[cohort[i]], lives[i]).value(basis)
        expected += alone.conditional[["mean", "variance"]].to_numpy()
    found = holdings.value(basis).conditional[["mean", "variance"]].to_numpy()
    assert found == pytest.approx(expected, rel=1e-10)


def test_each_block_meets_its_own_population(fit, basis):
    sets = {"men": fit.simulate(300, seed=1), "women": fit.simulate(300, seed=2)}
    both = CohortPortfolio([act.Block(LifeAnnuity(), age=65, lives=1, population=p) for p in sets])
    apart = [book(LifeAnnuity()).value(act.Basis(s, basis.interest)) for s in sets.values()]
    found = both.value(act.Basis(Populations(sets), basis.interest)).conditional["mean"]
    assert list(found) == pytest.approx(list(sum(each.conditional["mean"] for each in apart)))


def test_a_later_year_moves_the_cohort(fit, basis):
    later = act.Basis(basis.mortality, act.Interest(rate=0), year=2030)
    value = book(TermInsurance(term=1)).value(later)
    assert value.year == 2030
    assert value.conditional["mean"].to_numpy() == pytest.approx(basis.mortality.q(65, 2030))


@pytest.mark.parametrize(
    ("product", "age", "beyond"),
    [
        (LifeAnnuity(), 65, LifeAnnuity(deferral=31)),
        (LifeAnnuity(timing="advance"), 65, LifeAnnuity(deferral=31)),
        (LifeAnnuity(guarantee=5), 100, LifeAnnuity(deferral=5)),
        (WholeLifeInsurance(), 65, WholeLifeInsurance() - TermInsurance(term=31)),
        (TermInsurance(term=31), 65, act.Schedule()),
    ],
)
def test_extended_value_is_what_depends_on_rates_above_95(basis, product, age, beyond):
    expected = book(beyond, age).value(basis).mean
    assert book(product, age).value(basis).extended_value == pytest.approx(expected, rel=1e-10)


def test_a_table_extends_nothing(table_basis):
    assert book(LifeAnnuity()).value(table_basis).extended_value == 0


def test_a_pricing_basis_sets_the_cost(basis, table_basis):
    annuity = book(LifeAnnuity(timing="advance"))
    value = annuity.value(basis, pricing=table_basis)
    assert round(value.cost, 4) == 13.5498
    assert value.utility == pytest.approx(1 / (annuity.value(basis).cv * value.cost))


def test_the_utility_can_be_replaced(basis):
    value = book(LifeAnnuity()).value(basis, utility=lambda mean, std, cost: -cost - 2 * std)
    rows = value.conditional
    assert value.utility == pytest.approx(-value.mean - 2 * value.std)
    assert list(rows["utility"]) == pytest.approx(list(-rows["mean"] - 2 * rows["variance"] ** 0.5))


@pytest.mark.parametrize("portfolio", [book(-LifeAnnuity()), book(LifeAnnuity(), lives=0)])
def test_a_mean_of_zero_or_less_has_no_cv(basis, portfolio):
    value = portfolio.value(basis)
    assert value.mean <= 0 <= value.std
    for name in ("cv", "limit_cv", "utility"):
        with pytest.raises(act.InputError, match="use std"):
            getattr(value, name)
    assert value.conditional[["cv", "utility"]].isna().all(axis=None)
    assert value.conditional["note"].str.contains("no meaning").all()


def test_chunks_and_workers_change_nothing(fit, basis, monkeypatch):
    portfolio = book(LifeAnnuity(frequency=12), lives=100) + book(WholeLifeInsurance(), age=45)
    large, seen = act.Basis(fit.simulate(5000, seed=1), basis.interest), []
    expected = portfolio.value(large, progress=lambda *done: seen.append(done)).conditional
    assert seen == [(2048, 5000), (4096, 5000), (5000, 5000)]

    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, spawn) as processes:
        found = [portfolio.value(large, executor=each) for each in (threads, processes)]
    monkeypatch.setattr("actuarial.scenarios.asking.CHUNK", 333)
    for value in [*found, portfolio.value(large)]:
        np.testing.assert_allclose(value.conditional, expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: book(LifeAnnuity(), lives=-5), "lives must be at least 0, not -5"),
        (lambda b: book(LifeAnnuity(), age=65.5, duration=-0.5), "at least 0"),
        (lambda b: book(LifeAnnuity), "must be a contract"),
        (lambda b: CohortPortfolio([]), "at least one Block"),
        (lambda b: book(LifeAnnuity(), age=30).value(b), "below the youngest age"),
        (lambda b: book(LifeAnnuity(), age=125).value(b), "above the limiting age"),
        (lambda b: book(LifeAnnuity(amount=1e200)).value(b), "too large"),
        (lambda b: book(LifeAnnuity()).value(b.mortality), "must be Basis"),
        (lambda b: act.Basis(b.mortality, 0.03), "Interest"),
        (lambda b: act.Basis(b.mortality, b.interest, year=2010), "2020 or later"),
        (
            lambda b: book(LifeAnnuity()).value(
                b, pricing=act.Basis(SULT.table(), b.interest, year=2024)
            ),
            "give every Basis year=2024",
        ),
    ],
)
def test_bad_books_and_bases(basis, call, message):
    with pytest.raises(act.InputError, match=message):
        call(basis)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"life": [1]}, "positions from 0 to 0"),
        ({"amount": [1, 2]}, "same length"),
        ({"lives": [-1]}, "at least 0"),
    ],
)
def test_bad_columns(changes, message):
    columns = {"cohort": [0], "lives": [1], "life": [0], "schedule": [0], "amount": [1]} | changes
    with pytest.raises(act.InputError, match=message):
        act.Holdings(cohorts=[act.Cohort(65)], schedules=[LifeAnnuity()], **columns)


@pytest.mark.parametrize("age", [41, 57, 65, 83])
def test_rounding_is_taken_for_neither_value_nor_risk(basis, age):
    due = LifeAnnuity(timing="advance")
    riskless = book(WholeLifeInsurance() + 0.03 / 1.03 * due, age, 12_345).value(basis)
    assert (riskless.mean, riskless.variance) == (pytest.approx(12_345), 0)

    cover = WholeLifeInsurance(amount=100_000)
    premium = book(cover, age).value(basis).mean / book(due, age).value(basis).mean
    fair = book(cover - premium * due, age, 12_345).value(basis)
    assert fair.mean == 0
    with pytest.raises(act.InputError, match="no meaning"):
        fair.cv  # noqa: B018


def test_a_basis_remembers_nothing_that_differs(fit):
    def basis():
        return act.Basis(fit.simulate(20, seed=1), act.Interest(rate=0.03))

    couple = {"second_age": 60}
    books = [
        *(
            book(LifeAnnuity(amount=x), age, lives)
            for x, age, lives in [(1, 65, 2), (2, 65, 1), (1, 66, 2)]
        ),
        *(
            book(ReversionaryAnnuity(frequency=x), lives=n, **couple)
            for x, n in [(1, 1), (12, 1), (1, 2)]
        ),
    ]
    shared = basis()
    assert [x.value(shared).std for x in books * 2] == [x.value(basis()).std for x in books * 2]


def test_the_survival_that_a_valuation_leaves_behind_is_that_of_the_mixture(fit):
    parts = [fit.simulate(2100, seed=1), fit.forecast(limiting_age=100).adjusted(factor=2)]
    basis = act.Basis(act.Scenarios.mixture(parts, [0.3, 0.7]), act.Interest(rate=0.03))
    book(LifeAnnuity()).value(basis)
    (curve,) = basis.survival_curves([act.Cohort(65)]).values()
    assert curve == pytest.approx(basis.mortality.weights @ basis.mortality.survival(65), rel=1e-11)
