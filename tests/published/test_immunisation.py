"""Filip (2018), by way of the manual's example."""

import pytest

from support import GUS, example, in_the_manual, shared


@pytest.fixture(scope="module")
def found():
    return example("filip.py", shared(GUS))


def test_the_immunised_mix(found):
    figures = [found["share"], *found["values"][:2]]
    assert figures == pytest.approx([0.7790546, 1_403_141_498.17, 2_732_005_742.78], rel=1e-7)


def test_its_deviations_on_later_tables(found):
    assert (100 * found["later"]).round(3).to_numpy().tolist() == [
        [-8.000, 4.647, 0.356],
        [-17.171, 9.732, 0.603],
        [-22.026, 11.912, 0.396],
    ]


def test_every_pair_of_ages(found):
    # An independent calculation, as the paper does not state its timing.
    assert found["summary"](found["by_shift"]).round(2).to_numpy().tolist() == [
        [-9.85, 1.71, 2.28, 2617],
        [-6.45, 4.73, 2.91, 3721 - 2617],
    ]


@pytest.mark.parametrize(
    ("name", "printed", "pairs"),
    [("table_4", (-1.21, 1.10, 0.268), 3721), ("table_5", (-1.04, 0.89, 0.377), 961)],
)
def test_beside_lee_carter_and_cbd(found, name, printed, pairs):
    table = found[name]
    lowest, highest, rms, _ = table.loc["proportional"]
    assert (round(lowest, 2), round(highest, 2), round(rms, 3)) == printed
    assert table["wins"].sum() == pairs
    assert table["rms"].idxmax() == "CBD"
    for x in table.itertuples():
        assert in_the_manual(f"{x.lowest:.2f}, {x.highest:.2f}, {x.rms:.3f}; {x.wins:,}")
