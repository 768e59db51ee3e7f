"""Numbers and dates as accounts and databases write them."""

import pandas as pd
import pytest

import actuarial as act
from actuarial._problems import Problems
from actuarial.tabular.dates import dates
from actuarial.tabular.survey import EPOCH


def labels(tmp_path, text, **options):
    (tmp_path / "book").write_text(text, "utf-8")
    return act.read_policies(tmp_path / "book", **options).holdings()


@pytest.mark.parametrize(
    ("cells", "amounts"),
    [
        (["£1,200.50", "£-", " £ -   "], [1200.5, 0, 0]),
        (["1 200,50 zł", "7 zł", "- zł"], [1200.5, 7, 0]),
        (["1\u00a0200,- Kč", "7,50 Kč"], [1200, 7.5]),
        (["1.200,-", "7"], [1200, 7]),
    ],
)
def test_money(tmp_path, cells, amounts):
    text = "product;age;amount\n" + "".join(f"whole-life;60;{x}\n" for x in cells)
    assert list(labels(tmp_path, text).labels["amount"]) == amounts


def test_brackets_are_a_minus_sign(tmp_path):
    (tmp_path / "curve").write_text("maturity,rate\n1,(0.58%)\n2,0.10%\n")
    assert act.read_curve(tmp_path / "curve").discount(1) == pytest.approx(1 / (1 - 0.0058))


@pytest.mark.parametrize(
    "born",
    [
        *("23/08/1960 00:00", "8/23/1960 12:00:00 am", "1960-08-23 00:00:00.000 +01"),
        *("23AUG1960:00:00:00", "23.08.1960, 07:30", "23 août 1960", "23 de agosto de 1960"),
    ],
)
def test_dates(born):
    cells = pd.Series([born])
    assert dates(cells, None, EPOCH, Problems(cells.index)).found[0] == pd.Timestamp(1960, 8, 23)
