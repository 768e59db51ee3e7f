"""Policies valued the slow and obvious way, from their terms and exact times of death.

Nothing here uses the library's schedules or engine. A policy is a dict, like a row of a file.
"""

import numpy as np
import pandas as pd

import actuarial as act

YEARS = 125


def discounting(interest):
    """The value of 1 at a time, and of 1 a year paid continuously up to it."""
    whole = interest.discount(np.arange(YEARS + 2))
    force = np.log(whole[:-1] / whole[1:])

    def v(t):
        k = np.floor(t).astype(int)
        return whole[k] * np.exp(-force[k] * (t - k))

    return v, force


def stream(policy, interest, yearly, until):
    """The value of yearly[k] in year k, paid while the time is before ``until``."""
    v, force = discounting(interest)
    timing, often = policy.get("timing", "arrears"), policy.get("frequency", 1)
    if timing == "continuous":
        k, years = np.minimum(until, YEARS - 1).astype(int), np.arange(YEARS)
        rates = yearly / force[:YEARS]
        before = np.append(0, np.cumsum(rates * (v(years) - v(years + 1))))
        return before[k] + rates[k] * (v(k) - v(np.minimum(until, YEARS - 1)))
    dates = (np.arange(YEARS * often) + (timing == "arrears")) / often
    totals = np.append(0, np.cumsum(np.repeat(yearly, often) / often * v(dates)))
    return totals[np.searchsorted(dates, until)]


def annuity(policy, interest, death):
    k = np.arange(YEARS) - (start := policy.get("deferral", 0))
    paying = (k >= 0) & (k < policy.get("term", YEARS))
    yearly = paying * (1.0 + policy.get("escalation", 0)) ** k
    sure = k < policy.get("guarantee", 0)
    certain = stream(policy, interest, yearly * sure, np.array(1e3))
    return certain * (death > start) + stream(policy, interest, yearly * ~sure, death)


def value(policy, interest, first, second=None):
    """The present value of all its payments, for arrays of times of death."""
    kind, term, v = policy["product"], policy.get("term", YEARS), discounting(interest)[0]
    year = np.floor(first)
    cover = v(first if policy.get("timing") == "immediate" else year + 1) * (first < term)
    if kind == "life-annuity":
        unit = annuity(policy, interest, first)
    elif kind == "annuity-certain":
        unit = annuity(policy, interest, np.full_like(first, 1e3))
    elif kind == "joint-life-annuity":
        unit = annuity(policy, interest, np.minimum(first, second))
    elif kind in ("last-survivor-annuity", "reversionary-annuity"):
        own = annuity(policy, interest, first)
        unit = annuity(policy, interest, np.maximum(first, second)) - own
        if kind == "last-survivor-annuity":
            unit = own + policy.get("reversion", 1) * unit
    elif kind == "premiums":
        unit = -annuity(policy | {"timing": "advance"}, interest, first)
    elif kind in ("whole-life", "term-insurance"):
        unit = cover * (1 + policy.get("escalation", 0.0)) ** year
    elif kind == "increasing-insurance":
        unit = cover * (year + 1)
    elif kind == "decreasing-insurance":
        unit = cover * (term - year) / term
    else:
        unit = {"endowment": cover, "pure-endowment": 0}[kind] + v(np.array(term)) * (first > term)
    paid = {"timing": "advance", "term": policy.get("deferral") or term}
    return policy["amount"] * unit - policy.get("premium", 0) * annuity(paid, interest, first)


def deaths(q, rng, scenario):
    """A time of death in each of these scenarios, from q with a row a scenario."""
    alive = np.cumprod(1 - q, axis=1)
    years, u = np.zeros(len(scenario), int), rng.random(len(scenario))
    for s in np.unique(scenario):
        years[scenario == s] = np.searchsorted(-alive[s], -u[scenario == s])
    return years + rng.random(len(scenario))


def simulate(policies, basis, n, seed):
    """n present values of each policy, a row a policy."""
    rng, mortality, lives = np.random.default_rng(seed), basis.mortality, {}
    scenario = rng.choice(len(mortality), n, p=mortality.weights)

    def death(number, policy, whose):
        if f"{whose}age" not in policy:
            return None
        if (key := (policy.get("life_id", number), whose)) not in lives:
            population = policy.get(f"{whose}population")
            q = mortality.death_probabilities(policy[f"{whose}age"], population=population)
            lives[key] = deaths(q, rng, scenario)
        return lives[key]

    return np.array(
        [
            value(each, basis.interest, death(i, each, ""), death(i, each, "second_"))
            for i, each in enumerate(policies)
        ]
    )


def grid(q, cells):
    """Times of death at the middles of equal parts of each year, and their probabilities."""
    chances = np.append(1, np.cumprod(1 - q))[:-1] * q
    return (np.arange(len(q) * cells) + 0.5) / cells, np.repeat(chances / cells, cells)


def outcomes(policies, interest, first, second=(1.0,), cells=12):
    """Each policy's values on one life or couple with these q, and their probabilities."""
    (t1, p1), (t2, p2) = grid(np.asarray(first), cells), grid(np.asarray(second), cells)
    t1, t2 = (each.ravel() for each in np.meshgrid(t1, t2, indexing="ij"))
    return np.array([value(x, interest, t1, t2) for x in policies]), np.outer(p1, p2).ravel()


def product(policy):
    """The library's product for a policy."""
    others = {"product", "age", "population", "second_age", "second_population", "premium"}
    options = {k: x for k, x in policy.items() if k not in others and not k.endswith("_id")}
    made = REGISTRY.get("product", policy["product"])(**options)
    if "premium" not in policy:
        return made
    term = policy.get("deferral") or policy.get("term")
    return made + REGISTRY.get("product", "premiums")(amount=policy["premium"], term=term)


REGISTRY = act.Registry()


def policy(product, age, amount, **terms):
    return {"product": product, "age": age, "amount": amount, "population": "men", **terms}


WIFE = {"second_age": 63, "second_population": "women"}
MIXED = [
    policy("life-annuity", 70, 900, frequency=12, guarantee=5, escalation=0.02, life_id="a"),
    policy("whole-life", 70, 7000, timing="immediate", life_id="a"),
    policy("life-annuity", 66, 1200, frequency=4, timing="advance", life_id="b"),
    policy("reversionary-annuity", 66, 610, frequency=12, life_id="b", **WIFE),
    policy("last-survivor-annuity", 68, 800, reversion=0.6, guarantee=3, deferral=2, **WIFE),
    policy("joint-life-annuity", 61, 500, frequency=2, term=20, **WIFE),
    policy("life-annuity", 50, 1500, deferral=15, premium=700, population="women"),
    policy("life-annuity", 85, 2000, timing="continuous", population="women"),
    policy("term-insurance", 55, 20_000, term=10, premium=150),
    policy("endowment", 45, 9000, term=20, premium=330, population="women"),
    policy("pure-endowment", 58, 5000, term=7),
    policy("increasing-insurance", 60, 300, term=25),
    policy("decreasing-insurance", 52, 15_000, term=12, timing="immediate", life_id="c"),
    policy("premiums", 52, 60, term=12, frequency=12, life_id="c"),
    policy("annuity-certain", 90, 400, term=40, frequency=12),
]


def frame(policies):
    return pd.DataFrame(policies)
