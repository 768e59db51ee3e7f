from pathlib import Path

from public_api import promises

RECORDED = set(Path(__file__).with_name("public_api.txt").read_text().splitlines())


def test_no_promise_is_broken():
    assert sorted(RECORDED - set(promises())) == []


def test_every_new_one_is_recorded():
    assert sorted(set(promises()) - RECORDED) == [], "see the top of tests/public_api.py"
