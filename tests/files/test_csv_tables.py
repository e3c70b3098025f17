"""The quick way to write a row of numbers gives the same text as the plain one."""

from hypothesis import example, given
from hypothesis import strategies as st

from mse_engine.files.csv_tables import cell, cells_of_numbers


@given(st.lists(st.floats()))
@example([0.0, -0.0, 3.0, -3.0, 0.9999999, 123456.4, 1234567.0, 1e-5, 1.5e-7, float("nan"), float("inf")])
def test_a_row_of_numbers_is_written_as_its_cells_are(values):
    assert cells_of_numbers(values, 6) == [cell(value, 6) for value in values]
