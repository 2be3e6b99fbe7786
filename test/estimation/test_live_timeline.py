"""Steps that are made in slices, between outputs, end as those that are made at once."""

import numpy as np
import pytest
from faults.harness import arrivals, drive, feed

from ins_error_node import Navigator
from ins_error_node.estimation.local_navigator import LocalNavigator


def live(items, every):
    """As the node does it. The estimates, and the latest step that each follows from."""
    navigator, estimates, steps = LocalNavigator({}), [], []
    for count, item in enumerate(items):
        feed(navigator, [item])
        if type(item) is tuple and count % every == 0:
            if estimate := navigator.estimate():
                estimates.append(estimate)
                steps.append(navigator._timeline.snapshot.time)
            navigator.catch_up()
    return navigator, estimates, np.array(steps)


@pytest.mark.parametrize("every", [1, 10])
@pytest.mark.parametrize("delays", [(0.15, 0.15), (0.0, 0.9)])
def test_late_fixes_end_in_the_same_estimate_and_no_output_follows_a_stale_step(delays, every):
    items, random = arrivals(drive(24)), np.random.default_rng(2)
    items = [item for item in items if type(item) is tuple or item.time < 20]
    late = sorted(items, key=lambda i: i[0] + (type(i) is not tuple) * random.uniform(*delays))
    navigator, estimates, steps = live(late, every)
    expected = feed(Navigator(), items).estimate()
    assert navigator.estimate().position == pytest.approx(expected.position, abs=1e-9)
    assert navigator.estimate().covariance == pytest.approx(expected.covariance, abs=1e-9)
    assert not navigator.status().dropped

    ages = np.array([each.time for each in estimates]) - steps
    assert ages.max() < 0.8
