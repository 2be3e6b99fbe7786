import numpy as np
import pytest

from ins_error_node.checks.series import Rows


@pytest.mark.parametrize("keep_latest", [False, True])
def test_a_bounded_table_is_an_end_of_the_whole_one(keep_latest):
    random, rows, whole = np.random.default_rng(0), Rows(2, 10, keep_latest), np.empty((0, 2))
    for count in random.integers(0, 14, 50):
        chunk = random.normal(size=(count, 2))
        rows.extend(chunk)
        whole = np.vstack([whole, chunk])
        np.testing.assert_array_equal(rows.table(), whole[-10:] if keep_latest else whole[:10])
