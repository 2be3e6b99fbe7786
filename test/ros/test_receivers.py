"""The receivers' own message types, live. Each needs its package."""

import pytest

pytest.importorskip("rclpy")

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from recordings import trip
from ros.probe import node_process, values
from ros.traffic import errors

from ins_error_node.common.errors import InputError
from ins_error_node.ros.topics.catalog import message_class

ORIGIN = [-0.4, -58.3, 40.0]


def sent(kind, topic):
    for time, message in trip.messages(kind):
        name = message.__msgtype__
        data = bytes(trip.store(False).serialize_cdr(message, name))
        yield time, topic, deserialize_message(data, message_class(name))


@pytest.mark.parametrize(
    "kind", ["gps_msgs/msg/GPSFix", "ublox_msgs/msg/NavPVT", "nmea_msgs/msg/Sentence"]
)
def test_the_node_follows_the_type_and_takes_its_velocity_too(probe, kind):
    if message_class(kind) is None:
        pytest.skip(f"{kind} is not installed")
    if kind.startswith("nmea"):
        pytest.importorskip("pynmeagps")
    odometry = probe.listen(Odometry, "odometry/filtered")
    publisher = probe.publisher(message_class(kind), "gps/fix")
    timed = [*sent("Imu", "imu/data"), *sent(kind.rpartition("/")[2], "gps/fix")]
    # A process of its own, since one DDS participant knows a topic under one type only.
    words = ("-p", f"map.origin:={ORIGIN}", "-p", "qos.reliability:=reliable")
    with node_process("-r", f"__ns:={probe.namespace}", *words):
        probe.wait(lambda: publisher.get_subscription_count() == 2)
        probe.diagnosis()
        probe.send([entry[1:] for entry in sorted(timed, key=lambda entry: entry[0])])
        probe.wait(lambda: odometry and odometry[-1].header.stamp.sec >= trip.START + 29)
        statuses = probe.diagnosis()
    assert np.all(np.less(errors(odometry[-1], trip.TRIP, ORIGIN), (1.0, 0.7, 6.0)))
    for aid in ("gnss_position", "gnss_velocity"):
        assert int(values(statuses[f"aid {aid}"])["fused"]) > 100


def test_a_type_without_its_package_is_refused_by_name(probe):
    if message_class("gps_msgs/msg/GPSFix"):
        pytest.skip("gps_msgs is installed")
    with pytest.raises(InputError, match=r"gnss\.fix_type.*gps_msgs; install it"):
        probe.start({"gnss.fix_type": "gps_fix"})
