"""Text divided into cells, against Python's own reader of CSV."""

import csv
import io

from hypothesis import given, settings
from hypothesis import strategies as st

from actuarial.tabular.delimited import lines_of


@settings(max_examples=150)
@given(st.text(',;\t \r\n\u00a0\x1c"1é', min_size=1, max_size=20), st.sampled_from(",;\t "))
def test_rows_have_their_numbers_and_trimmed_cells(text, mark):
    for own in (text, text.replace('"', "x")):
        reader = csv.reader(io.StringIO(own, newline=""), delimiter=mark, skipinitialspace=True)
        expected = [(reader.line_num, [x.strip() for x in cells]) for cells in reader]
        lines = lines_of(own.encode(), mark)
        assert list(lines) == expected
        assert lines[1:].padded(21).tolist() == [x + [""] * (21 - len(x)) for _, x in expected[1:]]
