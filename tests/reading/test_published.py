"""Real downloads from many publishers, against values taken from their cells."""

import contextlib
import json
import warnings

import pytest

import actuarial as act
from support import SHARED, shared

_LIST = SHARED / "data/published/expected.json"
FILES = json.loads(_LIST.read_text("utf-8")) if _LIST.exists() else []
READERS = {
    "curve": act.read_curve,
    "mortality": act.read_mortality,
    "life_table": act.read_life_table,
    "improvement": act.read_improvement,
}
# Each takes seconds to read, and their choices are refused by the same code as the others'.
LARGE = ("statbel", "eiopa", "insee", "statcan", "destatis/12621", "soa/improvement_scale")


def check(entry, **options):
    found = READERS[entry["kind"]](shared(f"data/published/{entry['file']}"), **options)
    for name, values in entry["expect"].items():
        if name == "q":
            pairs = [(found.q(int(age)), q) for age, q in values.items()]
        elif name == "spot":
            pairs = [(found.discount(int(n)) ** (-1 / int(n)) - 1, x) for n, x in values.items()]
        elif name == "improvement":
            pairs = [(found.loc[(age, year) if year else age], x) for age, year, x in values]
        else:
            grid = getattr(found, name)
            pairs = [(grid[a - found.ages[0], y - found.years[0]], x) for a, y, x in values]
        assert [x for x, _ in pairs] == pytest.approx([x for _, x in pairs], rel=1e-9)


@pytest.mark.parametrize("entry", FILES, ids=lambda x: x["file"])
def test_each_is_read_from_what_only_its_user_knows(entry):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The table ends with the open group 90")
        check(entry, **entry["select"])


@pytest.mark.parametrize(
    ("entry", "left_out"),
    [(x, name) for x in FILES for name in x["select"] if not x["file"].startswith(LARGE)],
    ids=lambda x: x if isinstance(x, str) else x["file"],
)
def test_none_is_misread_in_silence_without_it(entry, left_out):
    options = {name: x for name, x in entry["select"].items() if name != left_out}
    # The error, or the warning that the tests make one, names what to add.
    with (
        contextlib.nullcontext()
        if left_out == "ages"
        else pytest.raises((act.InputError, act.DataWarning), match=f"(set|narrow) {left_out}")
    ):
        check(entry, **options)
