"""Bags of PX4's and ArduPilot's own DDS topics."""

import numpy as np
import pytest
from faults.harness import drive, mounted, moved_north
from recordings.flight_logs import BOOT, after_1_18, px4_messages, with_fields
from recordings.test_formats import without_definitions
from rosbags import rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ins_error_node import Fix, Heading, InputError
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags.messages import MESSAGE_OF_ROW
from ins_error_node.recordings.bags.reader import typestore
from ins_error_node.recordings.streams.tables import to_row
from ins_error_node.sensors.messages import ABSENT

PX4_TYPES = {
    "sensor_combined": "SensorCombined",
    "vehicle_gps_position": "SensorGps",
    "vehicle_gnss": "VehicleGnss",
    "receiver": "SensorGnss",
}


def written(path, store, messages):
    with rosbag2.Writer(path, version=9) as writer:
        kinds = {topic: message.__msgtype__ for topic, message in messages}
        lines = {t: writer.add_connection(t, kind, typestore=store) for t, kind in kinds.items()}
        for count, (topic, message) in enumerate(messages):
            writer.write(lines[topic], count + 1, store.serialize_cdr(message, kinds[topic]))
    return path


def px4_bag(path, messages):
    """Each type is defined by the fields that it is given."""
    store = get_typestore(Stores.EMPTY)

    def type_of(name, value):
        if isinstance(value, dict):
            return PX4_TYPES[name]
        return (
            "float64[3]" if np.ndim(value) else "float64" if isinstance(value, float) else "int64"
        )

    def message(topic, fields):
        kind = f"px4_msgs/msg/{PX4_TYPES[topic]}"
        values = {n: message(n, v) if isinstance(v, dict) else v for n, v in fields.items()}
        if kind not in store.types:
            text = "\n".join(f"{type_of(name, value)} {name}" for name, value in fields.items())
            store.register(get_types_from_msg(text, kind))
        return store.types[kind](**values)

    return written(path, store, [(f"/fmu/out/{t}", message(t, each)) for t, each in messages])


def ardupilot_bag(path, run):
    """As 4.6 sends it, with a second receiver that is 30 m off."""
    messages, turned = [], mounted(run, (180, 0, 0))
    for row in np.column_stack(turned.imu).tolist():
        imu = MESSAGE_OF_ROW["imu"](row, "base_link_ned")
        imu.angular_velocity_covariance = imu.linear_acceleration_covariance = ABSENT
        messages.append((row[0], "/ap/imu/experimental/data", imu))
    for number, each in enumerate((run, moved_north(run, 30, 0))):
        for fix in fixes_of(each.measurements):
            messages.append(
                (fix.time, "/ap/navsat", MESSAGE_OF_ROW["fix"](to_row(fix), str(number)))
            )
    return written(path, typestore(), [each[1:] for each in sorted(messages, key=lambda m: m[0])])


def fixes_of(samples):
    return [each for each in samples if type(each) is Fix]


def rows_of(recording, sensor):
    return np.concatenate(list(recording.tables()[sensor]()))


def flight(**options):
    return drive(3, "aircraft", start_time=BOOT, **options)


def test_px4s_newest_topics_give_the_same_samples_and_the_antennas_place(tmp_path):
    messages = px4_messages(flight())
    before = open_recording(px4_bag(tmp_path / "before", messages))
    after = open_recording(px4_bag(tmp_path / "after", after_1_18(messages, (-0.2, 0.1, -0.3))))
    for sensor in ("fix", "velocity"):
        assert len(rows_of(before, sensor)) > 10
        assert rows_of(after, sensor) == pytest.approx(rows_of(before, sensor))
    assert after.parameters["gnss.lever_arm"] == (-0.2, -0.1, 0.3)
    assert not after.warnings


