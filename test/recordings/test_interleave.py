import numpy as np
import pytest

from ins_error_node.recordings.streams.interleave import interleave
from ins_error_node.sensors.samples import ImuBlock

IMU, FIXES = np.arange(0, 40, 0.05), np.arange(0.02, 40, 0.5)


def table(times, width, chunk):
    rows = np.zeros((len(times), width))
    rows[:, 0], rows[:, 1] = times, np.arange(len(times))
    return lambda: (rows[start : start + chunk] for start in range(0, len(rows), chunk))


def arrivals(imu, fixes, offset=0.0, chunk=77):
    """For each fix, how many IMU samples came before it."""
    tables = {"imu": table(imu, 7, chunk), "fix": table(fixes, 8, chunk)}
    samples, before = [], []
    for item in interleave(tables, offset):
        if isinstance(item, ImuBlock):
            assert len(item.time) <= 200
            samples += item.time.tolist()
        else:
            assert item.latitude == len(before)
            before.append(len(samples))
    np.testing.assert_array_equal(samples, imu)
    assert len(before) == len(fixes)
    return np.array(before)


def assert_timely(before, due):
    """Before the sample that passes it, by no more than ten seconds of samples."""
    assert (before <= due).all()
    assert (before >= due - 200).all()


@pytest.mark.parametrize("chunk", [1, 77, 10_000])
@pytest.mark.parametrize("offset", [0.0, 18.0, -1e9])
def test_a_fix_comes_shortly_before_its_time(chunk, offset):
    assert_timely(arrivals(IMU, FIXES + offset, offset, chunk), np.searchsorted(IMU, FIXES))


@pytest.mark.parametrize("stray", [0.0, 1e9, np.nan, np.inf])
@pytest.mark.parametrize("place", [0, 40, 76, 77])
def test_a_stray_stamp_holds_nothing_up(stray, place):
    imu, fixes = IMU.copy(), FIXES.copy()
    imu[place * 7] = fixes[place] = stray
    assert_timely(arrivals(imu, fixes), np.searchsorted(IMU, FIXES))


@pytest.mark.parametrize("fixes_a_lap", [80, 20])
def test_the_laps_of_a_loop_stay_apart(fixes_a_lap):
    fixes = FIXES[:fixes_a_lap]
    before = arrivals(np.tile(IMU, 3), np.tile(fixes, 3)).reshape(3, -1)
    for lap in range(3):
        assert_timely(before[lap], lap * len(IMU) + np.searchsorted(IMU, fixes))
        assert before[lap].min() == lap * len(IMU)


def test_a_step_of_the_receivers_clock_alone_is_no_lap():
    fixes = np.where(FIXES < 10, FIXES + 5, FIXES)
    assert_timely(arrivals(IMU, fixes)[40:], np.searchsorted(IMU, FIXES)[40:])
