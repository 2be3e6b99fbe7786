"""The node on PX4's own topics, with whichever release of px4_msgs is installed."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("px4_msgs.msg", reason="px4_msgs comes only with a PX4 workspace")

from pathlib import Path

import numpy as np
from faults.harness import drive, moved_north, navigate
from nav_msgs.msg import Odometry
from px4_msgs import msg as px4_msgs
from recordings.flight_logs import BOOT, px4_messages
from ros.probe import BEST_EFFORT
from ros.traffic import rotation_of, time_of, xyz

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.parameters.files import load_parameters

PRESET = load_parameters(Path(__file__).parents[2] / "config/drivers/px4.yaml", []).given
TYPES = {
    "sensor_combined": px4_msgs.SensorCombined,
    "vehicle_gps_position": px4_msgs.SensorGps,
    "vehicle_air_data": px4_msgs.VehicleAirData,
    "vehicle_magnetometer": px4_msgs.VehicleMagnetometer,
    "airspeed_validated": px4_msgs.AirspeedValidated,
}
FEEDBACK = "fmu/in/vehicle_visual_odometry"


def published(messages):
    """Those of the fields that this release has, on its topics."""
    traffic = []
    for topic, fields in messages:
        kind = TYPES[topic]
        version, message = getattr(kind, "MESSAGE_VERSION", 0), kind()
        for name, value in fields.items():
            if hasattr(message, name):
                old = getattr(message, name)
                setattr(message, name, np.float32(value) if np.ndim(old) else type(old)(value))
        traffic.append((f"fmu/out/{topic}" + f"_v{version}" * bool(version), message))
    return traffic


def as_px4(run):
    is_old = hasattr(px4_msgs.SensorGps, "lat")
    source = {"selected_airspeed_index": 1, "airspeed_source": 1}
    return published((topic, {**source, **fields}) for topic, fields in px4_messages(run, is_old))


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
    run = drive(40, "multirotor", position_sd=0.3, start_time=BOOT)
    probe.start({**PRESET, "feedback.enabled": True, "output.rate": 10.0})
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