@pytest.mark.parametrize(
    ("given", "lever_arm"),
    [
        ({}, (-0.2, 0, 0.3)),
        ({"imu.position": (0.1, 0, 0)}, (-0.3, 0, 0.3)),
        ({"gnss.lever_arm": (1, 0, 0)}, (1, 0, 0)),
    ],
)
def test_the_antennas_offset_of_1_18_is_the_lever_arm(tmp_path, given, lever_arm):
    offset = {"antenna_offset_x": -0.2, "antenna_offset_y": 0.0, "antenna_offset_z": -0.3}
    bag = px4_bag(
        tmp_path / "bag", with_fields("vehicle_gps_position", **offset)(px4_messages(flight()))
    )
    assert open_recording(bag, given).parameters["gnss.lever_arm"] == lever_arm


@pytest.mark.parametrize(("kept", "is_named"), [(2, True), (1, False)])
def test_samples_that_px4s_bridge_left_out_are_named(tmp_path, kept, is_named):
    messages = px4_messages(flight(imu_rate=200))
    imu = [each for each in messages if each[0] == "sensor_combined"]
    recording = open_recording(px4_bag(tmp_path / "bag", imu[:100:kept] + imu[160::kept]))
    recording.tables()
    assert ("50% of PX4's IMU samples are lost" in " ".join(recording.warnings)) == is_named
    assert len(recording.warnings) == is_named  # a dropout of the link is no thinning


def test_a_dual_antennas_heading_is_pointed_out_and_fused_if_asked_for(tmp_path):
    dual = with_fields("vehicle_gps_position", heading=np.radians(30.0), heading_accuracy=0.01)
    bag = px4_bag(tmp_path / "bag", dual(px4_messages(flight())))
    unasked, asked = open_recording(bag), open_recording(bag, {"heading.source": "px4"})
    assert not [each for each in unasked.stream() if type(each) is Heading]
    assert "set heading.source to px4" in unasked.warnings[0]
    assert rows_of(asked, "heading")[-1, 1:] == pytest.approx([60.0, np.degrees(0.01)])
    assert asked.parameters["heading.enabled"]
    assert not asked.warnings


def test_a_heading_from_px4_needs_px4s_fixes(tmp_path):
    with pytest.raises(InputError, match="/ap/navsat is no px4_msgs/msg/SensorGps"):
        open_recording(ardupilot_bag(tmp_path / "bag", flight()), {"heading.source": "px4"})


def test_a_type_that_nothing_defines_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    bag = without_definitions(px4_bag(tmp_path / "bag", px4_messages(flight())))
    with pytest.raises(InputError, match=r"no definition of px4_msgs/.*source the workspace"):
        open_recording(bag).tables()


def test_ardupilots_imu_is_read_in_its_axes_and_one_of_its_receivers_is_used(tmp_path):
    run = flight()
    recording = open_recording(bag := ardupilot_bag(tmp_path / "bag", run))
    latitudes = np.array([each.latitude for each in fixes_of(run.measurements)])
    assert recording.parameters["imu.mounting"] == (180, 0, 0)
    assert rows_of(recording, "imu")[:, 4:] == pytest.approx(run.imu.accel * (1, -1, -1))
    assert rows_of(recording, "fix")[:, 1].tolist() == latitudes.tolist()
    assert "the receivers 0, 1; 0 is used" in recording.warnings[0]
    assert "above the sea" in " ".join(recording.notes)

    second = open_recording(bag, {"log.receiver": 1})
    assert rows_of(second, "fix")[:, 1] - latitudes == pytest.approx(30 / 111_200)
    assert not second.warnings
    absent = open_recording(bag, {"log.receiver": 2})
    absent.tables()
    assert "choose log.receiver from 0, 1" in absent.warnings[0]


@pytest.mark.parametrize(("given", "north"), [({}, 30), ({"log.receiver": 1}, -30)])
def test_ardupilots_other_receiver_is_the_second(tmp_path, given, north):
    bag = ardupilot_bag(tmp_path / "bag", flight())
    both = open_recording(bag, {"topics.fix2": "ap/navsat", **given})
    apart = rows_of(both, "fix2")[:, 1] - rows_of(both, "fix")[:, 1]
    assert apart == pytest.approx(north / 111_200)
    assert not both.warnings
