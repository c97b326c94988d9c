import csv
import io
from fractions import Fraction

import numpy as np
import pytest

from engine.api.tables import csv_bytes, csv_text


def cells(text, separator=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))


@pytest.mark.parametrize(
    "text", ["=1+1", "+x", "-x+1", "@SUM(A1)", "  =A1", "\t=A1", "＝A1", "a;=A1", "a\n=A1", '"=A1']
)
@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_starts_a_formula_however_it_is_split(text, separator):
    written = csv_text([["first", text]])
    assert not any(cell.strip().startswith(tuple("=+-@＝")) for row in cells(written, separator) for cell in row)
    assert cells(written)[0][1].replace("'", "") == text


def test_numbers_and_plain_text_stay_as_they_are():
    row = [-3, -2.5e-9, np.float64(0.1), "-7", Fraction(7, 2), None, float("nan"), 'a, "b"', "x = 1; y = -1", "<=5"]
    expected = ["-3", "-2.5e-09", "0.1", "-7", "7/2", "", "", 'a, "b"', "x = 1; y = -1", "<=5"]
    assert cells(csv_text([row])) == [expected]


def test_only_a_file_beyond_ascii_has_a_byte_order_mark():
    assert csv_bytes([["a", 1]]) == b"a,1\r\n"
    assert csv_bytes([["≤ 5"]]) == "\ufeff≤ 5\r\n".encode()


def test_a_cell_does_not_depend_on_the_one_above():
    rows = [[1, "=a", None], [True, "=a", "b,"], [1.0, None, "b,"], [None], [], [1, "=a", None]]
    assert csv_text(rows) == """1,'=a,\r\nTrue,'=a,"b,"\r\n1.0,,"b,"\r\n""\r\n\r\n1,'=a,\r\n"""
