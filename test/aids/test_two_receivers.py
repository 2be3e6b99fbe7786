"""A second receiver: the heading at rest, failover, and the error that both share."""

import pytest
from aids.made import Robot, trip, two_receivers, with_samples
from faults.harness import LEVEL, METRES_A_DEGREE, navigate

from ins_error_node import Heading, InputError, second

ARMS = (0.5, 0.0, 0.3), (-0.5, 0.0, 0.3)
BOTH = {"fix2.enabled": True, "gnss.lever_arm": ARMS[0], "gnss2.lever_arm": ARMS[1]}


def robot(duration=30, **options):
    return trip(Robot, duration, gnss_rate=0, imu_rate=25, wait=8.0, **options)


def test_rtk_gives_the_heading_at_rest():
    run = robot(5)
    outcome = navigate(with_samples(run, *two_receivers(run, ARMS)), BOTH)
    assert outcome.errors.after(2).worst("yaw") < 3
    assert outcome.errors.in_sigmas("yaw") < 2
    assert outcome.status.phase == "navigating"


@pytest.mark.parametrize(("lost", "since"), [(0, 0), (0, 20), (1, 20)])
def test_losing_either_costs_under_five_centimetres(lost, since):
    run = robot()
    fixes = list(two_receivers(run, ARMS))
    fixes[lost] = [fix for fix in fixes[lost] if fix.time < since]
    outcome = navigate(with_samples(run, *fixes), BOTH)
    assert outcome.errors.after(20).worst(*LEVEL) < 0.05 + 0.03 * (not since)
    assert outcome.status.warnings == ()


def test_their_common_error_counts_once():
    run = robot()
    first, other = two_receivers(run, ARMS, own_sd=0.3, common_sd=1.5)
    one, two = (navigate(with_samples(run, first, *more), BOTH) for more in ((), (other,)))
    assert two.solution["sd_e"][-1] > 0.95 * one.solution["sd_e"][-1] > 1


@pytest.mark.parametrize("faulty", [0, 1])
def test_one_that_steps_away_is_left_and_named(faulty):
    run = robot()
    fixes = list(two_receivers(run, ARMS))
    fixes[faulty] = [
        fix._replace(latitude=fix.latitude + (fix.time > 20) * 2 / METRES_A_DEGREE)
        for fix in fixes[faulty]
    ]
    outcome = navigate(with_samples(run, *fixes), BOTH)
    assert outcome.errors.after(20).worst(*LEVEL) < 0.1
    assert "the two receivers were 2" in " ".join(outcome.status.warnings)


def test_swapped_antennas_are_named_and_mended_once_it_moves():
    run = robot(36)
    outcome = navigate(with_samples(run, *two_receivers(run, ARMS[::-1])), BOTH)
    (warning,) = outcome.status.warnings
    assert "may be swapped" in warning
    assert outcome.errors.after(14).in_sigmas("yaw", *LEVEL) < 2
    assert outcome.errors.after(30).rms("yaw") < 3
    assert outcome.errors.after(30).worst(*LEVEL) < 0.06


def test_a_kind_without_a_second_source_is_refused():
    with pytest.raises(InputError, match="a Heading has no second source"):
        second(Heading(0.0, 90.0))
