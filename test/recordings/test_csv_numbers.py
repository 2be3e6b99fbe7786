import numpy as np
import pytest

from ins_error_node.recordings.csv_numbers import plain_rows


@pytest.mark.parametrize("form", ["%r", "%.6f", "%.12g", "%.18e", "%.17E", "%.0f"])
def test_numbers_are_the_floats_that_python_reads(form):
    random = np.random.default_rng(0)
    values = random.normal(size=(1500, 2)) * 10.0 ** random.uniform(-12, 10, (1500, 2))
    lines = [f"{form};{form}\n" % tuple(row) for row in values.tolist()]
    expected = [[float(cell) for cell in line.split(";")] for line in lines]
    assert plain_rows("".join(lines), ";", 2).tolist() == expected


@pytest.mark.parametrize(
    "line", ["1", "1,2,3", "1,", "-,1", ".,1", "1e,1", "1,2e", "nan,1", "1,1e400", ""]
)
def test_anything_else_is_left_to_the_slower_readers(line):
    assert plain_rows(f"1,2\n{line}\n", ",", 2) is None
