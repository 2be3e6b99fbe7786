"""The node on PX4's own topics, with whichever release of px4_msgs is installed."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("px4_msgs.msg", reason="px4_msgs comes only with a PX4 workspace")

import functools
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from faults.harness import drive, moved_north, navigate
from nav_msgs.msg import Odometry
from px4_msgs import msg as px4_msgs
from recordings.flight_logs import BOOT, after_1_18, px4_messages, with_fields
from ros.probe import BEST_EFFORT
from ros.traffic import rotation_of, time_of, xyz

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.parameters.files import load_parameters

PRESET = load_parameters(Path(__file__).parents[2] / "config/drivers/px4.yaml", []).given
TYPES = {
    "sensor_combined": "SensorCombined",
    "vehicle_gps_position": "SensorGps",
    "vehicle_gnss": "VehicleGnss",
    "vehicle_air_data": "VehicleAirData",
    "vehicle_magnetometer": "VehicleMagnetometer",
    "airspeed_validated": "AirspeedValidated",
}
FEEDBACK = "fmu/in/vehicle_visual_odometry"
IS_AFTER_1_18 = hasattr(px4_msgs, "VehicleGnss")


def filled(message, fields):
    """With those of the fields that this release has."""
    for name in filter(functools.partial(hasattr, message), fields):
        old, value = getattr(message, name), fields[name]
        if isinstance(value, dict):
            filled(old, value)
        else:
            setattr(message, name, np.float32(value) if np.ndim(old) else type(old)(value))
    return message


def versioned(topic, kind):
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return topic + f"_v{version}" * bool(version)


def as_px4(run, edit=list, antenna=(0.0, 0.0, 0.0)):
    messages = edit(px4_messages(run, hasattr(getattr(px4_msgs, "SensorGps", None), "lat")))
    source = {"selected_airspeed_index": 1, "airspeed_source": 1}
    traffic = []
    for topic, fields in after_1_18(messages, antenna) if IS_AFTER_1_18 else messages:
        kind = getattr(px4_msgs, TYPES[topic])
        traffic.append((versioned(f"fmu/out/{topic}", kind), filled(kind(), source | fields)))
    return traffic


def test_the_topics_give_the_solution_of_run_and_nothing_goes_back(probe):
    run = drive(25, "aircraft", speed=20, sensors=("barometer", "airspeed"), start_time=BOOT)
    probe.start({**PRESET, "vehicle": "fixed_wing", "map.origin": list(run.settings.origin)})
    heard = probe.listen(Odometry, "odometry/filtered")
    probe.send(as_px4(run), BEST_EFFORT)
    offline = navigate(run, run.parameters).solution
    row = np.searchsorted(offline["t"], time_of(heard[-10]) - 1e-4)
    place = MapFrame(run.settings.origin).point_of(
        [offline[n][row] for n in ("lat", "lon", "alt")]
    )
    pose, statuses = heard[-10].pose.pose, probe.diagnosis()
    assert xyz(pose.position) == pytest.approx(place, abs=0.05)
    yaw = rotation_of(pose.orientation).as_euler("xyz", degrees=True)[2]
    assert yaw == pytest.approx(offline["yaw"][row], abs=0.1)
    assert statuses["aid airspeed"].message == "fusing"
    assert not probe.node.count_publishers(f"{probe.namespace}/{FEEDBACK}")


def test_feedback_falls_silent_in_a_dispute_and_announces_the_jump(probe):
    run = drive(50, "multirotor", position_sd=0.3, start_time=BOOT)
    wide = {"diagnostics.max_position_sd": 50.0}  # the sigma covers the step once it is followed
    probe.start({**PRESET, **wide, "feedback.enabled": True, "output.rate": 10.0})
    sent = probe.listen(px4_msgs.VehicleOdometry, FEEDBACK, BEST_EFFORT)
    heard = probe.listen(Odometry, "odometry/filtered")
    probe.send(as_px4(moved_north(run, 30, BOOT + 30)), BEST_EFFORT)
    last, (east, north, up) = sent[-1], xyz(heard[-1].pose.pose.position)
    assert last.timestamp_sample == round(1e6 * time_of(heard[-1]))
    assert (last.pose_frame, last.velocity_frame) == (last.POSE_FRAME_NED, last.VELOCITY_FRAME_NED)
    assert last.position == pytest.approx([north, east, -up], abs=1e-3)
    assert last.position_variance == pytest.approx(heard[-1].pose.covariance[[7, 0, 14]])
    before = [each for each in sent if each.timestamp < 1e6 * (BOOT + 32.9)][-1]
    assert before.timestamp < 1e6 * (BOOT + 30.7)
    assert before.reset_counter != last.reset_counter


def test_the_global_position_is_sent_at_a_receivers_rate(probe):
    kind = getattr(px4_msgs, "AuxGlobalPosition", None) or px4_msgs.VehicleGlobalPosition
    run = drive(5, "rest", position_sd=0.3, start_time=BOOT)
    probe.start({**PRESET, "feedback.enabled": True, "feedback.type": "px4_global"})
    sent = probe.listen(kind, versioned("fmu/in/aux_global_position", kind), BEST_EFFORT)
    probe.send(as_px4(run), BEST_EFFORT)
    east, north, _ = MapFrame(run.settings.origin).point_of((sent[-1].lat, sent[-1].lon, 500.0))
    assert max(abs(east), abs(north)) < 3 * sent[-1].eph < 1
    assert np.isnan(sent[-1].alt)
    assert np.diff([each.timestamp_sample for each in sent]).mean() == pytest.approx(1e5, rel=0.05)
    assert probe.diagnosis()["feedback"].level == DiagnosticStatus.OK


def test_lost_samples_and_a_wings_missing_airspeed_are_warnings(probe):
    probe.start({**PRESET, "vehicle": "fixed_wing"})
    halved = with_fields("sensor_combined", gyro_integral_dt=10_000)  # of the 20 ms between two
    probe.send(as_px4(drive(5, "rest", start_time=BOOT), halved), BEST_EFFORT)
    assert "set IMU_INTEG_RATE to 100" in probe.diagnosis()["input imu"].message
    statuses = probe.diagnosis(lambda each: "dds_topics.yaml" in each["input airspeed"].message)
    assert statuses["input airspeed"].level == DiagnosticStatus.WARN
    assert statuses["input magnetometer"].level == DiagnosticStatus.OK


@pytest.mark.skipif(not IS_AFTER_1_18, reason="this release has no VehicleGnss")
def test_the_antennas_offset_is_the_lever_arm(probe):
    probe.start(PRESET)
    probe.send(as_px4(drive(2, start_time=BOOT), antenna=(-0.2, 0.1, -0.3)), BEST_EFFORT)
    assert list(probe.get("gnss.lever_arm")) == [-0.2, -0.1, 0.3]


@pytest.mark.skipif(IS_AFTER_1_18, reason="this release has no heading among the fixes")
def test_a_dual_antennas_heading_is_known_at_rest(probe):
    probe.start({**PRESET, "heading.source": "px4"})
    heard = probe.listen(Odometry, "odometry/filtered")
    dual = with_fields("vehicle_gps_position", heading=np.radians(30), heading_accuracy=0.01)
    probe.send(as_px4(drive(5, "rest", start_time=BOOT), dual), BEST_EFFORT)
    yaw = rotation_of(heard[-1].pose.pose.orientation).as_euler("xyz", degrees=True)[2]
    assert yaw == pytest.approx(60, abs=1)
