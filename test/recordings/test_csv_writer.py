import numpy as np
import pytest

from ins_error_node.estimation.output.results import SOLUTION_COLUMNS, Solution
from ins_error_node.recordings.csv import writer
from ins_error_node.recordings.csv.solutions import read_solution, solution_writer
from ins_error_node.recordings.csv.writer import printed_rows, rounded_rows

FORMATS = ["%.6f", "%.10f", "%.0f", "%.5g"]


def parsed(text):
    return np.loadtxt(bytes(text).decode().splitlines(), delimiter=",")


def test_the_fast_writer_prints_pythons_numbers():
    random = np.random.default_rng(1)
    values = random.normal(size=3000) * 10.0 ** random.uniform(-11, 4, 3000)
    values[:7] = 0.0, -0.0, 0.99999999999, -9.99999999999, 1.0, 99999.4, 1e-7
    rows = np.column_stack([values + 1.75e9, values, values, values])
    np.testing.assert_array_equal(
        parsed(rounded_rows(rows, FORMATS)), parsed(printed_rows(rows, FORMATS))
    )


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e300])
def test_numbers_out_of_the_fast_writers_range_survive(value):
    np.testing.assert_array_equal(parsed(rounded_rows(np.full((1, 4), value), FORMATS)), value)


def test_a_solution_keeps_microseconds_hundredths_of_millimetres_and_tiny_sigmas(tmp_path):
    values = np.random.default_rng(2).uniform(1e-9, 2e-9, (5000, len(SOLUTION_COLUMNS)))
    values[:, :3] = values[:, :3] * 1e9 + (1.75e9, -80.0, 170.0)
    with solution_writer(tmp_path / "out.csv") as write:
        write(Solution(values[:10]))
        write(Solution(values[10:]))
    read, written = read_solution(tmp_path / "out.csv"), Solution(values)
    assert np.abs(read["t"] - written["t"]).max() < 1e-6
    assert np.abs(read["lat"] - written["lat"]).max() * 111e3 < 1e-5
    np.testing.assert_allclose(read["sd_yaw"], written["sd_yaw"], rtol=1e-4)


@pytest.mark.parametrize("steady_columns", range(5))
def test_without_numba_steady_columns_print_the_same(monkeypatch, steady_columns):
    monkeypatch.setattr(writer, "is_compiled", lambda kernel: False)
    rows = np.random.default_rng(3).normal(size=(100, 4))
    rows[:, 4 - steady_columns :] = np.repeat(rows[::20, 4 - steady_columns :], 20, axis=0)
    assert rounded_rows(rows, FORMATS) == printed_rows(rows, FORMATS)
