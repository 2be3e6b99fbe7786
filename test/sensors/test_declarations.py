"""What follows from a declaration, tried on every declared sensor."""

import math
import typing
from collections import Counter

import numpy as np
import pytest

from ins_error_node.aids.screening import Screen
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.recordings.csv.folder import write_folder
from ins_error_node.recordings.streams.tables import to_row
from ins_error_node.sensors import OPTIONAL_SENSORS, SENSORS, Measurement
from ins_error_node.sensors.samples import ImuBlock

PLAIN = [name for name in OPTIONAL_SENSORS if not SENSORS[name].on_gnss_clock]


def plausible_row(sensor):
    """Within every limit, and of unit length where four numbers may be a quaternion."""
    lows = [field.limits[0] for field in sensor.fields for _ in field.names]
    return [1.0, *(max(low, 0.0) + 0.5 for low in lows)]


def test_every_sample_but_the_imus_is_a_measurement():
    declared = {
        sensor.sample for name, sensor in SENSORS.items() if name != "imu" and not sensor.first
    }
    assert set(typing.get_args(Measurement)) == declared


@pytest.mark.parametrize("write", [write_folder, write_bag])
@pytest.mark.parametrize("name", PLAIN)
def test_a_sample_comes_back_from_a_folder_and_from_a_bag(tmp_path, name, write):
    sensor = SENSORS[name]
    row = plausible_row(sensor)
    imu = ImuBlock(np.arange(3.0), np.zeros((3, 3)), np.ones((3, 3)))
    write(tmp_path / "out", [sensor.sample_of(row), imu])
    sample, *_ = open_recording(tmp_path / "out", {f"{name}.enabled": True}).stream()
    assert type(sample) is sensor.sample
    assert to_row(sample) == pytest.approx(row)


@pytest.mark.parametrize("name", PLAIN)
def test_screening_keeps_to_the_switch_and_the_limits(name):
    sensor, dropped = SENSORS[name], Counter()
    row = plausible_row(sensor)
    assert Screen(Parameters(), dropped)(sensor.sample_of(row)) is None
    screen = Screen(Parameters({f"{name}.enabled": True}), dropped)
    assert screen(sensor.sample_of(row)) is not None
    for place in range(1, len(row)):
        screened = screen(sensor.sample_of([*row[:place], math.inf, *row[place + 1 :]]))
        if place < sensor.required_columns:
            assert screened is None
        else:
            assert math.isnan(to_row(screened)[place])
    assert dropped.total() == sensor.required_columns - 1
