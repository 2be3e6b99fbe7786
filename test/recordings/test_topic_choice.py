import pytest

from ins_error_node.common.errors import InputError
from ins_error_node.parameters import Parameters
from ins_error_node.recordings.bags.reader import Topic
from ins_error_node.recordings.bags.topic_choice import TopicChoice

IMU, FIX = Topic("sensor_msgs/msg/Imu", 1000), Topic("sensor_msgs/msg/NavSatFix", 50)
TWIST = Topic("geometry_msgs/msg/TwistStamped", 50)
VECTOR = Topic("geometry_msgs/msg/Vector3Stamped", 50)
ODOMETRY = Topic("nav_msgs/msg/Odometry", 50)

# Each driver's topics, and the IMU, fix and velocity among them.
DRIVERS = {
    "defaults": (
        {"/a": IMU, "/imu/data": IMU, "/fix": FIX, "/gps/fix": FIX, "/gps/vel": VECTOR},
        ["/imu/data", "/gps/fix", "/gps/vel"],
    ),
    "a faster IMU in a camera": (
        {"/robot/imu/data": IMU, "/camera/imu": IMU._replace(messages=4000)},
        ["/robot/imu/data"],
    ),
    "NMEA": (
        {"/imu": IMU, "/fix": FIX, "/vel": TWIST, "/cmd_vel": TWIST, "/gps/filtered": FIX},
        ["/imu", "/fix", "/vel"],
    ),
    "MAVROS": (
        {
            "/mavros/imu/data": IMU,
            "/mavros/imu/data_raw": IMU,
            "/mavros/global_position/global": FIX,
            "/mavros/global_position/raw/fix": FIX,
            "/mavros/global_position/raw/gps_vel": TWIST,
            "/mavros/local_position/velocity_local": TWIST,
        },
        [
            "/mavros/imu/data_raw",
            "/mavros/global_position/raw/fix",
            "/mavros/global_position/raw/gps_vel",
        ],
    ),
    "MicroStrain": (
        {
            "/gq7/imu/data": IMU,
            "/gq7/imu/data_raw": IMU._replace(messages=10),
            **{f"/gq7/{source}/llh_position": FIX for source in ("ekf", "gnss_1", "gnss_2")},
            **{f"/gq7/{source}/velocity": TWIST for source in ("ekf", "gnss_1", "gnss_2")},
        },
        ["/gq7/imu/data", "/gq7/gnss_1/llh_position", "/gq7/gnss_1/velocity"],
    ),
    "Septentrio": (
        {"/imu": IMU, "/navsatfix": FIX, "/twist_gnss": TWIST, "/twist_ins": TWIST},
        ["/imu", "/navsatfix", "/twist_gnss"],
    ),
    "Xsens": (
        {"/imu/data": IMU, "/gnss": FIX, "/filter/velocity": VECTOR, "/filter/twist": TWIST},
        ["/imu/data", "/gnss"],
    ),
    "a silent default": ({"/imu/data": IMU._replace(messages=0), "/imu": IMU}, ["/imu"]),
}


def choose(topics, given=None):
    return TopicChoice("drive", topics, Parameters(given))


@pytest.mark.parametrize("driver", DRIVERS)
def test_the_sensors_own_topics_are_chosen(driver):
    topics, expected = DRIVERS[driver]
    assert list(choose(topics).chosen.values()) == expected


def test_a_doubtful_velocity_is_offered_and_used_only_when_named():
    topics = {"/imu": IMU, "/fix": FIX, "/vehicle/twist": TWIST}
    assert "velocity" not in choose(topics).chosen
    assert "topics.velocity" in choose(topics).notes[0]
    assert (
        choose(topics, {"topics.velocity": "vehicle/twist"}).chosen["velocity"] == "/vehicle/twist"
    )


@pytest.mark.parametrize("topic", ["/imu/rpy", "/imu/mag", "/gnss/angular_velocity"])
def test_what_is_no_velocity_is_not_offered_as_one(topic):
    choice = choose({"/imu": IMU, "/fix": FIX, topic: VECTOR})
    assert (list(choice.chosen), choice.notes) == (["imu", "fix"], [])


def test_a_navsatfix_goes_before_the_receivers_own_type_which_brings_its_velocity():
    topics = {"/imu": IMU, "/extended_fix": Topic("gps_msgs/msg/GPSFix", 50)}
    assert list(choose(topics).chosen.values()) == ["/imu", "/extended_fix", "/extended_fix"]
    assert choose({**topics, "/the/fix": FIX}).chosen["fix"] == "/the/fix"


def test_a_filters_odometry_is_not_taken_for_the_wheels():
    topics = {"/imu": IMU, "/odom": ODOMETRY, "/odometry/filtered": ODOMETRY}
    assert choose(topics, {"wheel.enabled": True}).chosen["wheel"] == "/odom"


@pytest.mark.parametrize(
    ("topics", "given", "message"),
    [
        ({"/imu": IMU}, {"topics.imu": "/imu0"}, "'topics.imu' is '/imu0'.*choose from /imu"),
        ({"/imu": IMU}, {"heading.enabled": True}, "name one with topics.heading"),
    ],
)
def test_a_missing_topic_is_refused_with_those_that_exist(topics, given, message):
    with pytest.raises(InputError, match=message):
        choose(topics, given)
