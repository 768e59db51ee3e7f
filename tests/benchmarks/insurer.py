"""A book that lapses, beside lifelib."""

import numpy as np
from measuring import megabytes, python_peer, report, seconds

import basic_term


def against_lifelib(peers):
    assumptions = basic_term.read("mortality"), basic_term.read("spot_rates")
    points = basic_term.read("new_business_points")
    premiums = basic_term.new_business_premiums(points, *assumptions)
    held = basic_term.policies(points, premiums)

    def valued(book=held):
        value = book.value(basic_term.basis(*assumptions))
        return value.components(), value.std

    def read_and_valued():
        return valued(basic_term.policies(points, premiums))

    found = python_peer(peers, "basic_term")
    ours = valued()[0][["premiums", "benefits", "expenses", "commission"]].abs()
    np.testing.assert_allclose(ours, found["totals"][:4], rtol=0.01)
    for name, work in (("10,000 term policies", valued), ("Read from a table", read_and_valued)):
        taken = seconds(work, 9)
        report(name, taken, "times as fast as lifelib", found["seconds"] / taken, megabytes(work))
